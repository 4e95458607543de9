"""The pooled fully modified test of Kuo and Lee (2000)."""

from dataclasses import dataclass
from typing import Any, Literal, Unpack

import numpy as np

from panelmue._options import Count, public_with
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.sampler import Sampler
from panelmue.inference.statistic import Figures, Separable
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array, sum_squares
from panelmue.numerics.long_run import Bandwidth, Kernel, LongRun
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult

Resample = Literal["entities", "periods"]


@dataclass(frozen=True, kw_only=True)
class KuoLee(UnitRoot, Separable):
    """Their equations (5) and (6), with variances from each entity's own AR(1) residuals."""

    long_run: LongRun
    resample: Resample
    name = "Kuo-Lee test"
    inference = "bootstrap"
    averaged = ("top", "sxx", "long_run", "weighted", "length")

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        y, rows = detrended(y, spans, self.trend), spans.own_rows[:, 2:]
        lag, change, nobs = y[..., 1:-1] * rows, np.diff(y), spans.length - 2
        sxx, now = sum_squares(lag), change[..., 1:] * rows
        resid = now - (np.vecdot(lag, now) / sxx)[..., None] * lag
        rss = sum_squares(resid)
        long_run = self.long_run.variance(resid, nobs, spans.length ** (1 / 3))
        return {
            "top": np.vecdot(lag, np.diff(change)) + rss,
            "sxx": sxx,
            "long_run": long_run,
            "weighted": long_run * rss / nobs,
            "length": spans.length[None],
        }

    def combine(self, means: Figures, n_entities: int) -> Figures:
        gap = means["top"] / means["sxx"]
        variance = (1.95 if self.trend == "ct" else 2) * means["weighted"] / means["long_run"]
        value = gap * np.sqrt(means["length"] * n_entities * means["sxx"] / variance)
        return {"value": value, "rho": 1 + gap}

    def sampler(self, y: Array, spans: Spans) -> Sampler:
        return self._sieve(y, spans, self.resample)


@public_with(Options)
def kuo_lee(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "bic",
    max_lags: Count | None = None,
    kernel: Kernel = "qs",
    bandwidth: Bandwidth | None = None,
    resample: Resample = "entities",
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """The t-ratio of the pooled fully modified root, by default with the paper's bootstrap.

    Parameters
    ----------
    lags, max_lags
        The order of the bootstrap's autoregression; the statistic itself has no lags.
    kernel, bandwidth
        For the long-run variances. The default bandwidth is T^(1/3).
    resample : {"entities", "periods"}
        Draw each entity's residuals on their own, as the paper does, or draw whole periods,
        which keeps dependence between entities.

    Returns
    -------
    PanelTestResult
        The t-ratio; the pooled fully modified estimate is ``details["rho"]``.

    References
    ----------
    Kuo and Lee (2000), sections 4 and 5.2.
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    variance = LongRun(kernel, bandwidth)
    return run(KuoLee(long_run=variance, resample=resample, **request.common), request)
