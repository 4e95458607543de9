"""Breitung's (2005) second step: one regression for the vectors that all entities share."""

from dataclasses import dataclass

import numpy as np

from panelmue.numerics.arrays import Array, Integers, times
from panelmue.numerics.johansen import ReducedRank, normalized
from panelmue.numerics.least_squares import scaled_inverse
from panelmue.numerics.spans import Spans


def first_step(regression: ReducedRank, rank: int, beta: Array | None = None) -> Array:
    """The rows (..., N, rank, V) that turn changes into deviations plus uncorrelated noise.

    They come from each entity's own Johansen estimate, or from its loadings on `beta`.
    """
    beta = normalized(regression.vectors(rank)) if beta is None else beta
    alpha, squares = regression.loadings(beta)
    weighted = alpha.mT @ scaled_inverse(squares)
    return scaled_inverse(weighted @ alpha) @ weighted


@dataclass(frozen=True)
class SecondStep:
    """`target` (..., N, rank, T) on `free` (..., N, V - rank, T), both net of restricted terms.

    Each entity has its own coefficients on those; `restricted` (..., N, V, m - V) holds the
    regression of the two on them.
    """

    target: Array
    free: Array
    restricted: Array

    @classmethod
    def build(cls, projection: Array, levels: Array, outcomes: Array) -> "SecondStep":
        """From Johansen's R1 and R0, or from any rows with their cross-products."""
        rank, size = projection.shape[-2:]
        target, inside = projection @ outcomes - levels[..., :rank, :], levels[..., size:, :]
        both = np.concatenate([target, levels[..., rank:size, :]], axis=-2)
        restricted = both @ inside.mT @ scaled_inverse(inside @ inside.mT)
        both = both - restricted @ inside
        return cls(both[..., :rank, :], both[..., rank:, :], restricted)

    def least_squares(self) -> Array:
        """The free part (..., rank, V - rank) of the vectors."""
        return (self.target @ self.free.mT).sum(axis=-3) @ self._inverse()

    def resid(self, params: Array) -> Array:
        return self.target - params[..., None, :, :] @ self.free

    def beta(self, params: Array) -> Array:
        """Each entity's whole vectors (..., N, m, rank)."""
        rank, params = params.shape[-2], params[..., None, :, :]
        own = self.restricted[..., :rank, :] - params @ self.restricted[..., rank:, :]
        blocks = (np.eye(rank), params, own)
        return np.concatenate(
            [np.broadcast_to(b, (*own.shape[:-1], b.shape[-1])) for b in blocks], -1
        ).mT

    def covariance(self, params: Array, dof: Integers) -> Array:
        """Of the least-squares `params` (B, rank, K), row by row, for independent entities."""
        resid, inverse = self.resid(params), self._inverse()[:, None]
        noise = resid @ resid.mT / dof[..., None, None]
        spread = inverse @ self.free @ self.free.mT @ inverse
        return np.einsum("znab,znkl->zakbl", noise, spread).reshape(len(params), params[0].size, -1)

    def period_covariance(self, params: Array, spans: Spans) -> Array:
        """The same under any dependence within a period, for series that lie in `spans`."""
        free = self._inverse()[:, None] @ self.free
        scores = spans.unpack(np.einsum("znat,znkt->zaknt", self.resid(params), free)).sum(axis=-2)
        scores = scores.reshape(len(params), params[0].size, -1)
        return scores @ scores.mT

    def generalized(self, weights: Array) -> tuple[Array, Array]:
        """GLS on balanced panels, for the inverse covariance of all their N rank errors."""
        batch, n_entities, _, periods = self.target.shape
        weighted = (weights @ self.target.reshape(batch, -1, periods)).reshape(self.target.shape)
        right, free = (weighted @ self.free.mT).sum(axis=1), self.free.reshape(batch, -1, periods)
        weights, products = (
            each.reshape(batch, n_entities, len(each[0]) // n_entities, n_entities, -1)
            for each in (weights, free @ free.mT)
        )
        information = np.einsum("ziajb,zikjl->zakbl", weights, products)
        cov = scaled_inverse(information.reshape(batch, right[0].size, -1))
        return times(cov, right.reshape(batch, -1)).reshape(right.shape), cov

    def _inverse(self) -> Array:
        return scaled_inverse((self.free @ self.free.mT).sum(axis=-3))


def common_vectors(regression: ReducedRank, rank: int, beta: Array | None = None) -> Array:
    """The two-step estimate, as each entity's whole vectors (..., N, m, rank)."""
    projection = first_step(regression, rank, beta)
    step = SecondStep.build(projection, regression.levels, regression.outcomes)
    return step.beta(step.least_squares())
