"""Results of the pooled autoregression."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from panelmue._options import check_alpha, check_count, check_flag
from panelmue.distributions.inversion import Inversion, NormalLaw
from panelmue.exceptions import PanelDataError
from panelmue.models import persistence
from panelmue.models.ar import checks
from panelmue.models.ar.common_root import common_root
from panelmue.models.ar.estimate import AREstimate
from panelmue.models.ar.forecast import Forecaster, horizon
from panelmue.models.ar.unit_root import unit_root_test
from panelmue.models.results import PanelResults
from panelmue.numerics.arrays import Array, cross_products
from panelmue.numerics.least_squares import solve_moments
from panelmue.report import plots
from panelmue.report.outcomes import PanelTestResult
from panelmue.report.text import Block, number, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

COLUMNS = ["estimate", "lower", "upper"]


class PanelARResults(PanelResults):
    """A fitted `PanelAR`: everything in `PanelResults`, and measures of persistence.

    Each measure is a DataFrame with the columns ``estimate``, ``lower`` and ``upper``. Its
    interval is the image of the interval for rho, and a unit root gives ``inf``.
    """

    @property
    def rho(self) -> float:
        """The autoregressive coefficient."""
        return float(self._params[0])

    @property
    def rho_uncorrected(self) -> float:
        """Pooled least squares on the same sample."""
        return float(self._least_squares[0])

    @property
    def sigma2(self) -> float:
        """The pooled variance of the residuals."""
        return float((self._resid**2).sum() / self.df_resid)

    def error_covariance(self) -> pd.DataFrame:
        """The N x N covariance of the errors, for methods that estimate one."""
        if (covariance := self._ar.covariance) is None:
            raise ValueError(f"{self.method} estimates no error covariance; 'pfgmu' does.")
        return pd.DataFrame(covariance.matrix()[0], *[self.sample.entities] * 2, copy=True)

    def half_life(self, alpha: float = 0.05) -> pd.DataFrame:
        """Periods until a shock has halved, log(0.5) / log(rho); zero if rho is not positive."""
        return self._transform(persistence.half_life, alpha)

    def cumulative_response(self, alpha: float = 0.05) -> pd.DataFrame:
        """The sum of the impulse response, 1 / (1 - rho)."""
        return self._transform(persistence.cumulative_response, alpha)

    def long_run_variance(self, alpha: float = 0.05, normalize: bool = False) -> pd.DataFrame:
        """sigma2 / (1 - rho)^2; with `normalize`, for errors of unit variance."""
        check_flag("normalize", normalize)
        return self.cumulative_response(alpha) ** 2 * (1 if normalize else self.sigma2)

    def impulse_response(self, steps: int, alpha: float = 0.05) -> pd.DataFrame:
        """The response to a unit shock, from the period of the shock to `steps` periods after."""
        check_count("steps", steps)
        values = persistence.impulse_response(self.rho, self._bounds(alpha)[0], steps)
        return pd.DataFrame(values, pd.RangeIndex(steps + 1, name="step"), COLUMNS)

    def common_root(self, alpha: float = 0.05) -> pd.DataFrame:
        """The median-unbiased root of the strongest common factor, on its own.

        The model gives the common and the idiosyncratic parts one root, and GLS measures the
        idiosyncratic one. An interval that excludes `rho` says that the two differ.
        """
        check_alpha(alpha)
        if (inversion := self._common_root) is None:
            raise PanelDataError(
                "A common root needs several entities, several periods and no regressors."
            )
        return pd.DataFrame([[inversion.estimate, *inversion.interval(alpha)]], ["common"], COLUMNS)

    def test_unit_root(self) -> PanelTestResult:
        """Test rho = 1 against rho < 1, with the law behind this fit's interval.

        A method that inverts no law is tested by its corrected counterpart. The errors must be
        serially uncorrelated; the tests in `panelmue.unitroot` allow for more.
        """
        return unit_root_test(self._ar, self.sample)

    def forecast(self, steps: int, alpha: float = 0.05, *, data: Any = None) -> pd.DataFrame:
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
        check_count("steps", steps, 1)
        check_alpha(alpha)
        sample, periods = self.sample, horizon(self.sample, steps)
        forecaster = Forecaster.build(sample, self.rho, self._future_regressors(data, steps))
        path = forecaster.path(self._params).ravel()
        half = ndtri(1 - alpha / 2) * np.sqrt(forecaster.variance(self._params, self._cov)).ravel()
        labels = [sample.entities.repeat(steps), sample._panel.calendar.implied(periods.ravel())]
        values = np.column_stack([path, path - half, path + half])
        return pd.DataFrame(values, pd.MultiIndex.from_arrays(labels), COLUMNS)

    def plot_impulse_response(
        self, steps: int | None = None, alpha: float = 0.05, *, ax: "Axes | None" = None
    ) -> "Figure":
        """Plot the impulse response with its band, beside the uncorrected one.

        The default horizon is three half-lives, and between 10 and 200 periods.
        """
        half_life = float(persistence.half_life(self._params[0]))
        steps = int(np.clip(3 * half_life, 10, 200)) if steps is None else steps
        response = self.impulse_response(steps, alpha)
        plain = (
            None if self.method == "POLS" else self.rho_uncorrected ** response.index.to_series()
        )
        name = self.model.endog_names
        return plots.impulse_response_plot(response, plain, half_life, name, alpha, ax)

    def plot_inversion(self, alpha: float = 0.05, *, ax: "Axes | None" = None) -> "Figure":
        """Plot the median and quantile curves, and how they turn the statistic into rho."""
        check_alpha(alpha)
        if (inversion := self._ar.inversion) is None:
            raise ValueError(f"{self.method} inverts no distribution; 'pfgmu' and 'mue' do.")
        centre = "Mean" if isinstance(inversion.law, NormalLaw) else "Median"
        return plots.inversion_plot(inversion, centre, alpha, ax)

    @property
    def _ar(self) -> AREstimate:
        """The estimate; one from a user's subclass has none of the extras."""
        estimate = self._estimate
        return estimate if isinstance(estimate, AREstimate) else AREstimate(**vars(estimate))

    @property
    def _inversions(self) -> Mapping[int, Inversion]:
        return {} if self._ar.inversion is None else {0: self._ar.inversion}

    @property
    def _centred_by_period(self) -> bool:
        return self.sample.time_effects or self._ar.averages

    @cached_property
    def _least_squares(self) -> tuple[float, float]:
        """Rho and the error variance before any correction."""
        fit = solve_moments(cross_products(self.sample._within))
        return float(fit.params[0]), float(fit.rss / self.df_resid)

    @cached_property
    def _common_root(self) -> Inversion | None:
        if len(self._names) > 1:
            return None
        return common_root(self.sample, self._resid, self._ar.covariance)

    def _transform(self, function: Callable[[Array], Array], alpha: float) -> pd.DataFrame:
        values = function(np.array([self.rho, *self._bounds(alpha)[0]]))
        return pd.DataFrame([values], [self.model.endog_names], COLUMNS)

    def _future_regressors(self, data: Any, steps: int) -> Array:
        sample, periods = self.sample, horizon(self.sample, steps)
        if data is not None and len(self._names) == 1:
            raise ValueError("The model has no regressors, so forecast has no use for data.")
        stack = sample._stack if data is None else self.model._with_rows(data)[0]
        x = np.pad(
            stack[1:-1, sample._selection.kept],
            ((0, 0), (0, 0), (0, steps)),
            constant_values=np.nan,
        )
        future = np.take_along_axis(x, periods[None], axis=-1)
        if np.isnan(future).any():
            k, i, h = np.argwhere(np.isnan(future))[0]
            raise PanelDataError(
                f"The forecast needs {self._names[k + 1]} for entity {sample.entities[i]} in "
                f"period {sample._panel.calendar.name(periods[i, h])}. Pass future regressors as "
                "data=."
            )
        return future

    def _blocks(self, alpha: float) -> list[Block]:
        rho, variance = self._least_squares
        roots = np.array([rho, self.rho, *self._bounds(alpha)[0]])
        total = persistence.cumulative_response(roots)
        figures = {
            "rho": roots,
            "Half-life (periods)": persistence.half_life(roots),
            "Cumulative response": total,
            "Long-run variance": total**2 * [variance, *[self.sigma2] * 3],
        }
        rows = [(label, *map(number, values)) for label, values in figures.items()]
        if self._ar.covariance is not None and self._common_root is not None:
            rows.append(("Common factor's rho", "", *map(number, self.common_root(alpha).iloc[0])))
        headers = ("", "uncorrected", self.method, f"[{alpha / 2:g}", f"{1 - alpha / 2:g}]")
        return [*super()._blocks(alpha), Block(rows, headers)]

    def _notes(self, alpha: float) -> list[str]:
        estimate = self._ar
        common = self._common_root if estimate.covariance is not None else None
        return [
            *checks.method_notes(estimate, self.sample, alpha),
            *checks.dependence_left(estimate, self.sample, self._dependence),
            *checks.different_root(common, self.rho, alpha),
            *checks.covariance_too_large(estimate, self.sample),
            *checks.unequal_variances(estimate, self.sample, self._resid),
            *checks.lags_among_regressors(self.sample),
            *super()._notes(alpha),
        ]

    def _comparison(self, alpha: float) -> dict[str, str]:
        estimate, lower, upper = self.half_life(alpha).iloc[0]
        interval = {f"{percent(1 - alpha)} interval": f"[{lower:.2f}, {upper:.2f}]"}
        return {"Half-life": f"{estimate:.2f}"} | interval | super()._comparison(alpha)
