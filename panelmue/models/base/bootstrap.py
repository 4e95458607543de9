"""The bootstrap that every `PanelModel` inherits: redraw the residuals, and estimate again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelmue.data.sample import Sample
from panelmue.exceptions import PanelDataError
from panelmue.inference.coefficients import Resampled
from panelmue.inference.deferred import Deferred
from panelmue.models.base.estimate import Estimate
from panelmue.models.base.redraws import Redraws
from panelmue.numerics.arrays import Array
from panelmue.numerics.replications import WORKSPACE, Replications

# Past this many coefficients, keeping each draw's covariance would cost too much memory.
_MOST_STUDENTIZED = 40


@dataclass(frozen=True)
class Refits:
    """The estimator's errors on redrawn samples, as `Resampled.record` keeps them."""

    estimator: Callable[[Sample], Estimate]
    redraws: Redraws
    truth: Array
    studentized: bool

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        size = len(self.truth)
        params, cov = (
            np.full((reps, size), np.nan),
            np.full((reps, size, size * self.studentized), np.nan),
        )
        moves = self.redraws.moves(rng, reps)
        for at, estimate in enumerate(self.estimates(moves)):
            if estimate is not None:
                params[at] = np.ravel(estimate.params)
                cov[at] = estimate.cov if self.studentized else 0
        if not self.studentized:
            return Resampled.record(params - self.truth, None)
        return Resampled.record(params - self.truth, cov + self.redraws.added_covariance(moves))

    def estimates(self, moves: Array) -> Iterator[Estimate | None]:
        """None where a draw leaves the estimator undefined."""
        for move in moves:
            sample = replace(self.redraws.sample, stack=self.redraws.stack(move), resampled=True)
            try:
                yield self.estimator(sample)
            except (PanelDataError, np.linalg.LinAlgError):
                yield None


def bootstrapped(
    estimate: Estimate,
    estimator: Callable[[Sample], Estimate],
    redraws: Redraws,
    replications: Replications,
) -> Estimate:
    """The estimate with the intervals and covariance of the bootstrap, drawn when first needed."""
    params = np.array(estimate.params, dtype=float, ndmin=1)
    studentized = estimate.cov is not None and len(params) <= _MOST_STUDENTIZED
    refits = Refits(estimator, redraws, params, studentized)
    draws = Deferred(partial(replications.run, refits, WORKSPACE * redraws.sample.stack.size))
    cov = np.atleast_2d(estimate.cov) + redraws.added_covariance() if studentized else None
    source = Resampled(params, cov, draws)
    return replace(estimate, cov=source.cov, df=None, intervals=source)
