"""The Im-Pesaran-Shin test."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
from scipy.special import ndtr

from panelmue._options import Count, public_with
from panelmue.distributions.laws import Tail
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures, Separable
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import Ratio, entity_ratio
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestResult
from panelmue.unitroot.entity_laws import FixedRatio, adf_scores, null_moments

_AVERAGES = {"t": "t-bar", "lm": "LM-bar", "ws": "weighted symmetric", "max": "Max-ADF"}


@dataclass(frozen=True, kw_only=True)
class ImPesaranShin(UnitRoot, Separable):
    """Breitung and Pesaran (2005), equation (27)."""

    kind: Ratio
    name = "Im-Pesaran-Shin test"
    averaged = ("statistic", "mean", "variance")

    @property
    def tails(self) -> Mapping[str, Tail]:
        return {"value": "right" if self.kind == "lm" else "left"}

    def settings(self) -> dict[str, object]:
        return {"Average": _AVERAGES[self.kind]}

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        values, fit = entity_ratio(self.kind, y, spans, self.trend, self.criterion)
        mean, variance = null_moments(FixedRatio(self.kind, self.trend), spans, fit.lags)
        figures = regression_figures(fit) | {
            "statistic": values,
            "mean": mean,
            "variance": variance,
        }
        if self.kind == "t":
            figures["pvalue"] = ndtr(adf_scores(values, spans, self.trend, fit.lags))
        return figures

    def combine(self, means: Figures, n_entities: int) -> Figures:
        return {
            "value": (means["statistic"] - means["mean"]) * np.sqrt(n_entities / means["variance"]),
            "lmbar" if self.kind == "lm" else "tbar": means["statistic"],
            "null_mean": means["mean"],
            "null_variance": means["variance"],
        }


@public_with(Options)
def ips(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    statistic: Ratio = "t",
    breaks: Any = None,
    **shared: Unpack[Shared],
) -> PanelTestResult:
    """The Im-Pesaran-Shin test, for entities with their own roots.

    Parameters
    ----------
    statistic : {"t", "lm", "ws", "max"}, default "t"
        What is averaged: the ADF t-ratio, its LM form, the weighted symmetric ratio, or the larger
        of the forward and backward t-ratios. The last two have more power, and take no `breaks`.

    Returns
    -------
    PanelTestResult
        The standardized mean, W. The mean itself is ``details["tbar"]`` or ``details["lmbar"]``.

    See Also
    --------
    cips : The same mean for entities with a common factor.
    fisher : Combinations of the entities' p-values.
    stationary_entities : Which entities are stationary.

    Notes
    -----
    The null is that every entity has a unit root, and the alternative that some are stationary; a
    rejection does not say that all are. Each entity has its own ADF regression, and
    ``W = sqrt(N) (tbar - m) / sqrt(v)``, where m and v average the null means and variances of the
    ratios at each entity's own length and lags. W is standard normal in the limit, and rejects when
    small; the LM form rejects when large.

    References
    ----------
    Im, Pesaran and Shin (2003), Journal of Econometrics 115.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.ips("q", ppp, entity="country", time="year", lags=1)
    >>> round(res.statistic, 1), round(res.details["tbar"], 2)
    (-6.3, -2.78)
    >>> res.pvalue < 0.05
    True

    A wide frame needs no other argument, and `individual` has each entity's own test.

    >>> wide = ppp.pivot(index="year", columns="country", values="q")
    >>> res = pm.unitroot.ips(wide, lags=1)
    >>> res.individual["statistic"].nsmallest(2).round(2).to_dict()
    {'NZL': -3.78, 'CHE': -3.48}
    """
    if breaks is not None and statistic in ("ws", "max"):
        raise ValueError("With breaks, statistic must be 't' or 'lm'.")
    request = Request(y, data, Options(**shared), lags, max_lags, breaks)
    return run(ImPesaranShin(kind=statistic, **request.common), request)
