"""The `lags` option of the autoregressive models."""

import numpy as np
from scipy.special import ndtri

from panelmue._options import check_count
from panelmue.numerics.adf import default_max_lags
from panelmue.numerics.arrays import Array
from panelmue.numerics.lag_regression import Criterion, check_lag_rule, penalty


def longest_order(lags: int | Criterion, max_lags: int | None, y: Array, fewest: int) -> int:
    """The order itself, or the most that the criterion may choose for the panel `y` (N, T)."""
    check_lag_rule(lags, max_lags, 1)
    if not isinstance(lags, str):
        check_count("lags", lags, fewest)
        return int(lags)
    if max_lags is None:
        return int(default_max_lags(np.median((~np.isnan(y)).sum(axis=1)))) + 1
    return int(max_lags)


def best_order(criterion: Criterion, loss: Array, nobs: float) -> int:
    """The order that a criterion picks; ``loss[p - 1]`` is -2 log-likelihood with p lags."""
    if criterion == "t-stat":
        return 1 + int(np.flatnonzero(np.append(True, -np.diff(loss) > ndtri(0.95) ** 2))[-1])
    return 1 + int(np.argmin(loss + penalty(criterion, nobs) * np.arange(len(loss))))
