"""The autoregression behind the half-life of a cointegrating regression's deviations."""

from dataclasses import replace

import numpy as np

from panelmue.data.sample import Sample
from panelmue.models.base.adjustment import Adjustment, LongRunSlopes
from panelmue.models.cointegrated.cup import ContinuouslyUpdated
from panelmue.models.cointegrated.estimator import Estimator, Fit
from panelmue.numerics.arrays import Array
from panelmue.numerics.effects import Effects


def adjustment_of(sample: Sample, resid: Array, estimator: Estimator, fit: Fit) -> Adjustment:
    """Each entity's deviations (N, T) on their first lag, with the slopes that they are net of."""
    rows = sample.rows.copy()
    rows[:, 0], rows[:, 1:] = False, rows[:, 1:] & rows[:, :-1]
    terms = Effects.build(rows, sample.trend)

    def after_lag(values: Array) -> Array:
        return terms.remove(np.stack([np.roll(values, 1, axis=-1), values], axis=-3))

    found = Adjustment(after_lag(resid), terms, np.ones((1, 1, 1)))
    weights = None if estimator.pooling == "group" else found.precision()
    slopes = [LongRunSlopes(after_lag(sample.variables[:-1]), weights)]
    if isinstance(estimator, ContinuouslyUpdated):
        assert fit.factors is not None
        trends = np.zeros((fit.factors.shape[1], *rows.shape))
        trends[..., sample.selection.window] = fit.factors[0][:, None]
        slopes.append(LongRunSlopes(after_lag(trends)))
    return replace(found, long_run=tuple(slopes))
