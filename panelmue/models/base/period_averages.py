"""Turning a sample of period averages into one of an AR(1), and telling when that is needed."""

from dataclasses import replace

import numpy as np
from scipy.special import stdtrit

from panelmue.data.sample import Sample
from panelmue.numerics.arrays import Array, Mask, period_means, ratio, shift, sum_squares
from panelmue.numerics.effects import Effects
from panelmue.numerics.period_means import moving_average, whitened


def without_averaging(sample: Sample, cells: Mask, points: int, pooled: bool) -> Sample:
    """The sample with the moving average taken out of the observations `cells` (M, T).

    A rough autocorrelation settles theta: from a half-life of one period to a unit root it moves by
    less than 0.01.
    """
    lag, now = sample.variables
    first = ratio(np.vecdot(lag, now), sum_squares(lag))
    first += (2 * first + (sample.counts - sample.entity_dof) * (1 + first)) / sample.counts
    theta = np.zeros((len(cells), 1))
    theta[sample.kept, 0] = moving_average(first, points)
    if pooled:
        theta[:] = moving_average(np.average(first, weights=sample.counts, keepdims=True), points)
    sample = replace(sample, moving_average=theta)
    return replace(sample, stack=filtered(sample, np.where(cells, sample.stack[-1], np.nan)))


def filtered(sample: Sample, y: Array) -> Array:
    """The lag and the value (2, M, T) of `y`, which may run past the sample, under its filter."""
    theta, regimes, cells = sample.moving_average, sample.regimes, ~np.isnan(y)
    assert theta is not None
    starts = cells & ~np.pad(cells, ((0, 0), (1, 0)))[:, :-1]
    if regimes is not None:
        regimes = np.pad(regimes, ((0, 0), (0, y.shape[1] - regimes.shape[1])), "edge")
        starts |= np.diff(regimes, prepend=0) > 0
    effects, y = Effects.build(cells, sample.trend, sample.time_effects, regimes), np.nan_to_num(y)
    # Period effects are filtered as one series, whenever each entity starts.
    common = effects.period_effects(effects.detrend(y)) if sample.time_effects else 0 * y[:1]
    y = (y - common) * cells
    slopes = np.diff(y - effects.detrend(y), append=0) if sample.trend == "ct" else 0.0
    y = whitened(y, theta, starts, slopes)
    if sample.time_effects:
        y += whitened(common, theta[:1], np.zeros(common.shape, dtype=bool))
    y = np.where(cells, y, np.nan)
    return np.stack([shift(y), y])


def averaging_note(sample: Sample, resid: Array) -> list[str]:
    """A warning if an AR(1)'s residuals (N, T) say that `averaged` is missing, or is wrong."""
    rows = sample.rows
    unit = ratio(resid, np.sqrt(sum_squares(resid) / sample.counts)[:, None])
    if len(rows) > 2:
        unit = unit - period_means(unit, rows) * rows  # what is left holds more evidence
    # Each period's products are summed first, which allows for any dependence between entities.
    used = (rows[:, 1:] & rows[:, :-1]).any(axis=0)
    products = (unit[:, 1:] * unit[:, :-1]).sum(axis=0)[used]
    if len(products) < 5 or not products.std():
        return []
    # Removing the entities' terms makes white errors look negatively correlated, by this much.
    expected = (sample.counts - sample.entity_dof).sum() / sample.nobs
    variance = (unit**2).sum() / rows.any(axis=0).sum()
    products = products / variance + expected * (sample.moving_average is not None)
    found, error = products.mean(), products.std(ddof=1) / np.sqrt(len(products))
    if abs(found) < max(stdtrit(len(products) - 1, 0.995) * error, 0.08):
        return []
    if sample.moving_average is None and 0 < found < 0.25 + 3 * error:
        return [
            f"Warning: the residuals have an autocorrelation of {found:.2f}, as those of period "
            "averages do. If each value is a mean over its period, the half-life is far too long: "
            "give the model averaged=12 for means of 12 points, or averaged=True."
        ]
    if sample.moving_average is not None and found < 0:
        return [
            f"Warning: the residuals have an autocorrelation of {found:.2f}, as when values at a "
            "point in time are taken for averages. The half-life is then too short; check averaged."
        ]
    return []
