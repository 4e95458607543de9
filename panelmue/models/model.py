"""The base of every model."""

import copy
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from panelmue._options import check_choice, check_flag, check_keywords, keywords_of, lists_options
from panelmue.data.calendar import Frequency
from panelmue.data.columns import as_frame, column
from panelmue.data.formula import Formula
from panelmue.data.layout import Layout
from panelmue.data.panel import Missing, Panel
from panelmue.data.read import read_variable
from panelmue.data.sample import Sample
from panelmue.data.selection import Balance, Gaps, Selection, check_sample_options
from panelmue.data.series import apply_exog, read_series
from panelmue.exceptions import ConvergenceWarning, PanelDataError, warn
from panelmue.models.estimate import Estimate
from panelmue.models.results import PanelResults
from panelmue.numerics.arrays import N_TERMS, Array, Mask, Trend, shift


@dataclass(frozen=True)
class _Parsed:
    """Stands in for `endog`, so that `from_formula` goes through a subclass's own __init__."""

    formula: Formula
    data: Any


class PanelModel:
    """Base class for panel estimators: subclass it and write `estimate`.

    Parameters
    ----------
    endog : Series, DataFrame or array
        A Series with an (entity, time) MultiIndex, or a wide frame or array with a row for each
        period and a column for each entity.
    exog : DataFrame, optional
        Regressors with an (entity, time) MultiIndex, matched to `endog` by label.
    trend : {"c", "n", "ct"}
        Terms for each entity: an intercept, none, or an intercept and a linear trend.
    time_effects : bool
        Add a dummy for each period.
    missing : {"drop", "raise"}
        What to do about NaN.
    balance : {None, "periods", "entities"}
        Keep only the periods that every entity has, or the entities that have every period.
    gaps : {None, "longest"}
        Keep only each entity's longest unbroken run.
    freq : str or int, optional
        The spacing of periods, where the time labels should not decide it.

    Attributes
    ----------
    results_class : type
        The class that `fit` returns. Set it on a subclass to add methods to the results.
    """

    results_class: type[PanelResults] = PanelResults
    #: Lags of the dependent variable that lead the regressors.
    lags: int = 0

    @lists_options
    def __init__(
        self,
        endog: Any,
        exog: Any = None,
        *,
        trend: Trend = "c",
        time_effects: bool = False,
        missing: Missing = "drop",
        balance: Balance = None,
        gaps: Gaps = None,
        freq: Frequency = None,
    ) -> None:
        check_choice("trend", trend, N_TERMS)
        check_flag("time_effects", time_effects)
        check_sample_options(balance, gaps)
        self.trend, self.time_effects = trend, bool(time_effects)
        self._balance, self._gaps, self._freq = balance, gaps, freq
        self._formula = endog.formula if isinstance(endog, _Parsed) else None
        self._panel = self._formula.panel() if self._formula else read_series(endog, exog, freq)
        self._panel.require_one_endog()
        self._panel.check_missing(missing)

    @classmethod
    def from_formula(
        cls, formula: str, data: Any, entity: Any = None, time: Any = None, **options: Any
    ) -> Self:
        """Build the model from a formula and long data.

        Parameters
        ----------
        formula : str
            A patsy formula, which may use ``log``, ``exp``, ``lag(x, k=1)``, ``lead(x, k=1)``
            and ``diff(x, k=1)``, and the caller's variables. ``- 1`` means ``trend="n"``.
        data : DataFrame
            One row for each entity and period; pandas or polars.
        entity, time : str, optional
            Columns of `data`; leave them out if it has an (entity, time) MultiIndex.
        **options
            The keyword options of the class.
        """
        if "exog" in options:
            raise TypeError("With a formula, the regressors go on its right side, not in exog.")
        parsed = Formula.parse(formula, data, entity, time, options.get("freq"))
        if not parsed.has_intercept and options.setdefault("trend", "n") != "n":
            raise ValueError(
                f"The formula removes the intercept, but trend={options['trend']!r} asks for one."
            )
        return cls(_Parsed(parsed, data), **options)

    @property
    def formula(self) -> str | None:
        """The formula, if the model was built from one."""
        return self._formula.text if self._formula else None

    @property
    def endog_names(self) -> str:
        """Label of the dependent variable."""
        return self._panel.names[0]

    @property
    def exog_names(self) -> list[str]:
        """Labels of the coefficients."""
        own = [f"{self.endog_names}.L{k}" for k in range(1, self.lags + 1)]
        return own + list(self._panel.names[1:])

    def estimate(self, sample: Sample, *args: Any, **options: Any) -> Estimate:
        """Compute the coefficients and their covariance: the one method that a subclass writes.

        Whatever is passed to `fit` arrives here, after the sample.
        """
        raise NotImplementedError(f"{type(self).__name__} must define estimate(self, sample).")

    def fit(self, *args: Any, **options: Any) -> PanelResults:
        """Check the data, call `estimate` with the sample and these arguments, wrap its result."""
        if (valid := keywords_of(self.estimate)) is not None:
            check_keywords(f"{type(self).__name__}.fit", options, valid[1:])
        sample = self._sample()
        estimate = self.estimate(sample, *args, **options)
        if not isinstance(estimate, Estimate):
            raise TypeError(f"estimate must return an Estimate; got {type(estimate).__name__}.")
        sample = estimate.sample or sample
        results = self.results_class(copy.copy(self), sample, estimate)
        sample._selection.announce()
        if not estimate.converged:
            warn(f"The iteration for {results.method} did not converge.", ConvergenceWarning)
        return results

    @staticmethod
    def _column(endog: Any, name: str) -> tuple[pd.Series, Layout] | None:
        """A column of the data behind a formula, with the place of each row."""
        if not isinstance(endog, _Parsed) or (values := column(as_frame(endog.data), name)) is None:
            return None
        return values, endog.formula.layout

    def _variable(self, endog: Any, expression: str) -> Array:
        """One of the model's variables (N, T) or, with a formula, any expression in its data."""
        if expression in self._panel.names:
            return self._panel.values[self._panel.names.index(expression)]
        if not isinstance(endog, _Parsed):
            known = ", ".join(self._panel.names)
            raise PanelDataError(f"{expression!r} is not one of the model's variables: {known}.")
        formula = endog.formula
        return read_variable(
            expression, endog.data, formula.entity, formula.time, self._freq, "drop"
        ).y

    def _cells(self, rows: Mask) -> Mask:
        """The observations of y that these regression rows use, lags included."""
        used = rows.copy()
        for k in range(1, self.lags + 1):
            used[:, :-k] |= rows[:, k:]
        return used

    def _stack(self, panel: Panel) -> Array:
        """The regressors and then the dependent variable, (K + 1, N, T)."""
        own = [shift(panel.y, k) for k in range(1, self.lags + 1)]
        return np.stack([*own, *panel.x, panel.y])

    def _sample(self) -> Sample:
        if not self.exog_names:
            raise PanelDataError("The model has no regressors, so there is nothing to estimate.")
        stack = self._stack(self._panel)
        selection = self._screen(Selection(self._panel, ~np.isnan(stack.sum(axis=0))), stack)
        if (self._balance or self._gaps) and selection.kept.any():
            selection = self._screen(selection.trim(self._balance, self._gaps), stack)
        selection.require_entities(1 + self.time_effects)
        return Sample(selection, stack, tuple(self.exog_names), self.trend, self.time_effects)

    def _screen(self, selection: Selection, stack: Array) -> Selection:
        """Leave out the entities that this model can learn nothing from."""
        selection = selection.drop_short(N_TERMS[self.trend] + 1)
        return selection.drop_deterministic(
            np.where(self._cells(selection.rows), stack[-1], np.nan)
        )

    def _with_rows(self, data: Any) -> tuple[Array, Layout]:
        """The stack with new rows of data in place of, or after, the model's own."""
        if self._formula:
            panel, layout = self._formula.apply(data, self._freq)
        else:
            panel, layout = apply_exog(self._panel, data, self._freq)
        return self._stack(panel), layout
