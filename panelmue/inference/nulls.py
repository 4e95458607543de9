"""The null distributions that every test shares: simulated, bootstrapped and subsampled."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from panelmue.distributions.laws import Draws, NullLaw, Quantiles
from panelmue.inference.sampler import Sampler
from panelmue.inference.statistic import Separable, Statistic
from panelmue.numerics.arrays import Array
from panelmue.numerics.replications import WORKSPACE, Replications, deal, defined, singly_on_failure
from panelmue.numerics.spans import Spans

#: Panels dealt from a pool by default; asking for more enlarges the pool in proportion.
DEALT = 19_999
# A default bootstrap of a panel with more values than this may stop at these counts.
_SMALL, _STOPS = 4000, (199, 499)
# Cells simulated for a pool of entities, unless that would be too few whole panels.
_POOL_CELLS, _MIN_PANELS, _MAX_PANELS = 4_000_000, 150, 4000


def _cells(statistic: Statistic, spans: Spans) -> int:
    return WORKSPACE * statistic.width * len(spans) * spans.periods


def statistics_of(statistic: Statistic, spans: Spans, panels: Array) -> Array:
    """The statistics (B, K) of drawn panels; NaN where they are not defined."""

    def evaluate(y: Array) -> Array:
        figures = statistic.evaluate(y, spans)
        values, singular = statistic.stack(figures), figures.get("singular", False)
        if np.ndim(singular) > 1:
            values[singular.any(axis=-1)] = np.nan
        return values

    return singly_on_failure(evaluate, panels)


def _gaussian(statistic: Statistic, spans: Spans, rng: np.random.Generator, reps: int) -> Array:
    return statistics_of(statistic, spans, statistic.draw_null(rng, reps, spans))


def draw_statistics(statistic: Statistic, spans: Spans, replications: Replications) -> Array:
    """The statistics (reps, K) of panels from the Gaussian null."""
    draws = replications.run(partial(_gaussian, statistic, spans), _cells(statistic, spans))
    return defined(draws, "The statistic")


def summarized(statistic: Statistic, draws: Array) -> dict[str, NullLaw]:
    """Smooth laws from simulated statistics (reps, K)."""
    return dict(zip(statistic.tails, map(Quantiles.from_draws, draws.T), strict=True))


@lru_cache(maxsize=256)
def simulate_panels(
    statistic: Statistic, spans: Spans, replications: Replications
) -> dict[str, NullLaw]:
    """The Gaussian null, from whole panels."""
    return summarized(statistic, draw_statistics(statistic, spans, replications))


def _pool(statistic: Separable, spans: Spans, rng: np.random.Generator, reps: int) -> Array:
    """Entity-level terms (reps, N, m) under the Gaussian null."""
    own = statistic.by_entity(spans.pack(statistic.draw_null(rng, reps, spans)), spans)
    return np.stack(np.broadcast_arrays(*(own[name] for name in statistic.averaged)), axis=-1)


@lru_cache(maxsize=256)
def simulate_entities(
    statistic: Separable, spans: Spans, replications: Replications
) -> dict[str, NullLaw]:
    """The Gaussian null, from a pool of independent entities that is dealt into many panels.

    The pool's mean is off by about one part in the root of its size, counted in whole panels.
    """
    n_entities, rng = len(spans), np.random.default_rng(replications.entropy)
    panels = int(
        np.clip(_POOL_CELLS // (n_entities * (spans.periods + 30)), _MIN_PANELS, _MAX_PANELS)
    )
    panels = max(panels, panels * replications.reps // DEALT)
    kinds, first, counts = np.unique(spans.table, axis=0, return_index=True, return_counts=True)
    totals = np.zeros((replications.reps, len(statistic.averaged)))
    for kind in range(len(kinds)):
        one, count = spans.take(first[kind : kind + 1]), int(counts[kind])
        draws = replace(replications, reps=panels * count, entropy=int(rng.integers(2**63)))
        pool = draws.run(partial(_pool, statistic, one), _cells(statistic, one))[:, 0]
        totals += deal(pool, count, replications.reps, rng)
    means = dict(zip(statistic.averaged, totals.T / n_entities, strict=True))
    return summarized(statistic, statistic.stack(statistic.combine(means, n_entities)))


def _resampled(
    statistic: Statistic, spans: Spans, sampler: Sampler, rng: np.random.Generator, reps: int
) -> Array:
    return statistics_of(statistic, spans, statistic.as_panels(sampler(rng, reps)))


def bootstrap(
    statistic: Statistic,
    y: Array,
    spans: Spans,
    replications: Replications,
    observed: Array | None = None,
) -> tuple[Array, int]:
    """The statistics (reps, K) of the bootstrap where they are defined, and the draws made.

    Given the `observed` statistics, a large panel's draws stop once every verdict is settled.
    """
    task, cells = (
        partial(_resampled, statistic, spans, statistic.sampler(y, spans)),
        _cells(statistic, spans),
    )
    stops = [replications.reps]
    if observed is not None and cells > WORKSPACE * _SMALL:
        stops = [each for each in _STOPS if each < replications.reps] + stops
    parts = []
    for part, count in enumerate(np.diff(stops, prepend=0).tolist()):
        parts.append(
            replace(replications, reps=count, entropy=replications.entropy + part).run(task, cells)
        )
        draws = defined(np.concatenate(parts), "The statistic")
        if observed is not None and _settled(statistic, draws, observed):
            break
    return draws, sum(map(len, parts))


def _settled(statistic: Statistic, draws: Array, observed: Array) -> bool:
    """Whether each p-value is three Monte Carlo errors away from 5%."""
    pairs = zip(statistic.tails.values(), draws.T, observed, strict=True)
    pvalues = np.array([Draws(own).pvalue(value, tail) for tail, own, value in pairs])
    return bool((np.abs(pvalues - 0.05) > 3 * np.sqrt(0.05 * 0.95 / len(draws))).all())


def subsample(statistic: Statistic, y: Array, block: Spans) -> tuple[Array, int]:
    """The same for every block of consecutive periods in the balanced panel `y` (N, T).

    Each block is measured from its own first value, as a random walk from zero would be.
    """
    blocks = np.moveaxis(sliding_window_view(y, block.periods, axis=-1), -2, 0)
    pieces = np.array_split(blocks, min(1 + blocks.size // 250_000, len(blocks)))
    draws = np.concatenate(
        [statistics_of(statistic, block, each - each[..., :1]) for each in pieces]
    )
    return defined(draws, "The statistic of a block"), len(draws)
