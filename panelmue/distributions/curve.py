"""Functions of the autoregressive root on [-1, 1], tabulated so that they invert quickly."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import make_interp_spline

from panelmue.numerics.arrays import Array

_NODES = 49
_FINE = 2**14 + 1


@lru_cache(maxsize=32)
def _roots(size: int, span: int) -> Array:
    """Points from -1 to 1 that crowd the last 1 / span at each end, where the laws bend."""
    edge = 1 + 4 / span
    rho = edge * np.tanh(-np.arctanh(1 / edge) * np.cos(np.linspace(0, np.pi, size)))
    rho[[0, -1]] = -1, 1
    return rho


@cache
def _interpolator() -> Array:
    """The matrix that takes values at the nodes to a quintic spline's on the fine grid."""
    spline = make_interp_spline(np.linspace(0, 1, _NODES), np.eye(_NODES), k=5)
    return spline(np.linspace(0, 1, _FINE))


@dataclass(frozen=True)
class Curve:
    """A function that rises with rho, apart from dips near one."""

    rho: Array
    values: Array

    @classmethod
    def tabulate(cls, function: Callable[[Array], Array], span: int) -> "Curve":
        """Evaluate a smooth function at a few nodes, and fill in with a quintic spline."""
        nodes, rho = _roots(_NODES, span), _roots(_FINE, span)
        return cls(rho, rho + _interpolator() @ (function(nodes) - nodes))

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
