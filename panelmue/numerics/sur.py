"""Entity-by-entity least squares and seemingly unrelated regressions, for a batch of panels."""

from dataclasses import dataclass

import numpy as np

from panelmue.numerics.arrays import Array, diagonal, entity_cross_products
from panelmue.numerics.least_squares import LeastSquares, scaled_inverse, solve_moments


def entity_fits(z: Array) -> LeastSquares:
    """Each entity's own regression of the last variable in `z` (..., p, N, T) on the others."""
    return solve_moments(entity_cross_products(z))


def entity_resid(z: Array, params: Array) -> Array:
    """Residuals (..., N, T) for coefficients (..., N, K)."""
    resid = z[..., -1, :, :]
    for k in range(params.shape[-1]):
        resid = resid - params[..., k, None] * z[..., k, :, :]
    return resid


@dataclass(frozen=True)
class System:
    """Cross-products between all the equations of balanced panels (B, K + 1, N, T)."""

    z: Array
    gram: Array

    @classmethod
    def from_panels(cls, z: Array) -> "System":
        batch, size, n_entities, periods = z.shape
        flat = z.reshape(batch, -1, periods)
        gram = flat[:, :-n_entities] @ flat.mT
        return cls(z, gram.reshape(batch, size - 1, n_entities, size, n_entities))

    def resid(self, params: Array) -> Array:
        """Residuals (B, N, T) for coefficients (B, N, K)."""
        return entity_resid(self.z, params)

    def information(self, weights: Array) -> Array:
        """X' (W kron I) X for inverse covariances W (B, N, N); by regressor, then entity."""
        blocks = self.gram[:, :, :, :-1] * weights[:, None, :, None, :]
        size = blocks.shape[1] * blocks.shape[2]
        return blocks.reshape(-1, size, size)

    def solve(self, weights: Array) -> Array:
        """GLS coefficients (B, N, K)."""
        right, information = (
            np.vecdot(self.gram[:, :, :, -1], weights[:, None]),
            self.information(weights),
        )
        scale = np.sqrt(diagonal(information))[..., None]
        solved = np.linalg.solve(
            information / (scale * scale.mT), right.reshape(scale.shape) / scale
        )
        return (solved / scale).reshape(right.shape).mT

    def covariance(self, weights: Array) -> Array:
        """Covariance (N, K, N, K) of the first panel's GLS coefficients."""
        size, n_entities = self.gram.shape[1:3]
        inverse = scaled_inverse(self.information(weights)[0])
        return inverse.reshape(size, n_entities, size, n_entities).transpose(1, 0, 3, 2)
