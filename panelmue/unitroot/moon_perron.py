"""The Moon-Perron tests."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from panelmue._options import public_with
from panelmue.inference.options import Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run_family
from panelmue.inference.statistic import Figures
from panelmue.numerics.arrays import Array, sum_squares
from panelmue.numerics.effects import Effects
from panelmue.numerics.factors import principal_components
from panelmue.numerics.lag_choice import default_max_lags
from panelmue.numerics.long_run import Bandwidth, Kernel, LongRun
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestFamily
from panelmue.unitroot.defactored import Defactored, FactorCount, factor_fields


@dataclass(frozen=True, kw_only=True)
class MoonPerron(Defactored):
    """The bias-corrected pooled root of the data, projected off the estimated loadings."""

    long_run: LongRun
    name = "Moon-Perron tests"
    tails = {"t_a": "left", "t_b": "left"}

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        n, t, trending = len(spans), spans.periods - 1, self.trend == "ct"
        y = y if self.trend == "n" else y - y[..., :1]
        z = np.stack([y[..., :-1], np.diff(y)])
        z = Effects.build(spans.own_rows[:, 1:], "ct" if trending else "n").detrend(z)
        slope = (np.vecdot(*z).sum(axis=-1) / sum_squares(z[0]).sum(axis=-1))[:, None, None]
        loadings = principal_components(z[1] - slope * z[0], self.n_factors)[0]
        loadings /= np.linalg.norm(loadings, axis=-2, keepdims=True)
        level, change = z - loadings @ (loadings.mT @ z)
        resid, rows = change - slope * level, np.array(t)
        long_run = self.long_run.variance(resid, rows, default_max_lags(rows))
        short_run, omega = sum_squares(resid).mean(axis=-1) / t, long_run.mean(axis=-1)
        bias = -short_run / 2 if trending else (omega - short_run) / 2
        sxx, phi = sum_squares(level).sum(axis=-1), (long_run**2).mean(axis=-1)
        gap = (np.vecdot(level, change).sum(axis=-1) - n * t * bias) / sxx
        a, b = (15 / 4, 4) if trending else (2, 1)
        return {
            "t_a": np.sqrt(n) * t * gap * omega / np.sqrt(a * phi),
            "t_b": gap * np.sqrt(sxx * b * omega / phi),
            "rho": 1 + gap,
            "n_factors": np.array([self.n_factors]),
        }


@public_with(Options)
def moon_perron(
    y: Any,
    data: Any = None,
    *,
    n_factors: FactorCount = "er",
    kernel: Kernel = "bartlett",
    bandwidth: Bandwidth | None = None,
    **shared: Unpack[Shared],
) -> PanelTestFamily:
    """The Moon-Perron tests of the idiosyncratic components, on a balanced panel.

    Parameters
    ----------
    n_factors : int or str, default "er"
        The number of factors, or the criterion of `panelmue.diagnostics.select_factors` that
        chooses at least one.

    Returns
    -------
    PanelTestFamily
        ``t_a`` and ``t_b``; the corrected pooled root is ``details["rho"]``.

    See Also
    --------
    panic : Tests of the factors as well.

    Notes
    -----
    The null is that every idiosyncratic component has a unit root. The loadings are principal
    components of the residuals of a pooled AR(1). The data are projected off them, and the pooled
    root of what is left is corrected for serial correlation. Both statistics are standard normal as
    N and T grow with N / T tending to zero, and reject when small.

    With intercepts, each series is measured from its first value, so that its level does not
    matter. With trends, the tests have little power unless the panel is large.

    References
    ----------
    Moon and Perron (2004), Journal of Econometrics 122.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> tests = pm.unitroot.moon_perron("q", ppp, entity="country", time="year", n_factors=1)
    >>> tests.to_frame()["statistic"].round(2).to_dict()
    {'t_a': -4.66, 't_b': -2.96}
    """
    request = Request(y, data, Options(**shared))
    fields = factor_fields(n_factors) | request.common
    return run_family(MoonPerron(long_run=LongRun(kernel, bandwidth), **fields), request)
