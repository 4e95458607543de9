"""Panels like an ARDL model's own, in which every entity has the same long run."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from panelmue.inference.shocks import Residuals, signs
from panelmue.models.ardl.likelihood import long_run_of
from panelmue.models.base.long_run_sieve import LongRunSieve
from panelmue.numerics import vector
from panelmue.numerics.arrays import (
    Array,
    Integers,
    Mask,
    Trend,
    first_true,
    gram,
    last_true,
    ratio,
    sum_squares,
    times,
)
from panelmue.numerics.effects import Effects, period_averages
from panelmue.numerics.least_squares import back_solve, cholesky
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import entity_resid

#: The 5% points of Dickey and Fuller's t-ratio, with an intercept and with a trend.
_CRITICAL = {"c": -2.86, "ct": -3.41}


@dataclass(frozen=True)
class LongRunPanels:
    """Draws the regressors and the deviations from the long run together, from one sieve.

    The sieve has the changes of the regressors that wander, and the levels of those that do not.
    It is richer than the model, so the draws show the bias that omitted dynamics and feedback
    cause.

    Attributes
    ----------
    order : (K,) array
        The position of each regressor among the sieve's variables.
    slopes : (J, N, K) array
        What x is multiplied by in each variant, so that the long run of y is the one asked for.
    fixed : (N, T) array
        The part of y that is not drawn: a common factor, if the model allows one.
    """

    sieve: LongRunSieve
    order: Integers
    slopes: Array
    fixed: Array

    @classmethod
    def of(
        cls, values: Array, cells: Mask, trend: Trend, theta: Array, factor: bool
    ) -> "LongRunPanels":
        """From y and x (K + 1, N, T), in an unbroken run of `cells` for each entity."""
        spans, trend = Spans.from_rows(cells), "ct" if trend == "ct" else "c"
        values = _filled(values, cells)[..., : spans.periods]
        settled = _stationary(values[1:], spans, trend)
        order, integrated = np.argsort(settled, kind="stable"), int((~settled).sum())
        z, theta = values[np.r_[order + 1, 0]], theta[order]
        effects = own = Effects.build(spans.rows, trend)
        if factor:
            common = period_averages(entity_resid(z, theta[None]), spans.rows * 1.0, trend)
            effects = own.with_common(np.nan_to_num(common)[None, None])
        observe = _Deviations(effects, own, spans, integrated)
        packed, gap = observe(z), own.detrend(entity_resid(z, observe.slopes(effects.detrend(z))))
        drawn = LongRunSieve.fit(packed, spans, trend, integrated, observe)
        # The regressors that do not wander get their deterministic terms back.
        terms = np.zeros_like(packed)
        terms[integrated:-1] = (spans.pack(z) - packed)[integrated:-1]
        sampler = replace(drawn.sampler, offset=terms + cast(Array, drawn.sampler.offset))
        slopes, back = theta - _long_run(drawn, integrated), order.argsort()
        fixed = gap - effects.detrend(gap)
        return cls(replace(drawn, sampler=sampler), back, slopes[..., back], fixed)

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        return self.draw(rng, self.sieve.pick(rng, reps))

    def without_terms(self) -> "LongRunPanels":
        """The same, less the first values, the drifts and all else that is not drawn."""
        sieve = replace(self.sieve, sampler=replace(self.sieve.sampler, offset=None))
        return replace(self, sieve=sieve, fixed=np.zeros(1))

    def draw(self, rng: np.random.Generator, picks: Integers, spread: Array | None = None) -> Array:
        """Panels (B, K + 1, N, T) with y first, from these variants of the sieve.

        `spread` (N, K) parts the entities' long runs, each with a random sign.
        """
        z, slopes = self.sieve.draw(rng, picks)[:, np.r_[-1, self.order]], self.slopes[picks]
        if spread is not None:
            slopes = slopes + signs(rng, len(picks), len(spread), 1) * spread
        z[:, 0] += self.fixed
        for k in range(slopes.shape[-1]):
            z[:, 0] += slopes[..., k, None] * z[:, k + 1]
        return z


@dataclass(frozen=True)
class _Deviations:
    """Turns x and then y (..., K + 1, N, T) into the packed variables of the sieve.

    Each entity's deviations are from its own long run, so they are stationary if those differ.
    """

    effects: Effects
    own: Effects
    spans: Spans
    integrated: int

    def __call__(self, z: Array) -> Array:
        within, out = self.effects.detrend(z), z.copy()
        out[..., -1, :, :] = entity_resid(within, self.slopes(within))
        out[..., self.integrated : -1, :, :] = self.own.detrend(z[..., self.integrated : -1, :, :])
        return self.spans.pack(out)

    def slopes(self, within: Array) -> Array:
        """The static slopes (..., N, K), less the bias that an error-correction model finds.

        That bias would hide the regressors' endogeneity from the sieve. The correction divides by
        the adjustment, which is therefore held to at least the entities' mean and one over T.
        """
        static, x = _slopes(within), within[..., :-1, :, :]
        gap, size = entity_resid(within, static)[..., None, :, :], x.shape[-3]
        change, length = np.diff(x), self.spans.length[:, None]
        series = [np.ones_like(gap[..., 2:]), change[..., 1:], change[..., :-1], x[..., 2:]]
        series += [gap[..., 1:-1], np.diff(gap[..., 1:])]
        rows = self.spans.rows[:, 2:] & self.spans.rows[:, :-2] & (length > 3 * size + 6)
        params = _slopes(np.concatenate(series, axis=-3) * rows)
        speed = -params[..., -1:]
        least = np.maximum(speed.mean(axis=-2, keepdims=True), 1 / length)
        return static + params[..., -1 - size : -1] / np.maximum(speed, least)


def _slopes(z: Array) -> Array:
    return back_solve(cholesky(gram(z.swapaxes(-3, -2))), z.shape[-3] - 1)[..., 0, :]


def extent(values: Array, rows: Mask, reach: int) -> Mask:
    """Each entity's periods, from the first that its rows use to its last row."""
    time, seen = np.arange(rows.shape[-1]), ~np.isnan(values)
    first = np.maximum(first_true(np.asarray(seen.any(axis=0))), first_true(rows) - reach)
    return (time >= first[:, None]) & (time <= last_true(rows)[:, None])


