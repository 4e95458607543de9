"""Forecasts of an autoregression, each entity from its own last observations."""

from dataclasses import dataclass

import numpy as np

from panelmue.data.sample import Sample
from panelmue.exceptions import PanelDataError
from panelmue.models.base.prediction import line_weights
from panelmue.numerics.arrays import (
    N_TERMS,
    Array,
    Integers,
    autoregress,
    diagonal,
    last_true,
    sum_squares,
)
from panelmue.numerics.sur import entity_resid


@dataclass(frozen=True)
class Forecaster:
    """Paths (N, steps) as a function of the coefficients (N, K).

    Attributes
    ----------
    z : (K + 1, N, T) array
        The regressors and y in the regression rows, and zero elsewhere.
    future : (K - lags, N, steps) array
        The exogenous regressors over the horizon.
    line : three arrays
        What `line_weights` gives for the horizon.
    """

    sample: Sample
    lags: int
    z: Array
    future: Array
    line: tuple[Array, Array, Array]

    @classmethod
    def build(cls, sample: Sample, lags: int, rho: Array, future: Array) -> "Forecaster":
        # At a unit root the highest term drops out of the regression: an intercept in the level
        # is no drift, and a trend in the level is a drift.
        n_terms = N_TERMS[sample.trend] - (np.reshape(rho, (-1, 1)) == 1)
        rows = sample.rows
        if (regimes := sample.effects.regimes) is not None:
            rows = rows & (regimes == (regimes * rows).max(axis=1, keepdims=True))
        line = line_weights(rows, n_terms, horizon(sample, future.shape[-1]) * 1.0)
        return cls(sample, lags, np.where(sample.rows, sample.raw_variables, 0), future, line)

    def path(self, params: Array) -> Array:
        """Expected values, with each entity's terms fitted at these coefficients."""
        sample, (level, slope, time) = self.sample, self.line
        rest, own = entity_resid(self.z, params), params[:, : self.lags]
        if sample.time_effects:
            rest = rest - sample.effects.period_effects(sample.effects.detrend(rest))
        drive = np.vecdot(level, rest)[:, None] + np.vecdot(slope, rest)[:, None] * time
        drive += np.einsum("nk,knh->nh", params[:, self.lags :], self.future)
        last = self.z[:, np.arange(len(drive)), last_true(sample.rows)]
        history = last[np.arange(-1, self.lags - 1)].T
        for step in range(min(self.lags, drive.shape[1])):
            drive[:, step] += np.vecdot(own[:, step:], history[:, : self.lags - step])
        return self._observed(autoregress(drive, own), history[:, :1])

    def variance(self, params: Array, cov: Array) -> Array:
        """From future shocks, each entity's fitted terms, and coefficients of covariance `cov`."""
        own, (level, slope, time), effects = params[:, : self.lags], self.line, self.sample.effects
        impulse, constant, trend = (
            self._observed(autoregress(np.broadcast_to(drive, time.shape), own), 0 * time[:, :1])
            for drive in (np.eye(1, time.shape[1]), 1.0, time)
        )
        units = np.cumsum(impulse**2, axis=1) + sum_squares(level)[:, None] * constant**2
        units += sum_squares(slope)[:, None] * trend**2
        shocks = sum_squares(effects.detrend(entity_resid(self.z, params))) / effects.entity_dof
        steps = 1e-4 * np.sqrt(diagonal(cov))
        gradient = [
            (self.path(params + steps * unit) - self.path(params - steps * unit))
            / (2 * np.vecdot(steps, unit))[:, None]
            for unit in np.eye(params.shape[1])
        ]
        return shocks[:, None] * units + np.einsum("anh,nab,bnh->nh", gradient, cov, gradient)

    def _observed(self, path: Array, before: Array) -> Array:
        """A path with the moving average of period means put back."""
        if (theta := self.sample.moving_average) is None:
            return path
        return path + theta[self.sample.kept] * np.hstack([before, path[:, :-1]])


def horizon(sample: Sample, steps: int) -> Integers:
    """Grid positions (N, steps) of the periods after each entity's last row."""
    return last_true(sample.rows)[:, None] + 1 + np.arange(steps)


def future_regressors(sample: Sample, x: Array, steps: int) -> Array:
    """The last regressors `x` (M, N, T) over each entity's horizon, which they must cover."""
    periods = horizon(sample, steps)
    x = np.pad(x, ((0, 0), (0, 0), (0, steps)), constant_values=np.nan)
    future = np.take_along_axis(x, periods[None], axis=-1)
    if np.isnan(future).any():
        k, i, h = np.argwhere(np.isnan(future))[0]
        raise PanelDataError(
            f"The forecast needs {sample.names[k - len(x)]} for entity {sample.entities[i]} "
            f"in period {sample.selection.panel.calendar.name(periods[i, h])}. Pass future "
            "regressors as data=."
        )
    return future
