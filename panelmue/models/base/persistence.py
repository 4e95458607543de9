"""Measures of persistence, with intervals, for one autoregression."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from panelmue.numerics.arrays import Array, autoregress
from panelmue.numerics.autoregression import ordinary

# Past this horizon the largest root alone governs the response.
_HORIZON = 200


def responses(theta: Array, steps: int) -> Array:
    """Impulse responses (..., steps + 1) for coefficients (..., p) in sum form."""
    impulse = np.zeros((*theta.shape[:-1], steps + 1))
    impulse[..., 0] = 1
    with np.errstate(over="ignore", invalid="ignore"):
        return autoregress(impulse, ordinary(theta))


def half_life(theta: Array) -> Array:
    """When the response first falls to one half, read log-linearly between periods.

    For one lag that is log(0.5) / log(rho), and zero if the shock is gone or reversed at once.
    """
    path = responses(theta, _HORIZON if theta.shape[-1] > 1 else 1)
    below = path <= 0.5
    step = np.where(below.any(axis=-1), below.argmax(axis=-1), path.shape[-1] - 1)
    before, after = (np.take_along_axis(path, (step - i)[..., None], -1)[..., 0] for i in (1, 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        fraction = np.log(2 * before) / np.log(before / np.maximum(after, 0))
    return np.where((theta[..., 0] < 1) & (after < before), step - 1 + fraction, np.inf)


def cumulative_response(rho: Array) -> Array:
    """The sum of the impulse response, 1 / (1 - rho)."""
    return np.where(rho >= 1, np.inf, 1 / np.where(rho >= 1, 1, 1 - rho))


@dataclass(frozen=True)
class Dynamics:
    """Coefficients (p,) in sum form, and an interval for rho of level 1 - `alpha`.

    `cov` is their covariance, which one lag does not need.
    """

    theta: Array
    interval: tuple[float, float]
    alpha: float
    cov: Array | None = None

    @property
    def rho(self) -> Array:
        """The estimate and the two bounds."""
        return np.array([self.theta[0], *self.interval])

    def measure(self, function: Callable[[Array], Array]) -> Array:
        """A function of the coefficients, with its bounds on a last axis of three.

        The bounds are its extremes over an ellipse. One axis is the interval for rho, along which
        the other coefficients follow their regression on it; their own error fills the rest.
        """
        estimate, lower, upper = self.rho
        if self.cov is None:
            values = function(np.array([estimate, lower, upper, np.clip(0, lower, upper)])[:, None])
            return np.stack([values[0], values.min(axis=0), values.max(axis=0)], axis=-1)
        share, line = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 13)), self.cov[0] / self.cov[0, 0]
        rho = np.interp(share, [-1, 0, 1], [lower, estimate, upper])
        points = self.theta + (rho - estimate)[:, None] * line
        points[:, 0] = rho
        root = np.linalg.cholesky(self.cov)[:, 1:] * ndtri(1 - self.alpha / 2)
        axes = np.sqrt(1 - share**2)[:, None, None] * root.T
        centre, up, down = (
            function(points),
            function(points[:, None] + axes),
            function(points[:, None] - axes),
        )
        with np.errstate(invalid="ignore"):
            moves = np.nan_to_num(np.array([up, down]) - centre[:, None], posinf=np.inf, neginf=0)
        rise, fall = (
            np.sqrt((np.maximum(side * moves, 0).max(axis=0) ** 2).sum(axis=1)) for side in (1, -1)
        )
        return np.stack(
            [centre[6], (centre - fall).min(axis=0), (centre + rise).max(axis=0)], axis=-1
        )


def half_life_bounds(theta: Array, cov: Array, rho: tuple[float, float], alpha: float) -> Array:
    """The half-life and its bounds, given those of rho."""
    # A lag that the model skips has no variance of its own.
    cov = cov + 1e-12 * cov[0, 0] * np.eye(len(cov))
    return Dynamics(theta, rho, alpha, cov if len(cov) > 1 else None).measure(half_life)
