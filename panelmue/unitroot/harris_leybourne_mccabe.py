"""The stationarity test of Harris, Leybourne and McCabe."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from panelmue._options import Positive, public_with
from panelmue.inference.options import Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures
from panelmue.inference.unit_root import Stationarity
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array, Integers, sum_squares
from panelmue.numerics.effects import deterministic_basis
from panelmue.numerics.long_run import Bandwidth, Kernel, LongRun
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult


@dataclass(frozen=True, kw_only=True)
class HarrisLeybourneMcCabe(Stationarity):
    """The studentized sum of distant autocovariances, with the paper's bias correction."""

    long_run: LongRun
    k: int | None
    name = "Harris-Leybourne-McCabe test"
    needs_balance = True
    assumes_independence = False
    tails = {"value": "right"}

    def feasible_lags(self, spans: Spans) -> Integers:
        return np.minimum(spans.length - self._lag(spans.length) - 5, 0)

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        periods, k = spans.length[:1], int(self._lag(spans.length[:1])[0])
        z, width = detrended(y, spans, self.trend), np.ceil(12 * (periods / 100) ** 0.25)
        z = z * np.sqrt(periods / sum_squares(z))[..., None]
        products = (z[..., k:] * z[..., :-k]).sum(axis=-2)
        terms = deterministic_basis(spans.own_rows, self.trend)[0] * np.sqrt(periods)
        bias = sum(self.long_run.variance(term * z, periods, width).sum(axis=-1) for term in terms)
        spread = np.sqrt((periods - k) * self.long_run.variance(products, periods - k, width))
        total = products.sum(axis=-1)
        return {"value": (total + bias) / spread, "uncorrected": total / spread, "k": np.array([k])}

    def _lag(self, length: Integers) -> Integers:
        return np.ceil(np.sqrt(3 * length)).astype(int) if self.k is None else 0 * length + self.k


@public_with(Options)
def harris_leybourne_mccabe(
    y: Any,
    data: Any = None,
    *,
    k: Positive | None = None,
    kernel: Kernel = "bartlett",
    bandwidth: Bandwidth | None = None,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """A test of stationarity that allows any dependence between entities, on a balanced panel.

    Parameters
    ----------
    k : int, optional
        The lag of the autocovariances; by default sqrt(3 T), rounded up.
    bandwidth : float or {"andrews", "newey-west"}, optional
        The lags in the window, or the rule that chooses them. The default is 12 (T / 100)^(1/4)
        lags, rounded up.

    Returns
    -------
    PanelTestResult
        The bias-corrected statistic, which rejects when large. `details` has the ``uncorrected``
        one and the lag ``k``.

    See Also
    --------
    hadri : A more powerful test of stationarity.

    Notes
    -----
    The null is that every entity is stationary, so that its autocovariance at a distant lag is near
    zero. The products of standardized residuals `k` periods apart are summed over the entities, and
    that one series is studentized by its own long-run variance. No model of the dependence is
    needed.

    The bootstrap holds the size but has little power. With intercepts, ``inference="asymptotic"``
    has much more, and rejects too seldom in short panels. With trends, neither has power below
    about 100 periods.

    References
    ----------
    Harris, Leybourne and McCabe (2005), Journal of Business and Economic Statistics 23.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.harris_leybourne_mccabe("q", ppp, entity="country", time="year")
    >>> round(res.statistic, 2)
    -0.52
    """

    request = Request(y, data, Options(**shared))
    variance = LongRun(kernel, bandwidth)
    return run(HarrisLeybourneMcCabe(long_run=variance, k=k, **request.common), request)
