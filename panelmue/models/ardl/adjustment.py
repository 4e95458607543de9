"""The regression behind an ARDL model's half-life."""

from dataclasses import replace

import numpy as np

from panelmue.models.ardl.bootstrap import Estimator
from panelmue.models.base.adjustment import Adjustment, LongRunSlopes
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.effects import Effects


def adjustment_of(estimator: Estimator, terms: Effects, lags: Integers, theta: Array) -> Adjustment:
    """`lags` are the positions of y's own among the regressors, and `theta` is the long run."""
    sample, orders = estimator.sample, estimator.terms.orders
    variables = sample.variables
    z, others = variables[np.r_[lags % (len(variables) - 1), -1]], variables[len(lags) - 1 : -2]
    has = np.arange(len(lags)) < (orders[sample.kept, :1] if len(orders) > 1 else orders[:, :1])
    own = np.eye(len(lags)) * has[:, None]
    if estimator.method == "dfe":
        return Adjustment.pooled(z, others, terms, own[:1])
    if estimator.method != "pmg":
        return Adjustment.by_entity(z, others, terms, own)
    changes, x = np.split(others, [-len(theta)])
    # The long run enters the lagged level and the outcome, but not the lagged changes.
    x = x[:, None] * np.isin(np.arange(len(z)), [0, len(lags)])[:, None, None]
    found = Adjustment.by_entity(z - np.tensordot(theta, x, axes=1), changes, terms, own)
    return replace(found, long_run=(LongRunSlopes(found.terms.remove(x), found.precision()),))
