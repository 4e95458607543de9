"""The own lags of a dynamic regression, freed of their bias of order 1 / T.

Each term that an entity estimates for itself makes its adjustment look faster, the more so the more
persistent that term is. Here the other regressors stay as they are, and the sign bootstrap draws
the dependent variable at trial coefficients. The estimate is the trial whose draws have the data's
statistic as their median, and the interval holds the roots that a test on such draws accepts.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy.special import ndtri

from panelmue.distributions.curve import Curve
from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import BootstrapLaw, NormalLaw, RootBootstrap
from panelmue.inference.shocks import Scheme
from panelmue.models.base import persistence
from panelmue.models.base.averaging import mean_of
from panelmue.models.base.redrawn import DRAW_TOL, Redrawn, Refits
from panelmue.numerics.arrays import Array, entity_cross_products, ratio, sum_squares, times
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import cholesky, scaled_inverse, triangular_inverse
from panelmue.numerics.replications import WORKSPACE, Replications, chunks, singly_on_failure

#: A pilot draws this many values, but from 5 to 49 panels, in at most this many rounds.
_PILOT_CELLS, _ROUNDS = 100_000, 8
#: It stops this near the data's statistic, in standard deviations; the full draws do the rest.
_CLOSE = 0.25
#: With more cells than this, the ends of the interval get no draws of their own.
_LARGE = 200_000
_LOWEST = -0.99


@dataclass(frozen=True)
class LongRunSlopes:
    """Slopes that were estimated before the deviations from them were regressed on their lags.

    Attributes
    ----------
    x : (K, p + 1, N, T) array
        What each slope multiplies in the lags and in the outcome, net of the entities' terms.
    weights : (N,) array, optional
        The entities' weights in slopes that they share; otherwise each has its own.
    """

    x: Array
    weights: Array | None = None

    def absorb(self, moves: Array) -> None:
        """Take from moves (B, p + 1, N, T) what least squares would put down to the slopes."""
        products = np.vecdot(moves[:, -1:], self.x[:, -1]).mT
        if self.weights is not None:
            products = (self.weights @ products)[:, None]
        slopes = times(self._inverse, products)
        for k, x in enumerate(self.x):
            moves -= slopes[:, None, :, k, None] * x

    @cached_property
    def _inverse(self) -> Array:
        moments = entity_cross_products(self.x[:, -1])
        if self.weights is not None:
            moments = np.tensordot(self.weights, moments, axes=1)
        root = triangular_inverse(cholesky(moments))
        return root.mT @ root


@dataclass(frozen=True)
class Adjustment:
    """A level's regression on its own lags, from which all else has been taken out.

    Attributes
    ----------
    z : (p + 1, N, T) array
        The lags in sum form and then the level.
    terms : Effects
        What was taken out of each entity, its own regressors included.
    own : (N or 1, p, q) array
        The sum form of the q coefficients that are estimated; zero for a lag that an entity lacks.
    shared : (k, N, T) array, optional
        If the entities share their coefficients, an orthonormal basis of the other regressors.
        Without it, the statistic is the mean of their own coefficients, or the `robust` one.
    """

    z: Array
    terms: Effects
    own: Array
    shared: Array | None = None
    robust: bool = False
    long_run: tuple[LongRunSlopes, ...] = ()

    @classmethod
    def by_entity(cls, z: Array, x: Array, terms: Effects, own: Array) -> "Adjustment":
        """Each entity has its own lags, and its own coefficients on `x` (k, N, T)."""
        terms = replace(terms, time_effects=False)
        terms = terms.with_common(x) if len(x) else terms
        return cls(terms.remove(z), terms, own)

    @classmethod
    def pooled(cls, z: Array, x: Array, terms: Effects, own: Array) -> "Adjustment":
        """The entities share those coefficients."""
        shared = np.linalg.qr(terms.remove(x).reshape(len(x), terms.rows.size).T)[0].T
        shared = shared.reshape(x.shape)
        return cls(_less(terms.remove(z), shared), terms, own, shared)

    def least_squares(self) -> tuple[Array, Array]:
        """The uncorrected coefficients (p,), and their covariance for independent entities."""
        theta, parts = (each[0] for each in self._fit(self.z[None]))
        return theta, parts.T @ parts * len(parts) / max(len(parts) - 1, 1)

    def corrected(self, replications: Replications) -> "CorrectedLags":
        """Find the coefficients by a pilot, and then draw there and at the ends of the interval."""
        data, size = self._figures(self.z[None])[0], len(self.z) - 1
        regression = Redrawn(self.z, self.terms, size).judged_at(self._each(data[:size]))
        refits = Refits(regression, self._drawn, replications, WORKSPACE * self.z.size)
        theta, reference = self._pilot(data[:size], regression)
        line, first = self._line, refits(self._each(theta))
        # The draws have one root for all, so the real differences between the entities are added.
        excess = np.maximum(data[size:] - first[:, size:].mean(axis=0), 0)
        apart = np.sqrt(excess[0]) * ndtri((np.arange(len(first)) + 0.5) / len(first))

        def simulate(rho: Array) -> Array:
            moved = theta + (rho[0] - theta[0]) * line
            draws = first if rho[0] == theta[0] else refits(self._each(moved))
            return (draws[: len(apart), 0] + apart[: len(draws)])[:, None, None]

        if self.terms.rows.size > _LARGE:
            law = BootstrapLaw.from_draws(reference, {theta[0]: simulate(theta[:1]).ravel()})
        else:
            start = Interval(theta[0], data[0], reference, highest=1.0)
            law = RootBootstrap([start], reference, simulate, replications.reps).laws[0]
        rho = Interval.inverted(data[0], law)
        theta = theta + self._projection @ (data[:size] - np.median(first[:, :size], axis=0))
        theta = theta + (rho.estimate - theta[0]) * line
        theta[0] = rho.estimate
        cov = np.atleast_2d(np.cov(first[:, :size], rowvar=False)) + np.diag(excess)
        return CorrectedLags(theta, cov, rho, replications.reps, regression.scheme)

    def _pilot(self, target: Array, regression: Redrawn) -> tuple[Array, NormalLaw]:
        """Coefficients at which a few draws centre on `target`, and a rough law of its root."""
        count = int(np.clip(_PILOT_CELLS // self.z.size, 5, 49))
        line, slope = self._line, 1.0
        step, theta, before = target, 0 * target, None
        for _ in range(_ROUNDS):
            root = np.clip(theta[0] + step[0], _LOWEST, 1)
            if before is not None and root == theta[0]:
                break
            theta = theta + step + (root - theta[0] - step[0]) * line
            theta[0] = root
            draw = partial(regression.panels, regression.sampler(self._each(theta)))
            draws = _few(draw, self._drawn, count, WORKSPACE * self.z.size)[:, : len(target)]
            centre, spread = np.nanmedian(draws, axis=0), float(np.nanstd(draws[:, 0])) + 1e-12
            if before is not None:
                slope = float(np.clip((centre[0] - before[1]) / (root - before[0]), 0.25, 1.25))
            gap = self._projection @ (target - centre)
            if before is not None and abs(gap[0]) < _CLOSE * spread:
                break
            step, before = gap + gap[0] * (1 / slope - 1) * line, (root, centre[0])
        roots = np.linspace(-1, 1, 2001)
        return theta, NormalLaw(Curve(roots, centre[0] + slope * (roots - theta[0])), spread)

    @cached_property
    def _projection(self) -> Array:
        """Onto the autoregressions that the model allows."""
        mean = self.own.mean(axis=0)
        return mean @ np.linalg.pinv(mean)

    @property
    def _line(self) -> Array:
        """The smallest change in those that adds one to the root."""
        return self._projection[0] / self._projection[0, 0]

    def _each(self, theta: Array) -> Array:
        """The entities' coefficients (N or 1, p) that have this mean."""
        return self.own @ (np.linalg.pinv(self.own.mean(axis=0)) @ theta)

    def _drawn(self, z: Array) -> Array:
        """`_figures` for drawn regressions, in which the other coefficients are estimated anew."""
        if self.long_run:
            z -= self.z
            for slopes in self.long_run:
                slopes.absorb(z)
            z += self.z
        return self._figures(z if self.shared is None else _less(z, self.shared))

    def _figures(self, z: Array) -> Array:
        """The coefficients, and then the variances that the entities' dispersion gives them."""
        theta, parts = self._fit(z)
        return np.hstack([theta, sum_squares(parts.mT)])

    def _fit(self, z: Array) -> tuple[Array, Array]:
        """The coefficients (B, p) in sum form, and each entity's part (B, N, p) in their error."""
        moments, own = entity_cross_products(z), self.own
        squares, right = own.mT @ moments[..., :-1, :-1] @ own, times(own.mT, moments[..., -1, :-1])
        if self.shared is not None:
            inverse = scaled_inverse(squares.sum(axis=1, keepdims=True))
            params = times(inverse, right.sum(axis=1, keepdims=True))
            parts = times(own @ inverse, right - times(squares, params))
            return times(own, params).mean(axis=1), parts
        lacking = np.eye(own.shape[-1]) * ~own.any(axis=1, keepdims=True)
        params = times(scaled_inverse(squares + lacking), right)
        each = times(own, params)
        theta = mean_of(params, True, DRAW_TOL)[0] @ own[0].T if self.robust else each.mean(axis=1)
        return theta, (each - theta[:, None]) / each.shape[1]

    def precision(self) -> Array:
        """One over each entity's residual variance, up to a factor."""
        resid = self.z[-1] - np.tensordot(self.least_squares()[0], self.z[:-1], axes=1)
        return ratio(self.terms.counts * 1.0, sum_squares(resid))


@dataclass(frozen=True)
class CorrectedLags:
    """Median-unbiased coefficients (p,) in sum form, from `reps` draws."""

    theta: Array
    cov: Array
    rho: Interval
    reps: int
    scheme: Scheme

    def half_life(self, alpha: float) -> Array:
        """The estimate and its bounds, in periods."""
        return persistence.half_life_bounds(self.theta, self.cov, self.rho.bounds(alpha), alpha)


def _few(
    draw: Callable[[np.random.Generator, int], Array],
    statistic: Callable[[Array], Array],
    count: int,
    cells: int,
) -> Array:
    """The statistic of a few draws, with the same signs at every call."""
    rng = np.random.default_rng(0)
    found = [singly_on_failure(statistic, draw(rng, each)) for each in chunks(count, cells)]
    return np.concatenate(found)


def _less(z: Array, basis: Array) -> Array:
    """Variables (..., N, T) less their projection on an orthonormal basis (k, N, T)."""
    size = z.shape[-2] * z.shape[-1]
    flat, basis = z.reshape(-1, size), basis.reshape(-1, size)
    return (flat - flat @ basis.T @ basis).reshape(z.shape)
