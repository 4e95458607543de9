"""The bootstrap of a cointegrating regression's t-ratios."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.inference.coefficients import Resampled
from panelmue.inference.sampler import Sampler
from panelmue.inference.sieve import less_bias, vector_sieve
from panelmue.models.cointegrated.cup import ContinuouslyUpdated
from panelmue.models.cointegrated.estimator import Estimator, Fit
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans


@dataclass(frozen=True)
class Bootstrap:
    """Draws the slopes' errors with their estimated covariance.

    The estimators' errors do not depend on the slopes, so those are set to zero and the
    equilibrium errors stand in for y.
    """

    estimator: Estimator
    demean: bool
    sieve: Sampler
    trends: tuple[Array, Sampler] | None

    @classmethod
    def build(
        cls, estimator: Estimator, demean: bool, fit: Fit, z: Array, spans: Spans
    ) -> "Bootstrap":
        """From packed regressors and deviations (K + 1, N, T), and the fit that left them."""
        sieve, trends = vector_sieve(z, spans, estimator.trend, len(z) - 1, "aic", 1), None
        if isinstance(estimator, ContinuouslyUpdated):
            assert fit.loadings is not None and fit.factors is not None
            factors, one = fit.factors[0][:, None], spans.take(slice(1))
            trends = fit.loadings[0], vector_sieve(factors, one, estimator.trend, len(factors))
        first = cls(estimator, demean, sieve, trends)
        return replace(first, sieve=less_bias(sieve, first._pilot))

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        fit = self.estimator(self._panels(rng, reps), self.sieve.spans)
        return Resampled.record(fit.params, fit.cov)

    def _pilot(self, rng: np.random.Generator, reps: int) -> Array:
        z, spans = self._panels(rng, reps), self.sieve.spans
        z[:, -1] = self.estimator.deviations(self.estimator(z, spans), z, spans)
        return z

    def _panels(self, rng: np.random.Generator, reps: int) -> Array:
        # One seed for both sieves makes them draw the same periods.
        seed, spans = rng.integers(2**63), self.sieve.spans
        z = self.sieve(np.random.default_rng(seed), reps)
        if self.trends is not None:
            loadings, common = self.trends
            z[:, -1] += loadings @ common(np.random.default_rng(seed), reps)[:, :, 0]
        return spans.pack(spans.demean(z) if self.demean else z)
