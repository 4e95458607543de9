"""Correlations between entities, visited in blocks so that no N x N matrix is held."""

from collections.abc import Iterator

import numpy as np

from panelmue.numerics.arrays import Array, Mask, ratio, sum_squares
from panelmue.numerics.effects import Effects
from panelmue.numerics.factors import principal_components
from panelmue.numerics.long_run import lagged_products

#: Periods that a pair must share for its correlation to say anything.
MIN_OVERLAP = 3
_BLOCK_CELLS = 1_000_000


def unit_length(values: Array, rows: Mask) -> Array:
    """Each series centred on its own rows and scaled to length one; zero elsewhere."""
    centred = Effects.build(rows, "c").remove(values)
    return ratio(centred, np.sqrt(sum_squares(centred))[..., None])


def pair_blocks(unit: Array, rows: Mask) -> Iterator[tuple[slice, Array, Array]]:
    """Correlations of a block of entities with every entity from the block's first onwards.

    Each pair is centred on the periods that it shares, and the number of these comes with the
    correlations. Both are zero for a pair met before, or one that shares too little.
    """
    n_entities, present = len(unit), rows.astype(float)
    balanced, size = (rows == rows[0]).all(), max(_BLOCK_CELLS // n_entities, 1)
    for start in range(0, n_entities, size):
        block = slice(start, start + size)
        a, b, in_a, in_b = unit[block], unit[start:], present[block], present[start:]
        if balanced:
            yield block, np.triu(a @ b.T, 1), np.triu(np.full((len(a), len(b)), in_a[0].sum()), 1)
            continue
        shared, sum_a, sum_b = in_a @ in_b.T, a @ in_b.T, in_a @ b.T
        spread_a = a**2 @ in_b.T - ratio(sum_a**2, shared)
        spread_b = in_a @ (b**2).T - ratio(sum_b**2, shared)
        usable = np.triu((shared >= MIN_OVERLAP) & (np.minimum(spread_a, spread_b) > 1e-13), 1)
        scale = np.sqrt(np.where(usable, spread_a * spread_b, 0))
        yield block, ratio(a @ b.T - ratio(sum_a * sum_b, shared), scale), shared * usable


def cd_statistic(values: Array, rows: Mask) -> tuple[float, float, int]:
    """Pesaran's CD, the mean correlation, and the number of pairs behind them."""
    unit = unit_length(values, rows)
    if (rows == rows[0]).all():
        pairs = len(unit) * (len(unit) - 1) // 2
        total = float(sum_squares(unit.sum(axis=0)) - sum_squares(unit).sum()) / 2
        weighted = total * np.sqrt(rows[0].sum())
    elif len(rows) ** 2 > _BLOCK_CELLS and (found := _sums_by_pattern(unit, rows)):
        pairs, total, weighted = found
    else:
        pairs, total, weighted = 0, 0.0, 0.0
        for _, correlation, shared in pair_blocks(unit, rows):
            pairs += int(np.count_nonzero(shared))
            total += correlation.sum()
            weighted += (np.sqrt(shared) * correlation).sum()
    return float(weighted / np.sqrt(max(pairs, 1))), total / max(pairs, 1), pairs


def _sums_by_pattern(unit: Array, rows: Mask) -> tuple[int, float, float] | None:
    """The pairs, and their plain and weighted sums of correlations, without visiting each.

    Entities with the same rows are added up first. None if there are too many such patterns.
    """
    _, first, kind = np.unique(np.packbits(rows, axis=1), True, True, axis=0)
    if len(first) ** 2 * rows.shape[1] > 16 * _BLOCK_CELLS or 4 * len(first) > len(rows):
        return None
    present = rows[first] * 1.0
    shared = present @ present.T
    sums, counts = np.empty((*shared.shape, rows.shape[1])), np.empty(shared.shape)
    for at, periods in enumerate(shared):
        own = unit[kind.ravel() == at]
        means = ratio(own @ present.T, periods)
        spread = own**2 @ present.T - means**2 * periods
        usable = (periods >= MIN_OVERLAP) & (spread > 1e-13)
        scale = usable / np.sqrt(np.where(usable, spread, 1))
        sums[at] = (scale.T @ own - (scale * means).sum(axis=0)[:, None]) * present * present[at]
        counts[at] = usable.sum(axis=0)
    itself = np.diag(np.diag(counts))
    totals = (np.vecdot(sums, sums.swapaxes(0, 1)) - itself) / 2
    pairs = round((counts * counts.T - itself).sum() / 2)
    return pairs, float(totals.sum()), float((totals * np.sqrt(shared)).sum())


def juodis_reese_cd(
    values: Array, rows: Mask, centre: float, pairs: int, rng: np.random.Generator
) -> tuple[float, float]:
    """CD with random signs on the entities, and the screening term of Juodis and Reese (2022).

    Correlations are taken about `centre`, their mean, which removing period effects fixes near
    -1 / (N - 1). The signs are dealt in an order that the data set, so labels do not matter.
    """
    unit = unit_length(values, rows)
    signs = np.empty(len(unit))
    order = np.argsort(unit @ np.cos(np.cumsum(rows.any(axis=0))))
    signs[order] = rng.choice([-1, 1], len(unit))
    weighted = screened = 0.0
    for block, correlation, shared in pair_blocks(unit, rows):
        excess = (correlation - centre) * (shared > 0)
        score = np.sqrt(shared) * excess
        weighted += signs[block] @ score @ signs[block.start :]
        screened += np.abs(excess[score**2 > 4 * np.log(max(len(unit), 20))]).sum()
    return float(weighted / np.sqrt(pairs)), float(screened)


def correlation_matrix(values: Array, rows: Mask) -> Array:
    """All the correlations (N, N); zero for a pair that shares too little."""
    matrix = np.zeros((len(rows), len(rows)))
    for block, correlation, _ in pair_blocks(unit_length(values, rows), rows):
        matrix[block, block.start :] = correlation
    return matrix + matrix.T + np.eye(len(rows))


def lm_statistic(values: Array, rows: Mask, n_terms: int) -> tuple[float, int, float, float]:
    """Breusch and Pagan's sum of T r^2, the pairs in it, and its mean and variance.

    Those are exact for Gaussian series from which the same `n_terms` series were removed: each
    r^2 is then a beta variable, and any two of them are independent.
    """
    totals = np.zeros(4)
    for _, correlation, shared in pair_blocks(unit_length(values, rows), rows):
        t, r = shared[shared > 0], correlation[shared > 0]
        dof = np.maximum(t - n_terms, 1)
        totals += np.array(
            (
                t @ r**2,
                len(t),
                (t / dof).sum(),
                ((t / dof) ** 2 * 2 * (dof - 1) / (dof + 2)).sum(),
            )
        )
    return float(totals[0]), int(totals[1]), float(totals[2]), float(totals[3])


def corrected_cd(values: Array, n_factors: int) -> tuple[float, float]:
    """CD* of Pesaran and Xie, on a balanced panel less its principal components; and its theta."""
    n_entities, periods = values.shape
    values = values - values.mean(axis=1, keepdims=True)
    loadings, factors = principal_components(values, n_factors)
    resid = values - loadings @ factors
    loadings = loadings / np.sqrt((loadings**2).mean(axis=0))
    spread = np.sqrt(sum_squares(resid) / periods)
    theta = 1 - np.mean((1 - spread * (loadings @ (loadings / spread[:, None]).mean(axis=0))) ** 2)
    plain = cd_statistic(resid, np.ones((n_entities, periods), dtype=bool))[0]
    return float((plain + np.sqrt(periods / 2) * theta) / (1 - theta)), float(theta)


def mean_autocorrelations(values: Array, rows: Mask, count: int) -> Array:
    """The entities' mean autocorrelation at lags 1 to `count`, less its bias under white noise."""
    count = min(count, rows.shape[1] - 1)
    own = lagged_products(unit_length(values, rows), count)
    return own.mean(axis=0) + np.mean(1 / rows.sum(axis=1))
