"""The pooled mean group's likelihood (Pesaran, Shin and Smith 1999), and its maximum."""

from dataclasses import dataclass

import numpy as np

from panelmue.numerics.arrays import Array, Integers, Mask, diagonal, times
from panelmue.numerics.fixed_point import fixed_point
from panelmue.numerics.least_squares import scaled_inverse, solve_moments


def log_likelihood(rss: Array, nobs: Integers) -> Array:
    """Gaussian errors with a variance for each entity, on the last axis."""
    return -(nobs * (np.log(2 * np.pi * rss / nobs) + 1)).sum(axis=-1) / 2


def long_run_of(params: Array) -> Array:
    """Long-run coefficients from those (..., K + 1) on x and the lagged level."""
    return -params[..., :-1] / params[..., -1:]


@dataclass(frozen=True)
class Search:
    """How to look for the maximum. Unless `every`, only the highest start is climbed from."""

    start: Array | None = None
    tol: float = 1e-10
    maxiter: int = 500
    every: bool = True


@dataclass(frozen=True)
class Maximum:
    """For each panel, the best (B, K) of several climbs, and how many of them ended there."""

    theta: Array
    converged: Mask
    starts: int
    reached: Integers


@dataclass(frozen=True)
class Concentrated:
    """Cross-products (B, K + 2, K + 2, N) of x, the lagged y and its change, net of the rest."""

    moments: Array
    nobs: Integers

    def given(self, theta: Array) -> tuple[Array, Array]:
        """Each entity's adjustment and residual sum of squares (B, S, N), at theta (B, S, K)."""
        cross, squares = self._deviations(theta)
        adjustment = cross[:, :, -1] / squares
        return adjustment, self.moments[:, None, -1, -1] - adjustment * cross[:, :, -1]

    def linearized(self, theta: Array) -> tuple[Array, Array]:
        """The long-run block of the inverse information matrix, and each entity's instruments.

        Those are weights (B, N, K, K + 1) on x and the lagged y. Times the residuals, they give
        the entity's part in the error of theta (B, K).
        """
        adjustment, rss = (each[:, 0, :, None, None] for each in self.given(theta[:, None]))
        cross, squares = (each[:, 0] for each in self._deviations(theta[:, None]))
        slopes = (cross[:, :-2] / squares[:, None]).mT[..., None]
        net = slopes * _relation(theta)[:, None, None] - np.eye(theta.shape[1] + 1)[:-1]
        weighted = net * adjustment * self.nobs[:, None, None] / rss
        on_x = np.moveaxis(self.moments[:, :-1, :-2], -1, 1)
        cov = scaled_inverse(-(adjustment * weighted @ on_x).sum(axis=1))
        return cov, cov[:, None] @ weighted

    def maximize(self, search: Search, own: Array) -> Maximum:
        """Climb in units that make one tolerance fit every coefficient.

        `own` (B, N, K) are the entities' long runs.
        """
        size = np.sqrt(diagonal(self.moments.sum(axis=-1)))
        size[:, -1] = size[:, -2]
        outer = size[:, :, None, None] * size[:, None, :, None]
        scaled, units = Concentrated(self.moments / outer, self.nobs), size[:, -1:] / size[:, :-2]
        starts, panels = self._starts(own, search.start) / units[:, None], np.arange(len(own))
        if not search.every:
            starts = starts[panels, scaled._heights(starts).argmax(axis=1), None]
        count = starts.shape[1]
        ends, settled = fixed_point(
            lambda theta, moments: Concentrated(moments, self.nobs)._step(theta),
            starts.reshape(-1, own.shape[-1]),
            scaled.moments.repeat(count, axis=0),
            search.tol,
            search.maxiter,
        )
        ends, settled = ends.reshape(starts.shape), settled.reshape(-1, count)
        heights = scaled._heights(ends)
        level = heights > heights.max(axis=1, keepdims=True) - 1e-6
        best = panels, np.argmax(level * (1 + settled), axis=1)
        return Maximum(ends[best] * units, settled[best], count, level.sum(axis=1))

    def _heights(self, theta: Array) -> Array:
        return np.nan_to_num(log_likelihood(self.given(theta)[1], self.nobs), nan=-np.inf)

    def _starts(self, own: Array, start: Array | None) -> Array:
        """The fixed-effects and static estimates, and the entities' mean, quartiles and deciles."""
        total = self.moments.sum(axis=-1)
        given = [] if start is None else [np.broadcast_to(start, own[:, 0].shape)]
        pooled = long_run_of(solve_moments(total).params), solve_moments(total[:, :-1, :-1]).params
        spread = np.quantile(own, [0.5, 0.25, 0.75, 0.1, 0.9], axis=1)
        return np.stack([*given, *pooled, own.mean(axis=1), *spread], axis=1)

    def _deviations(self, theta: Array) -> tuple[Array, Array]:
        """Products (B, S, K + 2, N) of y[t-1] - theta'x with every variable, and with itself."""
        weights, (batch, size, _, n) = _relation(theta), self.moments.shape
        cross = weights @ self.moments[:, :-1].reshape(batch, size - 1, -1)
        cross = cross.reshape(batch, -1, size, n)
        return cross, (weights[:, :, None] @ cross[:, :, :-1])[:, :, 0]

    def _step(self, theta: Array) -> Array:
        """Their back-substitution, which never lowers the likelihood."""
        adjustment, rss = self.given(theta[:, None])
        weights = adjustment * self.nobs / rss
        sums = np.vecdot(self.moments[:, :-2, :-1], (weights * adjustment)[:, None])
        right = sums[..., -1] - np.vecdot(self.moments[:, :-2, -1], weights)
        return times(np.linalg.inv(sums[..., :-1]), right)


def _relation(theta: Array) -> Array:
    """The weights on x and the lagged y that give the deviation from the long run."""
    return np.concatenate([-theta, np.ones_like(theta[..., :1])], axis=-1)
