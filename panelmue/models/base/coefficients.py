"""What every fitted model has: coefficients, their tests, and a summary."""

from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from panelmue._options import check_alpha
from panelmue.data.selection import Selection
from panelmue.exceptions import ConvergenceWarning, PanelDataError, warn
from panelmue.inference.intervals import Invertible
from panelmue.numerics.arrays import Array
from panelmue.report.outcomes import PanelTestResult, dropped_note
from panelmue.report.printing import Printable, summarize
from panelmue.report.text import Block, bound_headers, facts_block, number, span_of

if TYPE_CHECKING:
    from statsmodels.iolib.summary import Summary
    from statsmodels.stats.contrast import ContrastResults

    from panelmue.models.base.contrasts import Restrictions


class BaseResults(Printable):
    """The part that single equations and systems share. A subclass sets `_names` and `_params`."""

    _names: list[str]
    _params: Array

    def __init__(
        self,
        model: Any,
        selection: Selection,
        method: str,
        df: float | None = None,
        converged: bool = True,
    ) -> None:
        self.model, self.method, self.converged = model, method, bool(converged)
        self.nobs, self.n_entities = int(selection.rows.sum()), int(selection.kept.sum())
        self.n_missing = int(selection.panel.missing.sum())
        self.dropped_entities: dict[Hashable, str] = dict(selection.dropped)
        self.use_t, self._df = df is not None, np.inf if df is None else df
        self._selection = selection

    @property
    def params(self) -> pd.Series:
        """The coefficients."""
        return pd.Series(self._params, self._names, copy=True)

    @property
    def bse(self) -> pd.Series:
        """Standard errors."""
        return pd.Series(self._errors, self._names, copy=True)

    @property
    def tvalues(self) -> pd.Series:
        """Coefficients over their standard errors."""
        return self.params / self.bse

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values for a coefficient of zero, in agreement with `conf_int`."""
        values = 2 * stdtr(self._df, -np.abs(self.tvalues.to_numpy()))
        for position, inversion in self._inverted_params.items():
            values[position] = inversion.pvalue(0.0)
        return pd.Series(values, self._names)

    def cov_params(self) -> pd.DataFrame:
        """Covariance of the coefficients."""
        return pd.DataFrame(self._cov, self._names, self._names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals of level 1 - `alpha`, with the lower bound in column 0 and the upper in 1."""
        return pd.DataFrame(self._bounds(alpha), self._names)

    def t_test(self, r_matrix: Any) -> "ContrastResults":
        """Test restrictions such as ``"x = 1"`` one by one, as statsmodels does."""
        return self._restrictions(r_matrix).t_test()

    def wald_test(self, r_matrix: Any) -> "ContrastResults":
        """Test restrictions such as ``"x = 1, z = 0"`` jointly, as statsmodels does."""
        return self._restrictions(r_matrix).wald_test()

    def test_dependence(self) -> PanelTestResult:
        """The CD test of the residuals."""
        raise NotImplementedError

    def summary(self, alpha: float = 0.05) -> "Summary":
        """The method, the sample, the estimates and the residual CD test, as tables."""
        title = f"{type(self.model).__name__} Results"
        blocks = [facts_block(title, self._facts()), *self._blocks(alpha)]
        return summarize(blocks, self._notes(alpha))

    @property
    def _inversions(self) -> Mapping[tuple[int, ...], Invertible]:
        """The sums of coefficients whose intervals come from inverting a law, by positions."""
        return {}

    @property
    def _inverted_params(self) -> dict[int, Invertible]:
        return {key[0]: inversion for key, inversion in self._inversions.items() if len(key) == 1}

    @cached_property
    def _cov(self) -> Array:
        raise NotImplementedError

    @property
    def _errors(self) -> Array:
        return np.sqrt(np.diag(self._cov))

    def _critical(self, alpha: float) -> float:
        return float(stdtrit(self._df, 1 - alpha / 2))

    @cached_property
    def _dependence(self) -> PanelTestResult | None:
        """The residual CD test, unless the sample is too small for one."""
        try:
            return self.test_dependence()
        except PanelDataError:
            return None

    def _bounds(self, alpha: float) -> Array:
        check_alpha(alpha)
        bounds = np.empty((len(self._names), 2))
        if len(self._inverted_params) < len(bounds):
            half = self._critical(alpha) * self._errors
            bounds = np.column_stack([self._params - half, self._params + half])
        for position, inversion in self._inverted_params.items():
            bounds[position] = inversion.interval(alpha)
        return bounds

    def _restrictions(self, hypothesis: Any) -> "Restrictions":
        from panelmue.models.base.contrasts import Restrictions

        matrix, values = Restrictions.parse(hypothesis, self._names)
        df = self._df if self.use_t else None
        return Restrictions(matrix, values, self._params, self._cov, df, self._inversions)

    def _label(self, names: list[str]) -> None:
        """Name the coefficients; statsmodels' tables look for those names on the model."""
        self._names = names
        vars(self.model)["data"] = SimpleNamespace(param_names=names)

    def _announce(self) -> None:
        """Warn of entities left out, and of an iteration that did not settle."""
        self._selection.announce()
        if not self.converged:
            warn(f"The iteration for {self.method} did not converge.", ConvergenceWarning)

    def _settings(self) -> dict[str, object]:
        """The model's own lines in the head of the summary."""
        return {}

    def _remarks(self) -> Sequence[str]:
        """The estimator's own notes."""
        return ()

    def _facts(self) -> list[tuple[str, object]]:
        selection, names = self._selection, self.model.endog_names
        window, calendar = selection.window, selection.panel.calendar
        return [
            ("Dep. variable", names) if isinstance(names, str) else ("Variables", len(names)),
            ("Method", self.method),
            *self._settings().items(),
            ("Observations", self.nobs),
            ("Entities", self.n_entities),
            ("Periods", f"{calendar.name(window.start)} to {calendar.name(window.stop - 1)}"),
            ("Rows per entity", span_of(selection.rows[selection.kept].sum(axis=1))),
            *selection.losses.items(),
            *self._dependence_facts(),
        ]

    def _dependence_facts(self) -> list[tuple[str, object]]:
        if (test := self._dependence) is None:
            return [("Residual CD", "not defined")]
        return [("Residual CD", f"{test.statistic:.2f}"), ("CD p-value", f"{test.pvalue:.3f}")]

    def _blocks(self, alpha: float) -> list[Block]:
        letter = "t" if self.use_t else "z"
        table = zip(
            self._names, self._params, self.bse, self.tvalues, self.pvalues, self._bounds(alpha),
            strict=True,
        )  # fmt: skip
        rows = [
            (name, number(value), number(se), f"{t:.3f}", f"{p:.3f}", *map(number, ends))
            for name, value, se, t, p, ends in table
        ]
        headers = ("", "coef", "std err", letter, f"P>|{letter}|", *bound_headers(alpha))
        return [Block(rows, headers)]

    def _notes(self, alpha: float) -> list[str]:
        stopped = [] if self.converged else ["Warning: the iteration did not converge."]
        doubts = self._dependence.notes if self._dependence else ()
        return [
            *stopped,
            *self._remarks(),
            *("On the residual CD test. " + note for note in doubts),
            *dropped_note(self.dropped_entities),
        ]

    def _comparison(self, alpha: float) -> dict[str, str]:
        """The rows below the coefficients in `compare`."""
        test = self._dependence
        return {
            "Method": self.method,
            "Entities": str(self.n_entities),
            "Observations": str(self.nobs),
            "Residual CD": f"{test.statistic:.2f}" if test else "",
            "CD p-value": f"{test.pvalue:.3f}" if test else "",
        }


def checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A copy of one of the estimator's outputs, which must be finite and of the right shape."""
    array = np.array(values, dtype=float, ndmin=len(shape))
    if array.shape != shape:
        raise ValueError(f"Estimate.{name} must have shape {shape}; got {array.shape}.")
    if not np.isfinite(array).all():
        raise PanelDataError(f"The estimator's {name} are not finite in this sample.")
    return array
