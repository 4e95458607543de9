"""Filtering the short-run dynamics out of each series."""

from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.statistic import Figures
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import Prewhitened, adf
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans


def prewhiten(
    statistic: UnitRoot, y: Array, spans: Spans, together: bool = False
) -> tuple[Prewhitened, Figures]:
    """Filter at the ADF regression's lags; `together` starts every entity in the same period."""
    fit = adf(y, spans, statistic.trend, statistic.criterion)
    first = int(spans.lags.max()) if together else fit.lags
    white = Prewhitened.fit(y, spans, statistic.trend, fit.lags, first)
    return white, regression_figures(fit) | {"nobs": white.nobs}
