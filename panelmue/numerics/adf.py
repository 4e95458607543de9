"""Augmented Dickey-Fuller regressions on packed series (..., N, T)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from panelmue.numerics.arrays import N_TERMS, Array, Integers, Mask, Trend, sum_squares
from panelmue.numerics.effects import Effects
from panelmue.numerics.lag_choice import Criterion
from panelmue.numerics.lag_regression import LagRegression, Partialled
from panelmue.numerics.spans import Spans

#: The ADF t-ratio, its LM form, the weighted symmetric ratio, or the larger of the forward and
#: backward t-ratios.
Ratio = Literal["t", "lm", "ws", "max"]

# A wide panel is fitted in blocks of entities whose variables stay in the processor's cache.
_BLOCK_CELLS, _BLOCK_ENTITIES = 30_000, 100


def polynomial(n_terms: int, periods: int) -> list[Array]:
    """A constant and a centred trend, or the first of them, or neither."""
    return [np.ones(periods), np.arange(periods) - (periods - 1) / 2][:n_terms]


def detrended(y: Array, spans: Spans, trend: Trend) -> Array:
    """Packed series less their own least-squares intercept or trend."""
    return Effects.build(spans.own_rows, trend).detrend(y)


def null_changes(y: Array, spans: Spans, trend: Trend) -> Array:
    """The changes of packed series, less their mean if there is a trend."""
    terms = Effects.build(spans.own_rows[:, 1:], "c" if trend == "ct" else "n")
    return terms.detrend(spans.changes(y))


def adf_regression(
    y: Array, spans: Spans, trend: Trend, averages: Sequence[Array] = ()
) -> LagRegression:
    """The change on the lagged level and lagged changes; with `averages`, Pesaran's CADF.

    A break adds a shift in each deterministic term, and an impulse at every lag, so that the
    t-ratio does not depend on the size of the break under either hypothesis.
    """
    y, n_terms = detrended(y, spans, trend), N_TERMS[trend]
    change = np.diff(y)
    fixed, lagged = polynomial(n_terms, change.shape[-1]), [change]
    for before in spans.breaks.T[..., None]:
        since = np.where(before > 0, np.arange(change.shape[-1]) + 2.0 - before, 0)
        fixed += [since == 1, *[since > 0, np.maximum(since, 0)][:n_terms]]
        lagged.append(since == 1)
    for each in averages:
        average = detrended(each, spans, trend)
        fixed += [average[..., :-1], np.diff(average)]
        lagged.append(np.diff(average))
    return LagRegression(
        [change], fixed, [y[..., :-1]], lagged, spans.length - 1, spans.lags, trend
    )


def weighted_symmetric(y: Array, spans: Spans, trend: Trend, lags: Integers) -> Array:
    """The t-ratio of Park and Fuller: forward and backward regressions, weighted and stacked."""
    y, time = detrended(y, spans, trend), np.arange(y.shape[-1] - 1)
    weights = np.clip((time + 1 - lags[..., None]) / (spans.length - 2 * lags)[..., None], 0, 1)
    forward, backward = (adf_regression(each, spans, "n") for each in (y, spans.reverse(y)))
    fit = forward.partial(lags, forward.moments(lags, weights) + backward.moments(lags, weights))
    return fit.t * np.sqrt((fit.dof - N_TERMS[trend]) / fit.dof)


@dataclass(frozen=True)
class Prewhitened:
    """Changes filtered by their own autoregression under the unit-root null.

    Attributes
    ----------
    shocks : (..., N, T - 1) array
        The residuals; zero outside `rows`.
    start : (..., N) array
        The filtered level just before the first of them.
    """

    shocks: Array
    rows: Mask
    start: Array
    coefficients: Array

    @classmethod
    def fit(
        cls, y: Array, spans: Spans, trend: Trend, lags: Integers, first: Integers | int
    ) -> "Prewhitened":
        """Filter packed series at these orders, and keep the rows from `first` on."""
        solved = null_regression(y, spans, trend).solve(lags)
        coefficients, resid = (each[..., 0, :] for each in solved)
        time, first = np.arange(resid.shape[-1]), np.broadcast_to(first, lags.shape)[..., None]
        rows = (time >= first) & spans.own_rows[:, 1:]
        history = np.maximum(first - np.arange(coefficients.shape[-1] + 1), 0)
        levels = np.take_along_axis(y, history, axis=-1)
        start = levels[..., 0] - np.vecdot(coefficients, levels[..., 1:])
        return cls(resid * rows, rows, start, coefficients)

    @property
    def nobs(self) -> Integers:
        return self.rows.sum(axis=-1)

    def variance(self, trend: Trend) -> Array:
        """The shocks' variance; a trend costs them one degree of freedom."""
        return sum_squares(self.shocks) / (self.nobs - (trend == "ct"))

    def levels(self, trend: Trend) -> Array:
        """The lagged level in each row, measured from the first value if there is an intercept."""
        levels = np.cumsum(self.shocks, axis=-1) - self.shocks
        return (levels + self.start[..., None] * (trend == "n")) * self.rows

    def unbiased(self, trend: Trend) -> tuple[Array, Array]:
        """Breitung's lagged levels and changes, which are uncorrelated under the null."""
        if trend != "ct":
            return self.levels(trend), self.shocks
        count = np.cumsum(self.rows, axis=-1)
        later, total = self.nobs[..., None] - count, self.shocks.sum(axis=-1, keepdims=True)
        ahead = (total - np.cumsum(self.shocks, axis=-1)) / np.maximum(later, 1)
        helmert = np.sqrt(later / (later + 1)) * (self.shocks - ahead) * self.rows
        bridge = self.levels(trend) - (count - 1) * total / self.nobs[..., None]
        return bridge * (self.rows & (later > 0)), helmert


