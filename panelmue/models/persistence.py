"""Measures of persistence as functions of an AR(1) root. Each rises with the root."""

import numpy as np

from panelmue.numerics.arrays import Array


def half_life(rho: Array) -> Array:
    """Periods until a shock has halved: zero if it is gone or reversed at once."""
    decay = -np.log(np.where((rho > 0) & (rho < 1), rho, 0.5))
    return np.select([rho <= 0, rho >= 1], [0.0, np.inf], np.log(2) / decay)


def cumulative_response(rho: Array) -> Array:
    """The sum of the impulse response, 1 / (1 - rho)."""
    return np.where(rho >= 1, np.inf, 1 / np.where(rho >= 1, 1, 1 - rho))


def impulse_response(rho: float, interval: Array, steps: int) -> Array:
    """The response (steps + 1, 3) at `rho`, and its least and greatest over the interval."""
    roots = np.array([rho, *interval, np.clip(0, *interval)])
    with np.errstate(over="ignore"):
        paths = roots ** np.arange(steps + 1)[:, None]
    return np.column_stack([paths[:, 0], paths[:, 1:].min(axis=1), paths[:, 1:].max(axis=1)])
