"""The base of every results class."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Literal, cast

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from panelmue._options import Count, Share, check_choice, first_few, public
from panelmue.data.sample import Sample
from panelmue.diagnostics.dependence_summary import describe_dependence
from panelmue.diagnostics.slope_homogeneity import SlopeTest, slope_test
from panelmue.exceptions import PanelDataError
from panelmue.inference.coefficients import Percentiles, Resampled
from panelmue.inference.deferred import Deferred
from panelmue.inference.dependence import Variant, cd_test, lm_test
from panelmue.models.base.coefficients import BaseResults, checked
from panelmue.models.base.estimate import Estimate
from panelmue.models.base.prediction import continued_effects
from panelmue.numerics.arrays import Array
from panelmue.numerics.correlation import correlation_matrix
from panelmue.numerics.effects import Effects
from panelmue.numerics.long_run import Kernel
from panelmue.numerics.replications import RandomSource
from panelmue.report import plots
from panelmue.report.outcomes import PanelTestResult
from panelmue.report.text import (
    TREND_NAMES,
)

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


# Fewer cannot give a 95% interval.
_FEWEST_DRAWS = 39


class PanelResults(BaseResults):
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

    #: What `estimate` must return for this class to apply.
    _needs: ClassVar[type[Estimate]] = Estimate

    def __init__(self, model: Any, sample: Sample, estimate: Estimate) -> None:
        self.sample, self._estimate, self.df_resid = sample, estimate, sample.df_resid
        method = estimate.method or type(model).__name__
        super().__init__(model, sample.selection, method, estimate.df, estimate.converged)
        self._names = self._labels()
        self._params = checked("params", estimate.params, (len(self._names),))
        self._slopes = self._own_slopes()
        resid = sample.y - self._fit_of(sample.x) if estimate.resid is None else estimate.resid
        self._resid = checked("resid", np.where(sample.rows, resid, 0), sample.rows.shape)
        self._source = estimate.intervals
        if estimate.draws is not None:
            draws = Deferred(partial(_checked_draws, estimate.draws, len(self._names)))
            self._source = Percentiles(self._params, draws)
        elif estimate.cov is None:
            raise ValueError(
                "An Estimate needs cov or draws, unless fit has inference='bootstrap'."
            )
        if not isinstance(estimate.draws, Deferred | None):
            draws()
        if not isinstance(estimate.cov, Deferred | None):
            self._cov = self._read_cov()

    @property
    def entity_params(self) -> pd.DataFrame:
        """Coefficients by entity, for models that have them."""
        if self._slopes.ndim == 1:
            raise AttributeError(f"{self.method} pools the entities: it has no entity_params.")
        return pd.DataFrame(self._slopes, self.sample.entities, list(self.sample.names), copy=True)

    @property
    def resid(self) -> pd.Series:
        """Residuals, with an (entity, time) index."""
        return self.sample.to_series(self._resid, "resid")

    @property
    def fittedvalues(self) -> pd.Series:
        """The dependent variable less the residuals, so with the effects included."""
        return self.sample.to_series(self.sample.raw_y - self._resid, "fitted")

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
        (stack, new), kept = self.model._with_rows(data), self.sample.kept
        x = np.moveaxis(stack[:-1, kept], 0, -1)
        values = np.full(new.shape, np.nan)
        values[kept] = self._fit_of(x) + continued_effects(self.sample, self._explained, x.shape[1])
        assert new.index is not None
        predicted = pd.Series(values[new.entity, new.period], new.index, name="fitted").dropna()
        if predicted.empty:
            raise PanelDataError("No row of the new data has every regressor and lag.")
        return predicted

    @public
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
            resid = sample.effects.detrend(self._explained + resid)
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

    @public
    def test_homogeneity(
        self,
        method: SlopeTest | None = None,
        *,
        hac: bool = False,
        kernel: Kernel = "bartlett",
        bandwidth: Count | None = None,
    ) -> PanelTestResult:
        """Test that the entities share their slopes; see `diagnostics.slope_homogeneity`.

        Whatever the model removes from each entity, such as cross-section averages, is removed
        here too.
        """

        return slope_test(
            self.sample, self._entity_terms, method or "pesaran_yamagata", hac, kernel, bandwidth
        )

    def dependence_summary(self, lags: Count = 1) -> pd.DataFrame:
        """The figures of `diagnostics.dependence_summary` for the residuals."""
        return describe_dependence({"resid": self._resid}, self.sample.rows, lags)

    def plot_residual_correlation(self, *, ax: "Axes | None" = None) -> "Figure":
        """A map of the correlations between the entities' residuals."""
        matrix = correlation_matrix(self._resid, self.sample.rows)
        return plots.correlation_plot(matrix, self.sample.entities, ax)

    def plot_entity_params(
        self, name: str | None = None, alpha: Share = 0.05, *, ax: "Axes | None" = None
    ) -> "Figure":
        """Plot the entities' values of one coefficient, by default the first, with their mean."""
        table = self.entity_params
        check_choice("name", name, (None, *table.columns))
        values = table[name or table.columns[0]]
        if values.name not in self._names:
            return plots.entity_plot(values, values.mean(), None, alpha, ax)
        bounds = self.conf_int(alpha).loc[values.name].tolist()
        return plots.entity_plot(values, self.params[values.name], bounds, alpha, ax)

    def _own_slopes(self) -> Array:
        """The coefficients behind the fitted values: (N, K) by entity, or else (K,)."""
        if (own := self._estimate.entity_params) is None:
            return self._params
        return checked("entity_params", own, (self.n_entities, len(self.sample.names)))

    def _labels(self) -> list[str]:
        return list(self.sample.names)

    @property
    def _centred_by_period(self) -> bool:
        return self.sample.time_effects

    @property
    def _entity_terms(self) -> Effects:
        """Everything but the regressors that each entity has its own coefficients on."""
        return self.sample.effects

    @cached_property
    def _cov(self) -> Array:
        return self._read_cov()

    @property
    def _explained(self) -> Array:
        """What the effects account for in each regression row."""
        sample = self.sample
        return np.where(sample.rows, sample.raw_y - self._fit_of(sample.raw_x) - self._resid, 0)

    def _read_cov(self) -> Array:
        cov, size = self._estimate.cov, len(self._names)
        cov = cast(Percentiles, self._source).cov() if cov is None else cov
        values = checked("cov", cov, (size, size))
        if (np.diag(values) <= 0).any():
            name = self._names[np.diag(values).argmin()]
            raise PanelDataError(f"The variance of {name} is not positive in this sample.")
        return values

    def _fit_of(self, x: Array) -> Array:
        return np.vecdot(x, self._slopes[..., None, :])

    def _settings(self) -> dict[str, object]:
        return {
            "Entity terms": TREND_NAMES[self.sample.trend],
            "Time effects": "yes" if self.sample.time_effects else "no",
            **self._estimate.settings,
        }

    def _dependence_facts(self) -> list[tuple[str, object]]:
        facts = super()._dependence_facts()
        if self._dependence and self._centred_by_period:
            facts[0] = ("Residual CD (weighted)", facts[0][1])
        return facts

    def _remarks(self) -> Sequence[str]:
        return [*self._estimate.notes, *self._bias_note()]

    def _bias_note(self) -> list[str]:
        if not isinstance(self._source, Resampled):
            return []
        bias, spread = self._source.errors.mean(axis=0), self._source.errors.std(axis=0)
        if not (large := np.flatnonzero(np.abs(bias) > spread).tolist()):
            return []
        found = first_few((f"{self._names[k]} ({bias[k]:+.3g})" for k in large), len(large))
        return [
            f"The bootstrap finds a bias in {found}. "
            "The intervals allow for it, so they are off-centre."
        ]


def _checked_draws(draws: ArrayLike, size: int) -> Array:
    values = np.asarray(draws, dtype=float)
    values = values[:, None] if values.ndim == 1 and size == 1 else values
    if values.ndim != 2 or len(values) < _FEWEST_DRAWS:
        raise ValueError(
            f"Estimate.draws must have shape (reps, {size}), with at least {_FEWEST_DRAWS} draws; "
            f"got {values.shape}."
        )
    return checked("draws", values, (len(values), size))
