"""The pooled mean group's likelihood (Pesaran, Shin and Smith 1999), and its maximum."""

from dataclasses import dataclass

import numpy as np

from panelmue.numerics.arrays import Array, Integers, diagonal, times
from panelmue.numerics.fixed_point import fixed_point
from panelmue.numerics.least_squares import scaled_inverse, solve_moments


def log_likelihood(rss: Array, nobs: Integers) -> Array:
    """Gaussian errors with a variance for each entity, on the last axis."""
    return -(nobs * (np.log(2 * np.pi * rss / nobs) + 1)).sum(axis=-1) / 2


def long_run_of(params: Array) -> Array:
    """Long-run coefficients from those (..., K + 1) on x and the lagged level."""
    return -params[..., :-1] / params[..., -1:]


@dataclass(frozen=True)
class Maximum:
    """The best of several climbs, and how many of them ended there."""

    theta: Array
    converged: bool
    starts: int
    reached: int


@dataclass(frozen=True)
class Concentrated:
    """Cross-products (N, K + 2, K + 2) of x, the lagged y and its change, net of the rest."""

    moments: Array
    nobs: Integers

    def given(self, theta: Array) -> tuple[Array, Array]:
        """Each entity's adjustment and residual sum of squares (S, N), for S values of theta."""
        _, squares, product = self._deviations(theta)
        return product / squares, self.moments[:, -1, -1] - product**2 / squares

    def linearized(self, theta: Array) -> tuple[Array, Array]:
        """The long-run block of the inverse information matrix, and each entity's score (N, K)."""
        adjustment, rss = (each[0] for each in self.given(theta[None]))
        cross, squares, _ = (each[0] for each in self._deviations(theta[None]))
        cross, weights = cross[:, :-2], adjustment * self.nobs / rss
        net = self.moments[:, :-2, :-2] - cross[..., None] * (cross / squares[:, None])[:, None]
        scores = weights[:, None] * (adjustment[:, None] * cross - self.moments[:, :-2, -1])
        return scaled_inverse(np.tensordot(weights * adjustment, net, axes=1)), scores

    def maximize(self, start: Array | None, tol: float, maxiter: int) -> Maximum:
        """Climb from each start, in units that make one tolerance fit every coefficient."""
        size = np.sqrt(diagonal(self.moments).sum(axis=0))
        size[-1] = size[-2]
        scaled, units = (
            Concentrated(self.moments / np.outer(size, size), self.nobs),
            size[-1] / size[:-2],
        )
        starts = scaled._starts()
        starts = starts if start is None else np.vstack([start / units, starts])
        ends, settled = fixed_point(lambda x, _: scaled._step(x), starts, starts, tol, maxiter)
        heights = log_likelihood(scaled.given(ends)[1], self.nobs)
        level = heights > heights.max() - 1e-6
        best = np.argmax(level * (1 + settled))
        return Maximum(ends[best] * units, bool(settled[best]), len(starts), int(level.sum()))

    def _starts(self) -> Array:
        """The fixed-effects and static estimates, and the entities' mean, quartiles and deciles."""
        own, total = long_run_of(solve_moments(self.moments).params), self.moments.sum(axis=0)
        pooled = long_run_of(solve_moments(total).params), solve_moments(total[:-1, :-1]).params
        return np.vstack(
            [*pooled, own.mean(axis=0), np.quantile(own, [0.5, 0.25, 0.75, 0.1, 0.9], 0)]
        )

    def _deviations(self, theta: Array) -> tuple[Array, Array, Array]:
        """Products of y[t-1] - theta'x with every variable, with itself, and with y's change."""
        weights = np.column_stack([-theta, np.ones(len(theta))])
        cross = np.tensordot(weights, self.moments[:, :-1], axes=(1, 1))
        return cross, np.vecdot(cross[..., :-1], weights[:, None]), cross[..., -1]

    def _step(self, theta: Array) -> Array:
        """Their back-substitution, which never lowers the likelihood."""
        adjustment, rss = self.given(theta)
        weights = adjustment * self.nobs / rss
        sums = np.tensordot(weights * adjustment, self.moments[:, :-2, :-1], axes=1)
        right = sums[..., -1] - weights @ self.moments[:, :-2, -1]
        return times(np.linalg.inv(sums[..., :-1]), right)
