"""The variance ratio test of Pedroni and Vogelsang."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from panelmue._options import public_with
from panelmue.distributions import tables
from panelmue.inference.options import Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures, Separable
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import variance_ratios
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult


@dataclass(frozen=True, kw_only=True)
class VarianceRatio(UnitRoot, Separable):
    """Breitung and Pesaran (2005), end of section 2.6."""

    name = "Pedroni-Vogelsang variance ratio test"
    tails = {"value": "right"}
    averaged = ("statistic",)

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        return {"statistic": variance_ratios(y, spans, self.trend), "nobs": spans.length}

    def combine(self, means: Figures, n_entities: int) -> Figures:
        moments = tables.entity_moments("variance_ratio", self.trend, 0, 1)
        assert moments is not None
        value = (means["statistic"] - moments[0]) * np.sqrt(n_entities / moments[1])
        return {"value": value, "ratio": means["statistic"]}


@public_with(Options)
def variance_ratio(y: Any, data: Any = None, **shared: Unpack[Shared]) -> PanelTestResult:
    """The variance ratio test, which needs neither lags nor a bandwidth.

    Returns
    -------
    PanelTestResult
        The standardized mean ratio, which rejects when large; the mean is ``details["ratio"]``.

    See Also
    --------
    ips : A test that allows for serial correlation by lags.

    Notes
    -----
    The null is that every entity has a unit root. An entity's ratio is T times the variance of its
    demeaned or detrended levels, over their Bartlett long-run variance with no truncation.
    Short-run dynamics cancel from the ratio as T grows, but not in a short series. The mean is
    standardized by its limiting moments.

    References
    ----------
    Pedroni and Vogelsang (2005), as surveyed in Breitung and Pesaran (2005), section 2.6.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.variance_ratio("q", ppp, entity="country", time="year")
    >>> round(res.statistic, 2)
    8.35
    """
    request = Request(y, data, Options(**shared))
    return run(VarianceRatio(**request.common), request)
