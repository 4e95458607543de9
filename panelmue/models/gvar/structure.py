"""Which variables each entity's model has, and how they link to the global vector."""

from collections import defaultdict
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from panelmue._options import check_choice, check_count, first_few
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Array, Integers, Mask

#: Stands for an entity where global variables have a model of their own.
GLOBAL = "global"


@dataclass(frozen=True)
class Shape:
    """What models must have in common to be fitted as one batch; `rank` is None for a VARX*."""

    n_own: int
    n_foreign: int
    lags: int
    foreign_lags: int
    rank: int | None


@dataclass(frozen=True)
class Unit:
    """One entity's model.

    Attributes
    ----------
    own : (k,) array
        The positions of its variables in the global vector.
    link : (k*, K) array
        The weights that solve the system.
    observed : (k*, T) array
        Its foreign variables, under each period's own weights.
    """

    label: Hashable
    shape: Shape
    own: Integers
    foreign: tuple[str, ...]
    link: Array
    observed: Array


@dataclass(frozen=True)
class Orders:
    """The options that may differ by entity."""

    lags: Any
    foreign_lags: Any
    coint_rank: Any
    foreign: Any

    def check_labels(self, known: Sequence[Hashable]) -> None:
        for name, option in vars(self).items():
            if isinstance(option, Mapping | pd.Series) and (
                odd := [k for k, _ in option.items() if k not in known]
            ):
                raise PanelDataError(f"{name} names unknown entities: {first_few(odd, len(odd))}.")

    def shape(self, label: Hashable, n_own: int, n_foreign: int, is_global: bool) -> Shape:
        rank = None
        if self.coint_rank is not None:
            # Global variables on their own are modelled in changes, unless they are named.
            named = isinstance(self.coint_rank, Mapping | pd.Series) and label in self.coint_rank
            rank = self._own("coint_rank", label, 0, 0) if named or not is_global else 0
            if rank > n_own:
                raise ValueError(f"coint_rank={rank} exceeds the {n_own} variable(s) of {label}.")
        lags = self._own("lags", label, 1, 1 if is_global else None)
        foreign_lags = self._own(
            "foreign_lags", label, int(rank is not None), 1 if is_global else None
        )
        return Shape(
            n_own, n_foreign, lags, foreign_lags if n_foreign else int(rank is not None), rank
        )

    def foreign_names(self, label: Hashable) -> list[str] | None:
        """None where the default applies."""
        names = self.foreign.get(label) if isinstance(self.foreign, Mapping) else self.foreign
        return (
            None
            if names is None
            else [names]
            if isinstance(names, str)
            else list(dict.fromkeys(names))
        )

    def _own(self, name: str, label: Hashable, fewest: int, default: int | None) -> int:
        value = getattr(self, name)
        if isinstance(value, Mapping | pd.Series):
            if label not in value and (default is None or label != GLOBAL):
                raise PanelDataError(f"{name} has no value for {label}.")
            value, name = value.get(label, default), f"{name} for {label}"
        check_count(name, value, fewest)
        return int(value)


@dataclass(frozen=True)
class Structure:
    """The global vector `x` (K, T), its (entity, variable) labels, and each entity's model."""

    x: Array
    labels: pd.MultiIndex
    units: list[Unit]

    @classmethod
    def build(
        cls,
        values: Array,
        names: Sequence[str],
        entities: pd.Index,
        common: Mapping[str, Array],
        weights: Array,
        dominant: Hashable | None,
        orders: Orders,
    ) -> "Structure":
        """`values` (V, N, T) is NaN for a lacking variable; `weights` is (1 or T, N, N)."""
        has: Mask = ~np.isnan(values[..., 0]).T
        pairs = [(entities[i], names[v]) for i, v in np.argwhere(has)]
        owner = GLOBAL if dominant is None else dominant
        labels = pd.MultiIndex.from_tuples(
            pairs + [(owner, name) for name in common], names=[entities.name, "variable"]
        )
        x = np.vstack([values.swapaxes(0, 1)[has], *common.values()])
        position, units = np.cumsum(has).reshape(has.shape) - 1, []
        shared = dict(zip(common, range(len(pairs), len(x)), strict=True))
        for i, label in enumerate(entities):
            own = [*position[i, has[i]], *(shared.values() if label == dominant else ())]
            available = [
                name for v, name in enumerate(names) if (weights[:, i] @ has[:, v] > 0).all()
            ]
            outside = [] if label == dominant else list(shared)
            chosen = orders.foreign_names(label)
            if chosen is None or (label == dominant and not isinstance(orders.foreign, Mapping)):
                chosen = [] if label == dominant else available
            link = np.zeros((len(weights), len(chosen) + len(outside), len(x)))
            for row, name in enumerate(chosen):
                check_choice(f"A foreign variable of {label}", name, available)
                partners = has[:, v := names.index(name)]
                share = weights[:, i, partners]
                link[:, row, position[partners, v]] = share / share.sum(axis=1, keepdims=True)
            link[:, len(chosen) + np.arange(len(outside)), [shared[name] for name in outside]] = 1
            foreign = (*(f"{name}*" for name in chosen), *outside)
            observed = (link @ x.T[..., None])[..., 0].T
            shape = orders.shape(label, len(own), len(foreign), False)
            units.append(Unit(label, shape, np.array(own), foreign, link[-1].copy(), observed))
        if common and dominant is None:
            shape, own = orders.shape(GLOBAL, len(shared), 0, True), list(shared.values())
            units.append(Unit(GLOBAL, shape, np.array(own), (), np.empty((0, len(x))), x[:0]))
        return cls(x, labels, units)

    @property
    def order(self) -> int:
        """Lags of the solved system."""
        return max(max(unit.shape.lags, unit.shape.foreign_lags) for unit in self.units)

    def batches(self) -> list[list[Unit]]:
        """The units, grouped by shape."""
        groups = defaultdict(list)
        for unit in self.units:
            groups[unit.shape].append(unit)
        return list(groups.values())
