"""The arrays that an estimator works on."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from panelmue.data.panel import long_index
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

    selection: Selection
    stack: Array  # the regressors and then y, for every entity of the panel
    names: tuple[str, ...]
    trend: Trend
    time_effects: bool
    omitted: Mask | None = None  # (N, K + 1): terms that an entity's own equation leaves out

    @property
    def y(self) -> Array:
        return self.variables[-1]

    @property
    def x(self) -> Array:
        return np.moveaxis(self.variables[:-1], 0, -1)

    @property
    def raw_y(self) -> Array:
        return self.raw_variables[-1]

    @property
    def raw_x(self) -> Array:
        return np.moveaxis(self.raw_variables[:-1], 0, -1)

    @property
    def rows(self) -> Mask:
        return self.effects.rows

    @property
    def entities(self) -> pd.Index:
        return self.selection.entities

    @property
    def nobs(self) -> int:
        return int(self.effects.counts.sum())

    @property
    def df_resid(self) -> int:
        return self.effects.dof - len(self.names)

    @property
    def counts(self) -> Integers:
        """Each entity's number of rows (N,)."""
        return self.effects.counts

    @property
    def entity_dof(self) -> Integers:
        """Each entity's rows less its own intercept and trend (N,)."""
        return self.effects.entity_dof

    @property
    def balanced(self) -> bool:
        """Whether all entities have the same rows."""
        return self.effects.balanced

    @property
    def kept(self) -> Mask:
        """Which of the entities in the model's data are in the sample."""
        return self.selection.kept

    def require_entities(self, minimum: int) -> None:
        """Raise `PanelDataError` if there are too few entities, and say what was left out."""
        self.selection.require_entities(minimum)

    def require_balanced(self, method: str) -> None:
        """Raise `PanelDataError` if the entities cover different periods."""
        self.selection.require_balanced(method)

    def require_unbroken(self, method: str) -> None:
        """Raise `PanelDataError` if a series has a gap."""
        self.selection.require_unbroken(method)

    def within(self, values: Array) -> Array:
        """Remove the model's intercepts, trends and period effects from (..., N, T) values."""
        return self.effects.remove(values)

    def drop(self, entities: Mask, reason: str) -> "Sample":
        """The sample without the flagged entities, which the result then lists with `reason`."""
        if not np.any(entities):
            return self
        selection = self.selection.drop_kept(entities, reason)
        selection.require_entities(1 + self.time_effects)
        return replace(self, selection=selection)

    def drop_short(self, minimum: int) -> "Sample":
        """The sample without the entities that have fewer than `minimum` rows."""
        reason = f"too short: fewer than {minimum} usable periods"
        return self.drop(self.effects.counts < minimum, reason)

    def to_series(self, values: Array, name: Hashable = None) -> pd.Series:
        """The regression rows of an (N, T) array, with an (entity, time) index."""
        index = long_index(self.entities, self.selection.panel.calendar, self.rows)
        return pd.Series(values[self.rows], index=index, name=name)

    def drop_singular(self, spare: int = 1, within: Array | None = None) -> "Sample":
        """Leave out entities that cannot be fitted on their own with `spare` degrees of freedom.

        `within` stands in for the sample's own variables if more was taken out of them.
        """
        if within is None:
            self = self.drop_short(N_TERMS[self.trend] + len(self.names) + spare)
            within = self.variables
        flawed = negligible(within, np.where(self.rows, self.raw_variables, 0), 10 * ROUNDING).T
        flawed |= dependent_columns(entity_cross_products(within))
        if self.omitted is not None:
            flawed &= ~self.omitted[self.selection.kept]
        return self.drop(np.asarray(flawed.any(axis=1)), SINGULAR)

    def keep_rows(self, rows: Mask) -> "Sample":
        """The sample on those of its rows (N, T) that are also in `rows`."""
        if not (self.rows & ~rows).any():
            return self
        kept = self.selection.rows.copy()
        kept[self.selection.kept] &= rows
        selection = replace(self.selection, rows=kept).drop_short(1)
        selection.require_entities(1)
        return replace(self, selection=selection)

    @cached_property
    def raw_variables(self) -> Array:
        kept = self.selection.kept
        raw = self.stack if kept.all() else self.stack[:, kept]
        raw.flags.writeable = False
        return raw

    @cached_property
    def effects(self) -> Effects:
        rows = self.selection.rows[self.selection.kept]
        return Effects.build(rows, self.trend, self.time_effects)

    @cached_property
    def variables(self) -> Array:
        """The regressors and then y, (K + 1, N, T)."""
        within = self.within(self.raw_variables)
        terms = ("", "entity intercepts", "entity trends")[N_TERMS[self.trend]]
        absorbers = " and ".join(filter(None, (terms, "time effects" * self.time_effects)))
        self.check_rank(within, self.effects.dof, absorbers or "model")
        within.flags.writeable = False
        return within

    def check_rank(self, within: Array, dof: int, absorbers: str) -> None:
        """Refuse variables that the effects absorb or that earlier regressors explain."""
        names = (*self.names, self.selection.panel.names[0])
        if dof <= len(self.names):
            raise PanelDataError(
                f"Too few rows: {self.nobs} rows leave no degrees of freedom after the "
                f"{absorbers} and {len(self.names)} coefficient(s)."
            )
        raw = np.where(self.rows, self.raw_variables, 0).reshape(len(names), -1)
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
