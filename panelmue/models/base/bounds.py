"""Tables of estimates with their lower and upper bounds."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from panelmue._options import check_alpha, check_keywords
from panelmue.models.base.fit_options import Resampling, replications_from
from panelmue.numerics.arrays import Array
from panelmue.numerics.replications import Task

COLUMNS = ["estimate", "lower", "upper"]

_BAND_REPS = 499


def by_step(
    labels: pd.Index, steps: Sequence[int] | pd.Index, name: Hashable = "step"
) -> pd.MultiIndex:
    """Each label followed by each step."""
    repeated = labels.repeat(len(steps))
    levels = [repeated.get_level_values(i) for i in range(labels.nlevels)]
    last = pd.Index(steps, name=name).take(np.tile(np.arange(len(steps)), len(labels)))
    return pd.MultiIndex.from_arrays([*levels, last])


def with_bands(
    estimate: Array, index: pd.Index, task: Task, cells: int, alpha: float, options: Resampling
) -> pd.DataFrame:
    """An estimate beside the percentiles of its bootstrap draws, unless ``reps`` is zero."""
    check_alpha(alpha)
    check_keywords("The bootstrap", options, Resampling.__annotations__)
    if (reps := options.get("reps", _BAND_REPS)) == 0:
        return pd.DataFrame({"estimate": estimate.ravel()}, index)
    draws = replications_from(options, reps).run(task, cells)
    bounds = np.quantile(draws.reshape(reps, -1), [alpha / 2, 1 - alpha / 2], 0, method="weibull")
    return pd.DataFrame(np.column_stack([estimate.ravel(), *bounds]), index, COLUMNS)


def with_intervals(path: Array, variance: Array, index: pd.Index, alpha: float) -> pd.DataFrame:
    """Forecasts with their normal prediction intervals."""
    path, half = path.ravel(), ndtri(1 - alpha / 2) * np.sqrt(variance.ravel())
    return pd.DataFrame(np.column_stack([path, path - half, path + half]), index, COLUMNS)
