"""The bootstrap of the cointegrating vectors."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelmue.inference.coefficients import Resampled
from panelmue.models.base.long_run_sieve import LongRunSieve
from panelmue.models.vecm.estimator import TwoStep
from panelmue.numerics.arrays import Array, Trend
from panelmue.numerics.effects import Effects
from panelmue.numerics.johansen import trend_of
from panelmue.numerics.replications import WORKSPACE, Replications, defined, singly_on_failure
from panelmue.numerics.spans import Spans


@dataclass(frozen=True, eq=False)
class VectorDraws:
    """Refits panels in which the free entries are `truth`; `z` has the packed levels (V, N, T)."""

    estimator: TwoStep
    z: Array
    spans: Spans
    truth: Array
    replications: Replications

    def __call__(self) -> Array:
        """What `Resampled.record` gives, with NaN for a panel that is singular."""
        task = partial(_draw, self.estimator, self._panels(), self.spans, self.truth)
        draws = self.replications.run(task, WORKSPACE * self.z.size)
        defined(draws, "The two-step estimator")
        return draws

    def _panels(self) -> LongRunSieve:
        """From a sieve in the relations and in the changes of the variables that are left free.

        Unlike each entity's own fitted model, it is not biased towards fast adjustment.
        """
        size, rank = len(self.z), self.estimator.rank
        spans, free = replace(self.spans, lags=0 * self.spans.lags), size - rank
        basis = np.eye(size)[np.r_[rank:size, :rank]]
        basis[free:, rank:] = self.truth.reshape(rank, free)
        trend: Trend = "ct" if trend_of(self.estimator.case) == "ct" else "c"
        effects = Effects.build(spans.aligned().rows, trend)

        def detrended(w: Array) -> Array:
            relations = effects.detrend(w[..., free:, :, :])
            return np.concatenate([w[..., :free, :, :], relations], axis=-3)

        w = detrended(np.tensordot(basis, self.z, 1))
        drawn = LongRunSieve.fit(w, spans, trend, free, lambda z: detrended(spans.pack(z)))
        return replace(drawn, sampler=replace(drawn.sampler, mixing=np.linalg.inv(basis)[None]))


def _draw(
    estimator: TwoStep,
    panels: LongRunSieve,
    spans: Spans,
    truth: Array,
    rng: np.random.Generator,
    reps: int,
) -> Array:
    def errors(z: Array) -> Array:
        fit = estimator(z, spans)
        lost = fit.partialled.singular.any(axis=-1, keepdims=True)
        return Resampled.record(np.where(lost, np.nan, fit.params - truth), fit.cov)

    return singly_on_failure(errors, spans.pack(panels(rng, reps)))
