"""The bootstrap of Zellner's two-step estimator, for regressions without dynamics."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelmue.data.sample import Sample
from panelmue.inference.coefficients import Resampled
from panelmue.inference.deferred import Deferred
from panelmue.inference.regression_errors import Errors
from panelmue.models.base.error_covariance import ROWS_FOR_COVARIANCE
from panelmue.models.base.lag_structure import LagStructure
from panelmue.models.base.redrawn import DRAW_TOL
from panelmue.models.base.redraws import Redraws
from panelmue.models.sur.estimators import SUREstimate
from panelmue.numerics.arrays import Array, diagonal
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.least_squares import scaled_inverse
from panelmue.numerics.replications import Replications, singly_on_failure
from panelmue.numerics.sur import System, entity_fits, entity_resid


def is_static(sample: Sample) -> bool:
    """Whether no regressor is a lag of y, and there are periods enough to give them signs."""
    return sample.counts.min() >= ROWS_FOR_COVARIANCE and LagStructure.find(sample) is None


@dataclass(frozen=True)
class _Ratios:
    """The estimator's errors (B, 1, NK), each in units of the standard error of its own draw."""

    sample: Sample
    model: CovarianceModel
    errors: Errors

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        z = np.repeat(self.sample.variables[None], reps, axis=0)
        z[:, -1] = self.sample.within(self.errors(rng, reps))
        return singly_on_failure(self._ratios, z)

    def _ratios(self, z: Array) -> Array:
        params, errors = self.fit(z)
        return (params / errors).reshape(len(z), 1, -1)

    def fit(self, z: Array) -> tuple[Array, Array]:
        """Coefficients (B, N, K), and their standard errors up to a factor."""
        resid, system = entity_resid(z, entity_fits(z).params), System.from_panels(z)
        weights = self.model.fit(resid, self.sample.effects, DRAW_TOL).covariance.inverse()
        variances = diagonal(scaled_inverse(system.information(weights)))
        return system.solve(weights), np.sqrt(variances).reshape(len(z), len(z[0]) - 1, -1).mT


def _draws(sample: Sample, model: CovarianceModel, slopes: Array, draws: Replications) -> Array:
    resid = entity_resid(sample.variables, slopes)
    task = _Ratios(sample, model, Redraws.of(sample, sample, slopes, resid).errors)
    scale = task.fit(sample.variables[None])[1].ravel()
    return scale * draws.run(task, sample.variables.size + slopes.size**2)


def with_bootstrap(estimate: SUREstimate, replications: Replications) -> SUREstimate:
    """The estimate with percentile-t intervals, drawn when first needed."""
    sample, model = estimate.sample, estimate.error_model
    assert sample is not None
    assert model is not None
    slopes = np.asarray(estimate.entity_params)
    draws = Deferred(partial(_draws, sample, model, slopes, replications))
    source = Resampled(slopes.ravel(), None, draws)
    return replace(estimate, cov=source.cov, intervals=source)
