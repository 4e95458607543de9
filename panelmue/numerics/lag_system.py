"""SUR for a batch of long autoregressions, from the series' cross-covariances.

Over a series padded with zeros, the cross-products of its lags depend only on how far apart they
are. The regression's own are those, less the products over the few periods that are not rows and
along the deterministic terms. Conjugate gradients then solve the normal equations, so neither the
stacked lags nor the matrix of all N p coefficients is ever formed.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from panelmue.numerics.arrays import Array, gram, ratio
from panelmue.numerics.autoregression import ordinary, sum_form
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import scaled_inverse, triangular_inverse

#: The mean error left in a draw, as a share of its standard error. It adds 0.25% to the variance.
TOLERANCE = 0.05


def is_long(effects: Effects, lags: int) -> bool:
    """Whether a `LagSystem` suits these autoregressions, and is faster than a `System`."""
    return effects.regimes is None and lags >= 4 and lags * len(effects.rows) >= 100


class LagSystem:
    """What a `System` is for stacked lags in sum form, for series (B, N, T) with the same rows.

    The first solution starts from the coefficients `start` (B or 1, N, p), and each later one from
    the one before.
    """

    def __init__(self, y: Array, effects: Effects, start: Array) -> None:
        periods, lags, terms = y.shape[-1], start.shape[-1], effects.basis[0]
        padded = np.zeros((*y.shape[:-1], periods + 2 * lags))
        padded[..., lags:-lags] = y - y.mean(axis=-1, keepdims=True) if len(terms) else y
        y, lagged = padded[..., lags:-lags], sliding_window_view(padded, lags + 1, -1)[..., ::-1]
        self._effects, self._lagged = effects, lagged[:, :, :periods]
        earlier = sliding_window_view(padded.mT.copy(), periods, axis=1)[:, lags::-1].mT
        products = y[:, None] @ earlier
        # (B, N, 2p + 1, N): each series times every other, from p periods later to p earlier.
        self._products = np.concatenate(
            [products[:, :0:-1].transpose(0, 3, 1, 2), products.swapaxes(1, 2)], axis=2
        )
        shifted = sliding_window_view(np.pad(terms, ((0, 0), (0, lags))), periods, axis=-1)
        outside = np.flatnonzero(~np.pad(effects.rows[0], (0, lags)))
        edges = np.concatenate([lagged[:, :, outside], np.tensordot(y, shifted, (2, 2))], axis=2)
        # (B, p + 1, E, N): y and its lags, wherever those products count too much.
        self._edges = np.ascontiguousarray(edges.swapaxes(1, 3))
        self._filters = np.broadcast_to(_filters(start).mT, (len(y), lags + 1, y.shape[1]))
        self._guess: _Guess | None = None

    def resid(self, params: Array) -> Array:
        """Residuals (B, N, T) for coefficients (B, N, p)."""
        return self._effects.remove(np.einsum("bntp,bnp->bnt", self._lagged, _filters(params)))

    def solve(self, weights: Array) -> Array:
        """GLS coefficients (B, N, p), for the errors' inverse covariances (B or 1, N, N)."""
        squares = _Squares(self._products * weights[:, :, None], self._edges, weights)
        self._guess = self._guess or _Guess.of(squares)
        self._filters = _minimize(squares, self._guess, self._filters)
        lags = self._filters.shape[1] - 1
        return -(sum_form(lags, lags) @ self._filters[:, 1:]).mT


def _filters(params: Array) -> Array:
    """The weights (..., p + 1) of y and its lags in the residual."""
    return np.concatenate([np.ones_like(params[..., :1]), -ordinary(params)], axis=-1)


class _Squares:
    """The weighted sum of squares that filters (B, p + 1, N) leave; `products` are weighted."""

    def __init__(self, products: Array, edges: Array, weights: Array) -> None:
        self._products, self._edges, self._weights = products, edges, weights
        batch, size, _, count = edges.shape
        flat = products.reshape(batch, count, -1)
        self._rows = sliding_window_view(flat, size * count, -1)[:, :, ::-count].swapaxes(1, 2)
        self._apart = size - 1 + np.arange(size) - np.arange(size)[:, None]

    def gradient(self, filters: Array) -> Array:
        """Half its gradient, which is linear in the filters."""
        whole = (self._rows @ filters.reshape(len(filters), 1, -1, 1))[..., 0]
        excess = np.einsum("bpen,bpn->ben", self._edges, filters) @ self._weights
        return whole - np.einsum("bpen,ben->bpn", self._edges, excess)

    def pooled(self) -> Array:
        """Its matrix (B, p + 1, p + 1) for one filter that all the entities share."""
        edges = self._edges.reshape(*self._edges.shape[:2], -1)
        weighted = self._edges.reshape(len(edges), -1, self._weights.shape[-1]) @ self._weights
        whole = self._products.sum(axis=1).sum(axis=-1)[:, self._apart]
        return whole - edges @ weighted.reshape(edges.shape).mT

    def along(self, shared: Array) -> Array:
        """Its matrix (B, N, N) for each entity's multiple of one filter (B, p + 1)."""
        pairs = (shared[:, :, None] * shared[:, None]).reshape(len(shared), -1)
        by_distance = pairs @ np.eye(self._products.shape[2])[self._apart.ravel()]
        whole = (by_distance[:, None, None] @ self._products)[:, :, 0]
        edges = np.einsum("bp,bpen->ben", shared, self._edges)
        return whole - gram(edges.mT) * self._weights


@dataclass(frozen=True)
class _Guess:
    """A rough inverse of the normal equations, which preconditions them.

    Attributes
    ----------
    basis : (B, p, p + 1) array
        Filters that are orthogonal in the pooled regression: the changes, and last the level.
    changes, level : (B, N, N) array
        The inverse of the entities' information on a change, which is much the same for each, and
        of that on the level, which varies widely from draw to draw.
    """

    basis: Array
    changes: Array
    level: Array

    @classmethod
    def of(cls, squares: _Squares) -> "_Guess":
        pooled = squares.pooled()
        lags = pooled.shape[-1] - 1
        form = np.roll(np.linalg.inv(sum_form(lags, lags)).T, -1, axis=0)
        form = np.pad(form, ((0, 0), (1, 0)))
        basis = triangular_inverse(np.linalg.cholesky(form @ pooled @ form.T)) @ form
        return cls(basis, *(scaled_inverse(squares.along(basis[:, at])) for at in (-2, -1)))

    def __call__(self, slope: Array) -> Array:
        turned = self.basis @ slope
        parts = [turned[:, :-1] @ self.changes, turned[:, -1:] @ self.level]
        return self.basis.mT @ np.concatenate(parts, axis=1)


def _minimize(squares: _Squares, guess: _Guess, filters: Array) -> Array:
    """Conjugate gradients from these filters, whose first weights stay at one."""
    slope, size = -squares.gradient(filters), filters[0, 1:].size
    direction = guess(slope)
    distance = _inner(slope, direction)
    for _ in range(2 * size):
        if np.nansum(distance) <= TOLERANCE**2 * size * len(filters):
            return filters
        change = squares.gradient(direction)
        length = ratio(distance, _inner(direction, change))
        filters, slope = filters + length * direction, slope - length * change
        step, before = guess(slope), distance
        distance = _inner(slope, step)
        direction = step + ratio(distance, before) * direction
    raise np.linalg.LinAlgError("The lags are too nearly collinear.")


def _inner(a: Array, b: Array) -> Array:
    return np.einsum("bpn,bpn->b", a, b)[:, None, None]
