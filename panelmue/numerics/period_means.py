"""Series whose values are means over the period, of an AR(1) that moves within it.

Such a series is an ARMA(1, 1) with the root that the AR(1) has over a whole period (Working 1960).
Its moving average depends only on the number of points and, very little, on that root.
"""

from functools import cache

import numpy as np

from panelmue.numerics.arrays import Array, Mask

#: The mean of this many points is that of a continuous path, to six digits.
CONTINUOUS = 1000


def autocorrelation(rho: Array, points: int) -> Array:
    """That of neighbouring means, for positive roots; each further lag multiplies it by rho."""
    gaps = np.arange(1 - points, points)
    variance, covariance = (
        rho[..., None] ** np.abs(lag + gaps / points) @ (points - np.abs(gaps)) for lag in (0, 1)
    )
    return covariance / variance


@cache
def _table(points: int) -> tuple[Array, Array]:
    rho = np.exp(-np.geomspace(200, 1e-3, 200))
    first = autocorrelation(rho, points)
    errors = (first - rho) / (1 + rho**2 - 2 * rho * first)
    return first, 2 * errors / (1 + np.sqrt(1 - 4 * errors**2))


def moving_average(first: Array, points: int) -> Array:
    """Theta, for means of this many points with this first autocorrelation."""
    return np.interp(first, *_table(min(points, CONTINUOUS)))


def whitened(y: Array, theta: Array, starts: Mask, slopes: Array | float = 0.0) -> Array:
    """Series (N, T) divided by 1 + theta L, for theta (N or 1, 1).

    At each of the `starts`, the past is taken to have run along a line with that cell's slope, so
    that an intercept or a trend stays one.
    """
    gain = 1 + theta
    out = np.where(starts, (y + theta / gain * slopes) / gain, y)
    for t in range(1, y.shape[1]):
        out[:, t] -= np.where(starts[:, t], 0, theta[:, 0] * out[:, t - 1])
    return out
