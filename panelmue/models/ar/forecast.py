"""Forecasts of a pooled AR(1), each entity from its own last observation."""

from dataclasses import dataclass

import numpy as np

from panelmue.data.sample import Sample
from panelmue.models.prediction import line_weights
from panelmue.numerics.arrays import N_TERMS, Array, Integers, autoregress, last_true, sum_squares


@dataclass(frozen=True)
class Forecaster:
    """Paths (N, steps) as a function of the coefficients.

    Attributes
    ----------
    z : (K + 1, N, T) array
        The regressors and y in the regression rows, and zero elsewhere.
    future : (K - 1, N, steps) array
        The exogenous regressors over the horizon.
    n_terms : int
        Deterministic terms that are fitted.
    """

    sample: Sample
    z: Array
    future: Array
    n_terms: int

    @classmethod
    def build(cls, sample: Sample, rho: float, future: Array) -> "Forecaster":
        # At a unit root the highest term drops out of the regression: an intercept in the level
        # is no drift, and a trend in the level is a drift.
        n_terms = max(N_TERMS[sample.trend] - (rho == 1), 0)
        return cls(sample, np.where(sample.rows, sample._raw, 0), future, n_terms)

    def path(self, params: Array) -> Array:
        """Expected values, with each entity's terms fitted at these coefficients."""
        sample, (level, slope, time) = self.sample, self._line
        rest = self.z[-1] - np.tensordot(params, self.z[:-1], axes=1)
        if sample.time_effects:
            rest = rest - sample._effects.period_effects(sample._effects.detrend(rest))
        drive = np.vecdot(level, rest)[:, None] + np.vecdot(slope, rest)[:, None] * time
        drive += np.tensordot(params[1:], self.future, axes=1)
        drive[:, 0] += params[0] * self.z[-1, np.arange(len(drive)), last_true(sample.rows)]
        return autoregress(drive, params[0])

    def variance(self, params: Array, cov: Array) -> Array:
        """From future shocks, each entity's fitted terms, and the pooled coefficients."""
        rho, (level, slope, time) = params[0], self._line
        shocks = self.sample._effects.detrend(
            self.z[-1] - np.tensordot(params, self.z[:-1], axes=1)
        )
        ones = np.ones(time.shape)
        units = autoregress(ones, rho**2)
        units += sum_squares(level)[:, None] * autoregress(ones, rho) ** 2
        units += sum_squares(slope)[:, None] * autoregress(time, rho) ** 2
        steps = 1e-4 * np.sqrt(np.diag(cov))
        gradient = np.array(
            [(self.path(params + step) - self.path(params - step)) / 2 for step in np.diag(steps)]
        ) / steps[:, None, None]  # fmt: skip
        own = (sum_squares(shocks) / self.sample._effects.entity_dof)[:, None] * units
        return own + np.einsum("anh,ab,bnh->nh", gradient, cov, gradient)

    @property
    def _line(self) -> tuple[Array, Array, Array]:
        time = horizon(self.sample, self.future.shape[-1])
        return line_weights(self.sample.rows, self.n_terms, time.astype(float))


def horizon(sample: Sample, steps: int) -> Integers:
    """Grid positions (N, steps) of the periods after each entity's last row."""
    return last_true(sample.rows)[:, None] + 1 + np.arange(steps)
