"""The arrays that an estimator works on."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from panelmue.data.panel import Panel, long_index
from panelmue.data.selection import ROUNDING, SINGULAR, Selection, negligible
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import (
    N_TERMS,
    Array,
    Integers,
    Mask,
    Trend,
    cross_products,
    entity_cross_products,
)
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import centre_on_intercept, dependent_columns

#: The label of an intercept that all entities share.
INTERCEPT = "Intercept"


@dataclass(frozen=True)
class Sample:
    """A regression on the entity-by-period grid, as `PanelModel.estimate` receives it.

    Attributes
    ----------
    y : (N, T) array
        The dependent variable, less the model's intercepts, trends and period effects. It is
        zero in cells that are not regression rows, so sums over periods need no mask.
    x : (N, T, K) array
        The regressors, treated in the same way. Lags of `y` come first.
    raw_y, raw_x : arrays
        The same before anything is removed, with NaN where a value does not exist.
    rows : (N, T) array of bool
        Which cells are regression rows.
    names : tuple of str
        Labels of the regressors.
    entities : Index
        Labels of the entities.
    nobs, df_resid : int
        Rows, and rows less the effects and the K coefficients.
    """

    _selection: Selection
    _stack: Array  # the regressors and then y, for every entity of the panel
    names: tuple[str, ...]
    trend: Trend
    time_effects: bool
    _omitted: Mask | None = None  # (N, K + 1): terms that an entity's own equation leaves out

    @property
    def y(self) -> Array:
        return self._within[-1]

    @property
    def x(self) -> Array:
        return np.moveaxis(self._within[:-1], 0, -1)

    @property
    def raw_y(self) -> Array:
        return self._raw[-1]

    @property
    def raw_x(self) -> Array:
        return np.moveaxis(self._raw[:-1], 0, -1)

    @property
    def rows(self) -> Mask:
        return self._effects.rows

    @property
    def entities(self) -> pd.Index:
        return self._selection.entities

    @property
    def nobs(self) -> int:
        return int(self._effects.counts.sum())

    @property
    def df_resid(self) -> int:
        return self._effects.dof - len(self.names)

    def within(self, values: Array) -> Array:
        """Remove the model's intercepts, trends and period effects from (..., N, T) values."""
        return self._effects.remove(values)

    def drop(self, entities: Mask, reason: str) -> "Sample":
        """The sample without the flagged entities, which the result then lists with `reason`."""
        if not np.any(entities):
            return self
        selection = self._selection.drop_kept(entities, reason)
        selection.require_entities(1 + self.time_effects)
        return replace(self, _selection=selection)

    def drop_short(self, minimum: int) -> "Sample":
        """The sample without the entities that have fewer than `minimum` rows."""
        reason = f"too short: fewer than {minimum} usable periods"
        return self.drop(self._effects.counts < minimum, reason)

    def to_series(self, values: Array, name: Hashable = None) -> pd.Series:
        """The regression rows of an (N, T) array, with an (entity, time) index."""
        index = long_index(self.entities, self._panel.calendar, self.rows)
        return pd.Series(values[self.rows], index=index, name=name)

    def _own_regressions(self, spare: int = 1, within: Array | None = None) -> "Sample":
        """Leave out entities that cannot be fitted on their own with `spare` degrees of freedom.

        `within` stands in for the sample's own variables if more was taken out of them.
        """
        if within is None:
            self = self.drop_short(N_TERMS[self.trend] + len(self.names) + spare)
            within = self._within
        flawed = negligible(within, np.where(self.rows, self._raw, 0), 10 * ROUNDING).T
        flawed |= dependent_columns(entity_cross_products(within))
        if self._omitted is not None:
            flawed &= ~self._omitted[self._selection.kept]
        return self.drop(np.asarray(flawed.any(axis=1)), SINGULAR)

    def _keep_rows(self, rows: Mask) -> "Sample":
        """The sample on those of its rows (N, T) that are also in `rows`."""
        if not (self.rows & ~rows).any():
            return self
        kept = self._selection.rows.copy()
        kept[self._selection.kept] &= rows
        selection = replace(self._selection, rows=kept).drop_short(1)
        selection.require_entities(1)
        return replace(self, _selection=selection)

    @property
    def _panel(self) -> Panel:
        return self._selection.panel

    @property
    def _periods(self) -> Integers:
        return np.flatnonzero(self.rows.any(axis=0))

    @cached_property
    def _raw(self) -> Array:
        kept = self._selection.kept
        raw = self._stack if kept.all() else self._stack[:, kept]
        raw.flags.writeable = False
        return raw

    @cached_property
    def _effects(self) -> Effects:
        rows = self._selection.rows[self._selection.kept]
        return Effects.build(rows, self.trend, self.time_effects)

    @cached_property
    def _within(self) -> Array:
        """The regressors and then y, (K + 1, N, T)."""
        within = self.within(self._raw)
        terms = ("", "entity intercepts", "entity trends")[N_TERMS[self.trend]]
        absorbers = " and ".join(filter(None, (terms, "time effects" * self.time_effects)))
        self._check_rank(within, self._effects.dof, absorbers or "model")
        within.flags.writeable = False
        return within

    def _check_rank(self, within: Array, dof: int, absorbers: str) -> None:
        """Refuse variables that the effects absorb or that earlier regressors explain."""
        names = (*self.names, self._panel.names[0])
        if dof <= len(self.names):
            raise PanelDataError(
                f"Too few rows: {self.nobs} rows leave no degrees of freedom after the "
                f"{absorbers} and {len(self.names)} coefficient(s)."
            )
        raw = np.where(self.rows, self._raw, 0).reshape(len(names), -1)
        absorbed = negligible(within.reshape(raw.shape), raw, 10 * ROUNDING)
        if absorbed.any():
            raise PanelDataError(
                f"{names[absorbed.argmax()]} is absorbed by the {absorbers}: it has no variation "
                "left."
            )
        if names[0] == INTERCEPT:
            within = centre_on_intercept(within, self.rows)[0]
        dependent = dependent_columns(cross_products(within))
        if dependent.any():
            at = int(dependent.argmax())
            verb = "fitted exactly by" if at == len(self.names) else "collinear with"
            raise PanelDataError(f"{names[at]} is {verb} {', '.join(names[:at])} in this sample.")
