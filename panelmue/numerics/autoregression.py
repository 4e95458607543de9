"""Autoregressions of any order, in the form y[t] = rho y[t-1] + sum of psi[j] (change)[t-j].

Rho is then the sum of the ordinary coefficients, and comes first.
"""

import numpy as np

from panelmue.numerics import vector
from panelmue.numerics.arrays import Array

# Laws at a unit root are the limits of stationary ones, and this is near enough.
_ALMOST_ONE = 1 - 1e-7


def sum_form(lags: int, size: int) -> Array:
    """The matrix that takes ordinary coefficients to rho and psi, and leaves later ones alone."""
    matrix = np.eye(size)
    matrix[:lags, :lags] = -np.triu(np.ones((lags, lags)))
    matrix[: min(lags, 1)] *= -1
    return matrix


def ordinary(theta: Array) -> Array:
    """Coefficients (..., p) on the lagged levels."""
    tails = np.concatenate([theta[..., :1], -theta[..., 1:], 0 * theta[..., :1]], axis=-1)
    return -np.diff(tails)


def to_sum_form(z: Array, lags: int) -> Array:
    """Stacked variables (..., p, N, T), with each lagged level after the first made a change."""
    if lags < 2:
        return z
    z = z.copy()
    z[..., 1:lags, :, :] = -np.diff(z[..., :lags, :, :], axis=-3)
    return z


def shrink_roots(coefficients: Array, limit: float) -> Array:
    """Scale the roots of any autoregression (..., p) whose largest exceeds `limit`."""
    return vector.shrink_roots(coefficients[..., None, :], limit)[..., 0, :]


def stationary(theta: Array) -> Array:
    """Ordinary coefficients of the nearest model that can be started from its own distribution."""
    theta = np.concatenate([np.minimum(theta[..., :1], _ALMOST_ONE), theta[..., 1:]], axis=-1)
    return shrink_roots(ordinary(theta), _ALMOST_ONE)


def autocovariances(coefficients: Array, count: int) -> Array:
    """Lags 0 to `count` - 1, at least p + 1 of them, for errors of unit variance."""
    order = coefficients.shape[-1]
    lags, system = (
        np.arange(order + 1),
        np.tile(np.eye(order + 1), (*coefficients.shape[:-1], 1, 1)),
    )
    for j in range(1, order + 1):
        system[..., lags, np.abs(lags - j)] -= coefficients[..., j - 1, None]
    values = list(np.moveaxis(np.linalg.inv(system)[..., 0], -1, 0))
    while len(values) < count:
        values.append(sum(coefficients[..., j] * values[-1 - j] for j in range(order)))
    return np.stack(values, axis=-1)


def starting_map(theta: Array) -> Array:
    """What turns p shocks into the first values (..., p, p), for coefficients (..., p).

    A series with a unit root starts from zero, and any other from its stationary distribution.
    """
    gaps = np.abs(np.subtract.outer(*[np.arange(theta.shape[-1])] * 2))
    root = np.linalg.cholesky(autocovariances(stationary(theta), 0)[..., gaps])
    return root - root[..., :1, :] * (theta[..., :1, None] >= 1)


def stack_lags(y: Array, lags: int, x: Array | None = None) -> Array:
    """Lags of `y` (B, N, T) in sum form, then `x` (K, N, T), then `y`; early cells are zero."""
    others = 0 if x is None else len(x)
    z = np.zeros((len(y), lags + others + 1, *y.shape[1:]))
    z[:, -1] = y
    if lags:
        z[:, 0, :, 1:] = y[..., :-1]
    for j in range(1, lags):
        z[:, j, :, j + 1 :] = np.diff(y)[..., :-j]
    if x is not None:
        z[:, lags:-1] = x
    return z
