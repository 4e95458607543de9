"""Which entities are stationary, with the error rate controlled over all of them."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, ClassVar, Literal, Unpack

import numpy as np
from scipy.special import ndtr
from scipy.stats import false_discovery_control

from panelmue._options import Count, Share, public, public_with
from panelmue.distributions.laws import DickeyFuller, Draws, Quantiles, Tail
from panelmue.inference.hypothesis import regression_figures
from panelmue.inference.nulls import bootstrap
from panelmue.inference.options import Lags, Options, Shared
from panelmue.inference.preparation import Request, prepare
from panelmue.inference.runner import describe, individual_table
from panelmue.inference.statistic import Figures
from panelmue.inference.unit_root import UnitRoot
from panelmue.numerics.adf import adf
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans
from panelmue.report.outcomes import LEVELS, PanelTestResult, selection_reported
from panelmue.report.printing import summarize
from panelmue.report.text import Block, facts_block, number, percent

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

Control = Literal["fdr", "fwer"]
_RATES = {"fdr": "false discovery rate", "fwer": "family-wise error rate"}


@dataclass(frozen=True, kw_only=True)
class EntityRatios(UnitRoot):
    """Every entity's ADF t-ratio."""

    name = "Stationary entities"
    tails: ClassVar[dict[str, Tail]] = {}

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        fit = adf(spans.pack(y), spans, self.trend, self.criterion)
        return regression_figures(fit) | {"statistic": fit.t}

    def stack(self, figures: Figures) -> Array:
        return figures["statistic"]


@public
@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class StationaryEntities(PanelTestResult):
    """The outcome of `stationary_entities`.

    `individual` adds ``pvalue_adjusted`` and ``stationary`` to the usual columns. `statistic` is
    the smallest t-ratio, and `pvalue` the smallest adjusted p-value.

    Attributes
    ----------
    stationary : list
        The entities whose unit root is rejected.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.stationary_entities("q", ppp, entity="country", time="year", reps=199)
    >>> res.stationary == res.individual.query("stationary").index.tolist()
    True
    """

    stationary: list[Any]

    @public
    def summary(self) -> "Summary":
        """The entities as a table, the strongest evidence first.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        assert self.individual is not None
        table = self.individual.sort_values(["pvalue_adjusted", "pvalue"])
        rows = [
            (
                str(row.Index),
                number(row.statistic, 3),
                str(row.lags),
                f"{row.pvalue:.4f}",
                f"{row.pvalue_adjusted:.4f}",
                "yes" if row.stationary else "no",
            )
            for row in table.itertuples()
        ]
        headers = ("", "ADF t", "lags", "p-value", "adjusted", "stationary")
        notes = [*self._notes(), f"Null: {self.null}. Alternative: {self.alternative}."]
        return summarize([facts_block(self.name, self._facts()), Block(rows, headers)], notes)


def step_down(t: Array, draws: Array) -> Array:
    """Romano and Wolf's adjusted p-values, on t-ratios scaled by their own bootstrap moments."""
    centre, spread = draws.mean(axis=0), draws.std(axis=0)
    t, draws = (t - centre) / spread, (draws - centre) / spread
    order, adjusted = np.argsort(t), np.empty(len(t))
    smallest = np.minimum.accumulate(draws[:, order[::-1]], axis=1)[:, ::-1]
    adjusted[order] = np.maximum.accumulate(
        (1 + (smallest <= t[order]).sum(axis=0)) / (1 + len(draws))
    )
    return adjusted


@public_with(Options, "inference", "block_length")
def stationary_entities(
    y: Any,
    data: Any = None,
    *,
    alpha: Share = 0.05,
    control: Control = "fdr",
    lags: Lags = "aic",
    max_lags: Count | None = None,
    **shared: Unpack[Shared],
) -> StationaryEntities:
    """Find the entities whose unit root is rejected, allowing for their number and dependence.

    Parameters
    ----------
    alpha : float, default 0.05
        The error rate to be held.
    control : {"fdr", "fwer"}, default "fdr"
        The expected share of false rejections (Benjamini and Yekutieli, valid under any
        dependence), or the chance of any (Romano and Wolf's step-down bootstrap).

    Returns
    -------
    StationaryEntities
        The entities in ``stationary``, and each one's raw and adjusted p-value in `individual`.

    See Also
    --------
    ips : Whether any entity is stationary.

    Notes
    -----
    Each entity's ADF ratio is set against the tests' sieve bootstrap, which keeps the
    dependence between entities. An entity that is not listed has not been shown to have a unit
    root: a single series gives little power, and the adjustment costs more.

    References
    ----------
    Benjamini and Yekutieli (2001), Annals of Statistics 29. Romano and Wolf (2005), Econometrica
    73.

    Examples
    --------
    >>> import panelmue as pm
    >>> ppp = pm.datasets.real_exchange_rates()
    >>> res = pm.unitroot.stationary_entities(
    ...     "q", ppp, entity="country", time="year", lags=1, control="fwer", reps=199
    ... )
    >>> res.individual["statistic"].nsmallest(2).round(2).to_dict()
    {'NZL': -3.78, 'CHE': -3.48}
    """
    request = Request(y, data, Options(**shared), lags, max_lags)
    prepared = prepare(EntityRatios(**request.common), request)
    statistic, spans, table = prepared.statistic, prepared.spans, individual_table(prepared)
    assert table is not None
    replications, t = request.options.replications(1999), table["statistic"].to_numpy()
    draws = bootstrap(statistic, prepared.y, spans, replications)[0]
    pvalues = [
        Quantiles.from_draws(own).pvalue(x, "left") for x, own in zip(t, draws.T, strict=True)
    ]
    adjusted = (
        false_discovery_control(pvalues, method="by") if control == "fdr" else step_down(t, draws)
    )
    table.insert(1, "pvalue", pvalues)
    table = table.assign(pvalue_adjusted=adjusted, stationary=adjusted <= alpha)
    smallest, single = Draws(draws.min(axis=1)), ndtr(DickeyFuller(statistic.trend).score(t.min()))
    found = table.index[table["stationary"]].tolist()
    result = StationaryEntities(
        name=statistic.name,
        statistic=float(t.min()),
        pvalue=float(adjusted.min()),
        pvalue_asymptotic=float(min(single * len(t), 1)),
        critical_values={
            name: float(smallest.critical(level, "left")) for name, level in LEVELS.items()
        },
        null="the entity has a unit root",
        alternative="it is stationary",
        n_entities=len(spans),
        nobs=int(spans.length.sum()),
        inference="bootstrap",
        individual=table,
        stationary=found,
        settings=describe(prepared) | {"Bootstrap draws": replications.reps},
        notes=(f"{len(found)} of {len(t)} reject, at a {_RATES[control]} of {percent(alpha)}.",),
    )
    prepared.selection.announce()
    return selection_reported(result, prepared.selection)
