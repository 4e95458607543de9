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
    """McCoskey and Kao's LM test of the null of cointegration, for independent entities.

    Parameters
    ----------
    kernel, bandwidth, prewhiten
        For the long-run covariances. The default is 4 (T / 100)^(1/4) lags.

    Returns
    -------
    PanelTestResult
        The standardized statistic, which rejects when large; the mean LM is ``details["raw"]``.

    References
    ----------
    McCoskey and Kao (1998), Econometric Reviews 17.
    """
    return run_partial_sums(McCoskeyKao, y, data, kernel, bandwidth, prewhiten, shared)
