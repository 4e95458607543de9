"""Westerlund's variance-ratio tests."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from panelmue._options import public_with
from panelmue.cointegration.standardized import Moments, OwnResiduals, given_moments
from panelmue.inference.cointegration import regression_request
from panelmue.inference.options import Options, Shared
from panelmue.inference.runner import run_family
from panelmue.inference.statistic import Figures
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array, Integers, sum_squares
from panelmue.numerics.cointegrating import residuals
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestFamily


@dataclass(frozen=True, kw_only=True)
class WesterlundVR(OwnResiduals):
    """Westerlund (2005): the residuals' partial sums against the residuals themselves."""

    name, code = "Westerlund variance-ratio tests", "westerlund_vr"
    tails = {"group": "left", "panel": "left"}
    averaged = ("statistic", "partial_sums", "squares")

    def feasible_lags(self, spans: Spans) -> Integers:
        return np.minimum(super().feasible_lags(spans), 0)

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        resid, length = residuals(detrended(y, spans, self.trend)), spans.length
        sums = sum_squares(np.cumsum(resid, axis=-1) * spans.own_rows) / length**4
        squares = sum_squares(resid) / length**2
        return {
            "statistic": sums / squares,
            "nobs": length,
            "partial_sums": sums,
            "squares": squares,
        }

    def raw(self, means: Figures) -> Figures:
        return {"group": means["statistic"], "panel": means["partial_sums"] / means["squares"]}


@public_with(Options, "block_length")
def westerlund_vr(
    y: Any, data: Any = None, *, moments: Moments | None = None, **shared: Unpack[Shared]
) -> PanelTestFamily:
    """Westerlund's variance-ratio tests, which need no lags and no kernel.

    Returns
    -------
    PanelTestFamily
        Standardized statistics: ``group``, and ``panel``, in which an entity counts by the
        variance of its residuals.

    See Also
    --------
    pedroni : Tests on the same residuals that estimate their dynamics.

    Notes
    -----
    The null is that no entity is cointegrated. From the residuals of each entity's own regression,
    the sum of the squared partial sums is divided by T^2 times the sum of squares. ``group``
    averages these ratios, against the alternative that some entities are cointegrated; ``panel`` is
    the ratio of the averages, against the alternative that all are. Both reject when small. Their
    normal limits assume independent entities.

    References
    ----------
    Westerlund (2005), Econometric Reviews 24.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> formula = "log(consumption) ~ log(income)"
    >>> tests = pm.cointegration.westerlund_vr(
    ...     formula, data, entity="country", time="year", reps=199
    ... )
    >>> tests.to_frame()["statistic"].round(2).to_dict()
    {'group': -3.57, 'panel': -3.06}
    """
    request, panel, common = regression_request(y, data, shared)
    given = given_moments(moments, WesterlundVR.tails)
    return run_family(WesterlundVR(given=given, **common), request, panel)
