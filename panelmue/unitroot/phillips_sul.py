"""The tests of Phillips and Sul (2003, section 4.3), on orthogonalized series."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from panelmue._options import Count, Positive, public_with
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.distributions.laws import DickeyFuller, NullLaw, Tail
from panelmue.inference import combination, nulls
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run_family
from panelmue.inference.statistic import Figures, Separable
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import adf, null_regression
from panelmue.numerics.arrays import Array, Trend
from panelmue.numerics.lag_regression import Partialled
from panelmue.numerics.replications import Replications
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestFamily
from panelmue.unitroot.entity_laws import FixedRatio, null_moments
from panelmue.unitroot.orthogonalize import Orthogonalized

_TAILS: dict[str, Tail] = {
    "P": "right", "Pm": "right", "Z": "left", "G_ols": "left", "G_emu": "left", "G_H": "right",
}  # fmt: skip


@dataclass(frozen=True)
class MedianRatio:
    """The t-ratio of an entity's median-unbiased root."""

    trend: Trend

    def __call__(self, y: Array, spans: Spans) -> Array:
        return self.figures(y, spans, adf(y, spans, self.trend, None))["emu_t"]

    def figures(self, y: Array, spans: Spans, fit: Partialled) -> Figures:
        """The root and its precision, scaled by the short-run dynamics to those of an AR(1)."""
        gain = np.maximum(
            1 - null_regression(y, spans, self.trend).solve(fit.lags)[0].sum((-2, -1)), 0.1
        )
        root, precision = 1 + fit.sxy / fit.sxx / gain, fit.sxx * gain**2 * fit.dof / fit.rss
        emu = self.unbiased(root, 1, spans.periods)
        return {
            "emu": emu,
            "emu_squared": emu**2,
            "emu_t": (emu - 1) * np.sqrt(precision),
            "precision": precision,
            "weighted_root": precision * root,
        }

    def unbiased(self, root: Array, n_entities: int, periods: int) -> Array:
        """Invert the median function of this many pooled series."""
        design = Design(((True,) * (periods - 1),), (n_entities,), self.trend)
        return ExactLaw(design).curve(0.5).first_reaching(root)


@dataclass(frozen=True, kw_only=True)
class OnIndependent(UnitRoot, Separable):
    """The six statistics, on series that are already independent."""

    periods: int
    tails = _TAILS
    averaged = (
        *combination.AVERAGED,
        *("statistic", "mean", "variance", "emu_t", "emu_mean", "emu_variance"),
        *("emu", "emu_squared", "precision", "weighted_root"),
    )

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        fit, median = adf(y, spans, self.trend, self.criterion), MedianRatio(self.trend)
        figures = regression_figures(fit) | median.figures(y, spans, fit) | {"statistic": fit.t}
        figures["mean"], figures["variance"] = null_moments(
            FixedRatio("t", self.trend), spans, fit.lags
        )
        figures["emu_mean"], figures["emu_variance"] = null_moments(median, spans, fit.lags)
        return figures | combination.pvalue_terms(DickeyFuller(self.trend).score(fit.t))

    def combine(self, means: Figures, n_entities: int) -> Figures:
        n, gls = n_entities, means["weighted_root"] / means["precision"]
        pooled = MedianRatio(self.trend).unbiased(gls, n, self.periods)
        distance = means["emu_squared"] - 2 * pooled * means["emu"] + pooled**2
        figures = combination.combined(means, n) | {
            "G_ols": (means["statistic"] - means["mean"]) * np.sqrt(n / means["variance"]),
            "G_emu": (means["emu_t"] - means["emu_mean"]) * np.sqrt(n / means["emu_variance"]),
            "G_H": (self.periods - 1) ** 2 * n * distance,
        }
        return {key: figures[key] for key in _TAILS} | {"rho": pooled}


@dataclass(frozen=True, kw_only=True)
class PhillipsSul(Orthogonalized):
    """The tests on the orthogonalized series, which the simulated null takes as independent."""

    name = "Phillips-Sul tests"
    tails = _TAILS

    def asymptotic(self, key: str, spans: Spans) -> NullLaw:
        inner, shape = self._inner(spans)
        if key != "G_H":
            return combination.limit(key, len(shape))
        # Equation (35) has no closed form; these draws are its counterpart at this T.
        plain, shape = replace(inner, criterion=None), replace(shape, lags=0 * shape.lags)
        return plain.simulate(shape, Replications(nulls.DEALT, 0))[key]

    def default_reps(self, spans: Spans) -> int:
        return nulls.DEALT

    def simulate(self, spans: Spans, replications: Replications) -> dict[str, NullLaw]:
        inner, shape = self._inner(spans)
        return inner.simulate(shape, replications)

    def _figures(self, series: Array, spans: Spans) -> Figures:
        inner, shape = self._inner(spans)
        return inner.evaluate(series, shape) | {"singular": False}

    def _inner(self, spans: Spans) -> tuple[OnIndependent, Spans]:
        """Each new series mixes all the entities, so it gets the longest of their lags."""
        shape = Spans.even(len(spans) - self.n_factors, spans.periods, int(spans.lags.max()))
        return OnIndependent(
            trend=self.trend, criterion=self.criterion, periods=spans.periods
        ), shape


@public_with(Options, "demean")
def phillips_sul(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    n_factors: Positive = 1,
    **shared: Unpack[Shared],
) -> PanelTestFamily:
    """Unit-root tests on a balanced panel from which common factors were projected out.

    Returns
    -------
    PanelTestFamily
        ``P``, ``Pm`` and ``Z`` combine the p-values of the N - `n_factors` new series. ``G_ols``
        and ``G_emu`` standardize the mean t-ratio of their least-squares and median-unbiased
        roots. ``G_H`` is the modified Hausman statistic, which compares those roots with the
        pooled one, ``details["rho"]``.

    See Also
    --------
    orthogonalize : The series that these tests are applied to.
    fisher : The combinations of p-values, for the series as they are.

    Notes
    -----
    The null is that every entity has a unit root. The projection removes the factors, so the tests
    say nothing of a unit root in those. Each new series mixes all the entities, and gets the
    longest of their lags. ``P``, ``Pm`` and ``G_H`` reject when large, and the others when small.

    References
    ----------
    Phillips and Sul (2003), Econometrics Journal 6, sections 4.2 and 4.3.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> tests = pm.unitroot.phillips_sul("q", ppp, entity="country", time="year", lags=1, reps=199)
    >>> list(tests)
    ['P', 'Pm', 'Z', 'G_ols', 'G_emu', 'G_H']
    >>> round(tests["Z"].statistic, 2)
    -3.51
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run_family(PhillipsSul(n_factors=n_factors, **request.common), request)
