"""The sign bootstrap of an autoregression, at any coefficients under test.

A draw is the data, plus the path that new residuals give in place of the old ones. That leaves the
effects, the regressors and every gap as they were. With normal errors of any covariance between the
entities, the data are as likely as each draw at the true coefficients.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.special import chdtrc

from panelmue.data.sample import Sample
from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals, Scheme
from panelmue.models.base.fitted import canonical_order
from panelmue.numerics.arrays import Array, Integers, Mask, first_true, ratio, sum_squares
from panelmue.numerics.autoregression import (
    autocovariances,
    stack_lags,
    stationary,
    sum_form,
    to_sum_form,
)
from panelmue.numerics.effects import Effects
from panelmue.numerics.reflections import Reflections
from panelmue.numerics.replications import Replications, defined, singly_on_failure
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import entity_resid
from panelmue.numerics.volatility import volatility_kernel

#: The factor fit of each draw stops here, far below the simulation error.
DRAW_TOL = 1e-3
# Fewer residuals than this give under 500 distinct draws with one sign for each period.
_FEW_PERIODS = 10
# With fewer than this, no test by period signs can reject at 5%.
_FEWEST_PERIODS = 5


def check_inference(method: str, inference: str, plain: str) -> None:
    """Refuse inference other than the bootstrap and this method's own `plain` kind."""
    if inference not in ("bootstrap", plain):
        raise ValueError(
            f"method={method!r} does not use inference={inference!r}; it takes 'bootstrap' or "
            f"{plain!r}."
        )


def _cells_are_related(values: Array) -> bool:
    """Whether, over the entities, the products of two periods' values (N, T) fail to cancel.

    A sign for each cell makes them cancel. A common shock does not, whatever its loadings.
    """
    unit = ratio(values, np.sqrt(sum_squares(values))[:, None])
    pairs = np.triu_indices(unit.shape[1], 1)
    sums, variances = (unit.T @ unit)[pairs], ((unit**2).T @ unit**2)[pairs]
    return bool(chdtrc(np.count_nonzero(variances), ratio(sums**2, variances).sum()) < 0.05)


def _volatility(resid: Array, rows: Mask) -> Array:
    """The path (T,) of the standard deviation that the entities' residuals (N, T) share."""
    squares = ratio(resid**2 * rows, sum_squares(resid * rows)[:, None] / rows.sum(axis=1)[:, None])
    gaps = np.arange(1 - rows.shape[1], rows.shape[1])
    kernel = volatility_kernel(gaps, rows.any(axis=0).sum())
    variance = ratio(*(np.convolve(kernel, each.sum(axis=0), "valid") for each in (squares, rows)))
    return np.sqrt(np.where(variance > 0, variance, 1))


@dataclass(frozen=True)
class _Start:
    """Each series' first p values, whose common level is one more shock if it is stationary.

    That shock lies in the period before the first row.

    Attributes
    ----------
    cells : (N or 1, p) array
        The periods of those values.
    weights : (N or 1, p) array
        What turns them into the shock.
    impulse : (N or 1, p) array
        What a unit shock adds to those periods' errors.
    """

    cells: Integers
    weights: Array
    impulse: Array

    @classmethod
    def of(cls, effects: Effects, coefficients: Array) -> "_Start":
        lags = np.arange(coefficients.shape[-1])
        gamma = autocovariances(coefficients, 0)[:, np.abs(lags - lags[:, None])]
        weights = np.linalg.inv(gamma).sum(axis=-1)
        size = np.sqrt(weights.sum(axis=-1, keepdims=True))
        steady = 1 - np.cumsum(coefficients, axis=-1) + coefficients
        first = first_true(effects.rows[: len(effects.basis)])
        return cls(first[:, None] - len(lags) + lags, weights / size, steady / size)

    def shock(self, levels: Array) -> Array:
        """That of series (..., N, T), on the grid."""
        cells = np.broadcast_to(self.cells, (*levels.shape[:-1], self.cells.shape[-1]))
        values = np.vecdot(np.take_along_axis(levels, cells, axis=-1), self.weights)
        return values[..., None] * (np.arange(levels.shape[-1]) == self.cells[:, -1:])

    def spread(self, shocks: Array) -> Array:
        """Turn it into errors, in place, in shocks (B, N, T)."""
        entity = np.arange(shocks.shape[1])[:, None]
        shocks[:, entity, self.cells] = shocks[:, entity, self.cells[:, -1:]] * self.impulse
        return shocks


@dataclass(frozen=True)
class _Changes:
    """New residuals less the old. Signs are dealt in `order`, so that labels do not matter."""

    residuals: Residuals
    order: Integers | slice
    reflections: Reflections
    scale: Array
    start: _Start | None

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        changes: Array = (self.residuals(rng, reps) - self.residuals.values)[:, 0, self.order]
        changes = self.reflections.residuals(changes) * self.scale
        return (self.start.spread(changes) if self.start else changes)[:, None]


