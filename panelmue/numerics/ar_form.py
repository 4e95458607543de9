"""Characteristic function of the quadratic form behind the pooled AR(1) estimator.

The estimate is at most x exactly when Q = sum over entities of y[-1]' M (y - x y[-1]) is at most
zero, where M removes the deterministic terms. For Gaussian y, E exp(iuQ) is a ratio of
determinants, of a matrix that is tridiagonal apart from M. A stretch of periods is summarized by
the Schur complement on its two end points and on the directions that M removes. Two stretches
join by eliminating the point that they share, so T periods cost about log T joins.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from panelmue.numerics.arrays import Array

Complex = NDArray[np.complex128]
#: Which periods, from an entity's first regression row to its last, are rows.
Pattern = tuple[bool, ...]

# Order of a stretch's variables: its two end points, then for each deterministic term d the
# pair d'y[-1] and d'(y - x y[-1]).
_LEFT, _RIGHT, _LEVEL, _SLOPE = 0, 1, slice(2, 4), slice(4, 6)


def _log(z: Complex) -> Complex:
    """Principal logarithm, from real functions because they are several times faster."""
    return np.log(z.real**2 + z.imag**2) / 2 + 1j * np.arctan2(z.imag, z.real)


@dataclass(frozen=True)
class _Stretch:
    """Consecutive periods, with the points inside them eliminated."""

    matrix: Complex
    log_det: Complex
    length: int


def _move_origin(matrix: Complex, offset: float) -> Complex:
    """Add `offset` to the time index of the trend."""
    if len(matrix) < _SLOPE.stop:
        return matrix
    matrix = matrix.copy()
    matrix[_SLOPE] += offset * matrix[_LEVEL]
    matrix[:, _SLOPE] += offset * matrix[:, _LEVEL]
    return matrix


def _join(early: _Stretch, late: _Stretch) -> _Stretch:
    """Eliminate the point where one stretch ends and the next begins."""
    first, second = early.matrix, _move_origin(late.matrix, early.length)
    # The pivot has a positive real part, so its principal logarithm is the continuous one.
    pivot = first[_RIGHT, _RIGHT] + second[_LEFT, _LEFT]
    link = first[_RIGHT] + second[_LEFT]
    link[_LEFT], link[_RIGHT] = first[_RIGHT, _LEFT], second[_LEFT, _RIGHT]
    matrix = (link / -pivot)[:, None] * link
    matrix[2:, 2:] += first[2:, 2:] + second[2:, 2:]
    for end, side in ((_LEFT, first), (_RIGHT, second)):
        matrix[end, end] += side[end, end]
        matrix[end, 2:] += side[end, 2:]
        matrix[2:, end] = matrix[end, 2:]
    return _Stretch(matrix, early.log_det + late.log_det + _log(pivot), early.length + late.length)


class ARForm:
    """log E exp(iuQ) for one entity, at broadcast arrays of `u`, `x` and `rho`."""

    def __init__(self, u: Array, x: Array, rho: Array, n_terms: int) -> None:
        self._u, self._x, self._rho = np.broadcast_arrays(u, x, rho)
        self._n_terms = n_terms
        self._runs: dict[tuple[bool, int], _Stretch] = {}

    def log_characteristic(self, pattern: Pattern) -> Complex:
        """The value for an entity with these rows."""
        whole = reduce(_join, (self._run(row, len(list(run))) for row, run in groupby(pattern)))
        matrix, log_det = self._eliminate_ends(whole)
        time = np.flatnonzero(pattern)
        matrix = _move_origin(matrix, -time.mean())
        for pair, norm in zip((_LEVEL, _SLOPE), (len(time), len(time) * time.var()), strict=True):
            if pair.stop <= len(matrix):
                matrix, change = _remove_term(matrix, pair, 1j * self._u / norm)
                log_det = log_det + change
        return -log_det / 2

    def _eliminate_ends(self, whole: _Stretch) -> tuple[Complex, Complex]:
        """Integrate out the last value, then the first under its own distribution."""
        matrix, log_det = whole.matrix, whole.log_det
        unit_root = self._rho == 1
        # With a unit root any start will do if there is an intercept; otherwise it is zero.
        start = np.where(unit_root, 1.0 if self._n_terms else 1e30, 1 - self._rho**2)
        for end, prior in ((_RIGHT, 0.0), (_LEFT, start)):
            pivot = matrix[end, end] + prior
            matrix = matrix - (matrix[end] / pivot)[:, None] * matrix[end]
            log_det = log_det + _log(pivot)
        return matrix, log_det - np.log(start)

    def _run(self, is_row: bool, length: int) -> _Stretch:
        """`length` periods that are all rows, or all gaps."""
        if (is_row, length) not in self._runs:
            half = length // 2
            self._runs[is_row, length] = (
                _join(self._run(is_row, length - half), self._run(is_row, half))
                if half
                else self._period(is_row)
            )
        return self._runs[is_row, length]

    def _period(self, is_row: bool) -> _Stretch:
        """(y[t] - rho y[t-1])^2, less 2iu y[t-1] (y[t] - x y[t-1]) if it is a row."""
        size, iu = 2 + 2 * self._n_terms, 1j * self._u * is_row
        matrix = np.zeros((size, size, *self._u.shape), dtype=complex)
        matrix[_LEFT, _LEFT] = self._rho**2 + 2 * iu * self._x
        matrix[_RIGHT, _RIGHT] = 1
        matrix[_LEFT, _RIGHT] = matrix[_RIGHT, _LEFT] = -self._rho - iu
        if is_row and self._n_terms:
            matrix[_LEFT, 2] = matrix[2, _LEFT] = matrix[_RIGHT, 3] = matrix[3, _RIGHT] = 1
            matrix[_LEFT, 3] = matrix[3, _LEFT] = -self._x
        return _Stretch(matrix, np.zeros(self._u.shape, dtype=complex), 1)


def _remove_term(matrix: Complex, pair: slice, weight: Complex) -> tuple[Complex, Complex]:
    """Subtract the product of the pair from Q: a rank-two update of the determinant.

    The update has one positive and one negative eigenvalue, so it turns the determinant by less
    than half a circle and the principal logarithm is again the right one.
    """
    a, b = matrix[pair]
    aa, bb, ab = a[pair.start], b[pair.start + 1], a[pair.start + 1] - 1 / weight
    det = aa * bb - ab**2
    if pair.stop < len(matrix):
        matrix = matrix - ((bb * a - ab * b) / det)[:, None] * a
        matrix = matrix - ((aa * b - ab * a) / det)[:, None] * b
    return matrix, _log(-(weight**2) * det)
