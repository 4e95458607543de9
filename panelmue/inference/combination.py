"""Combining independent p-values (Maddala and Wu 1999; Choi 2001)."""

import numpy as np
from scipy.special import log_ndtr

from panelmue.distributions.laws import NORMAL, ChiSquared, NullLaw, Student, Tail
from panelmue.inference.statistic import Figures
from panelmue.numerics.arrays import Array

TAILS: dict[str, Tail] = {"P": "right", "Pm": "right", "Z": "left", "L": "left"}
AVERAGED = ("log_p", "score", "logit")


def pvalue_terms(scores: Array) -> Figures:
    """Each entity's p-value and the terms that are summed, from its normal quantile."""
    log_p = log_ndtr(scores)
    return {
        "pvalue": np.exp(log_p),
        "log_p": log_p,
        "score": scores,
        "logit": log_p - log_ndtr(-scores),
    }


def combined(means: Figures, n: int) -> Figures:
    """Fisher's P, its standardized form, the inverse normal Z, and the scaled logit."""
    return {
        "P": -2 * n * means["log_p"],
        "Pm": -np.sqrt(n) * (means["log_p"] + 1),
        "Z": np.sqrt(n) * means["score"],
        "L": np.sqrt(3 * n * (5 * n + 4) / (5 * n + 2)) / np.pi * means["logit"],
    }


def limit(key: str, n: int) -> NullLaw:
    """The distribution of each combination of `n` uniform p-values."""
    laws: dict[str, NullLaw] = {"P": ChiSquared(2 * n), "L": Student(5 * n + 4)}
    return laws.get(key, NORMAL)
