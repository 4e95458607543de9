"""Pedroni's tests, on the residuals of each entity's own regression."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self, Unpack

import numpy as np

from panelmue._options import Count, public_with
from panelmue.cointegration.standardized import (
    Convention,
    Moments,
    OwnResiduals,
    Standardized,
    given_moments,
)
from panelmue.distributions.laws import Tail
from panelmue.inference.cointegration import regression_request
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.runner import run_family
from panelmue.inference.statistic import Figures
from panelmue.numerics.adf import detrended, residual_adf
from panelmue.numerics.arrays import Array, sum_squares
from panelmue.numerics.cointegrating import by_entity, residuals
from panelmue.numerics.lag_choice import default_max_lags
from panelmue.numerics.long_run import Bandwidth, Kernel, LongRun
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestFamily


@dataclass(frozen=True, kw_only=True)
class Pedroni(OwnResiduals):
    """Pedroni (1999), Table 1. Each entity's terms are scaled by its own length."""

    long_run: LongRun
    weighted: bool = True
    convention: Convention = "paper"

    name, code = "Pedroni tests", "pedroni"
    averaged = (
        *(
            "scale",
            "squares",
            "products",
            "long_run",
            "adf_squares",
            "adf_products",
            "adf_variance",
        ),
        *("group_rho:statistic", "group_pp:statistic", "group_adf:statistic"),
    )

    @property
    def tails(self) -> Mapping[str, Tail]:
        keys = ("panel_rho", "panel_pp", "panel_adf", "group_rho", "group_pp", "group_adf")
        return {"panel_v": "right", **dict.fromkeys(keys, "left")}

    def settings(self) -> dict[str, object]:
        facts = self.long_run.settings() | ({} if self.weighted else {"Weights": "equal"})
        return facts | ({"Convention": "stata"} if self.convention == "stata" else {})

    def limiting(self) -> Self:
        plain = replace(self, long_run=LongRun(bandwidth=0), weighted=True, convention="paper")
        return Standardized.limiting(plain)

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        resid, later = residuals(detrended(y, spans, self.trend)), spans.shortened()
        rows, width = later.length, default_max_lags(later.length)
        level, change = resid[..., :-1] * later.own_rows, spans.changes(resid)
        squares, products = sum_squares(level), np.vecdot(level, change)
        shocks = change if self.in_limit else change - (products / squares)[..., None] * level
        shocks = later.centred(shocks) if self.convention == "stata" else shocks
        variance = self.long_run.variance(shocks, rows, width)
        products = products - (rows * variance - sum_squares(shocks)) / 2
        adf_squares, adf_products, adf_variance, facts = self._adf(resid, spans)
        adf_variance = variance if self.in_limit else adf_variance
        scale, nobs = self._scale(y, spans), facts["nobs"]
        weight = 1 / scale if self.weighted else 1.0
        rho, pp = rows * products / squares, products / np.sqrt(variance * squares)
        adf = adf_products / np.sqrt(adf_variance * adf_squares)
        own = {"rho": rho, "pp": pp, "adf": adf}
        figures = {
            f"{kind}_{key}:statistic": own[key] for kind in ("panel", "group") for key in own
        }
        return facts | figures | {
            "panel_v:statistic": rows**2 * scale / squares,
            "scale": weight * scale,
            "squares": weight * squares / rows**2,
            "products": weight * products / rows,
            "long_run": weight * variance,
            "adf_squares": weight * adf_squares / nobs**2,
            "adf_products": weight * adf_products / nobs,
            "adf_variance": weight * adf_variance,
        }  # fmt: skip

    def raw(self, means: Figures) -> Figures:
        adf_spread = np.sqrt(means["adf_variance"] * means["adf_squares"])
        return {
            "panel_v": means["scale"] / means["squares"],
            "panel_rho": means["products"] / means["squares"],
            "panel_pp": means["products"] / np.sqrt(means["long_run"] * means["squares"]),
            "panel_adf": means["adf_products"] / adf_spread,
        } | {key: means[f"{key}:statistic"] for key in ("group_rho", "group_pp", "group_adf")}

    def _scale(self, z: Array, spans: Spans) -> Array:
        """His L11 squared: the long-run variance of the regression in changes."""
        later, change = spans.shortened(), spans.changes(z)
        width = default_max_lags(later.length)
        if self.trend == "ct" or self.convention == "stata":
            change = later.centred(change)
        if self.convention == "stata":
            spectrum = self.long_run.spectrum(by_entity(change), later.length, width)
            return spectrum.conditional().variance
        return self.long_run.variance(residuals(change), later.length, width)

    def _adf(self, resid: Array, spans: Spans) -> tuple[Array, Array, Array, Figures]:
        """The level's sum of squares, its product with the change, and the error variance."""
        regression = residual_adf(resid, spans)
        fit = regression.fit(self.criterion)
        if self.convention == "paper":
            return fit.sxx, fit.sxy, fit.rss / fit.nobs, regression_figures(fit)
        # Stata leaves the lagged changes in the level and the change, and centres the errors.
        *_, level, change = np.moveaxis(regression.variables(fit.lags), -2, 0)
        errors = regression.solve(fit.lags)[1][..., 0, :]
        mean = np.vecdot(errors, np.arange(errors.shape[-1]) >= fit.lags[..., None]) / fit.nobs
        variance = fit.rss / fit.nobs - mean**2
        return sum_squares(level), np.vecdot(level, change), variance, regression_figures(fit)


