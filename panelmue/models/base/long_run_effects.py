"""The long-run effects of an autoregression's regressors, with Fieller's intervals."""

from functools import cached_property

import numpy as np
import pandas as pd

from panelmue._options import Share, public
from panelmue.distributions.laws import Student
from panelmue.models.base.bounds import COLUMNS
from panelmue.models.base.dynamic import DynamicResults
from panelmue.models.base.lag_structure import total_effects
from panelmue.models.base.persistence import cumulative_response
from panelmue.numerics.arrays import Array
from panelmue.report.text import Block, bound_headers, number

_ANGLES = np.linspace(-np.pi / 2, np.pi / 2, 401)


class LongRunResults(DynamicResults):
    """What `PanelAR` and `PanelSUR` report about their regressors."""

    @public
    def long_run(self, alpha: Share = 0.05) -> pd.DataFrame:
        """Long-run effects of the regressors, with a regressor's lags added up.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower``, ``upper`` and ``std_err``, by regressor, or by (entity,
            regressor) if each entity has its own coefficients.

        Raises
        ------
        ValueError
            If the model has no lags, or no regressors.

        Notes
        -----
        The effect is the sum of a variable's coefficients over 1 - rho. A change of another
        regressor has no long-run effect, and no row.

        The interval is Fieller's, with the fit's own interval for rho, so it is not symmetric. It
        is unbounded if that one reaches a unit root, and on both sides unless the sum of the
        coefficients has a clear sign there. ``std_err`` is the delta method's.

        Examples
        --------
        >>> import panelmue as pm
        >>> data = pm.datasets.consumption()
        >>> formula = "log(consumption) ~ log(income) + lag(log(income))"
        >>> res = pm.PanelAR.from_formula(formula, data, "country", "year", lags=2).fit(reps=99)
        >>> res.long_run()["estimate"].round(2)
        log(income)    0.78
        Name: estimate, dtype: float64
        """
        if not self.lags:
            raise ValueError("The model is static: it has no lags, and so no long run.")
        totals, names = self._totals
        if not names:
            raise ValueError(
                "The model has no regressors with a long-run effect; cumulative_response() gives "
                "that of a shock."
            )
        weights = np.vstack([np.arange(totals.shape[1]) < self.lags, totals])
        critical = Student(self._df).critical(alpha / 2, "right")
        rows = zip(
            self._rho, self._rho_intervals(alpha), self._row_params, self._row_cov, strict=True
        )
        table = [
            fieller(totals @ params, rho, ends, weights @ cov @ weights.T, critical)
            for rho, ends, params, cov in rows
        ]
        index = pd.Index(names)
        if self._by_entity:
            index = pd.MultiIndex.from_product([self.sample.entities, index])
        return pd.DataFrame(np.concatenate(table), index, [*COLUMNS, "std_err"])

    @cached_property
    def _totals(self) -> tuple[Array, list[str]]:
        return total_effects(self.sample, range(self.lags, len(self.sample.names)))

    def _long_run_blocks(self, alpha: float) -> list[Block]:
        """The summary's table, if there is a long run."""
        if not self.lags or not self._totals[1]:
            return []
        table = self.long_run(alpha)[["estimate", "std_err", "lower", "upper"]]
        labels = [f"{key[0]}:{key[1]}" if self._by_entity else key for key in table.index]
        rows = [(label, *map(number, row)) for label, row in zip(labels, table.values, strict=True)]
        return [Block(rows, ("Long run", "estimate", "std err", *bound_headers(alpha)))]

    def _notes(self, alpha: float) -> list[str]:
        notes = super()._notes(alpha)
        if not self.lags or not self._totals[1]:
            return notes
        if not (open_ended := sum(upper >= 1 for _, upper in self._rho_intervals(alpha))):
            return notes
        where = f" for {open_ended} of the {self.n_entities} entities" * self._by_entity
        return [
            f"A unit root cannot be excluded{where}, so the long run may not exist and its "
            "interval is unbounded.",
            *notes,
        ]


def fieller(
    totals: Array, rho: float, ends: tuple[float, float], cov: Array, critical: float
) -> Array:
    """Ratios of `totals` (m,) to 1 - rho, with their bounds and standard errors: (m, 4).

    `cov` is the covariance of rho and then the totals. The bounds are the extremes over an ellipse.
    One axis is the interval for rho, along which a total follows its regression on rho; its own
    error fills the rest. For a normal interval these are Fieller's bounds.
    """
    (lower, upper), slope = ends, cov[0, 1:] / cov[0, 0]
    own = np.sqrt(np.maximum(np.diag(cov)[1:] - slope * cov[0, 1:], 0))
    centre = float(np.clip(rho, lower, upper))
    if upper >= 1:  # the ellipse runs on past the point where a unit root cuts the interval short
        upper = max(upper, 2 * centre - lower)
    roots = np.interp(np.sin(_ANGLES), [-1, 0, 1], [lower, centre, upper])[:, None]
    middle, half = totals + (roots - rho) * slope, critical * own * np.cos(_ANGLES)[:, None]
    # Beyond a unit root there is no long run, so only the first point that reaches one counts.
    count = int((roots < 1).sum()) + 1
    low, high = (_over((middle + sign * half)[:count], roots[:count]) for sign in (-1, 1))
    estimate, error = _over(totals, rho), np.full(len(totals), np.inf)
    if rho < 1:
        error = np.sqrt(own**2 + (slope + estimate) ** 2 * cov[0, 0]) / (1 - rho)
    if lower >= 1:
        low, high = (_over(totals + sign * critical * own, 1.0)[None] for sign in (-1, 1))
    return np.column_stack([estimate, low.min(axis=0), high.max(axis=0), error])


def _over(totals: Array, rho: float | Array) -> Array:
    return totals * np.where(totals == 0, 0, cumulative_response(np.asarray(rho)))
