"""Pooled least squares, and its first-order correction by Hahn and Kuersteiner (2002)."""

from dataclasses import replace

import numpy as np

from panelmue.data.sample import Sample
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.settings import Settings
from panelmue.numerics.arrays import N_TERMS, entity_cross_products
from panelmue.numerics.least_squares import score_covariance, solve_moments


def pols(sample: Sample, settings: Settings) -> AREstimate:
    """The dummy-variable regression."""
    own, cov_type = (
        entity_cross_products(sample.variables),
        settings.standard_errors(sample, "nonrobust"),
    )
    fit = solve_moments(own.sum(axis=0))
    meat = score_covariance(own, fit.params, cov_type, sample.entity_dof, sample.df_resid)
    return AREstimate(
        params=fit.params,
        cov=fit.inverse @ meat @ fit.inverse,
        method="POLS",
        df=len(own) - 1 if cov_type == "cluster" else sample.df_resid,
        settings={"Standard errors": cov_type},
    )


def hahn_kuersteiner(sample: Sample, settings: Settings) -> AREstimate:
    """Add back the bias to order 1 / T: (1 + rho) / T for each deterministic term."""
    plain, step = pols(sample, settings), N_TERMS[sample.trend] / sample.counts.mean()
    rho, cov = np.asarray(plain.params), np.asarray(plain.cov)
    return replace(
        plain, params=rho + (1 + rho) * step, cov=cov * (1 + step) ** 2, method="HK", df=None
    )
