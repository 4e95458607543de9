"""Null moments and p-values of one entity's statistic at a fixed lag order."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from panelmue.distributions import tables
from panelmue.distributions.laws import DickeyFuller, Quantiles
from panelmue.numerics.adf import Ratio, entity_ratio
from panelmue.numerics.arrays import Array, Integers, Trend, cumulate
from panelmue.numerics.replications import Replications
from panelmue.numerics.spans import Spans

_DRAWS = Replications(20_000, 0)

#: A hashable function of packed series, at the lags in the spans.
EntityStatistic = Callable[[Array, Spans], Array]


@dataclass(frozen=True)
class FixedRatio:
    """One of the averaged ratios, as an `EntityStatistic`."""

    kind: Ratio
    trend: Trend

    def __call__(self, y: Array, spans: Spans) -> Array:
        return entity_ratio(self.kind, y, spans, self.trend, None)[0]


@lru_cache(maxsize=4096)
def _simulated(statistic: EntityStatistic, one: Spans) -> tuple[Array, Quantiles]:
    """Mean and variance, and quantiles, for one entity that no table covers."""

    def task(rng: np.random.Generator, reps: int) -> Array:
        return statistic(cumulate(rng.standard_normal((reps, 1, one.periods - 1))), one)

    draws = _DRAWS.run(task, 4 * one.periods)
    return np.array([draws.mean(), draws.var()]), Quantiles.from_draws(draws)


def _cases(spans: Spans, lags: Integers) -> Iterator[tuple[Spans, np.ndarray]]:
    """Each distinct entity and lag order in `lags` (B, N), with the cells where it occurs."""
    aligned = replace(spans.aligned(), lags=np.zeros_like(spans.lags))
    _, first, kind = np.unique(aligned.table, axis=0, return_index=True, return_inverse=True)
    width = int(lags.max()) + 1
    codes = kind.ravel() * width + lags
    for code in np.unique(codes).tolist():
        one = aligned.take(first[code // width][None])
        yield replace(one, lags=one.lags + code % width), codes == code


@lru_cache(maxsize=4096)
def _moments(statistic: EntityStatistic, one: Spans) -> Array:
    if isinstance(statistic, FixedRatio) and not one.breaks.any():
        found = tables.entity_moments(
            statistic.kind, statistic.trend, int(one.lags[0]), one.periods
        )
        if found is not None:
            return found
    return _simulated(statistic, one)[0]


@lru_cache(maxsize=32)
def _known_moments(statistic: EntityStatistic, spans: Spans) -> Array:
    """A table (2, N, lags) that `null_moments` fills as each order is met."""
    return np.full((2, len(spans), int(spans.lags.max()) + 1), np.nan)


def null_moments(statistic: EntityStatistic, spans: Spans, lags: Integers) -> Array:
    """Mean and variance (2, B, N), from the shipped table or else simulated once."""
    table, entities = _known_moments(statistic, spans), np.arange(len(spans))
    if np.isnan(table[:, entities, lags]).any():
        for one, _ in _cases(spans, lags):
            alike = (spans.length == one.length) & (spans.breaks == one.breaks).all(axis=1)
            table[:, alike, one.lags[0]] = _moments(statistic, one)[:, None]
    return table[:, entities, lags]


def adf_scores(t: Array, spans: Spans, trend: Trend, lags: Integers) -> Array:
    """Normal quantiles of the ADF p-values: MacKinnon's, or simulated for a series with breaks."""
    scores = DickeyFuller(trend).score(t)
    if spans.breaks.any():
        for one, cells in _cases(spans, lags):
            if one.breaks.any():
                scores[cells] = _simulated(FixedRatio("t", trend), one)[1].score(t[cells])
    return scores
