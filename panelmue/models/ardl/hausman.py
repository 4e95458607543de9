"""Hausman's test between two fits."""

import numpy as np

from panelmue.distributions.laws import ChiSquared, Hotelling, NullLaw
from panelmue.exceptions import PanelDataError
from panelmue.models.base.coefficients import BaseResults
from panelmue.numerics.arrays import Array
from panelmue.numerics.least_squares import cluster_covariance, dependent_columns
from panelmue.report.outcomes import PanelTestResult, outcome


def hausman_test(
    consistent: BaseResults, efficient: BaseResults, influence: Array | None
) -> PanelTestResult:
    """`influence` (N, K) is each entity's part in their difference; None for the classic form."""
    if dependent_columns(consistent._cov).any():
        raise PanelDataError("The Hausman test needs more entities than coefficients.")
    robust = influence is not None
    cov = consistent._cov - efficient._cov if influence is None else cluster_covariance(influence)
    whiten = np.linalg.inv(np.linalg.cholesky(consistent._cov))
    gains, directions = np.linalg.eigh(whiten @ cov @ whiten.T)
    gap, kept = directions.T @ whiten @ (consistent._params - efficient._params), gains > 1e-10
    if not kept.any():
        raise PanelDataError(
            f"The classic Hausman test is not defined here: {efficient.method} has no smaller "
            f"variance than {consistent.method}. Use robust=True."
        )
    limit = ChiSquared(df := int(kept.sum()))
    law: NullLaw = Hotelling(df, consistent.n_entities) if robust else limit
    notes = ["Warning: the classic form rejects too often."] * (not robust)
    if not kept.all():
        notes.append(f"The difference has a positive variance in {df} of {len(kept)} directions.")
    return outcome(
        float(np.sum(gap[kept] ** 2 / gains[kept])),
        "right",
        law,
        limit,
        name=f"Hausman test: {efficient.method} against {consistent.method}",
        null=f"what {efficient.method} pools is the same for every entity",
        alternative=f"only {consistent.method} is consistent",
        n_entities=efficient.n_entities,
        nobs=efficient.nobs,
        inference="Hotelling" if robust else "asymptotic",
        details={"df": df, "difference": consistent.params - efficient.params},
        settings={"Variance": "by entity" if robust else "classic", "Degrees of freedom": df},
        notes=tuple(notes),
    )
