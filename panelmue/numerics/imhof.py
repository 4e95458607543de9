"""P(Q <= 0) for Gaussian quadratic forms, by Imhof's (1961) inversion integral."""

from collections.abc import Callable

import numpy as np

from panelmue.numerics.ar_form import Complex
from panelmue.numerics.arrays import Array, Integers

#: log E exp(iuQ) for the chosen forms (n,) at the nodes u (n, m).
LogCharacteristic = Callable[[Integers, Array], Complex]

_FAR = 40.0  # standard deviations beyond which a tail is below the integral's rounding error
_NODES = 18
_LAST = 17.0


def mean_and_spread(log_cf: LogCharacteristic, guess: Array) -> tuple[Array, Array]:
    """Mean and standard deviation of each form, to a few per cent, from a rough spread."""
    spread = guess
    for _ in range(2):
        value = log_cf(np.arange(len(guess)), 0.2 / spread[:, None])[:, 0]
        mean = value.imag * spread / 0.2
        spread = np.sqrt(np.maximum(-2 * value.real, 1e-8)) * spread / 0.2
    return mean, spread


def probability_nonpositive(log_cf: LogCharacteristic, guess: Array) -> Array:
    """P(Q <= 0) for each form, to about 1e-10; `guess` is a rough standard deviation of Q.

    With u = sinh(s) / sd(Q) the integrand is even and analytic in s, so the midpoint rule
    converges geometrically, and slowly decaying tails cost few nodes. The step shrinks as the
    mean moves away from zero, which makes the integrand oscillate.
    """
    mean, spread = mean_and_spread(log_cf, guess)
    z = np.abs(mean) / spread
    step = 0.75 / np.maximum(z, 4.0)
    result = np.where(z > _FAR, mean < 0, 0.5)
    active, first = np.flatnonzero(z <= _FAR), 0
    while active.size:
        s = step[active, None] * (first + 0.5 + np.arange(_NODES))
        values = np.exp(log_cf(active, np.sinh(s) / spread[active, None]))
        result[active] -= (values.imag / np.tanh(s)).sum(axis=1) * step[active] / np.pi
        active = active[(np.abs(values[:, -1]) > 1e-11) & (s[:, -1] < _LAST)]
        first += _NODES
    return np.clip(result, 0, 1)
