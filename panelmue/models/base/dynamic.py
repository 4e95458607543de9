"""What the results of the autoregressive models share."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, ClassVar, Literal

import numpy as np
import pandas as pd

from panelmue._options import Count, Positive, Share, public
from panelmue.exceptions import PanelDataError
from panelmue.inference.coefficients import Roots
from panelmue.inference.intervals import Interval
from panelmue.models.base import persistence
from panelmue.models.base.bounds import COLUMNS, with_intervals
from panelmue.models.base.forecast import Forecaster, horizon
from panelmue.models.base.homogeneity import HomogeneityTest, homogeneity_test
from panelmue.models.base.persistence import Dynamics
from panelmue.models.base.results import PanelResults
from panelmue.numerics.arrays import Array
from panelmue.numerics.autoregression import sum_form
from panelmue.numerics.covariance import CovarianceModel
from panelmue.numerics.replications import RandomSource, Replications, Workers, entropy_of
from panelmue.report.outcomes import PanelTestResult


class DynamicResults(PanelResults):
    """What the results of `PanelAR` and `PanelSUR` share.

    Each measure is a DataFrame with the columns ``estimate``, ``lower`` and ``upper``: one row for
    a pooled model, and otherwise one for each entity. A unit root gives ``inf``.
    """

    #: Whether the measures have a row for each entity.
    _by_entity: ClassVar[bool] = False

    @property
    def lags(self) -> int:
        """The order of the autoregression."""
        return self.model.lags

    def error_covariance(self) -> pd.DataFrame:
        """The N x N covariance of the errors, for methods that estimate one."""
        if (covariance := getattr(self._estimate, "covariance", None)) is None:
            raise ValueError(f"{self.method} estimates no error covariance; the GLS methods do.")
        return pd.DataFrame(covariance.matrix()[0], *[self.sample.entities] * 2, copy=True)

    def half_life(self, alpha: Share = 0.05) -> pd.DataFrame:
        """Periods until the response first falls to one half; log(0.5) / log(rho) for one lag."""
        return self._by_row(lambda each: each.measure(persistence.half_life), alpha)

    def cumulative_response(self, alpha: Share = 0.05) -> pd.DataFrame:
        """The sum of the impulse response, 1 / (1 - rho)."""
        return self._by_row(lambda each: persistence.cumulative_response(each.rho), alpha)

    @public
    def long_run_variance(self, alpha: Share = 0.05, normalize: bool = False) -> pd.DataFrame:
        """sigma2 / (1 - rho)^2; with `normalize`, for errors of unit variance."""
        return self.cumulative_response(alpha) ** 2 * (1 if normalize else self._sigma2[:, None])

    @public
    def impulse_response(self, steps: Count, alpha: Share = 0.05) -> pd.DataFrame:
        """The response to a unit shock, from its own period to `steps` periods after.

        The index is the step, or (entity, step) if each entity has its own dynamics.
        """
        function, index = (
            partial(persistence.responses, steps=steps),
            pd.RangeIndex(steps + 1, name="step"),
        )
        values = np.concatenate([each.measure(function) for each in self._checked_dynamics(alpha)])
        if self._by_entity:
            index = pd.MultiIndex.from_product([self.sample.entities, index])
        return pd.DataFrame(values, index, COLUMNS)

    @public
    def forecast(self, steps: Positive, alpha: Share = 0.05, *, data: Any = None) -> pd.DataFrame:
        """Forecast each entity `steps` periods past its own last observation.

        Parameters
        ----------
        steps : int
            The horizon.
        alpha : float
            One less the level of the prediction intervals.
        data : DataFrame, optional
            The regressors over the horizon, if the model has any; as in `predict`.

        Returns
        -------
        DataFrame
            ``estimate``, ``lower`` and ``upper``, with an (entity, time) index. The intervals
            allow for future shocks and for the error in every coefficient. Future time effects
            are set to their mean and count as shocks.
        """
        sample, periods, size = self.sample, horizon(self.sample, steps), len(self.sample.names)
        params = np.broadcast_to(self._row_params, (self.n_entities, size))
        cov = np.broadcast_to(self._row_cov, (self.n_entities, size, size))
        forecaster = Forecaster.build(
            sample, self.lags, self._rho, self._future_regressors(data, steps)
        )
        labels = [
            sample.entities.repeat(steps),
            sample.selection.panel.calendar.implied(periods.ravel()),
        ]
        index, variance = pd.MultiIndex.from_arrays(labels), forecaster.variance(params, cov)
        return with_intervals(forecaster.path(params), variance, index, alpha)

    @public
    def test_homogeneity(  # type: ignore[override]
        self,
        method: HomogeneityTest | None = None,
        *,
        inference: Literal["bootstrap", "asymptotic"] = "bootstrap",
        reps: int = 999,
        rng: RandomSource = None,
        n_jobs: Workers = 1,
        progress: bool = False,
    ) -> PanelTestResult:
        """Test that the entities share their coefficients (Phillips and Sul 2003, section 4).

        Parameters
        ----------
        method : {"hausman", "wald"}, optional
            The modified Hausman test G, on rho, or the Wald test on every coefficient of the
            SUR system, which needs a balanced panel. The default is G, if the model has lags.
        inference : {"bootstrap", "asymptotic"}
            Simulate the statistic under the pooled fit, or use the paper's chi-squared law, which
            rejects far too often.
        reps, rng, n_jobs, progress
            The bootstrap's draws, their source, workers, and a progress bar.
        """
        replications = Replications(reps, entropy_of(rng), n_jobs, progress)
        return homogeneity_test(
            self.sample,
            self.lags,
            self._error_model,
            method or ("hausman" if self.lags else "wald"),
            replications if inference == "bootstrap" else None,
        )

    @cached_property
    def _rho(self) -> Array:
        """The sum of the autoregressive coefficients, for each row of the measures."""
        if isinstance(self._source, Roots):
            return np.array([each.estimate for each in self._source.sums.values()])
        return self._row_params[:, : self.lags].sum(axis=1)

    @property
    def _sigma2(self) -> Array:
        """The error variance, for each row."""
        raise NotImplementedError

    @property
    def _row_cov(self) -> Array:
        """Covariance (rows, K, K) of each row's coefficients."""
        raise NotImplementedError

    @property
    def _error_model(self) -> CovarianceModel | None:
        """How the fit estimated the errors' covariance, if it did."""
        return getattr(self._estimate, "error_model", None)

    @property
    def _row_params(self) -> Array:
        """The coefficients (rows, K) of each row."""
        return self._params.reshape(-1, len(self.sample.names))

    @cached_property
    def _roots(self) -> list[Interval]:
        """Inference on each row's rho."""
        firsts = range(0, len(self._names), len(self.sample.names))
        return [self._interval(range(first, first + self.lags)) for first in firsts]

    def _rho_intervals(self, alpha: float) -> list[tuple[float, float]]:
        return [each.bounds(alpha) for each in self._roots]

    def _checked_dynamics(self, alpha: float) -> list[Dynamics]:
        if not (lags := self.lags):
            raise ValueError("The model has no lags, so it has no persistence to measure.")
        form = sum_form(lags, lags)
        thetas = self._row_params[:, :lags] @ form.T
        thetas[:, 0] = self._rho
        covs = form @ self._row_cov[:, :lags, :lags] @ form.T if lags > 1 else [None] * len(thetas)
        rows = zip(thetas, self._rho_intervals(alpha), covs, strict=True)
        return [Dynamics(theta, interval, alpha, cov) for theta, interval, cov in rows]

    def _by_row(self, measure: Callable[[Dynamics], Array], alpha: float) -> pd.DataFrame:
        index = self.sample.entities if self._by_entity else [self.model.endog_names]
        return pd.DataFrame(
            [measure(each) for each in self._checked_dynamics(alpha)], index, COLUMNS
        )

    def _future_regressors(self, data: Any, steps: int) -> Array:
        sample, periods = self.sample, horizon(self.sample, steps)
        if data is not None and len(sample.names) == self.lags:
            raise ValueError("The model has no regressors, so forecast has no use for data.")
        stack = sample.stack if data is None else self.model._with_rows(data)[0]
        x = stack[self.lags : -1, sample.kept]
        x = np.pad(x, ((0, 0), (0, 0), (0, steps)), constant_values=np.nan)
        future = np.take_along_axis(x, periods[None], axis=-1)
        if np.isnan(future).any():
            k, i, h = np.argwhere(np.isnan(future))[0]
            raise PanelDataError(
                f"The forecast needs {sample.names[self.lags + k]} for entity {sample.entities[i]} "
                f"in period {sample.selection.panel.calendar.name(periods[i, h])}. Pass future "
                "regressors as data=."
            )
        return future
