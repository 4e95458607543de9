"""The variance ratio test of Pedroni and Vogelsang."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from panelmue.distributions import tables
from panelmue.inference.hypotheses import Nonparametric
from panelmue.inference.options import Options, Shared, shares_options
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures, Separable
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array, Trend, sum_squares
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult


def _ratios(y: Array, spans: Spans, trend: Trend) -> Array:
    """T times the variance of the levels, over their untruncated Bartlett long-run variance."""
    y = detrended(y, spans, trend)
    sums = np.cumsum(y, axis=-1)
    spread = sum_squares(sums * spans.own_rows) + sum_squares(sums[..., -1:] - sums)
    return spans.length**2 * sum_squares(y) / spread


@dataclass(frozen=True, kw_only=True)
class VarianceRatio(Nonparametric, Separable):
    """Breitung and Pesaran (2005), end of section 2.6."""

    name = "Pedroni-Vogelsang variance ratio test"
    tails = {"value": "right"}
    averaged = ("statistic",)

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        return {"statistic": _ratios(y, spans, self.trend), "nobs": spans.length}

    def combine(self, means: Figures, n_entities: int) -> Figures:
        moments = tables.entity_moments("variance_ratio", self.trend, 0, 1)
        assert moments is not None
        value = (means["statistic"] - moments[0]) * np.sqrt(n_entities / moments[1])
        return {"value": value, "ratio": means["statistic"]}


@shares_options()
def variance_ratio(y: Any, data: Any = None, **shared: Unpack[Shared]) -> PanelTestResult:
    """The variance ratio test, which needs neither lags nor a bandwidth; for independent entities.

    Returns
    -------
    PanelTestResult
        The standardized mean ratio, which rejects when large; the mean is ``details["ratio"]``.

    References
    ----------
    Pedroni and Vogelsang (2005), as surveyed in Breitung and Pesaran (2005), section 2.6.
    """
    request = Request(y, data, Options(**shared))
    return run(VarianceRatio(**request.common), request)
