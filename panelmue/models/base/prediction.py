"""Fitted effects, continued to cells outside the estimation sample."""

import numpy as np

from panelmue.data.sample import Sample
from panelmue.numerics.arrays import N_TERMS, Array, Integers, Mask, first_true, ratio
from panelmue.numerics.effects import by_regime


def line_weights(rows: Mask, n_terms: int | Integers, time: Array) -> tuple[Array, Array, Array]:
    """Least squares of each entity on a level and a slope, for evaluation at `time` (N, h).

    Returns the weights (N, T) that give the level, those that give the slope, and `time` about
    each entity's centre. `n_terms` says how many of the two each entity has.
    """
    counts, own = np.maximum(rows.sum(axis=1, keepdims=True), 1), np.arange(rows.shape[1])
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
    own, out = explained - period, np.zeros((len(rows), length))
    for regime, part in enumerate(by_regime(rows, effects.regimes)):
        level, slope, time = line_weights(part, N_TERMS[sample.trend], np.arange(float(length)))
        line = np.vecdot(level, own)[:, None] + np.vecdot(slope, own)[:, None] * time
        # A regime's line holds from its first period on, until that of a later one replaces it.
        since = 0 if effects.regimes is None else first_true(effects.regimes == regime)[:, None]
        out = np.where((np.arange(length) >= since) & part.any(axis=1)[:, None], line, out)
    inside = out[:, : rows.shape[1]]
    inside[:] = np.where(rows, explained, inside + period)
    return out
