"""Fitted effects, continued to cells outside the estimation sample."""

import numpy as np

from panelmue.data.sample import Sample
from panelmue.numerics.arrays import N_TERMS, Array, Integers, Mask, ratio


def line_weights(rows: Mask, n_terms: int | Integers, time: Array) -> tuple[Array, Array, Array]:
    """Least squares of each entity on a level and a slope, for evaluation at `time` (N, h).

    Returns the weights (N, T) that give the level, those that give the slope, and `time` about
    each entity's centre. `n_terms` says how many of the two each entity has.
    """
    counts, own = rows.sum(axis=1, keepdims=True), np.arange(rows.shape[1])
    centre = (rows @ own)[:, None] / counts
    centred = rows * (own - centre)
    slope = ratio(centred, np.vecdot(centred, centred)[:, None])
    return rows / counts * (n_terms > 0), slope * (n_terms > 1), time - centre


def continued_effects(sample: Sample, explained: Array, length: int) -> Array:
    """Effects (N, length), given what they explain in the regression rows.

    Entity intercepts and trends run on. A period with no estimated effect gets zero, the mean.
    """
    effects, rows = sample.effects, sample.rows
    period: Array = np.zeros((1, rows.shape[1]))
    if sample.time_effects:
        period = effects.period_effects(effects.detrend(explained))
    level, slope, time = line_weights(rows, N_TERMS[sample.trend], np.arange(float(length)))
    own = explained - period
    out = np.vecdot(level, own)[:, None] + np.vecdot(slope, own)[:, None] * time
    inside = out[:, : rows.shape[1]]
    inside[:] = np.where(rows, explained, inside + period)
    return out
