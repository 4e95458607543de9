"""The bootstrap of a cointegrating regression's t-ratios."""

from dataclasses import dataclass

import numpy as np

from panelmue.distributions.vector_sieve import VectorSieve
from panelmue.models.cointegrated.estimators import Estimator
from panelmue.numerics.arrays import Array, diagonal
from panelmue.numerics.spans import Spans


@dataclass(frozen=True)
class Bootstrap:
    """Draws each slope's error and t-ratio (reps, 2, K).

    The estimators' errors do not depend on the slopes, so those are set to zero and the
    equilibrium errors stand in for y.
    """

    estimator: Estimator
    demean: bool
    sieve: VectorSieve
    trends: tuple[Array, VectorSieve] | None

    @classmethod
    def build(
        cls,
        estimator: Estimator,
        demean: bool,
        z: Array,
        spans: Spans,
        trends: tuple[Array, Array] | None,
    ) -> "Bootstrap":
        """From packed regressors and errors (K + 1, N, T), and any loadings and common trends."""
        sieve = VectorSieve.fit(z, spans, estimator.trend, len(z) - 1, "aic", 1)
        if trends is None:
            return cls(estimator, demean, sieve, None)
        (loadings, factors), one = trends, spans.take(slice(1))
        common = VectorSieve.fit(factors[:, None], one, estimator.trend, len(factors))
        return cls(estimator, demean, sieve, (loadings, common))

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        # One seed for both sieves makes them draw the same periods.
        seed, spans = rng.integers(2**63), self.sieve.spans
        z = self.sieve(np.random.default_rng(seed), reps)
        if self.trends is not None:
            loadings, common = self.trends
            z[:, -1] += loadings @ common(np.random.default_rng(seed), reps)[:, :, 0]
        fit = self.estimator(spans.pack(spans.demean(z) if self.demean else z), spans)
        return np.stack([fit.params, fit.params / np.sqrt(diagonal(fit.cov))], axis=1)
