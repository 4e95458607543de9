"""The bootstrap of a cointegrating regression's t-ratios."""

from dataclasses import dataclass

import numpy as np

from panelmue.inference.coefficients import Resampled
from panelmue.inference.sampler import Sampler
from panelmue.inference.sieve import sieve
from panelmue.models.cointegrated.cup import ContinuouslyUpdated
from panelmue.models.cointegrated.estimator import Estimator, Fit
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array
from panelmue.numerics.cointegrating import residuals
from panelmue.numerics.replications import singly_on_failure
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
        trends = None
        if isinstance(estimator, ContinuouslyUpdated):
            assert fit.loadings is not None and fit.factors is not None
            factors, one = fit.factors[0][:, None], spans.take(slice(1))
            trends = fit.loadings[0], sieve(factors, one, estimator.trend, len(factors))

        def observe(panels: Array) -> Array:
            z = spans.pack(spans.demean(panels) if demean else panels)
            z[:, -1] = residuals(detrended(z, spans, estimator.trend), fit.own is None)
            return z

        return cls(
            estimator, demean, sieve(z, spans, estimator.trend, len(z) - 1, observe=observe), trends
        )

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        return singly_on_failure(self._errors, self._panels(rng, reps))

    def _errors(self, z: Array) -> Array:
        fit = self.estimator(z, self.sieve.spans)
        return Resampled.record(fit.params, fit.cov)

    def _panels(self, rng: np.random.Generator, reps: int) -> Array:
        # One seed for both sieves makes them draw the same periods.
        seed, spans = rng.integers(2**63), self.sieve.spans
        z = self.sieve(np.random.default_rng(seed), reps)
        if self.trends is not None:
            loadings, common = self.trends
            z[:, -1] += loadings @ common(np.random.default_rng(seed), reps)[:, :, 0]
        return spans.pack(spans.demean(z) if self.demean else z)