@dataclass(frozen=True)
class Redrawn:
    """A regression (K + 1, N, T) in sum form without its effects, which can be drawn again.

    Attributes
    ----------
    levels : (N, T) array, optional
        The series of a pure autoregression, which starts from its stationary distribution as the
        exact law assumes. Without them, the first values stay as they are.
    dependent : bool
        Whether the entities are known to share shocks.
    """

    z: Array
    effects: Effects
    lags: int
    levels: Array | None = None
    dependent: bool = False

    @classmethod
    def of(cls, sample: Sample, lags: int) -> "Redrawn":
        """A sample's own regression."""
        z = to_sum_form(sample.variables, lags)
        if len(sample.names) > lags or sample.regimes is not None:
            return cls(z, sample.effects, lags)
        cells = np.any([np.roll(sample.rows, -k, axis=1) for k in range(lags + 1)], axis=0)
        levels = Effects.build(cells, sample.trend, sample.time_effects).remove(sample.raw_y)
        return cls(z, sample.effects, lags, levels)

    @property
    def scheme(self) -> Scheme:
        """A sign for each period, or in a short panel of unrelated series for each cell."""
        few = _FEWEST_PERIODS if self.dependent else _FEW_PERIODS
        return "cell signs" if np.median(self.effects.entity_dof) < few else "period signs"

    def judged_at(self, theta: Array) -> "Redrawn":
        """The same, after a look for common shocks in the residuals of coefficients (1, K)."""
        if self.scheme == "period signs":
            return self
        resid = entity_resid(self.z, theta)
        scale = _volatility(resid, self.effects.rows)
        values = Reflections.of(self.effects.basis / scale).uncorrelated(resid / scale)
        return replace(self, dependent=_cells_are_related(values))

    def sampler(self, theta: Array) -> Sampler:
        """Draws the change in y, for coefficients (N or 1, K) and the residuals that they leave."""
        own = theta[:, : self.lags]
        coefficients, start = stationary(own) if self.lags else own, None
        if self.levels is None:
            own = coefficients @ sum_form(self.lags, self.lags).T
            resid = entity_resid(self.z, np.column_stack([own, theta[:, self.lags :]]))
            terms = self.effects.basis
        else:
            start, (size, periods) = _Start.of(self.effects, coefficients), self.levels.shape
            degrees = np.arange(self.effects.basis.shape[1])[:, None]
            powers: Array = np.arange(periods, dtype=float) ** degrees
            shared = len(theta) == 1 and self.effects.balanced
            powers = np.repeat(powers[:, None], 1 if shared else size, axis=1)
            resid = self._errors(self.levels, coefficients, start)
            terms = np.moveaxis(self._errors(powers, coefficients, start), 0, 1)
        # Reflections leave errors uncorrelated only if these have one variance over time.
        scale = _volatility(resid, self.effects.rows)
        reflections, spans = Reflections.of(terms / scale), Spans.even(*resid.shape)
        values, scheme = reflections.uncorrelated(resid / scale), self.scheme
        back: Integers | slice = slice(None)
        if scheme == "cell signs":
            order = canonical_order(self.z)
            values, back = values[order], np.argsort(order)
        residuals = Residuals(values[None, None], spans, scheme)
        changes = _Changes(residuals, back, reflections, scale, start)
        return Sampler(coefficients=coefficients[:, None], shocks=changes, spans=spans)

    @property
    def cells(self) -> int:
        """The size of what `panels` builds for one draw."""
        return self.z.size

    def panels(self, sampler: Sampler, rng: np.random.Generator, reps: int) -> Array:
        """Regressions (B, K + 1, N, T) from that sampler."""
        moves = self.effects.remove(stack_lags(sampler(rng, reps)[:, 0], self.lags))
        if len(self.z) == self.lags + 1:
            return np.add(moves, self.z, out=moves)
        z = np.repeat(self.z[None], reps, axis=0)
        z[:, : self.lags] += moves[:, :-1]
        z[:, -1] += moves[:, -1]
        return z

    def _errors(self, levels: Array, coefficients: Array, start: _Start) -> Array:
        """The shocks behind series (..., N or 1, T), the start's among them."""
        past = (coefficients[:, [k]] * np.roll(levels, k + 1, axis=-1) for k in range(self.lags))
        return (levels - sum(past)) * self.effects.rows[: levels.shape[-2]] + start.shock(levels)


@dataclass(frozen=True)
class Refits:
    """A statistic of regressions (B, K + 1, N, T), on those that are drawn at given coefficients.

    `cells` is the size of the largest array that it builds for one of them.
    """

    regression: Redrawn
    statistic: Callable[[Array], Array]
    replications: Replications
    cells: int = 0

    def __call__(self, theta: Array) -> Array:
        """Its defined values. Any `theta` (N or 1, K) gets the same signs."""
        task = partial(self._draw, self.regression.sampler(theta))
        draws = self.replications.run(task, self.regression.cells + self.cells)
        return defined(draws, "The statistic")

    def at_roots(self, theta: Array, line: Array, rho: Array) -> Array:
        """The same with other roots, which move the coefficients along `line`."""
        return self(theta + (rho - theta[:, 0])[:, None] * line)

    def _draw(self, sampler: Sampler, rng: np.random.Generator, reps: int) -> Array:
        return singly_on_failure(self.statistic, self.regression.panels(sampler, rng, reps))
