"""Cross-section covariances of the errors: their estimation, and GLS under them."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from panelmue.numerics.arrays import (
    Array,
    Integers,
    Mask,
    diagonal,
    entity_cross_products,
    sum_squares,
)
from panelmue.numerics.effects import Effects
from panelmue.numerics.factors import FactorMethod, fit_factors
from panelmue.numerics.least_squares import scaled_inverse

ErrorCov = Literal["factor", "sample", "diagonal"]

# Period dummies are a factor with unit loadings and no prior. A trace of one pins down the
# directions that entity terms also absorb, to which the data are already orthogonal.
_DIFFUSE = 1e-10


@dataclass(frozen=True)
class FactorCovariance:
    """diag(variances) + loadings loadings', with shapes (B, N) and (B, N, r); r may be zero."""

    variances: Array
    loadings: Array

    @classmethod
    def identity(cls, n_entities: int) -> "FactorCovariance":
        """Independent entities of unit variance."""
        return cls(np.ones((1, n_entities)), np.empty((1, n_entities, 0)))

    def matrix(self) -> Array:
        """The N x N matrices."""
        identity = np.eye(self.variances.shape[-1])
        return self.loadings @ self.loadings.mT + self.variances[..., None] * identity

    def inverse(self) -> Array:
        """The inverse N x N matrices, by the Woodbury identity."""
        weighted = self.loadings / self.variances[..., None]
        inner = np.linalg.inv(weighted.mT @ self.loadings + np.eye(weighted.shape[-1]))
        return (
            np.eye(weighted.shape[-2]) / self.variances[..., None] - weighted @ inner @ weighted.mT
        )

    def distance(self, x: Array) -> Array:
        """x' V^-1 x for vectors (B, N)."""
        effects = Effects.build(np.ones((x.shape[-1], 1), dtype=bool), "n")
        return self.gls_moments(x[:, None, :, None], effects)[:, 0, 0]

    def squared_correlation(self) -> "FactorCovariance":
        """The correlations, squared entry by entry; the factors' products are its factors."""
        unit = self.loadings / np.sqrt(self.variances + sum_squares(self.loadings))[..., None]
        products = (unit[..., :, None] * unit[..., None, :]).reshape(
            *unit.shape[:-1], unit.shape[-1] ** 2
        )
        return FactorCovariance(1 - sum_squares(products), products)

    def take(self, order: Integers) -> "FactorCovariance":
        """The same covariance with its entities in another order."""
        return FactorCovariance(self.variances[:, order], self.loadings[:, order])

    def draw(self, rng: np.random.Generator, reps: int, periods: int) -> Array:
        """Gaussian errors (reps, N, periods) with the first covariance of the batch."""
        n_entities, n_factors = self.loadings.shape[-2:]
        own = rng.standard_normal((reps, n_entities, periods))
        common = rng.standard_normal((reps, n_factors, periods))
        return own * np.sqrt(self.variances[0])[:, None] + _signed(self.loadings[0]) @ common

    def gls_moments(self, z: Array, effects: Effects, own: Array | None = None) -> Array:
        """GLS cross-products (B, p, p) of `z` (B, p, N, T), from which effects were removed.

        The effects are re-estimated by GLS. By the Woodbury identity this is weighted least
        squares with the factors as penalized unknowns. `own` is ``entity_cross_products(z)``,
        for callers that iterate.
        """
        own = entity_cross_products(z) if own is None else own
        weights = 1 / self.variances
        moments = np.einsum("bn,bnpq->bpq", weights, own)
        loadings, prior = self.loadings, np.ones(self.loadings.shape[-1])
        if effects.time_effects:
            level = np.broadcast_to(weights.sum(axis=-1, keepdims=True) ** -0.5, weights.shape)
            loadings = np.concatenate([loadings, level[..., None]], axis=-1)
            prior = np.append(prior, _DIFFUSE)
        if not prior.size:
            return moments
        weighted = loadings * weights[..., None]
        scores = weighted.mT[:, None] @ z
        if effects.balanced:
            solved = np.linalg.inv(weighted.mT @ loadings + np.diag(prior))[:, None] @ scores
            return moments - np.einsum("bprt,bqrt->bpq", scores, solved)
        system = _factor_system(loadings * np.sqrt(weights)[..., None], prior, effects)
        scores = scores.reshape(*scores.shape[:2], -1)
        return moments - scores @ np.linalg.solve(system, scores.mT)

    def relevel(self, resid: Array, effects: Effects) -> Array:
        """Residuals (B, N, T) with each entity's terms fitted by GLS and not by least squares.

        Entities with different periods have different means of the factor taken out of them,
        which would pass for idiosyncratic variance.
        """
        scale = np.sqrt(self.variances)[..., None]
        loadings = self.loadings / scale
        scores = loadings.mT @ (resid / scale)
        system = _factor_system(loadings, np.ones(loadings.shape[-1]), effects)
        factors = np.linalg.solve(system, scores.reshape(len(resid), -1, 1)).reshape(scores.shape)
        common = self.loadings @ factors * effects.rows
        return resid + common - effects.detrend(common)


