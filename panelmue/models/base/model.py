"""The base of every model."""

import copy
from typing import Any

import numpy as np

from panelmue._options import check_choice, check_flag, check_keywords, keywords_of, lists_options
from panelmue.data.calendar import Frequency
from panelmue.data.layout import Layout
from panelmue.data.panel import Missing, Panel
from panelmue.data.sample import Sample
from panelmue.data.selection import Balance, Gaps, Selection
from panelmue.exceptions import PanelDataError
from panelmue.models.base.estimate import Estimate
from panelmue.models.base.input import BaseModel
from panelmue.models.base.results import PanelResults
from panelmue.numerics.arrays import N_TERMS, Array, Mask, Trend, shift


class PanelModel(BaseModel):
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
        self.trend, self.time_effects = trend, bool(time_effects)
        super().__init__(endog, exog, missing, balance, gaps, freq)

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
        kind = (
            self.results_class if isinstance(estimate, self.results_class._needs) else PanelResults
        )
        results = kind(copy.copy(self), sample, estimate)
        results._announce()
        return results

    def _accept(self, panel: Panel) -> Panel:
        panel.require_one_endog()
        return panel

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

    def _stack_names(self) -> tuple[str, ...]:
        """Labels of those regressors."""
        return tuple(self.exog_names)

    def _sample(self) -> Sample:
        if not self.exog_names:
            raise PanelDataError("The model has no regressors, so there is nothing to estimate.")
        stack = self._stack(self._panel)
        selection = self._screen(Selection(self._panel, ~np.isnan(stack.sum(axis=0))), stack)
        if (self._balance or self._gaps) and selection.kept.any():
            selection = self._screen(selection.trim(self._balance, self._gaps), stack)
        selection.require_entities(1 + self.time_effects)
        return Sample(selection, stack, self._stack_names(), self.trend, self.time_effects)

    def _screen(self, selection: Selection, stack: Array) -> Selection:
        """Leave out the entities that this model can learn nothing from."""
        selection = selection.drop_short(N_TERMS[self.trend] + 1)
        return selection.drop_deterministic(
            np.where(self._cells(selection.rows), stack[-1], np.nan)
        )

    def _with_rows(self, data: Any) -> tuple[Array, Layout]:
        """The stack with new rows of data in place of, or after, the model's own."""
        panel, layout = self._extended(data)
        return self._stack(panel), layout
