"""Tests that standardize a mean of entity statistics without the ADF t-ratio."""

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtr

from panelmue.distributions import tables
from panelmue.distributions.statistic import Figures, Separable
from panelmue.numerics import adf
from panelmue.numerics.arrays import Array, Trend, sum_squares
from panelmue.numerics.lag_regression import LagRegression
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult
from panelmue.unitroot.base import Nonparametric, UnitRoot, regression_figures
from panelmue.unitroot.options import Lags, Options, Shared, shares_options
from panelmue.unitroot.preparation import Request
from panelmue.unitroot.runner import run


@dataclass(frozen=True, kw_only=True)
class NormalRatios(UnitRoot, Separable):
    """The scaled sum of entity statistics that are each standard normal in the limit."""

    averaged = ("statistic",)

    def combine(self, means: Figures, n_entities: int) -> Figures:
        return {"value": np.sqrt(n_entities) * means["statistic"], "tbar": means["statistic"]}


def adaptive_levels(y: Array, trend: Trend) -> Array:
    """Each value less the intercept or trend fitted to the values up to it."""
    if trend == "n":
        return y
    y, count = y - y[..., :1], np.arange(1, y.shape[-1] + 1)
    mean = np.cumsum(y, axis=-1) / count
    if trend == "c":
        return y - mean
    return y + 2 * mean - 6 * np.cumsum(count * y, axis=-1) / (count * (count + 1))


@dataclass(frozen=True, kw_only=True)
class ChangIV(NormalRatios):
    """IV t-ratios with the instrument y exp(-c |y|), where c = 3 / (sqrt(T) sd(change))."""

    name = "Chang's nonlinear IV test"

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        chosen = adf.adf(y, spans, self.trend, self.criterion)
        change, level = (
            adf.null_changes(y, spans, self.trend),
            adaptive_levels(y[..., :-1], self.trend),
        )
        instrument = level * np.exp(-3 * np.abs(level) / np.sqrt(sum_squares(change))[..., None])
        regression = LagRegression(
            [change], [], [instrument, level], [change], spans.length - 1, spans.lags
        )
        root = regression.partial(chosen.lags).root[..., -3:, -3:]
        slope = root[..., 2, 0] / root[..., 1, 0]
        rss = sum_squares(root[..., 2, :] - slope[..., None] * root[..., 1, :])
        t = root[..., 2, 0] * np.sign(root[..., 1, 0]) / np.sqrt(rss / chosen.nobs)
        return regression_figures(chosen) | {"statistic": t, "pvalue": ndtr(t)}


@dataclass(frozen=True, kw_only=True)
class FractionalLM(NormalRatios):
    """t-ratios of the changes on their own past, weighted by 1 / lag."""

    name = "Fractional LM test"
    alternative = "some entities are integrated of an order below one"

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        change = adf.null_changes(y, spans, self.trend)
        periods = change.shape[-1]
        size, weights = next_fast_len(2 * periods), np.append(0, 1 / np.arange(1, periods))
        past = irfft(rfft(change, size) * rfft(weights, size), size)[..., :periods]
        regression = LagRegression([change], [], [past], [change], spans.length - 1, spans.lags)
        fit = regression.fit(self.criterion)
        return regression_figures(fit) | {"statistic": fit.t, "pvalue": ndtr(fit.t)}


@dataclass(frozen=True, kw_only=True)
class VarianceRatio(Nonparametric, Separable):
    """Breitung and Pesaran (2005), end of section 2.6."""

    name = "Pedroni-Vogelsang variance ratio test"
    tails = {"value": "right"}
    averaged = ("statistic",)

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        return {"statistic": adf.variance_ratio(y, spans, self.trend), "nobs": spans.length}

    def combine(self, means: Figures, n_entities: int) -> Figures:
        moments = tables.entity_moments("variance_ratio", self.trend, 0, 1)
        assert moments is not None
        value = (means["statistic"] - moments[0]) * np.sqrt(n_entities / moments[1])
        return {"value": value, "ratio": means["statistic"]}


@shares_options()
def chang_iv(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """Chang's nonlinear IV test, with adaptive demeaning or detrending.

    Treat it as a test for independent entities: its robustness to dependence holds only in very
    long series.

    References
    ----------
    Chang (2002), Journal of Econometrics 110.
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run(ChangIV(**request.common), request)


@shares_options()
def fractional_lm(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """The lag-augmented LM test against fractional integration, for independent entities.

    References
    ----------
    Hassler, Demetrescu and Tarcolea, as surveyed in Breitung and Pesaran (2005), section 2.7.
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run(FractionalLM(**request.common), request)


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