def _signed(loadings: Array) -> Array:
    """Loadings (N, r) whose first row is positive; a fit leaves their sign to rounding error."""
    return np.where(loadings[0] < 0, -loadings, loadings)


def _factor_system(loadings: Array, prior: Array, effects: Effects) -> Array:
    """Normal equations (B, rT, rT) of the factors, after each entity's terms are removed."""
    batch, _, n_factors = loadings.shape
    periods = effects.rows.shape[-1]
    terms = np.einsum("bnr,nkt->brtnk", loadings, effects.basis)
    terms = terms.reshape(batch, n_factors * periods, -1)
    system = -(terms @ terms.mT).reshape(batch, n_factors, periods, n_factors, periods)
    outer = loadings[..., :, None] * loadings[..., None, :]
    blocks = np.tensordot(effects.rows.T.astype(float), outer, axes=(1, 1)) + np.diag(prior)
    time = np.arange(periods)
    system[:, :, time, :, time] += blocks
    return system.reshape(batch, n_factors * periods, -1)


@dataclass(frozen=True)
class FullCovariance:
    """An unrestricted covariance (B, N, N)."""

    values: Array

    def matrix(self) -> Array:
        """The N x N matrices."""
        return self.values

    def inverse(self) -> Array:
        """Their inverses."""
        return scaled_inverse(self.values)

    def distance(self, x: Array) -> Array:
        """x' V^-1 x for vectors (B, N)."""
        return np.vecdot(x, np.linalg.solve(self.values, x[..., None])[..., 0])

    def squared_correlation(self) -> "FullCovariance":
        """The correlations, squared entry by entry."""
        variances = diagonal(self.values)[..., None]
        return FullCovariance(self.values**2 / variances / variances.mT)

    def take(self, order: Integers) -> "FullCovariance":
        """The same covariance with its entities in another order."""
        return FullCovariance(self.values[:, order[:, None], order])

    def draw(self, rng: np.random.Generator, reps: int, periods: int) -> Array:
        """Gaussian errors (reps, N, periods) with the first covariance of the batch."""
        noise = rng.standard_normal((reps, self.values.shape[-1], periods))
        return np.linalg.cholesky(self.values[0]) @ noise

    def gls_moments(self, z: Array, effects: Effects, own: Array | None = None) -> Array:
        """GLS cross-products (B, p, p) of `z` (B, p, N, T), from which effects were removed."""
        rows = effects.rows.T
        if effects.balanced:
            weights = self._weights(np.ones_like(rows[:1]), effects.time_effects)
            return np.einsum("bpnt,bqnt->bpq", z, weights @ z)
        weights = self._weights(rows, effects.time_effects)
        weighted = np.einsum("btnm,bpmt->bpnt", weights, z)
        moments = np.einsum("bpnt,bqnt->bpq", z, weighted)
        size = effects.basis[..., 0].size
        if not size:
            return moments
        scores = np.einsum("bpnt,nkt->bpnk", weighted, effects.basis).reshape(len(z), -1, size)
        system = np.einsum("nkt,btnm,mlt->bnkml", effects.basis, weights, effects.basis)
        system = system.reshape(-1, size, size) * (1 + _DIFFUSE * np.eye(size))
        system += np.diag(~effects.basis.any(axis=-1).ravel())  # a regime that an entity lacks
        return moments - scores @ np.linalg.solve(system, scores.mT)

    def _weights(self, rows: Mask, time_effects: bool) -> Array:
        """Inverse covariance (B, T, N, N) of the entities present in each period."""
        pairs = rows[:, :, None] & rows[:, None, :]
        scale = np.sqrt(diagonal(self.values))
        outer = (scale[:, :, None] * scale[:, None, :])[:, None]
        padded = np.where(pairs, self.values[:, None] / outer, np.eye(rows.shape[-1]))
        weights = np.linalg.inv(padded) / outer * pairs
        if time_effects:
            level = weights.sum(axis=-1, keepdims=True)
            total = level.sum(axis=-2, keepdims=True)
            weights = weights - level * level.mT / np.where(total > 0, total, np.inf)
        return weights


