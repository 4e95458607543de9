"""The null distributions that every test shares: simulated, bootstrapped and subsampled."""

from dataclasses import replace
from functools import lru_cache, partial

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from panelmue.distributions.laws import Draws, NullLaw, Quantiles
from panelmue.inference.sampler import Sampler
from panelmue.inference.statistic import Separable, Statistic
from panelmue.numerics.arrays import Array
from panelmue.numerics.replications import WORKSPACE, Replications, deal
from panelmue.numerics.spans import Spans

#: Panels dealt from a pool by default; asking for more enlarges the pool in proportion.
DEALT = 19_999
# Cells simulated for a pool of entities, unless that would be too few whole panels.
_POOL_CELLS, _MIN_PANELS, _MAX_PANELS = 4_000_000, 150, 4000


def _cells(statistic: Statistic, spans: Spans) -> int:
    return WORKSPACE * statistic.width * len(spans) * spans.periods


def _gaussian(statistic: Statistic, spans: Spans, rng: np.random.Generator, reps: int) -> Array:
    return statistic.stack(statistic.evaluate(statistic.draw_null(rng, reps, spans), spans))


def draw_statistics(statistic: Statistic, spans: Spans, replications: Replications) -> Array:
    """The statistics (reps, K) of panels from the Gaussian null."""
    return replications.run(partial(_gaussian, statistic, spans), _cells(statistic, spans))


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


def rounds_of(
    statistic: Statistic, spans: Spans, sampler: Sampler, rng: np.random.Generator, reps: int
) -> Array:
    """The statistics (reps, rounds, K) of resampled panels, and perhaps of their resamples."""
    panels = [statistic.as_panels(sampler(rng, reps))]
    if statistic.bootstraps_twice:
        panels.append(statistic.redraw(panels[0], spans, rng))
    return np.stack([statistic.stack(statistic.evaluate(each, spans)) for each in panels], axis=1)


def bootstrap_draws(
    statistic: Statistic, y: Array, spans: Spans, replications: Replications
) -> Array:
    """The statistics (reps, K) of the bootstrap for the observed panel."""
    task = partial(rounds_of, statistic, spans, statistic.sampler(y, spans))
    return corrected(replications.run(task, _cells(statistic, spans)))


def corrected(rounds: Array) -> Array:
    """The first round's draws, moved and scaled against any drift from it to the second.

    That is the fast double bootstrap of Davidson and MacKinnon (2007), in location and scale.
    """
    if rounds.shape[1] == 1:
        return rounds[:, 0]
    centre, spread = rounds.mean(axis=0), rounds.std(axis=0)
    return centre[0] + (rounds[:, 0] - centre[1]) * spread[0] / spread[1]


def bootstrap(
    statistic: Statistic, y: Array, spans: Spans, replications: Replications
) -> dict[str, NullLaw]:
    """The null of the statistic's own bootstrap."""
    draws = bootstrap_draws(statistic, y, spans, replications)
    return dict(zip(statistic.tails, map(Draws, draws.T), strict=True))


def subsample(statistic: Statistic, y: Array, block: Spans) -> dict[str, NullLaw]:
    """The statistics of every block of consecutive periods in the balanced panel `y` (N, T).

    Each block is measured from its own first value, as a random walk from zero would be.
    """
    blocks = np.moveaxis(sliding_window_view(y, block.periods, axis=-1), -2, 0)
    pieces = np.array_split(blocks, min(1 + blocks.size // 250_000, len(blocks)))
    draws = [statistic.stack(statistic.evaluate(each - each[..., :1], block)) for each in pieces]
    return dict(zip(statistic.tails, map(Draws, np.concatenate(draws).T), strict=True))