def null_regression(y: Array, spans: Spans, trend: Trend) -> LagRegression:
    """The change on its own lags, and on a drift if there is a trend."""
    change = np.diff(detrended(y, spans, trend))
    drift = polynomial(trend == "ct", change.shape[-1])
    return LagRegression([change], drift, [], [change], spans.length - 1, spans.lags, trend)


def adf(y: Array, spans: Spans, trend: Trend, criterion: Criterion | None) -> Partialled:
    """Each entity's ADF regression, at its chosen lags."""
    step = max(_BLOCK_CELLS * len(spans) // y.size, _BLOCK_ENTITIES)
    if len(spans) <= step or not spans.balanced or np.ptp(spans.lags) or spans.breaks.size:
        return adf_regression(y, spans, trend).fit(criterion)
    blocks = [slice(at, at + step) for at in range(0, len(spans), step)]
    fits = [adf_regression(y[..., b, :], spans.take(b), trend).fit(criterion) for b in blocks]
    return Partialled.joined(fits)


def entity_ratio(
    kind: Ratio, y: Array, spans: Spans, trend: Trend, criterion: Criterion | None
) -> tuple[Array, Partialled]:
    """One of the statistics that are averaged over entities, with the ADF fit behind its lags."""
    fit = adf(y, spans, trend, criterion)
    if kind == "lm":
        return fit.nobs * (1 - fit.rss / fit.syy), fit
    if kind == "ws":
        return weighted_symmetric(y, spans, trend, fit.lags), fit
    if kind == "max":
        backward = adf_regression(spans.reverse(y), spans, trend).partial(fit.lags)
        return np.maximum(fit.t, backward.t), fit
    return fit.t, fit


def residual_adf(resid: Array, spans: Spans) -> LagRegression:
    """The ADF regression of packed residuals, which needs no deterministic terms."""
    change = np.diff(resid)
    return LagRegression([change], [], [resid[..., :-1]], [change], spans.length - 1, spans.lags)


def variance_ratios(y: Array, spans: Spans, trend: Trend) -> Array:
    """T times the variance of the levels, over their untruncated Bartlett long-run variance."""
    y = detrended(y, spans, trend)
    sums = np.cumsum(y, axis=-1)
    spread = sum_squares(sums * spans.own_rows) + sum_squares(sums[..., -1:] - sums)
    return spans.length**2 * sum_squares(y) / spread
