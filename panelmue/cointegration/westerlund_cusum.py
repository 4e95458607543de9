"""Westerlund's CUSUM test of the null of cointegration."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from panelmue._options import public_with
from panelmue.cointegration.partial_sums import PartialSums, run_partial_sums
from panelmue.inference.options import Options, Shared
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.long_run import Bandwidth, Kernel
from panelmue.report.outcomes import PanelTestResult


@dataclass(frozen=True, kw_only=True)
class WesterlundCUSUM(PartialSums):
    """The mean of the largest absolute partial sums."""

    name, code = "Westerlund CUSUM test", "westerlund_cusum"

    def measure(self, sums: Array, nobs: Integers) -> Array:
        return np.abs(sums).max(axis=-1)


@public_with(Options, "block_length")
def westerlund_cusum(
    y: Any,
    data: Any = None,
    *,
    kernel: Kernel = "bartlett",
    bandwidth: Bandwidth | None = None,
    prewhiten: bool = False,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """Westerlund's CUSUM test of the null of cointegration.

    Returns
    -------
    PanelTestResult
        The standardized statistic, which rejects when large; the mean itself is ``details["raw"]``.

    See Also
    --------
    mccoskey_kao : The squared partial sums of the same residuals.

    Notes
    -----
    The null is that every entity is cointegrated, and the alternative that some are not. Each
    entity has its own FM-OLS regression. Its statistic is the largest absolute partial sum of the
    residuals, over the root of T times their long-run variance given the regressors. The normal
    limit of the standardized mean assumes independent entities.

    References
    ----------
    Westerlund (2005), Oxford Bulletin of Economics and Statistics 67.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> formula = "log(consumption) ~ log(income)"
    >>> res = pm.cointegration.westerlund_cusum(
    ...     formula, data, entity="country", time="year", reps=199
    ... )
    >>> round(res.statistic, 2)
    1.52
    """
    return run_partial_sums(WesterlundCUSUM, y, data, kernel, bandwidth, prewhiten, shared)
