"""Functions of the autoregressive root on [-1, 1], tabulated so that they invert quickly."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from panelmue.numerics.arrays import Array

_NODES = 49
_FINE = 2**14 + 1


def _roots(angle: Array, span: int) -> Array:
    """Map [0, pi] onto [-1, 1], crowding the last 1 / span at each end, where the laws bend."""
    edge = 1 + 4 / span
    rho = edge * np.tanh(-np.arctanh(1 / edge) * np.cos(angle))
    rho[[0, -1]] = -1, 1
    return rho


@dataclass(frozen=True)
class Curve:
    """A function that rises with rho, apart from dips near one."""

    rho: Array
    values: Array

    @classmethod
    def tabulate(cls, function: Callable[[Array], Array], span: int) -> "Curve":
        """Evaluate a smooth function at a few nodes, and fill in with a quintic spline."""
        nodes, fine = np.linspace(0, np.pi, _NODES), np.linspace(0, np.pi, _FINE)
        coarse, rho = _roots(nodes, span), _roots(fine, span)
        return cls(rho, rho + make_interp_spline(nodes, function(coarse) - coarse, k=5)(fine))

    def __call__(self, rho: ArrayLike) -> Array:
        return np.interp(np.asarray(rho, dtype=float), self.rho, self.values)

    def first_reaching(self, x: ArrayLike) -> Array:
        """The smallest rho at which the curve is at least `x`; one if there is none."""
        return np.interp(np.asarray(x, dtype=float), self._ceiling, self.rho)

    def last_below(self, x: ArrayLike) -> Array:
        """The largest rho at which the curve is at most `x`; minus one if there is none."""
        return np.interp(np.asarray(x, dtype=float), self._floor, self.rho)

    @cached_property
    def _ceiling(self) -> Array:
        return np.maximum.accumulate(self.values)

    @cached_property
    def _floor(self) -> Array:
        return np.minimum.accumulate(self.values[::-1])[::-1].copy()
