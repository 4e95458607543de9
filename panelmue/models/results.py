"""The base of every results class."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtr, stdtrit

from panelmue._options import check_alpha, check_choice, check_keywords, lists_options
from panelmue.data.sample import Sample
from panelmue.diagnostics.slopes import slope_test
from panelmue.diagnostics.table import describe_dependence
from panelmue.distributions.inversion import Inversion
from panelmue.distributions.resampling import RandomSource
from panelmue.exceptions import PanelDataError
from panelmue.models.estimate import Estimate
from panelmue.models.prediction import continued_effects
from panelmue.numerics.arrays import Array
from panelmue.numerics.correlation import correlation_matrix
from panelmue.numerics.effects import Effects
from panelmue.report import plots
from panelmue.report.dependence import Variant, cd_test, lm_test
from panelmue.report.outcomes import PanelTestResult, Printable, dropped_note
from panelmue.report.text import (
    TREND_NAMES,
    Block,
    bound_headers,
    facts_block,
    number,
    span_of,
    summarize,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from statsmodels.iolib.summary import Summary
    from statsmodels.stats.contrast import ContrastResults

    from panelmue.models.contrasts import Restrictions
    from panelmue.models.model import PanelModel


class PanelResults(Printable):
    """Estimates, tests and tables of a fitted model, under statsmodels' names.

    Attributes
    ----------
    model : PanelModel
        The model as it was when it was fitted.
    sample : Sample
        The arrays that the estimator used.
    method : str
        The estimator.
    nobs, n_entities, df_resid : int
        Regression rows, entities, and rows less all coefficients and effects.
    n_missing : int
        Rows of the data that had a missing value.
    dropped_entities : dict
        The reason for leaving out each entity that was.
    converged : bool
        False if an iteration stopped before it settled.
    use_t : bool
        Whether tests use the t distribution.
    """

    def __init__(self, model: "PanelModel", sample: Sample, estimate: Estimate) -> None:
        self.model, self.sample, self._estimate = model, sample, estimate
        self.method = estimate.method or type(model).__name__
        self.nobs, self.df_resid = sample.nobs, sample.df_resid
        self.n_entities = len(sample.entities)
        self.n_missing = int(sample._panel.missing.sum())
        self.dropped_entities: dict[Hashable, str] = dict(sample._selection.dropped)
        self.converged, self.use_t = bool(estimate.converged), estimate.df is not None
        self._names = self._labels()
        self._params = _checked("params", estimate.params, (len(self._names),))
        self._slopes = self._params
        if estimate.entity_params is not None:
            shape = (self.n_entities, len(sample.names))
            self._slopes = _checked("entity_params", estimate.entity_params, shape)
        resid = sample.y - self._fit_of(sample.x) if estimate.resid is None else estimate.resid
        self._resid = _checked("resid", np.where(sample.rows, resid, 0), sample.rows.shape)
        if not callable(estimate.cov):
            self._cov = self._read_cov()

    @property
    def params(self) -> pd.Series:
        """The coefficients."""
        return pd.Series(self._params, self._names, copy=True)

    @property
    def entity_params(self) -> pd.DataFrame:
        """Coefficients by entity, for models that have them."""
        if self._slopes.ndim == 1:
            raise AttributeError(f"{self.method} pools the entities: it has no entity_params.")
        return pd.DataFrame(self._slopes, self.sample.entities, list(self.sample.names), copy=True)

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

    @property
    def resid(self) -> pd.Series:
        """Residuals, with an (entity, time) index."""
        return self.sample.to_series(self._resid, "resid")

    @property
    def fittedvalues(self) -> pd.Series:
        """The dependent variable less the residuals, so with the effects included."""
        return self.sample.to_series(self.sample.raw_y - self._resid, "fitted")

    def cov_params(self) -> pd.DataFrame:
        """Covariance of the coefficients."""
        return pd.DataFrame(self._cov, self._names, self._names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Intervals of level 1 - `alpha`, with the lower bound in column 0 and the upper in 1."""
        return pd.DataFrame(self._bounds(alpha), self._names)

    def predict(self, data: Any = None) -> pd.Series:
        """Fitted values, or predictions for other rows of the same entities.

        Parameters
        ----------
        data : DataFrame, optional
            Rows in the form that the model took: long data for a formula, otherwise `exog`.
            They replace or extend the model's own rows, into which lags reach back.

        Returns
        -------
        Series
            With an (entity, time) index, for the rows that have every regressor. Periods
            without an estimated time effect get the mean effect.
        """
        if data is None:
            return self.fittedvalues
        (stack, new), kept = self.model._with_rows(data), self.sample._selection.kept
        x = np.moveaxis(stack[:-1, kept], 0, -1)
        values = np.full(new.shape, np.nan)
        values[kept] = self._fit_of(x) + continued_effects(self.sample, self._explained, x.shape[1])
        assert new.index is not None
        predicted = pd.Series(values[new.entity, new.period], new.index, name="fitted").dropna()
        if predicted.empty:
            raise PanelDataError("No row of the new data has every regressor and lag.")
        return predicted

    def t_test(self, r_matrix: Any) -> "ContrastResults":
        """Test restrictions such as ``"x = 1"`` one by one, as statsmodels does."""
        return self._restrictions(r_matrix).t_test()

    def wald_test(self, r_matrix: Any) -> "ContrastResults":
        """Test restrictions such as ``"x = 1, z = 0"`` jointly, as statsmodels does."""
        return self._restrictions(r_matrix).wald_test()

    @lists_options
    def test_dependence(
        self,
        method: Literal["cd", "lm", "scaled_lm"] = "cd",
        *,
        variant: Variant | None = None,
        n_factors: int = 1,
        rng: RandomSource = None,
    ) -> PanelTestResult:
        """Test the residuals; see `diagnostics.pesaran_cd` and `diagnostics.breusch_pagan_lm`.

        CD's default variant is the weighted one if the model removed period effects, averages or
        principal components, and otherwise the plain one. The corrected one starts from
        residuals that still hold the common factors.
        """
        check_choice("method", method, ("cd", "lm", "scaled_lm"))
        sample, resid = self.sample, self._resid
        if method != "cd":
            if variant is not None:
                raise ValueError("variant goes with method='cd'.")
            test = lm_test(
                resid, sample.rows, method == "scaled_lm", max(self._entity_terms.basis.shape[1], 1)
            )
            note = (
                "Warning: the model took a common component out of these residuals, which "
                "correlates them, so LM rejects too often."
            )
            return replace(test, notes=(*test.notes, note)) if self._centred_by_period else test
        if variant == "corrected":
            resid = sample._effects.detrend(self._explained + resid)
        variant = variant or ("weighted" if self._centred_by_period else "plain")
        test = cd_test(resid, sample.rows, variant, rng, n_factors)
        defactored = self._centred_by_period and not sample.time_effects
        if variant == "weighted" and defactored and self.n_entities < 20:
            note = (
                "Warning: factors estimated from fewer than 20 entities leave the residuals "
                "correlated, so this test rejects too often."
            )
            return replace(test, notes=(*test.notes, note))
        return test

    def test_homogeneity(self, method: Any = None, **options: Any) -> PanelTestResult:
        """Test that the entities share their slopes; see `diagnostics.slope_homogeneity`.

        Whatever the model removes from each entity, such as cross-section averages, is removed
        here too. `options` are ``hac``, ``kernel`` and ``bandwidth``.
        """
        check_keywords("test_homogeneity", options, ("hac", "kernel", "bandwidth"))
        return slope_test(self.sample, self._entity_terms, method or "pesaran_yamagata", **options)

    def dependence_summary(self, lags: int = 1) -> pd.DataFrame:
        """The figures of `diagnostics.dependence_summary` for the residuals."""
        return describe_dependence({"resid": self._resid}, self.sample.rows, lags)

    def plot_residual_correlation(self, *, ax: "Axes | None" = None) -> "Figure":
        """A map of the correlations between the entities' residuals."""
        matrix = correlation_matrix(self._resid, self.sample.rows)
        return plots.correlation_plot(matrix, self.sample.entities, ax)

    def plot_entity_params(
        self, name: str | None = None, alpha: float = 0.05, *, ax: "Axes | None" = None
    ) -> "Figure":
        """Plot the entities' values of one coefficient, by default the first, with their mean."""
        table = self.entity_params
        check_choice("name", name, (None, *table.columns))
        values = table[name or table.columns[0]]
        if values.name not in self._names:
            return plots.entity_plot(values, values.mean(), None, alpha, ax)
        bounds = self.conf_int(alpha).loc[values.name].tolist()
        return plots.entity_plot(values, self.params[values.name], bounds, alpha, ax)

    def summary(self, alpha: float = 0.05) -> "Summary":
        """The method, the sample, the estimates and the residual CD test, as tables."""
        title = f"{type(self.model).__name__} Results"
        blocks = [facts_block(title, self._facts()), *self._blocks(alpha)]
        return summarize(blocks, self._notes(alpha))

    @property
    def _inversions(self) -> Mapping[tuple[int, ...], Inversion]:
        """The sums of coefficients whose intervals come from inverting a law, by positions."""
        return {}

    @property
    def _inverted_params(self) -> dict[int, Inversion]:
        return {key[0]: inversion for key, inversion in self._inversions.items() if len(key) == 1}

    @property
    def _errors(self) -> Array:
        return np.sqrt(np.diag(self._cov))

    def _labels(self) -> list[str]:
        return list(self.sample.names)

    def _critical(self, alpha: float) -> float:
        return float(stdtrit(self._df, 1 - alpha / 2))

    @property
    def _centred_by_period(self) -> bool:
        return self.sample.time_effects

    @property
    def _entity_terms(self) -> Effects:
        """Everything but the regressors that each entity has its own coefficients on."""
        return self.sample._effects

    @property
    def _df(self) -> float:
        return np.inf if self._estimate.df is None else self._estimate.df

    @cached_property
    def _cov(self) -> Array:
        return self._read_cov()

    @cached_property
    def _dependence(self) -> PanelTestResult | None:
        """The residual CD test, unless the sample is too small for one."""
        try:
            return self.test_dependence()
        except PanelDataError:
            return None

    @property
    def _explained(self) -> Array:
        """What the effects account for in each regression row."""
        sample = self.sample
        return np.where(sample.rows, sample.raw_y - self._fit_of(sample.raw_x) - self._resid, 0)

    def _read_cov(self) -> Array:
        cov, size = self._estimate.cov, len(self._names)
        values = _checked("cov", cov() if callable(cov) else cov, (size, size))
        if (np.diag(values) <= 0).any():
            name = self._names[np.diag(values).argmin()]
            raise PanelDataError(f"The variance of {name} is not positive in this sample.")
        return values

    def _fit_of(self, x: Array) -> Array:
        return np.vecdot(x, self._slopes[..., None, :])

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
        from panelmue.models.contrasts import Restrictions

        matrix, values = Restrictions.parse(hypothesis, self._names)
        df = self._estimate.df
        return Restrictions(matrix, values, self._params, self._cov, df, self._inversions)

    def _facts(self) -> list[tuple[str, object]]:
        sample, counts = self.sample, self.sample._effects.counts
        first, last = (sample._panel.calendar.name(t) for t in sample._periods[[0, -1]])
        losses = sample._selection.losses
        return [
            ("Dep. variable", self.model.endog_names),
            ("Method", self.method),
            ("Entity terms", TREND_NAMES[sample.trend]),
            ("Time effects", "yes" if sample.time_effects else "no"),
            *self._estimate.settings.items(),
            ("Observations", self.nobs),
            ("Entities", self.n_entities),
            ("Periods", f"{first} to {last}"),
            ("Rows per entity", span_of(counts)),
            *((name, count) for name, count in losses.items() if count),
            *self._dependence_facts(),
        ]

    def _dependence_facts(self) -> list[tuple[str, object]]:
        if (test := self._dependence) is None:
            return [("Residual CD", "not defined")]
        label = "Residual CD (weighted)" if self._centred_by_period else "Residual CD"
        return [(label, f"{test.statistic:.2f}"), ("CD p-value", f"{test.pvalue:.3f}")]

    def _blocks(self, alpha: float) -> list[Block]:
        letter = "t" if self.use_t else "z"
        bounds = bound_headers(alpha)
        table = zip(
            self._names, self._params, self.bse, self.tvalues, self.pvalues, self._bounds(alpha),
            strict=True,
        )  # fmt: skip
        rows = [
            (name, number(value), number(se), f"{t:.3f}", f"{p:.3f}", *map(number, ends))
            for name, value, se, t, p, ends in table
        ]
        return [Block(rows, ("", "coef", "std err", letter, f"P>|{letter}|", *bounds))]

    def _notes(self, alpha: float) -> list[str]:
        stopped = [] if self.converged else ["Warning: the iteration did not converge."]
        doubts = (
            ["On the residual CD test. " + note for note in self._dependence.notes]
            if self._dependence
            else []
        )
        return [*stopped, *self._estimate.notes, *doubts, *dropped_note(self.dropped_entities)]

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


def _checked(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Array:
    """A copy of one of the estimator's outputs, which must be finite and of the right shape."""
    array = np.array(values, dtype=float, ndmin=len(shape))
    if array.shape != shape:
        raise ValueError(f"Estimate.{name} must have shape {shape}; got {array.shape}.")
    if not np.isfinite(array).all():
        raise PanelDataError(f"The estimator's {name} are not finite in this sample.")
    return array
