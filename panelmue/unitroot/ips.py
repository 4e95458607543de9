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
    """The Im-Pesaran-Shin test, for independent entities with their own roots.

    Parameters
    ----------
    statistic : {"t", "lm", "ws", "max"}
        What is averaged: the ADF t-ratio, its LM form, the weighted symmetric ratio, or the
        larger of the forward and backward t-ratios. The last two have more power.
    breaks : period, list of periods, or dict of either by entity, optional
        The first period of each new regime, in which every deterministic term shifts.

    Returns
    -------
    PanelTestResult
        The standardized mean, W. The mean itself is ``details["tbar"]`` or ``details["lmbar"]``.

    References
    ----------
    Im, Pesaran and Shin (2003), Journal of Econometrics 115.
    """
    if breaks is not None and statistic in ("ws", "max"):
        raise ValueError("With breaks, statistic must be 't' or 'lm'.")
    request = Request(y, data, Options(**shared), lags, max_lags, breaks)
    return run(ImPesaranShin(kind=statistic, **request.common), request)
