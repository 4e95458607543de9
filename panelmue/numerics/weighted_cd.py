"""A weighted CD statistic whose weights come from the data, and not from a random draw."""

import numpy as np

from panelmue.numerics.arrays import Array, Mask, ratio, sum_squares
from panelmue.numerics.correlation import unit_length
from panelmue.numerics.effects import Effects
from panelmue.numerics.factors import principal_components

# With fewer entities, their variances alone account for the correlations that period effects leave.
_FEWEST = 4
# Periods that a panel needs before it can spare one for prewhitening.
_LONG = 12


def weighted_cd(values: Array, rows: Mask, basis: Array | None = None) -> float:
    """CD in each half of the periods, weighted by the first component of the other half.

    Without dependence, an entity's sign in one half says nothing of its sign in the other. The
    sum's variance and skewness over all such signs are known, and turn it into a normal score. It
    is NaN if too few entities vary in both halves.

    Serial correlation would tie the halves together, and so would the terms (N or 1, k, T) in
    `basis` that were fitted to the whole of each series. Both are taken out first.
    """
    values = Effects.build(rows, "c").remove(values)
    common = np.zeros((0, 1, rows.shape[1])) if basis is None else basis.swapaxes(0, 1)
    if rows.sum(axis=1).max() > _LONG:
        unit, rows = unit_length(values, rows), rows[:, 1:] & rows[:, :-1]
        root = ratio(np.vecdot(unit[:, 1:], unit[:, :-1]).sum(), sum_squares(unit).sum())
        values, common = (each[..., 1:] - root * each[..., :-1] for each in (values, common))
    filled = np.cumsum(rows.sum(axis=0))
    cut = int(np.searchsorted(filled, filled[-1] / 2, side="right"))
    if not 0 < cut < rows.shape[1]:
        return np.nan
    parts, both = [], np.ones(len(rows), dtype=bool)
    for part in (np.s_[:cut], np.s_[cut:]):
        effects = Effects.build(rows[:, part], "c")
        effects = effects.with_common(common[..., part]) if len(common) else effects
        parts.append((left := effects.remove(values[:, part]), effects))
        both &= sum_squares(left) > 1e-20 * sum_squares(values[:, part] * effects.rows)
    if (count := int(both.sum())) < _FEWEST:
        return np.nan
    halves, terms = [_less_period_effects(*part, both) for part in parts], []
    for (own, lack), (other, _) in (halves, halves[::-1]):
        weights = principal_components(other, 1)[0]
        terms.append(np.hstack([own, lack]) * weights / np.linalg.norm(weights))
    # Period effects take N degrees of freedom from the N (N - 1) / 2 correlations, whose squares
    # then understate the variance.
    return _sign_score(np.hstack(terms), (count - 1) / (count - 3))


def _less_period_effects(values: Array, effects: Effects, used: Mask) -> tuple[Array, Array]:
    """The `used` series at unit length, less period means that are weighted by their precision.

    Plain means leave a common factor in the entities with small variances. These leave only
    negative correlations, which the products of the second array's rows make up for.
    """
    rows = effects.rows & used[:, None]
    precision = ratio(effects.entity_dof * 1.0, sum_squares(values) * used)
    for _ in range(3):
        shares = ratio(rows * precision[:, None], precision @ rows)
        left = effects.remove(values - (shares * values).sum(axis=0))
        kept = (rows * (1 - shares)).sum(axis=1)
        precision = ratio(kept * effects.entity_dof, sum_squares(left) * effects.counts)
    unit = ratio(left, np.sqrt(sum_squares(left))[:, None])
    return unit[used], np.sqrt(ratio(shares, kept[:, None]))[used]


def _sign_score(terms: Array, inflation: float = 1.0) -> float:
    """The sum of the products of different rows, against its law under random signs on the rows."""
    if len(terms) < terms.shape[1]:
        terms = np.linalg.qr(terms.T).R.T
    gram, own = terms.T @ terms, sum_squares(terms)
    variance = 2 * ((gram**2).sum() - own @ own)
    if not variance > 1e-12 * own @ own:
        return np.nan
    cubes = (gram @ gram * gram).sum() - 3 * own @ np.vecdot(terms @ gram, terms) + 2 * own**2 @ own
    score = (sum_squares(terms.sum(axis=0)) - own.sum()) / np.sqrt(variance * inflation)
    skewness = max(8 * cubes / variance**1.5, 1e-6)
    # Wilson and Hilferty's cube root.
    return float(6 / skewness * (np.cbrt(1 + skewness * score / 2) - 1) + skewness / 6)
