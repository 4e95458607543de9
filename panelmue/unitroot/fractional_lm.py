"""The LM test against fractional integration."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtr

from panelmue._options import Count, public_with
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures
from panelmue.numerics.adf import null_changes
from panelmue.numerics.arrays import Array
from panelmue.numerics.lag_regression import LagRegression
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult
from panelmue.unitroot.normal_ratios import NormalRatios


@dataclass(frozen=True, kw_only=True)
class FractionalLM(NormalRatios):
    """t-ratios of the changes on their own past, weighted by 1 / lag."""

    name = "Fractional LM test"
    alternative = "some entities are integrated of an order below one"

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        change = null_changes(y, spans, self.trend)
        periods = change.shape[-1]
        size, weights = next_fast_len(2 * periods), np.append(0, 1 / np.arange(1, periods))
        past = irfft(rfft(change, size) * rfft(weights, size), size)[..., :periods]
        regression = LagRegression(
            [change], [], [past], [change], spans.length - 1, spans.lags, self.trend
        )
        fit = regression.fit(self.criterion)
        return regression_figures(fit) | {"statistic": fit.t, "pvalue": ndtr(fit.t)}


@public_with(Options)
def fractional_lm(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """The lag-augmented LM test against fractional integration.

    Returns
    -------
    PanelTestResult
        The standardized sum of the entities' t-ratios, which rejects when small. `individual` has
        each ratio.

    See Also
    --------
    ips : A test against autoregressive alternatives.

    Notes
    -----
    The null is that every entity has a unit root, and the alternative that some are integrated of
    an order below one. Each entity's change is regressed on its own lags and on the sum of all its
    past changes, each weighted by one over its lag. The t-ratio of that sum is standard normal in
    the limit.

    References
    ----------
    Hassler, Demetrescu and Tarcolea, as surveyed in Breitung and Pesaran (2005), section 2.7.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.fractional_lm("q", ppp, entity="country", time="year", lags=1)
    >>> round(res.statistic, 2)
    -7.98
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run(FractionalLM(**request.common), request)
