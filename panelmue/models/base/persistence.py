"""Measures of persistence, with intervals, for one autoregression."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from panelmue.numerics.arrays import Array, autoregress, ratio, sum_squares, times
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

    @property
    def half_life(self) -> Array:
        """The half-life and its bounds.

        It is far from linear, and the falls along the ellipse's axes can add up to more than the
        whole. The lower bound is therefore its value where those falls point.
        """
        if self.cov is None or len(self.cov) == 2:
            return self.measure(half_life)
        points, axes = self._ellipse(self.cov)
        centre, moves = _moves(half_life, points, axes)
        falls = np.maximum(-moves, 0)
        towards = np.where(falls[0] > falls[1], falls[0], -falls[1])
        towards = ratio(towards, np.sqrt(sum_squares(towards))[:, None])
        lowest = half_life(points + times(axes.mT, towards))
        lower = min(lowest.min(), (centre - falls.max(axis=(0, 2))).min())
        return np.array([centre[6], lower, (centre + _together(moves)).max()])

    def measure(self, function: Callable[[Array], Array]) -> Array:
        """A function of the coefficients, with its bounds on a last axis of three.

        The bounds are its extremes over an ellipse. One axis is the interval for rho, along which
        the other coefficients follow their regression on it; their own error fills the rest.
        """
        if self.cov is None:
            values = function(np.append(self.rho, np.clip(0, *self.interval))[:, None])
            return np.stack([values[0], values.min(axis=0), values.max(axis=0)], axis=-1)
        centre, moves = _moves(function, *self._ellipse(self.cov))
        lower, upper = centre - _together(-moves), centre + _together(moves)
        return np.stack([centre[6], lower.min(axis=0), upper.max(axis=0)], axis=-1)

    def _ellipse(self, cov: Array) -> tuple[Array, Array]:
        """Points (13, p) along rho's interval, and the other semi-axes (13, p - 1, p) at each."""
        estimate, lower, upper = self.rho
        share, line = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 13)), cov[0] / cov[0, 0]
        rho = np.interp(share, [-1, 0, 1], [lower, estimate, upper])
        points = self.theta + (rho - estimate)[:, None] * line
        points[:, 0] = rho
        root = np.linalg.cholesky(cov)[:, 1:] * ndtri(1 - self.alpha / 2)
        return points, np.sqrt(1 - share**2)[:, None, None] * root.T


def _moves(function: Callable[[Array], Array], points: Array, axes: Array) -> tuple[Array, Array]:
    """The function at each point, and its changes to both ends of every axis (2, 13, p - 1)."""
    values = function(points[:, None] + np.concatenate([0 * axes[:, :1], axes, -axes], axis=1))
    with np.errstate(invalid="ignore"):
        moves = np.array(np.split(values[:, 1:] - values[:, :1], 2, axis=1))
    return values[:, 0], np.nan_to_num(moves, posinf=np.inf, neginf=0)


def _together(moves: Array) -> Array:
    """The largest rise that all the axes give together, if the function is linear."""
    return np.sqrt((np.maximum(moves, 0).max(axis=0) ** 2).sum(axis=1))


def half_life_bounds(theta: Array, cov: Array, rho: tuple[float, float], alpha: float) -> Array:
    """The half-life and its bounds, given those of rho."""
    # A lag that the model skips has no variance of its own.
    cov = cov + 1e-12 * cov[0, 0] * np.eye(len(cov))
    return Dynamics(theta, rho, alpha, cov if len(cov) > 1 else None).half_life
