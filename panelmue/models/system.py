"""What the results of systems of equations share."""

from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from panelmue._options import check_alpha, check_choice, check_keywords, lists_options
from panelmue.data.panel import long_index
from panelmue.distributions.resampling import Task
from panelmue.exceptions import PanelDataError
from panelmue.models.base_results import BaseResults
from panelmue.models.dynamic import COLUMNS
from panelmue.models.fit_options import Resampling, replications_from
from panelmue.numerics.arrays import Array
from panelmue.report.dependence import cd_test
from panelmue.report.outcomes import PanelTestResult

_BAND_REPS = 499


class SystemResults(BaseResults):
    """Results with several equations for each entity. A subclass sets `_resid`.

    That is (V, N, T) on the panel's own grid, for the entities that were kept, and NaN wherever
    there is no residual.
    """

    _resid: Array

    @property
    def resid(self) -> pd.DataFrame:
        """Residuals by variable, with an (entity, time) index."""
        return self._frame(self._resid)

    @property
    def fittedvalues(self) -> pd.DataFrame:
        """The levels less the residuals."""
        selection = self._selection
        return self._frame(selection.panel.values[: len(self._resid), selection.kept] - self._resid)

    def predict(self) -> pd.DataFrame:
        """The fitted values; `forecast` goes past the sample."""
        return self.fittedvalues

    def _label(self, names: list[str]) -> None:
        """Name the coefficients; statsmodels' tables look for those names on the model."""
        self._names = self.model.exog_names = names  # type: ignore[attr-defined]

    @lists_options
    def test_dependence(self, variable: str | None = None) -> PanelTestResult:
        """The CD test of one equation's residuals, by default the first's."""
        names = self._variables
        check_choice("variable", variable, (None, *names))
        resid = self._resid[names.index(variable or names[0])]
        resid = resid[~np.isnan(resid).all(axis=1)]
        return cd_test(np.nan_to_num(resid), ~np.isnan(resid), "plain", None)

    @property
    def _variables(self) -> list[str]:
        return list(self.model.endog_names)

    def _frame(self, values: Array) -> pd.DataFrame:
        selection = self._selection
        rows = selection.rows[selection.kept]
        index = long_index(selection.entities, selection.panel.calendar, rows)
        return pd.DataFrame(values[:, rows].T, index, self._variables)

    def _dependence_facts(self) -> list[tuple[str, object]]:
        return []

    def _dependence_cells(self, variable: str) -> tuple[str, str]:
        """The CD statistic and its p-value, for a table."""
        try:
            test = self.test_dependence(variable)
        except PanelDataError:
            return "", ""
        return f"{test.statistic:.2f}", f"{test.pvalue:.3f}"


def by_step(
    labels: pd.Index, steps: Sequence[int] | pd.Index, name: Hashable = "step"
) -> pd.MultiIndex:
    """Each label followed by each step."""
    repeated = labels.repeat(len(steps))
    levels = [repeated.get_level_values(i) for i in range(labels.nlevels)]
    last = pd.Index(steps, name=name).take(np.tile(np.arange(len(steps)), len(labels)))
    return pd.MultiIndex.from_arrays([*levels, last])


def with_bands(
    estimate: Array, index: pd.Index, task: Task, cells: int, alpha: float, options: Resampling
) -> pd.DataFrame:
    """An estimate beside the percentiles of its bootstrap draws, unless ``reps`` is zero."""
    check_alpha(alpha)
    check_keywords("The bootstrap", options, Resampling.__annotations__)
    if (reps := options.get("reps", _BAND_REPS)) == 0:
        return pd.DataFrame({"estimate": estimate.ravel()}, index)
    draws = replications_from(options, reps).run(task, cells)
    bounds = np.quantile(draws.reshape(reps, -1), [alpha / 2, 1 - alpha / 2], 0, method="weibull")
    return pd.DataFrame(np.column_stack([estimate.ravel(), *bounds]), index, COLUMNS)


def with_intervals(path: Array, variance: Array, index: pd.Index, alpha: float) -> pd.DataFrame:
    """Forecasts with their normal prediction intervals."""
    path, half = path.ravel(), ndtri(1 - alpha / 2) * np.sqrt(variance.ravel())
    return pd.DataFrame(np.column_stack([path, path - half, path + half]), index, COLUMNS)
