"""The point-optimal test of Moon, Perron and Phillips."""

from dataclasses import dataclass, replace
from typing import Annotated, Any, Self, Unpack

import numpy as np

from panelmue._options import Between, Count, public_with
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures, Separable
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.arrays import N_TERMS, Array, sum_squares
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult
from panelmue.unitroot.prewhitening import prewhiten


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


@public_with(Options)
def point_optimal(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    c: Annotated[float, Between(0, np.inf, strict=True)] = 1.0,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """The common point-optimal test.

    Parameters
    ----------
    c : float, default 1.0
        The test is most powerful against the root 1 - c / (T N^(1/2)), or 1 - c / (T N^(1/4)) with
        trends.

    Returns
    -------
    PanelTestResult
        The standardized likelihood ratio; ``details["V"]`` is the centred one.

    See Also
    --------
    breitung : A pooled t-ratio on the same prewhitened series.

    Notes
    -----
    The null is that every entity has a unit root. The lags prewhiten each series. The Gaussian
    likelihood ratio of the null against the root that `c` gives is summed over the entities,
    centred at its exact null mean, and scaled to a standard normal limit. It rejects when small.

    References
    ----------
    Moon, Perron and Phillips (2007), Journal of Econometrics 141.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.point_optimal("q", ppp, entity="country", time="year", lags=1)
    >>> round(res.statistic, 2)
    -3.24
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run(PointOptimal(c=c, **request.common), request)
