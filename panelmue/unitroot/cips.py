"""Pesaran's cross-sectionally augmented tests."""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Unpack

import numpy as np
from scipy.special import ndtr

from panelmue._options import Count, public_with
from panelmue.distributions import tables
from panelmue.distributions.laws import NullLaw, Quantiles
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import adf_regression
from panelmue.numerics.arrays import Array
from panelmue.numerics.replications import WORKSPACE, Replications
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult

#: Pesaran (2007), section 4: the bounds of the truncated t-ratios.
_BOUNDS = {"n": (-6.12, 4.16), "c": (-6.19, 2.61), "ct": (-6.42, 1.70)}
#: Entities in the panels that measure what lags do to the tabulated law.
_PROBE = 10


@dataclass(frozen=True, kw_only=True)
class CIPS(UnitRoot):
    """The mean t-ratio of ADF regressions that include the cross-section average."""

    truncated: bool
    name = "CIPS test"
    extra = per_lag = 2
    min_entities = 2
    assumes_independence = False

    def settings(self) -> dict[str, object]:
        return {"Truncated": "yes"} if self.truncated else {}

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        average = spans.pack(spans.average(y))
        fit = adf_regression(spans.pack(y), spans, self.trend, [average]).fit(self.criterion)
        t = np.clip(fit.t, *_BOUNDS[self.trend]) if self.truncated else fit.t
        mean, spread = self._table(spans).moments()
        single = tables.quantiles("cadf", self.trend, 1, int(spans.length.mean()))
        value = t.mean(axis=-1)
        return regression_figures(fit) | {
            "statistic": t,
            "pvalue": ndtr(single.score(fit.t)),
            "value": value,
            "z": (value - mean) / spread,
        }

    def asymptotic(self, key: str, spans: Spans) -> NullLaw:
        return self._table(spans)

    def default_reps(self, spans: Spans) -> int:
        return 999 if self._from_table(spans) else super().default_reps(spans)

    def simulate(self, spans: Spans, replications: Replications) -> dict[str, NullLaw]:
        if not self._from_table(spans):
            return super().simulate(spans, replications)
        return {"value": _adjusted(self, spans, replications)}

    def _table(self, spans: Spans) -> Quantiles:
        """The law with no lags, as Pesaran tabulates it."""
        return tables.quantiles("cips", self.trend, len(spans), int(spans.length.mean()))

    def _from_table(self, spans: Spans) -> bool:
        return (
            spans.balanced and len(spans) > _PROBE and spans.periods > 25 and not np.ptp(spans.lags)
        )


@lru_cache(maxsize=256)
def _adjusted(statistic: CIPS, spans: Spans, replications: Replications) -> Quantiles:
    """The tabulated law, moved to the mean and variance that this lag rule and this N give.

    Given the average, the t-ratios are independent, so a narrow panel tells the variance at any
    N. Both lag rules see the same draws, which makes the comparison precise.
    """
    probe, plain = spans.take(slice(_PROBE)), replace(statistic, criterion=None, truncated=False)

    def task(rng: np.random.Generator, reps: int) -> Array:
        y = statistic.draw_null(rng, reps, probe)
        fits = statistic.evaluate(y, probe), plain.evaluate(y, replace(probe, lags=0 * probe.lags))
        return np.stack([fit["statistic"] for fit in fits], axis=1)

    t = replications.run(task, WORKSPACE * _PROBE * spans.periods)
    sizes = np.array([len(spans), min(len(spans), tables.MAX_CIPS)])
    variance = t.mean(axis=-1).var(axis=0) + t.var(axis=-1, ddof=1).mean(axis=0) * (
        1 / sizes - 1 / _PROBE
    )
    table, means = statistic._table(spans), t.mean(axis=(0, 2))
    centre = table.moments()[0]
    scale = np.sqrt(variance[0] / variance[1])
    return Quantiles(centre + means[0] - means[1] + scale * (table.values - centre))


@public_with(Options, "demean")
def cips(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    truncated: bool = False,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """Pesaran's CIPS test, for entities that share one common factor.

    Parameters
    ----------
    truncated : bool, default False
        Bound each t-ratio before averaging, which matters in very short panels.

    Returns
    -------
    PanelTestResult
        The mean t-ratio; ``details["z"]`` standardizes it. `individual` has the CADF tests.

    See Also
    --------
    ips : The same mean for the series as they are.
    panic : Tests that allow several factors, and test them too.

    Notes
    -----
    The null is that every entity has a unit root, and the alternative that some are stationary.
    Each entity's ADF regression also has the lagged level of the cross-section average, and its
    current and lagged changes, which stand in for the factor. The statistic rejects when small. Its
    law is not normal: ``pvalue_asymptotic`` comes from a table by N and T that, like Pesaran's,
    ignores the lags.

    References
    ----------
    Pesaran (2007), Journal of Applied Econometrics 22.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.cips("q", ppp, entity="country", time="year", lags=1)
    >>> round(res.statistic, 2)
    -2.08
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    return run(CIPS(truncated=truncated, **request.common), request)
