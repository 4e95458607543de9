"""What a Monte Carlo study found, with the simulation error of each figure."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from panelmue._options import Count, check_choice, public
from panelmue.numerics.arrays import Array
from panelmue.report.printing import Printable, summarize
from panelmue.report.text import Block, facts_block, number, percent

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary

HYPOTHESES = ("null", "alternative")


def _mean(name: str, values: pd.Series, replication: pd.Series) -> dict[str, float]:
    """A mean and its error; values from one replication need not be independent."""
    means = values.groupby(replication).mean()
    return {name: means.mean(), f"{name}_se": means.sem()}


def _estimate_figures(draws: pd.DataFrame) -> dict[str, float]:
    replication, estimate = draws["replication"], draws["estimate"]
    figures = {"reps": replication.nunique(), "mean": estimate.mean(), "sd": estimate.std()}
    if draws["truth"].isna().any():
        return figures
    error = estimate - draws["truth"]
    square = _mean("mse", error**2, replication)
    rmse = np.sqrt(square["mse"])
    figures |= _mean("bias", error, replication) | {"median_bias": error.median()}
    figures |= {"rmse": rmse, "rmse_se": square["mse_se"] / (2 * rmse) if rmse else 0.0}
    if draws["lower"].isna().any():
        return figures
    covered = draws["truth"].between(draws["lower"], draws["upper"])
    return figures | _mean("cover", covered, replication)


def _adjusted_power(null: Array, other: Array, alpha: float) -> float:
    """Power at the threshold that rejects exactly `alpha` of the nulls, ties being shared."""
    threshold = np.quantile(null, np.clip(alpha, 0, 1), method="inverted_cdf")
    share = np.clip((alpha - np.mean(null < threshold)) / np.mean(null == threshold), 0, 1)
    return float(np.mean(other < threshold) + share * np.mean(other == threshold))


def _test_figures(draws: pd.DataFrame, alpha: float) -> dict[str, float]:
    null, other = (draws[draws["hypothesis"] == each] for each in HYPOTHESES)
    figures: dict[str, float] = {"reps": null["replication"].nunique()}
    figures |= _mean("size", null["pvalue"] <= alpha, null["replication"])
    if null["pvalue_asymptotic"].notna().all():
        figures |= _mean("asymptotic_size", null["pvalue_asymptotic"] <= alpha, null["replication"])
    if len(other):
        figures |= _mean("power", other["pvalue"] <= alpha, other["replication"])
    if len(other) and len(null):
        # The threshold is an estimate too: move its level by one standard error either way.
        step, pvalues = np.sqrt(alpha * (1 - alpha) / len(null)), null["pvalue"].to_numpy()
        low, power, high = (
            _adjusted_power(pvalues, other["pvalue"].to_numpy(), alpha + side * step)
            for side in (-1, 0, 1)
        )
        error = np.sqrt(power * (1 - power) / len(other) + (high - low) ** 2 / 4)
        figures |= {"adjusted_power": power, "adjusted_power_se": error}
    return figures


def _table(draws: pd.DataFrame, figures: Callable[[pd.DataFrame], Any]) -> pd.DataFrame:
    names = ["estimator", "term"]
    with np.errstate(invalid="ignore"):
        rows = {key: figures(part) for key, part in draws.groupby(names, sort=False)}
    return pd.DataFrame(list(rows.values()), pd.MultiIndex.from_tuples(list(rows), names=names))


class MonteCarloResults(Printable):
    """The outcome of `monte_carlo`. A column that ends in ``_se`` is a Monte Carlo error.

    Attributes
    ----------
    estimates : DataFrame
        By estimator and term: the ``reps`` that worked, ``mean`` and ``sd``; where the truth is
        known, ``bias``, ``median_bias`` and ``rmse``; and where there are intervals, ``cover``.
    tests : DataFrame
        The same for tests: ``size`` and ``asymptotic_size``; with an alternative, ``power`` and
        ``adjusted_power``, at the threshold that makes the size exact.
    draws : DataFrame
        Every estimate and p-value.
    failures : DataFrame
        The hypothesis, replication, estimator and error of each failure.
    warnings : dict
        How often each estimator issued each warning.
    reps : int
        The replications that were asked for, under each hypothesis.
    alpha : float
        The level of the tests, and one less that of the intervals.

    Examples
    --------
    >>> import panelmue as pm
    >>> process = pm.simulation.AutoregressivePanel(5, 20)
    >>> study = pm.simulation.monte_carlo(process, {"mean": lambda data: data["y"].mean()}, reps=20)
    >>> len(study.draws), len(study.failures)
    (20, 0)
    >>> study.data(3).shape
    (100, 1)
    """

    def __init__(
        self,
        draws: pd.DataFrame,
        failures: pd.DataFrame,
        warnings: dict[tuple[str, str], int],
        reps: int,
        alpha: float,
        redraw: Callable[[int, int], Any],
    ) -> None:
        self.draws, self.failures, self.warnings = draws, failures, warnings
        self.reps, self.alpha, self._redraw = reps, alpha, redraw
        null = draws["hypothesis"] == "null"
        self.estimates = _table(draws[null & draws["estimate"].notna()], _estimate_figures)
        self.tests = _table(draws[draws["pvalue"].notna()], lambda part: _test_figures(part, alpha))

    def __getstate__(self) -> dict[str, Any]:
        # The study's functions are often lambdas, which cannot be pickled.
        return self.__dict__ | {"_redraw": None}

    @public
    def data(self, replication: Count, hypothesis: str = "null") -> Any:
        """The data of one replication, drawn again: to look into a failure, say.

        Parameters
        ----------
        replication : int
            Its number, from zero, as in `draws` and `failures`.
        hypothesis : {"null", "alternative"}, default "null"
            The process that drew it.

        Returns
        -------
        DataFrame or object
            What the estimators were given.

        Raises
        ------
        ValueError
            If the results were pickled, which drops their process.
        """
        found = {*self.draws["hypothesis"], *self.failures["hypothesis"]}
        check_choice("hypothesis", hypothesis, [each for each in HYPOTHESES if each in found])
        if self._redraw is None:
            raise ValueError("Results that were pickled no longer have their process.")
        return self._redraw(HYPOTHESES.index(hypothesis), replication)

    @public
    def summary(self) -> "Summary":
        """Both tables, with Monte Carlo errors in parentheses.

        Returns
        -------
        statsmodels.iolib.summary.Summary
            It prints as text, and has ``as_html``, ``as_latex`` and ``as_csv``.
        """
        facts = [("Replications", self.reps), ("Level", percent(self.alpha))]
        blocks = [facts_block("Monte Carlo Results", [*facts, ("Failures", len(self.failures))])]
        labels = {"asymptotic_size": "asymptotic", "adjusted_power": "size-adjusted"}
        for table, columns in (
            (self.estimates, ("mean", "bias", "rmse", "cover")),
            (self.tests, ("size", "asymptotic_size", "power", "adjusted_power")),
        ):
            if len(table):
                shown = [name for name in columns if name in table]
                rows = [
                    (" ".join(key).strip(), *(_cell(row, name) for name in shown))
                    for key, row in table.iterrows()
                ]
                blocks.append(Block(rows, ("", *(labels.get(name, name) for name in shown))))
        notes = ["Monte Carlo errors in parentheses. Cover, size and power are in percent."]
        if len(self.estimates) and "bias" not in self.estimates:
            notes.append("No true value is known for any term; pass truth= for bias and cover.")
        return summarize(blocks, [*notes, *self._failure_notes(), *self._warning_notes()])

    def _failure_notes(self) -> Iterator[str]:
        for name, errors in self.failures.groupby("estimator", sort=False)["error"]:
            commonest = errors.value_counts().index[0].rstrip(".")
            yield f"{name} failed in {len(errors)} replication(s), most often with {commonest}."

    def _warning_notes(self) -> Iterator[str]:
        for name in dict.fromkeys(name for name, _ in self.warnings):
            own = {text: count for (each, text), count in self.warnings.items() if each == name}
            commonest = max(own, key=own.__getitem__).rstrip(".")
            yield f"{name} warned {sum(own.values())} time(s), most often with {commonest}."


def _cell(row: pd.Series, name: str) -> str:
    if np.isnan(row[name]):
        return ""
    if name == "mean":
        return number(row[name])
    if name in ("bias", "rmse"):
        value, error = row[name], row[f"{name}_se"]
        if not 1e-7 < error < 10:
            return f"{number(value)} ({error:.2g})"
        decimals = 1 - int(np.floor(np.log10(error)))
        return f"{value:.{decimals}f} ({error:.{decimals}f})"
    return f"{100 * row[name]:.1f} ({100 * row[name + '_se']:.1f})"
