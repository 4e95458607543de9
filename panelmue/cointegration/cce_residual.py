"""The CIPS test on the residuals of the pooled CCE regression."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from panelmue._options import Count, Positive, public_with
from panelmue.data.selection import Selection
from panelmue.distributions import tables
from panelmue.distributions.laws import NullLaw
from panelmue.exceptions import PanelDataError
from panelmue.inference.cointegration import NoCointegration, regression_request
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures
from panelmue.numerics.adf import adf_regression
from panelmue.numerics.arrays import N_TERMS, Array, Integers
from panelmue.numerics.cointegrating import Equations, net_of_averages
from panelmue.numerics.lag_choice import MIN_DOF
from panelmue.numerics.replications import Replications
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import entity_resid
from panelmue.report.outcomes import PanelTestResult


@dataclass(frozen=True, kw_only=True)
class CCEResidual(NoCointegration):
    """Banerjee and Carrion-i-Silvestre (2017): the mean CADF ratio of y - x b."""

    n_factors: int

    name = "CIPS test on CCE residuals"
    null = "no entity is cointegrated, even with the common factors"
    min_entities = 3
    assumes_independence = False

    def settings(self) -> dict[str, object]:
        return {"Factors": self.n_factors}

    def feasible_lags(self, spans: Spans) -> Integers:
        spare = spans.length - 2 - N_TERMS[self.trend] - MIN_DOF
        lags = (spare - 2 * self.n_factors) // (2 + self.n_factors)
        return np.where(spare < 2 * self.n_regressors, -1, lags)

    def screen(self, selection: Selection) -> Selection:
        selection = super().screen(selection)
        x = np.where(selection.rows, selection.panel.x, np.nan)[..., selection.rows.any(axis=0)]
        spread = np.nanmax(x, axis=1) - np.nanmin(x, axis=1)
        if (common := ~spread.any(axis=-1)).any():
            raise PanelDataError(
                f"{selection.panel.names[1 + common.argmax()]} is absorbed by the cross-section "
                "averages: it is the same for every entity."
            )
        return selection

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        slopes = Equations.of(net_of_averages(spans.pack(y), spans, self.trend)).slopes(True)
        resid = entity_resid(y, slopes)
        common = [resid, *np.moveaxis(y, -3, 0)[: self.n_factors - 1]]
        averages = [spans.pack(spans.average(each)) for each in common]
        fit = adf_regression(spans.pack(resid), spans, self.trend, averages).fit(self.criterion)
        return regression_figures(fit) | {"statistic": fit.t, "value": fit.t.mean(axis=-1)}

    def asymptotic(self, key: str, spans: Spans) -> NullLaw:
        if self.n_factors == 1:
            return tables.quantiles("cips", self.trend, len(spans), int(spans.length.mean()))
        plain = replace(self, criterion=None)
        shape = Spans.even(len(spans), int(spans.length.mean()))
        return plain.simulate(shape, Replications(999, 0))["value"]


@public_with(Options, "block_length", "demean")
def cce_residual(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    n_factors: Positive = 1,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """A test for cointegration among entities that share their slopes and common factors.

    Parameters
    ----------
    n_factors : int, default 1
        The number of common factors, at most one more than that of the regressors. Past the first,
        each adds a regressor's average to the CADF regressions.

    Returns
    -------
    PanelTestResult
        The mean CADF t-ratio. The asymptotic p-value ignores the lags; with one factor it is that
        of `unitroot.cips`, since the pooled slopes are consistent even under the null.

    See Also
    --------
    panelmue.CCEPooled : The estimator of the slopes.
    panelmue.unitroot.cips : The test that is applied to the residuals.

    Notes
    -----
    The null is that no entity is cointegrated, even with the common factors. The slopes b are those
    of the pooled regression with cross-section averages. Each entity's ``y - x b`` still holds the
    factors, so it gets a cross-sectionally augmented ADF regression. The mean t-ratio rejects when
    small.

    References
    ----------
    Banerjee and Carrion-i-Silvestre (2017), Journal of Time Series Analysis 38.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> formula = "log(consumption) ~ log(income)"
    >>> res = pm.cointegration.cce_residual(
    ...     formula, data, entity="country", time="year", lags=1, reps=199
    ... )
    >>> round(res.statistic, 2)
    -1.56
    """
    request, panel, common = regression_request(y, data, shared, lags, max_lags)
    if n_factors > len(panel.values):
        raise ValueError(
            f"n_factors={n_factors} exceeds the number of variables, {len(panel.values)}."
        )
    return run(CCEResidual(n_factors=n_factors, **common), request, panel)
