"""The bootstrap that every `PanelModel` inherits: redraw the residuals, and estimate again."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from panelmue.data.sample import Sample
from panelmue.exceptions import PanelDataError
from panelmue.inference.coefficients import Resampled
from panelmue.inference.deferred import Deferred
from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals, Scheme, signs
from panelmue.inference.sieve import LARGEST_ROOT
from panelmue.models.base.estimate import Estimate
from panelmue.models.base.lag_structure import LagStructure
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, Mask, ratio, shift, times
from panelmue.numerics.lag_choice import default_max_lags
from panelmue.numerics.lag_regression import LagRegression
from panelmue.numerics.replications import WORKSPACE, Replications
from panelmue.numerics.spans import Spans

# With fewer periods than this, and more entities, the entities are what can be resampled.
_FEW_PERIODS = 15
# Past this many coefficients, keeping each draw's covariance would cost too much memory.
_MOST_STUDENTIZED = 40
_PILOT = 19


@dataclass(frozen=True)
class Redraws:
    """Samples like a fit's own, with its coefficients as their truth.

    A draw is the data, plus the path that new residuals give in place of the old ones. That leaves
    the effects, the regressors, the first values and every gap as they were.

    Attributes
    ----------
    sample : Sample
        What the estimator was given; `kept` flags the entities in it that it used.
    errors : Sampler
        Draws new residuals (B, 1, N, T).
    feedback : (p, K) array
        As in `LagStructure`, like `offset`.
    slopes : (N or 1, K) array
    spread : (K,) array, optional
        For a mean of the entities' slopes, the share of their deviations from it that is real.
        Each entity's deviation then gets a random sign too.
    """

    sample: Sample
    kept: Mask
    x: Array
    resid: Array
    errors: Sampler
    feedback: Array
    offset: float
    slopes: Array
    spread: Array | None = None

    @classmethod
    def of(cls, given: Sample, used: Sample, slopes: Array, resid: Array) -> "Redraws":
        """From the slopes and residuals that the estimator found in the sample that it `used`."""
        structure, slopes = LagStructure.find(used), np.atleast_2d(slopes)
        feedback = structure.feedback if structure else np.zeros((0, len(used.names)))
        errors, offset = _errors(used, resid, bool(structure)), structure.offset if structure else 0
        return cls(given, used.kept, used.x, resid, errors, feedback, offset, slopes)

    def __call__(self, rng: np.random.Generator, reps: int) -> Iterator[Sample]:
        shocks, slopes = self.errors(rng, reps)[:, 0] - self.resid, self.slopes
        if self.spread is not None:
            gaps = slopes - slopes.mean(axis=0)
            moves = (signs(rng, reps, len(gaps), 1) * self.spread - 1) * gaps
            shocks, slopes = shocks + times(self.x, moves), slopes + moves
        own = slopes @ self.feedback.T + self.offset * (np.arange(len(self.feedback)) == 0)
        dynamics = replace(self.errors, coefficients=own[..., None, :])
        for level in dynamics.respond(shocks[:, None])[:, 0]:
            before = [np.nan_to_num(shift(level, k + 1)) for k in range(len(self.feedback))]
            stack = self.sample.stack.copy()
            if before:
                stack[:-1, self.kept] += np.tensordot(self.feedback.T, before, axes=1)
            stack[-1, self.kept] += level - before[0] if self.offset else level
            yield replace(self.sample, stack=stack, resampled=True)


def _errors(sample: Sample, resid: Array, dynamic: bool) -> Sampler:
    """Signs on whole periods, behind a sieve unless the model has its own lags."""
    spans, periods = Spans.even(*resid.shape), np.median(sample.counts)
    short = periods < min(_FEW_PERIODS, len(spans))
    coefficients: Array = np.zeros((len(spans), 1, 0))
    if not (short or dynamic):
        most = np.minimum(default_max_lags(sample.counts), sample.counts // 4)
        regression = LagRegression([resid], [], [], [resid], spans.length, most)
        coefficients = vector.shrink_roots(
            regression.solve(regression.choose("bic"))[0], LARGEST_ROOT
        )
        resid = resid - sum(
            coefficients[..., k] * np.nan_to_num(shift(resid, k + 1)) for k in range(most.max())
        )
    scheme: Scheme = "entity signs" if short else "period signs"
    shocks = Residuals((resid * sample.rows)[None, None], spans, scheme)
    return Sampler(coefficients=coefficients, shocks=shocks, spans=spans)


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
        for at, estimate in enumerate(self.estimates(rng, reps)):
            if estimate is not None:
                params[at] = np.ravel(estimate.params)
                cov[at] = estimate.cov if self.studentized else 0
        return Resampled.record(params - self.truth, cov if self.studentized else None)

    def estimates(self, rng: np.random.Generator, reps: int) -> Iterator[Estimate | None]:
        """None where a draw leaves the estimator undefined."""
        for sample in self.redraws(rng, reps):
            try:
                yield self.estimator(sample)
            except (PanelDataError, np.linalg.LinAlgError):
                yield None

    def with_spread(self) -> "Refits":
        """Measure how much of the dispersion of the entities' slopes is estimation noise."""
        slopes = self.redraws.slopes
        pilot = filter(None, self.estimates(np.random.default_rng(0), _PILOT))
        found = (np.asarray(each.entity_params) for each in pilot)
        noise = [(own - slopes).var(axis=0) for own in found if own.shape == slopes.shape]
        real = 1 - ratio(np.median(noise, axis=0), slopes.var(axis=0)) if noise else 1.0
        return replace(self, redraws=replace(self.redraws, spread=np.sqrt(np.maximum(real, 0))))


def _draws(refits: Refits, averaged: bool, replications: Replications) -> Array:
    refits = refits.with_spread() if averaged else refits
    return replications.run(refits, WORKSPACE * refits.redraws.sample.stack.size)


def bootstrapped(
    estimate: Estimate,
    estimator: Callable[[Sample], Estimate],
    redraws: Redraws,
    replications: Replications,
) -> Estimate:
    """The estimate with the intervals and covariance of the bootstrap, drawn when first needed."""
    params = np.array(estimate.params, dtype=float, ndmin=1)
    studentized = estimate.cov is not None and len(params) <= _MOST_STUDENTIZED
    # Slopes by entity, of which the coefficients are some average.
    averaged = np.ptp(redraws.slopes, axis=0).any() and redraws.slopes.shape[1] == len(params)
    refits = Refits(estimator, redraws, params, studentized)
    draws = Deferred(partial(_draws, refits, bool(averaged), replications))
    cov = np.atleast_2d(estimate.cov) if studentized else None
    source = Resampled(params, cov, draws)
    return replace(estimate, cov=source.cov, df=None, intervals=source)