@public_with(Options, "block_length")
def pedroni(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    kernel: Kernel = "bartlett",
    bandwidth: Bandwidth | None = None,
    weighted: bool = True,
    convention: Convention = "paper",
    moments: Moments | None = None,
    **shared: Unpack[Shared],
) -> PanelTestFamily:
    """Pedroni's tests, for entities with their own slopes and dynamics.

    Parameters
    ----------
    weighted : bool, default True
        Divide each entity's part in the panel statistics by its long-run variance, so that its
        units do not matter.
    convention : {"paper", "stata"}, default "paper"
        Stata's ``xtcointtest`` centres the residuals, and does not partial the lagged changes out
        of its ADF statistics.

    Returns
    -------
    PanelTestFamily
        Standardized statistics: ``panel_v``, which rejects when large, ``panel_rho``,
        ``panel_pp``, ``panel_adf``, ``group_rho``, ``group_pp`` and ``group_adf``.

    See Also
    --------
    kao : Tests for entities that share their slopes.
    westerlund_ecm : Tests for error correction.
    panelmue.PanelCointegration : Estimators of the cointegrating slopes.

    Notes
    -----
    The null is that no entity is cointegrated. The statistics test for a unit root in the residuals
    of each entity's own regression. The four ``panel`` ones pool numerators and denominators,
    against the alternative that all entities are cointegrated; the three ``group`` ones average the
    entities' ratios, against the alternative that some are. `lags` concerns only the ADF
    statistics. The regressors must have unit roots, and not be cointegrated among themselves.

    References
    ----------
    Pedroni (1999), Oxford Bulletin of Economics and Statistics 61. Pedroni (2004), Econometric
    Theory 20.

    Examples
    --------
    >>> import panelmue as pm
    >>> data = pm.datasets.consumption()
    >>> formula = "log(consumption) ~ log(income)"
    >>> tests = pm.cointegration.pedroni(
    ...     formula, data, entity="country", time="year", lags=1, reps=199
    ... )
    >>> round(tests["panel_v"].statistic, 2), round(tests["group_adf"].statistic, 2)
    (3.52, -1.33)
    """
    request, panel, common = regression_request(y, data, shared, lags, max_lags)
    variance = LongRun(kernel, bandwidth)
    statistic = Pedroni(long_run=variance, weighted=weighted, convention=convention, **common)
    statistic = replace(statistic, given=given_moments(moments, statistic.tails))
    return run_family(statistic, request, panel)