Covariance = FactorCovariance | FullCovariance


@dataclass(frozen=True)
class CovarianceFit:
    """A fitted covariance, whether each replication's fit converged, and where it ended."""

    covariance: Covariance
    converged: Mask
    state: Array | None = None


@dataclass(frozen=True)
class CovarianceModel:
    """How the errors' cross-section covariance is estimated from residuals."""

    kind: ErrorCov = "factor"
    n_factors: int = 1
    method: FactorMethod = "moments"

    @property
    def rank(self) -> int:
        """Number of factors that are fitted."""
        return self.n_factors if self.kind == "factor" else 0

    def start_from(self, covariance: Covariance, reps: int) -> Array | None:
        """A starting point for `reps` fits to data that were drawn from this covariance."""
        if not isinstance(covariance, FactorCovariance) or not self.rank:
            return None
        state = np.concatenate([covariance.loadings, covariance.variances[..., None]], axis=-1)
        return state.repeat(reps, axis=0)

    def working_cells(self, effects: Effects) -> int:
        """Size of the largest array that GLS builds for one panel, beyond the panel itself."""
        n_entities, periods = effects.rows.shape
        if effects.balanced:
            return 0
        if self.kind == "sample":
            return periods * n_entities**2
        return ((self.rank + effects.time_effects) * periods) ** 2

    def fit(
        self, resid: Array, effects: Effects, tol: float, start: Array | None = None
    ) -> CovarianceFit:
        """Estimate the covariance of `resid` (B, N, T), resuming a factor fit from `start`."""
        converged = np.ones(len(resid), dtype=bool)
        if self.kind == "sample":
            return CovarianceFit(FullCovariance(_sample_covariance(resid, effects)), converged)
        if not self.rank:
            variances = sum_squares(resid) / effects.entity_dof
            return CovarianceFit(FactorCovariance(variances, resid[..., :0]), converged)
        if not effects.balanced:
            if start is None:
                start = self._fit_factors(resid, effects, tol, None).state
            assert start is not None
            resid = FactorCovariance(start[..., -1], start[..., :-1]).relevel(resid, effects)
        return self._fit_factors(resid, effects, tol, start)

    def _fit_factors(
        self, resid: Array, effects: Effects, tol: float, start: Array | None
    ) -> CovarianceFit:
        """Fit standardized residuals, so that no entity's units matter."""
        squares = sum_squares(resid)[..., None]
        units = (squares / effects.entity_dof[:, None]) ** np.append(np.full(self.rank, 0.5), 1)
        standardized = resid * np.sqrt(effects.counts[:, None] / squares)
        start = None if start is None else start / units
        state, converged = fit_factors(
            standardized, effects.rows, self.rank, self.method, tol, start
        )
        state = state * units
        # Views would round differently once pickling has made them contiguous.
        covariance = FactorCovariance(state[..., -1].copy(), state[..., :-1].copy())
        return CovarianceFit(covariance, converged, state)


def _sample_covariance(resid: Array, effects: Effects) -> Array:
    """Second moments over the periods that all entities share."""
    shared = resid[..., effects.rows.all(axis=0)]
    values = shared @ shared.mT / (shared.shape[-1] * np.mean(effects.entity_dof / effects.counts))
    if effects.time_effects:
        # Residuals sum to zero in each period. Any variance along that direction makes the
        # matrix invertible, and the period dummies take it out again.
        values = values + diagonal(values).mean(axis=-1)[:, None, None]
    return values
