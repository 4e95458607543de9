"""McCoskey and Kao's LM test of the null of cointegration."""

from dataclasses import dataclass
from typing import Any, Unpack

from panelmue._options import public_with
from panelmue.cointegration.partial_sums import PartialSums, run_partial_sums
from panelmue.inference.options import Options, Shared
from panelmue.numerics.arrays import Array, Integers, sum_squares
from panelmue.numerics.long_run import Bandwidth, Kernel
from panelmue.report.outcomes import PanelTestResult


@dataclass(frozen=True, kw_only=True)
class McCoskeyKao(PartialSums):
    """The mean of Shin's statistics."""

    name, code = "McCoskey-Kao test", "mccoskey_kao"

    def measure(self, sums: Array, nobs: Integers) -> Array:
        return sum_squares(sums) / nobs


@public_with(Options, "block_length")
def mccoskey_kao(
    y: Any,
    data: Any = None,
    *,
    kernel: Kernel = "bartlett",
    bandwidth: Bandwidth | None = None,
    prewhiten: bool = False,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """McCoskey and Kao's LM test of the null of cointegration.

    Returns
    -------
    PanelTestResult
        The standardized statistic, which rejects when large; the mean LM is ``details["raw"]``.

    See Also
    --------
    westerlund_cusum : The largest partial sum of the same residuals.
    pedroni : Tests of the null of no cointegration.

    Notes
    -----
    The null is that every entity is cointegrated, and the alternative that some are not. Each
    entity has its own FM-OLS regression. Its statistic is the sum of the squared partial sums of
    the residuals, over T^2 times their long-run variance given the regressors. The normal limit of
    the standardized mean rejects too often when the errors are persistent.

    References
    ----------
    McCoskey and Kao (1998), Econometric Reviews 17.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> formula = "log(consumption) ~ log(income)"
    >>> res = pm.cointegration.mccoskey_kao(formula, data, entity="country", time="year", reps=199)
    >>> round(res.statistic, 2)
    4.77
    """
    return run_partial_sums(McCoskeyKao, y, data, kernel, bandwidth, prewhiten, shared)
