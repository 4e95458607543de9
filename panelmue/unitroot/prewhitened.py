"""Tests on prewhitened series: Breitung, Breitung-Das, and the point-optimal test."""

from dataclasses import dataclass, replace
from typing import Any, Literal, Self, Unpack

import numpy as np

from panelmue._options import check_choice
from panelmue.distributions.statistic import Figures, Separable
from panelmue.exceptions import PanelDataError
from panelmue.numerics.adf import Prewhitened, adf
from panelmue.numerics.arrays import N_TERMS, Array, sum_squares
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import dependent_columns
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestFamily, PanelTestResult
from panelmue.unitroot.base import ALL_STATIONARY, UnitRoot, regression_figures
from panelmue.unitroot.options import Lags, Options, Shared, shares_options
from panelmue.unitroot.preparation import Request
from panelmue.unitroot.runner import run, run_family


def prewhiten(
    statistic: UnitRoot, y: Array, spans: Spans, together: bool = False
) -> tuple[Prewhitened, Figures]:
    """Filter at the ADF regression's lags; `together` starts every entity in the same period."""
    fit = adf(y, spans, statistic.trend, statistic.criterion)
    first = int(spans.lags.max()) if together else fit.lags
    white = Prewhitened.fit(y, spans, statistic.trend, fit.lags, first)
    return white, regression_figures(fit) | {"nobs": white.nobs}


@dataclass(frozen=True, kw_only=True)
class Breitung(UnitRoot, Separable):
    """Breitung and Pesaran (2005), equations (25) and (29)."""

    name = "Breitung test"
    alternative = ALL_STATIONARY
    averaged = ("sxx", "sxy")

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        white, figures = prewhiten(self, y, spans)
        (level, change), variance = white.unbiased(self.trend), white.variance(self.trend)
        sxx, sxy = sum_squares(level) / variance, np.vecdot(level, change) / variance
        return figures | {"sxx": sxx, "sxy": sxy, "statistic": sxy / np.sqrt(sxx)}

    def combine(self, means: Figures, n_entities: int) -> Figures:
        delta = means["sxy"] / means["sxx"]
        return {"value": delta * np.sqrt(n_entities * means["sxx"]), "delta": delta}


@dataclass(frozen=True, kw_only=True)
class BreitungDas(UnitRoot):
    """Breitung and Pesaran (2005), section 3: panel-corrected and GLS t-ratios."""

    errors: CovarianceModel
    name = "Breitung-Das tests"
    alternative = ALL_STATIONARY
    needs_balance = True
    tails = {"robust": "left", "gls": "left"}
    min_entities = 2

    def configured(self, y: Array, spans: Spans) -> Self:
        rows, change = spans.periods - int(spans.lags.max()) - 2, np.diff(y[0])
        if self.errors.kind == "sample" and (
            len(spans) >= rows or dependent_columns(change @ change.T, 1e-10).any()
        ):
            raise PanelDataError(
                f"The sample covariance of {len(spans)} entities over {rows} periods is singular, "
                "so there is no GLS test. Use the factor covariance, error_cov='factor'."
            )
        return self

    def settings(self) -> dict[str, object]:
        return {"Error covariance": self.errors.kind}

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        white, figures = prewhiten(self, y, spans, together=True)
        window = slice(int(spans.lags.max()), -1 if self.trend == "ct" else None)
        z = np.stack(white.unbiased(self.trend), axis=1)[..., window]
        level, change = z[:, 0], z[:, 1]
        sxy = np.vecdot(level, change).sum(axis=-1)
        delta = sxy / sum_squares(level).sum(axis=-1)
        resid = change - delta[:, None, None] * level
        spread = ((resid.mT @ level) ** 2).sum(axis=(1, 2)) / level.shape[-1]
        effects = Effects.build(np.ones(level.shape[1:], dtype=bool), "n")
        gls = self.errors.fit(resid, effects, 1e-5).covariance.gls_moments(z, effects)
        return figures | {
            "robust": sxy / np.sqrt(spread),
            "gls": gls[:, 0, 1] / np.sqrt(gls[:, 0, 0]),
            "delta": delta,
            "delta_gls": gls[:, 0, 1] / gls[:, 0, 0],
        }