def _filled(values: Array, cells: Mask) -> Array:
    """Straight lines across each gap, and zero outside these cells."""
    time, seen = np.arange(values.shape[-1]), ~np.isnan(values)
    if not (seen | ~cells).all():
        before = np.maximum.accumulate(np.where(seen, time, first_true(seen)[..., None]), -1)
        after = np.where(seen, time, last_true(seen)[..., None])
        after = np.minimum.accumulate(after[..., ::-1], -1)[..., ::-1]
        low, high = (np.take_along_axis(values, at, -1) for at in (before, after))
        values = low + (high - low) * ratio((time - before) * 1.0, after - before)
    return np.where(cells, values, 0)


def _stationary(x: Array, spans: Spans, trend: Trend) -> Mask:
    """The regressors for which most entities reject a unit root on their own."""
    x, effects = spans.pack(x), Effects.build(spans.aligned().shortened().rows, trend)
    change, lag = effects.remove(np.diff(x)), effects.remove(x[..., :-1])
    product, squares = np.vecdot(change, lag), sum_squares(lag) * sum_squares(change)
    errors = np.sqrt(np.maximum(squares - product**2, 0) / np.maximum(effects.entity_dof - 1, 1))
    return np.median(ratio(product, errors), axis=-1) < _CRITICAL[trend]


def _long_run(drawn: LongRunSieve, integrated: int) -> Array:
    """The long run (J, N, K) of the deviations on the regressors, given their present and past.

    On a regressor that wanders, a stationary series has none.
    """
    resid = cast(Residuals, drawn.sampler.shocks).values[0]
    size = len(resid)
    given = np.insert(-_slopes(resid), size - 1, 1, axis=-1)
    total = times((np.eye(size) - vector.lag_matrices(drawn.variants).sum(axis=-3)).mT, given)
    return long_run_of(total) * (np.arange(size - 1) >= integrated)
