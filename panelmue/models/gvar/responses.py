"""What follows from a shock in a solved global VAR: tables with bands, and their plots."""

from collections.abc import Callable, Hashable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
import pandas as pd

from panelmue._options import Count, Positive, Share, public, public_with
from panelmue.inference.options import Drawing, Resampling
from panelmue.models.base.bounds import by_step, with_bands
from panelmue.models.base.system import SystemResults
from panelmue.models.gvar.bootstrap import SolutionDraws
from panelmue.models.gvar.solution import Solution
from panelmue.models.gvar.structure import Structure
from panelmue.numerics.arrays import Array
from panelmue.report import plots

if TYPE_CHECKING:
    from matplotlib.figure import Figure

#: An entity and one of its variables, or the name of a global variable.
Variable = tuple[Hashable, str] | str


class GlobalResponses(SystemResults):
    """The methods of `GlobalVARResults` that have bands."""

    _structure: Structure
    _solution: Solution
    _relation_order: list[tuple[Hashable, str]]

    @public_with(Drawing)
    def impulse_response(
        self, steps: Count, alpha: Share = 0.05, *, shock: Variable, **draws: Unpack[Resampling]
    ) -> pd.DataFrame:
        """Generalized responses of every variable to a shock of one standard deviation.

        Parameters
        ----------
        reps : int, optional
            Draws behind the bands: at least 99, or 0 for none; by default 499 in a small panel.

        Returns
        -------
        DataFrame
            ``estimate`` and, with bands, ``lower`` and ``upper``; by entity, variable and step from
            zero.

        Notes
        -----
        The other errors move to their means given the shock, so the order of the entities and
        variables does not matter. The shock is not a structural one.

        Examples
        --------
        >>> import panelmue as pm
        >>> import numpy as np
        >>> data = pm.datasets.consumption()
        >>> data = data.assign(c=np.log(data["consumption"]), y=np.log(data["income"]))
        >>> model = pm.GlobalVAR.from_formula("c + y ~ 1", data, "country", "year", coint_rank=1)
        >>> table = model.fit().impulse_response(2, shock=("USA", "y"), reps=0)
        >>> table["estimate"].loc["CAN", "y", :].round(3).tolist()
        [0.008, 0.008, 0.007]
        """
        measure = partial(Solution.impulse_response, shock=self._position(shock), steps=steps)
        return self._banded(measure, self._structure.labels, steps, alpha, draws)

    @public_with(Drawing)
    def variance_decomposition(
        self,
        steps: Count,
        alpha: Share = 0.05,
        *,
        of: Variable,
        by: Literal["shock", "entity", "variable"] = "shock",
        normalize: bool = True,
        **draws: Unpack[Resampling],
    ) -> pd.DataFrame:
        """Generalized shares in the forecast-error variance of one variable.

        Parameters
        ----------
        by : {"shock", "entity", "variable"}, default "shock"
            Give the share of each shock, or their sums by entity or by variable.
        normalize : bool, default True
            Rescale the shares to a sum of one at each step. Correlated shocks overlap, so the raw
            shares need not add up.
        reps : int, optional
            Draws behind the bands: at least 99, or 0 for none; by default 499 in a small panel.

        Returns
        -------
        DataFrame
            ``estimate`` and, with bands, ``lower`` and ``upper``; by source and step from zero.

        Examples
        --------
        >>> import panelmue as pm
        >>> import numpy as np
        >>> data = pm.datasets.consumption()
        >>> data = data.assign(c=np.log(data["consumption"]), y=np.log(data["income"]))
        >>> model = pm.GlobalVAR.from_formula("c + y ~ 1", data, "country", "year", coint_rank=1)
        >>> table = model.fit().variance_decomposition(4, of=("CAN", "c"), by="variable", reps=0)
        >>> table.xs(4, level="step").round(2)
                  estimate
        variable
        c             0.49
        y             0.51
        """
        labels = self._structure.labels
        sources = labels if by == "shock" else labels.get_level_values(int(by == "variable"))
        groups = sources.unique()
        sums = 1.0 * (groups.get_indexer(sources) == np.arange(len(groups))[:, None])
        measure = partial(_shares, self._position(of), steps, sums, normalize)
        return self._banded(measure, groups, steps, alpha, draws)

    @public_with(Drawing)
    def persistence_profiles(
        self, steps: Count, alpha: Share = 0.05, **draws: Unpack[Resampling]
    ) -> pd.DataFrame:
        """How a system-wide shock to each cointegrating relation dies out.

        Parameters
        ----------
        reps : int, optional
            Draws behind the bands: at least 99, or 0 for none; by default 499 in a small panel.

        Returns
        -------
        DataFrame
            ``estimate`` and, with bands, ``lower`` and ``upper``; by entity, relation and step.

        Raises
        ------
        ValueError
            If the model has no cointegrating relations.

        Notes
        -----
        A profile is the variance of the relation's response, scaled to one on impact. It tends to
        zero if the relation is stationary.

        Examples
        --------
        >>> import panelmue as pm
        >>> import numpy as np
        >>> data = pm.datasets.consumption()
        >>> data = data.assign(c=np.log(data["consumption"]), y=np.log(data["income"]))
        >>> model = pm.GlobalVAR.from_formula("c + y ~ 1", data, "country", "year", coint_rank=1)
        >>> table = model.fit().persistence_profiles(3, reps=0)
        >>> table["estimate"].loc["USA"].round(2).tolist()
        [1.0, 0.28, 0.14, 0.08]
        """
        self._require_relations()
        order = self.beta.index  # type: ignore[attr-defined]
        labels = pd.MultiIndex.from_tuples(self._relation_order, names=order.names)
        measure = partial(Solution.persistence_profiles, steps=steps)
        table = self._banded(measure, labels, steps, alpha, draws)
        return table.reindex(by_step(order, range(steps + 1)))

    @public_with(Drawing)
    def plot_impulse_response(
        self,
        steps: Count = 20,
        alpha: Share = 0.05,
        *,
        shock: Variable,
        entities: Any = None,
        variables: Any = None,
        **draws: Unpack[Resampling],
    ) -> "Figure":
        """Plot the responses of `impulse_response`, in a grid.

        Parameters
        ----------
        steps : int, default 20
            The horizon, in periods.
        variables : str or list of str, optional
            The variables to plot. The default is the shocked one, or all if `entities` is given.
        reps : int, optional
            Draws behind the bands: at least 99, or 0 for none; by default 499 in a small panel.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the plot.
        """
        entity, name = self._structure.labels[self._position(shock)]
        variables = name if entities is None and variables is None else variables
        table = _chosen(
            self.impulse_response(steps, alpha, shock=shock, **draws), entities, variables
        )
        return plots.band_grid(table, f"Generalized responses to a shock in {entity} {name}", alpha)

    @public
    def plot_variance_decomposition(
        self,
        steps: Count = 20,
        alpha: Share = 0.05,
        *,
        of: Variable,
        top: Positive = 6,
        **options: Any,
    ) -> "Figure":
        """Plot the largest shares of `variance_decomposition`, in a grid.

        Parameters
        ----------
        steps : int, default 20
            The horizon, in periods.
        top : int, default 6
            How many sources to plot, ranked by their shares at the last step.
        **options
            Passed to `variance_decomposition`.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the plot.
        """
        table = self.variance_decomposition(steps, alpha, of=of, **options)
        largest = table.xs(steps, level="step")["estimate"].nlargest(top).index
        entity, name = self._structure.labels[self._position(of)]
        title = f"Shares in the forecast-error variance of {entity} {name}"
        return plots.band_grid(table.reindex(by_step(largest, range(steps + 1))), title, alpha)

    @public_with(Drawing)
    def plot_persistence_profiles(
        self,
        steps: Count = 20,
        alpha: Share = 0.05,
        *,
        entities: Any = None,
        **draws: Unpack[Resampling],
    ) -> "Figure":
        """Plot the profiles of `persistence_profiles`, in a grid.

        Parameters
        ----------
        steps : int, default 20
            The horizon, in periods.
        reps : int, optional
            Draws behind the bands: at least 99, or 0 for none; by default 499 in a small panel.

        Returns
        -------
        matplotlib.figure.Figure
            The figure that holds the plot.
        """
        table = _chosen(self.persistence_profiles(steps, alpha, **draws), entities, None)
        return plots.band_grid(table, "Persistence profiles", alpha)

    def _position(self, variable: Variable) -> int:
        labels = self._structure.labels
        if isinstance(variable, str) and variable in self.model._common:
            return list(labels.get_level_values(1)).index(variable)
        if (
            not isinstance(variable, tuple | list)
            or len(variable) != 2
            or tuple(variable) not in labels
        ):
            raise ValueError(
                f"{variable!r} is not in the system. Give an entity and one of its variables, such "
                f"as {labels[0]!r}, or the name of a global variable."
            )
        return int(labels.get_indexer([tuple(variable)])[0])

    def _require_relations(self) -> None:
        if not self._relation_order:
            raise ValueError("This needs cointegrating relations: give the model a coint_rank.")

    def _banded(
        self,
        measure: Callable[[Solution], Array],
        labels: pd.Index,
        steps: int,
        alpha: float,
        draws: Resampling,
    ) -> pd.DataFrame:
        index = by_step(labels, range(steps + 1))
        cells = self._solution.polynomial.size // 4 + self._structure.x.size
        build = partial(SolutionDraws.build, self._structure, self.model.trend, measure, cells)
        return with_bands(measure(self._solution), index, build, cells, alpha, draws)


def _shares(target: int, steps: int, sums: Array, normalize: bool, solution: Solution) -> Array:
    shares = solution.variance_shares(target, steps)
    return sums @ (shares / shares.sum(axis=1, keepdims=True) if normalize else shares)


def _chosen(table: pd.DataFrame, *wanted: Any) -> pd.DataFrame:
    """The rows whose first levels are among these labels; None keeps them all."""
    for level, labels in enumerate(wanted):
        if labels is not None:
            labels = list(labels) if pd.api.types.is_list_like(labels) else [labels]
            values = table.index.get_level_values(level)
            if unknown := [label for label in labels if label not in values]:
                raise ValueError(f"There is nothing to plot for {unknown[0]!r}.")
            table = table[values.isin(labels)]
    return table
