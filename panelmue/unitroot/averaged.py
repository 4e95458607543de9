"""Tests that average the entities' own ADF evidence: Im-Pesaran-Shin and Fisher."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack, get_args

import numpy as np
from scipy.special import ndtr

from panelmue._options import check_choice
from panelmue.distributions.laws import NullLaw, Tail
from panelmue.distributions.statistic import Figures, Separable
from panelmue.numerics.adf import Ratio, adf, entity_ratio
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestFamily, PanelTestResult
from panelmue.unitroot import combination
from panelmue.unitroot.base import UnitRoot, regression_figures
from panelmue.unitroot.entity_laws import FixedRatio, adf_scores, null_moments
from panelmue.unitroot.options import Lags, Options, Shared, shares_options
from panelmue.unitroot.preparation import Request
from panelmue.unitroot.runner import run, run_family

_AVERAGES = {"t": "t-bar", "lm": "LM-bar", "ws": "weighted symmetric", "max": "Max-ADF"}


@dataclass(frozen=True, kw_only=True)
class ImPesaranShin(UnitRoot, Separable):
    """Breitung and Pesaran (2005), equation (27)."""

    kind: Ratio
    name = "Im-Pesaran-Shin test"
    averaged = ("statistic", "mean", "variance")

    @property
    def tails(self) -> Mapping[str, Tail]:
        return {"value": "right" if self.kind == "lm" else "left"}

    def settings(self) -> dict[str, object]:
        return {"Average": _AVERAGES[self.kind]}

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        values, fit = entity_ratio(self.kind, y, spans, self.trend, self.criterion)
        mean, variance = null_moments(FixedRatio(self.kind, self.trend), spans, fit.lags)
        figures = regression_figures(fit) | {
            "statistic": values,
            "mean": mean,
            "variance": variance,
        }
        if self.kind == "t":
            figures["pvalue"] = ndtr(adf_scores(values, spans, self.trend, fit.lags))
        return figures

    def combine(self, means: Figures, n_entities: int) -> Figures:
        return {
            "value": (means["statistic"] - means["mean"]) * np.sqrt(n_entities / means["variance"]),
            "lmbar" if self.kind == "lm" else "tbar": means["statistic"],
            "null_mean": means["mean"],
            "null_variance": means["variance"],
        }


@dataclass(frozen=True, kw_only=True)
class Fisher(UnitRoot, Separable):
    """Breitung and Pesaran (2005), equations (18) to (20)."""

    name = "Fisher-type ADF tests"
    tails = combination.TAILS
    averaged = combination.AVERAGED

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        fit = adf(y, spans, self.trend, self.criterion)
        terms = combination.pvalue_terms(adf_scores(fit.t, spans, self.trend, fit.lags))
        return regression_figures(fit) | terms | {"statistic": fit.t}

    def combine(self, means: Figures, n_entities: int) -> Figures:
        return combination.combined(means, n_entities)

    def asymptotic(self, key: str, spans: Spans) -> NullLaw:
        return combination.limit(key, len(spans))


@shares_options()
def ips(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    statistic: Ratio = "t",
    breaks: Any = None,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """The Im-Pesaran-Shin test, for independent entities with their own roots.

    Parameters
    ----------
    statistic : {"t", "lm", "ws", "max"}
        What is averaged: the ADF t-ratio, its LM form, the weighted symmetric ratio, or the
        larger of the forward and backward t-ratios. The last two have more power.
    breaks : period, list of periods, or dict of either by entity, optional
        The first period of each new regime, in which every deterministic term shifts.

    Returns
    -------
    PanelTestResult
        The standardized mean, W. The mean itself is ``details["tbar"]`` or ``details["lmbar"]``.

    References
    ----------
    Im, Pesaran and Shin (2003), Journal of Econometrics 115.
    """
    check_choice("statistic", statistic, get_args(Ratio))
    if breaks is not None and statistic in ("ws", "max"):
        raise ValueError("With breaks, statistic must be 't' or 'lm'.")
    request = Request(y, data, Options(**shared), lags, max_lags, breaks)
    return run(ImPesaranShin(kind=statistic, **request.common), request)


@shares_options()
def fisher(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    breaks: Any = None,
    **shared: Unpack[Shared],
) -> PanelTestFamily:
    """Combinations of the entities' ADF p-values, for independent entities.

    Parameters
    ----------
    breaks : optional
        As in `ips`.

    Returns
    -------
    PanelTestFamily
        ``P`` (inverse chi-squared), ``Pm`` (its standardized form), ``Z`` (inverse normal) and
        ``L`` (logit).

    References
    ----------
    Maddala and Wu (1999), Oxford Bulletin of Economics and Statistics 61. Choi (2001), Journal of
    International Money and Finance 20.
    """
    request = Request(y, data, Options(**shared), lags, max_lags, breaks)
    return run_family(Fisher(**request.common), request)