@dataclass(frozen=True, kw_only=True)
class PointOptimal(UnitRoot, Separable):
    """The likelihood ratio against one local alternative, less its exact null mean."""

    c: float
    n_entities: int = 1
    name = "Moon-Perron-Phillips point-optimal test"
    averaged = ("excess",)

    def configured(self, y: Array, spans: Spans) -> Self:
        return replace(self, n_entities=len(spans))

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        white, figures = prewhiten(self, y, spans)
        gap = self.c / (self.n_entities ** (0.25 if self.trend == "ct" else 0.5) * white.nobs)
        quasi = white.shocks + gap[..., None] * white.levels(self.trend)
        terms = _quasi_differenced_terms(white.rows, gap[..., None], N_TERMS[self.trend])
        rss, null = sum_squares(quasi), sum_squares(white.shocks)
        mean = white.nobs + gap**2 * white.nobs * (white.nobs - 1) / 2
        for term in terms:
            rss -= np.vecdot(term, quasi) ** 2
            later = term.sum(axis=-1, keepdims=True) - np.cumsum(term, axis=-1)
            mean -= sum_squares((term + gap[..., None] * later) * white.rows)
        variance = white.variance(self.trend)
        return figures | {"excess": rss / variance - mean, "statistic": (rss - null) / variance}

    def combine(self, means: Figures, n_entities: int) -> Figures:
        spread = self.c**2 / np.sqrt(45) if self.trend == "ct" else self.c * np.sqrt(2)
        return {"value": n_entities * means["excess"] / spread, "V": n_entities * means["excess"]}


def _quasi_differenced_terms(rows: np.ndarray, gap: Array, count: int) -> list[Array]:
    """An orthonormal intercept and trend, without the first observation's own row.

    The series is measured from that observation, so its row adds nothing to any product with
    the data. It does count in each term's length.
    """
    level = gap * rows
    head = 1 / np.sqrt(1 + sum_squares(level))[..., None]
    level = level * head
    slope = (1 + gap * (np.cumsum(rows, axis=-1) - 1)) * rows
    share = np.vecdot(slope, level)[..., None]
    slope = slope - share * level
    return [level, slope / np.sqrt(sum_squares(slope)[..., None] + (share * head) ** 2)][:count]


@shares_options()
def breitung(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """Breitung's pooled t-ratio, which needs no bias adjustment; for independent entities.

    The lags prewhiten each series. With intercepts, the first value is subtracted (the test of
    Breitung and Meyer); with trends, the changes get a Helmert transformation.

    References
    ----------
    Breitung and Meyer (1994), Applied Economics 26. Breitung (2000), Advances in Econometrics 15.
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run(Breitung(**request.common), request)


@shares_options()
def breitung_das(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    error_cov: Literal["sample", "factor"] = "sample",
    **shared: Unpack[Shared],
) -> PanelTestFamily:
    """Breitung's test for weakly dependent entities, on a balanced panel.

    Parameters
    ----------
    error_cov : {"sample", "factor"}
        The covariance behind the GLS test. The sample one needs more periods than entities.

    Returns
    -------
    PanelTestFamily
        ``robust``, with a panel-corrected standard error, and ``gls``.

    References
    ----------
    Breitung and Das (2005), Statistica Neerlandica 59.
    """
    check_choice("error_cov", error_cov, ("sample", "factor"))
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run_family(BreitungDas(errors=CovarianceModel(error_cov), **request.common), request)


@shares_options()
def point_optimal(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: int | None = None,
    c: float = 1.0,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """The common point-optimal test, for independent entities.

    Parameters
    ----------
    c : float
        The test is most powerful against the root 1 - c / (T N^(1/2)), or 1 - c / (T N^(1/4))
        with trends.

    Returns
    -------
    PanelTestResult
        The standardized likelihood ratio; ``details["V"]`` is the centred one.

    References
    ----------
    Moon, Perron and Phillips (2007), Journal of Econometrics 141.
    """
    if not isinstance(c, int | float) or not 0 < c < np.inf:
        raise ValueError(f"c must be a positive number; got {c!r}.")
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run(PointOptimal(c=c, **request.common), request)
