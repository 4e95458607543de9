"""Residuals that are uncorrelated over time, by Householder reflections.

Removing k terms from T errors leaves residuals that are correlated. Every entity has the same
correlations, so in a wide panel they add up to more than the noise. Reflecting each term onto one
period leaves zero there, and uncorrelated values in the other T - k periods, each close to its own
period's error.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelmue.numerics.arrays import FEW_TERMS, Array, Mask, less_product, ratio, sum_squares


@dataclass(frozen=True)
class Reflections:
    """Unit normals (N or 1, T) of the mirrors, and the periods onto which they turn the terms."""

    normals: tuple[Array, ...]
    pivots: Mask

    @classmethod
    def of(cls, terms: Array) -> "Reflections":
        """For terms (N or 1, k, T). Each goes to the period where it is largest."""
        time = np.arange(terms.shape[-1])
        found = cls((), np.zeros((len(terms), len(time)), dtype=bool))
        for term in np.moveaxis(terms, 1, 0):
            term = found.uncorrelated(term)
            # Ties go to the last period, and not where rounding sends them.
            pivot = time == (np.abs(term) * (1 + 1e-7 * time)).argmax(axis=-1)[:, None]
            pivot &= term != 0
            normal = term + pivot * np.copysign(np.sqrt(sum_squares(term))[:, None], term)
            normal = ratio(normal, np.sqrt(sum_squares(normal))[:, None])
            found = cls((*found.normals, normal), found.pivots | pivot)
        return found

    def uncorrelated(self, values: Array) -> Array:
        """What the terms leave of `values` (..., N, T)."""
        return _reflect(values, self.normals) * ~self.pivots

    def residuals(self, uncorrelated: Array) -> Array:
        """The least-squares residuals that correspond to such values."""
        if len(self.normals) > FEW_TERMS:
            return less_product(uncorrelated, *self._backwards)
        return _reflect(uncorrelated, self.normals[::-1])

    @cached_property
    def _backwards(self) -> tuple[Array, Array]:
        """All the reflections, last first, as the matrices of one `less_product`."""
        images = [2 * _reflect(each, self.normals[:j][::-1]) for j, each in enumerate(self.normals)]
        return np.stack(self.normals, axis=1), np.stack(images, axis=1)


def _reflect(values: Array, normals: tuple[Array, ...]) -> Array:
    for normal in normals:
        values = values - 2 * np.vecdot(values, normal)[..., None] * normal
    return values
