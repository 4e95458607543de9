"""Results of the regressions on exogenous variables."""

from dataclasses import dataclass
from functools import cached_property
from itertools import repeat
from typing import Literal

import numpy as np
import pandas as pd

from panelmue._options import Share, public
from panelmue.inference.coefficients import Percentiles
from panelmue.inference.intervals import Interval
from panelmue.models.base import persistence
from panelmue.models.base.bounds import COLUMNS
from panelmue.models.base.estimate import Estimate
from panelmue.models.base.lag_structure import LagStructure
from panelmue.models.base.results import PanelResults
from panelmue.numerics.effects import Effects
from panelmue.report.text import Block, bound_headers, number


@dataclass(frozen=True, kw_only=True, eq=False)
class StaticEstimate(Estimate):
    """An estimate from which a common component may have been removed.

    Attributes
    ----------
    terms : Effects, optional
        The deterministic terms together with the series that stand for the factors.
    defactored : bool
        Whether those series were estimated from the panel itself.
    """

    terms: Effects | None = None
    defactored: bool = False


class RegressionResults(PanelResults):
    """A fitted `PanelOLS`, `MeanGroup`, `CCEMeanGroup` or `CCEPooled`.

    A model is dynamic if a regressor is a lag of the dependent variable, or the lagged level of
    which the dependent variable is the change.
    """

    @public
    def long_run(
        self, alpha: Share = 0.05, *, average: Literal["coefficients", "entities"] = "coefficients"
    ) -> pd.DataFrame:
        """Long-run effects of a dynamic model, with a regressor's lags added up.

        Parameters
        ----------
        alpha : float
            One less the level of the intervals.
        average : {"coefficients", "entities"}
            Take the ratio of the panel's coefficients, with the delta method; or the mean of the
            entities' own ratios, which one root near unity can dominate.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower``, ``upper`` and ``std_err``, by regressor.
        """
        structure = self._dynamic()
        if average == "entities":
            own = structure.long_run(self.entity_params.to_numpy())
            errors = own.std(axis=0, ddof=1) / np.sqrt(len(own))
            found = list(map(Interval.normal, own.mean(axis=0), errors, repeat(self._df)))
        elif isinstance(self._source, Percentiles):
            effects, draws = map(structure.long_run, (self._params, self._source.draws()))
            found = list(map(Interval.percentile, effects, draws.T))
        else:
            pairs = zip(
                structure.long_run(self._params), structure.gradient(self._params), strict=True
            )
            found = [self._combination(weights).moved_to(effect) for effect, weights in pairs]
        rows = [(each.estimate, *each.bounds(alpha), each.bse) for each in found]
        return pd.DataFrame(rows, structure.names, [*COLUMNS, "std_err"])

    @public
    def half_life(self, alpha: Share = 0.05) -> pd.DataFrame:
        """The half-life of a dynamic model at the panel's coefficients, with its interval."""
        structure = self._dynamic()
        theta, cov = structure.theta(self._params), structure.own @ self._cov @ structure.own.T
        rho = self._combination(structure.own[0]).moved_to(theta[0]).bounds(alpha)
        life = persistence.half_life_bounds(theta, cov, rho, alpha)
        return pd.DataFrame([life], [self.model.endog_names], COLUMNS)

    @cached_property
    def _structure(self) -> LagStructure | None:
        return LagStructure.find(self.sample)

    @property
    def _centred_by_period(self) -> bool:
        return self.sample.time_effects or getattr(self._estimate, "defactored", False)

    @property
    def _entity_terms(self) -> Effects:
        return getattr(self._estimate, "terms", None) or self.sample.effects

    def _dynamic(self) -> LagStructure:
        if self._structure is None:
            raise ValueError(
                "The model is static: no regressor is a lag of the dependent variable."
            )
        return self._structure

    def _blocks(self, alpha: float) -> list[Block]:
        if self._structure is None:
            return super()._blocks(alpha)
        table = self.long_run(alpha)[["estimate", "std_err", "lower", "upper"]]
        rows = [(str(name), *map(number, row)) for name, row in table.iterrows()]
        life, lower, upper = map(number, self.half_life(alpha).iloc[0])
        headers = ("Long run", "estimate", "std err", *bound_headers(alpha))
        rows.append(("Half-life (periods)", life, "", lower, upper))
        return [*super()._blocks(alpha), Block(rows, headers)]

    def _notes(self, alpha: float) -> list[str]:
        notes = []
        if self._structure is not None and self._structure.theta(self._params)[0] >= 1:
            notes.append("Warning: the root is one or more, so there is no long run to estimate.")
        if self._structure is not None and "Jackknife" not in self._estimate.settings:
            notes.append(
                "With a lagged dependent variable the estimates have a bias of order 1 / T, "
                "towards less persistence. The CCE models' jackknife=True reduces it."
            )
        return [*notes, *super()._notes(alpha)]
