"""The two-step estimator for a batch of packed panels (B, V, N, T)."""

from dataclasses import dataclass

import numpy as np

from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Array
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.numerics.johansen import Deterministic, ReducedRank, vecm_regression
from panelmue.numerics.lag_regression import Partialled
from panelmue.numerics.spans import Spans
from panelmue.numerics.two_step import SecondStep, common_vectors, first_step


@dataclass(frozen=True)
class VECMFit:
    """The free entries (B, K) and their covariance; each entity's vectors; and its regression."""

    params: Array
    cov: Array
    beta: Array
    partialled: Partialled
    regression: ReducedRank
    variables: Array


@dataclass(frozen=True)
class TwoStep:
    """At the lags in the spans. With `errors`, the second step is GLS."""

    case: Deterministic
    rank: int
    iterate: bool
    robust: bool
    errors: CovarianceModel | None

    def __call__(self, z: Array, spans: Spans) -> VECMFit:
        lagged = vecm_regression(z, spans, self.case)
        fit = lagged.fit(None)
        regression = ReducedRank.of_vecm(fit.root, z.shape[1], self.case)
        pilot = common_vectors(regression, self.rank) if self.iterate else None
        projection, variables = first_step(regression, self.rank, pilot), lagged.variables(fit.lags)
        step = SecondStep.build(projection, *regression.partialled(variables))
        params = step.least_squares()
        if self.errors:
            resid = step.resid(params)[..., spans.lags.max() :]
            params, cov = step.generalized(_weights(self.errors, resid, int(fit.dof.min())))
        elif self.robust:
            cov = step.period_covariance(params, spans.shortened()) * fit.nobs.sum() / fit.dof.sum()
        else:
            cov = step.covariance(params, fit.dof)
        return VECMFit(
            params.reshape(len(z), -1), cov, step.beta(params), fit, regression, variables
        )


def _weights(errors: CovarianceModel, resid: Array, dof: int) -> Array:
    """The inverse covariance of the second step's residuals (B, N, rank, T)."""
    resid = resid.reshape(len(resid), -1, resid.shape[-1])
    size, periods = resid.shape[1:]
    if errors.kind == "sample" and size >= dof:
        raise PanelDataError(
            f"error_cov='sample' needs more periods than entities times rank, but there are {dof} "
            f"degrees of freedom for {size}. Use the factor covariance, error_cov='factor'."
        )
    if errors.rank >= size:
        raise PanelDataError(f"n_factors={errors.rank} needs more entities than there are here.")
    fitted = errors.fit(resid, Effects.build(np.ones((size, periods), dtype=bool), "n"), 1e-8)
    return fitted.covariance.inverse() * dof / periods
