"""Fisher-type combinations of the entities' ADF p-values."""

from dataclasses import dataclass
from typing import Any, Unpack

from panelmue._options import Count, public_with
from panelmue.distributions.laws import NullLaw
from panelmue.inference import combination
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request
from panelmue.inference.runner import run_family
from panelmue.inference.statistic import Figures, Separable
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import adf
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import PanelTestFamily
from panelmue.unitroot.entity_laws import adf_scores


@dataclass(frozen=True, kw_only=True)
class Fisher(UnitRoot, Separable):
    """Breitung and Pesaran (2005), equations (18) to (20)."""

    name = "Fisher-type ADF tests"
    tails = combination.TAILS
    averaged = combination.AVERAGED

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        fit = adf(y, spans, self.trend, self.criterion)
        terms = combination.pvalue_terms(adf_scores(fit.t, spans, self.trend, fit.lags))
        return regression_figures(fit) | terms | {"statistic": fit.t}

    def combine(self, means: Figures, n_entities: int) -> Figures:
        return combination.combined(means, n_entities)

    def asymptotic(self, key: str, spans: Spans) -> NullLaw:
        return combination.limit(key, len(spans))


@public_with(Options)
def fisher(
    y: Any,
    data: Any = None,
    *,
    lags: Lags = "aic",
    max_lags: Count | None = None,
    breaks: Any = None,
    **shared: Unpack[Shared],
) -> PanelTestFamily:
    """Combinations of the entities' ADF p-values, for independent entities.

    Parameters
    ----------
    breaks : optional
        As in `ips`.

    Returns
    -------
    PanelTestFamily
        ``P`` (inverse chi-squared), ``Pm`` (its standardized form), ``Z`` (inverse normal) and
        ``L`` (logit).

    References
    ----------
    Maddala and Wu (1999), Oxford Bulletin of Economics and Statistics 61. Choi (2001), Journal of
    International Money and Finance 20.
    """
    request = Request(y, data, Options(**shared), lags, max_lags, breaks)
    return run_family(Fisher(**request.common), request)
