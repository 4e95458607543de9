"""Removal of entity intercepts, entity trends and period effects, exact on any pattern of rows."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from panelmue.numerics.arrays import (
    FEW_TERMS,
    N_TERMS,
    Array,
    Integers,
    Mask,
    Trend,
    less_product,
    period_means,
    ratio,
)


def deterministic_basis(rows: Mask, trend: Trend) -> Array:
    """Orthonormal intercept and trend on each entity's own rows: (N, k, T), zero elsewhere."""
    time = np.arange(rows.shape[-1], dtype=float)
    centre = ratio(rows @ time, rows.sum(axis=-1))[:, None]
    terms = np.stack([rows * 1.0, rows * (time - centre)], axis=1)[:, : N_TERMS[trend]]
    return ratio(terms, np.linalg.norm(terms, axis=-1, keepdims=True))


def by_regime(rows: Mask, regimes: Integers | None) -> Mask:
    """Each regime's own rows (R, N, T)."""
    if regimes is None:
        return rows[None]
    return rows & (regimes == np.arange(regimes.max() + 1)[:, None, None])


def period_averages(values: Array, weights: Array, trend: Trend | None) -> Array:
    """Cross-section averages (..., T) of finite `values` (..., N, T); NaN where none has weight.

    A plain mean jumps when an entity enters, leaves or gains weight, by an amount that depends on
    its level. These are the period effects of a weighted regression that also has each entity's
    intercept, and under "ct" its trend. With fixed weights they are the plain means, which
    ``trend=None`` asks for outright.
    """
    total = weights.sum(axis=0)
    seen = total > 0
    shares = ratio(weights, total)
    means: Array = np.einsum("...nt,nt->...t", values, shares)
    if trend is not None and not (shares[:, seen] == shares[:, [seen.argmax()]]).all():
        # Weights with a mean of one in every period, so that only the shares matter.
        weights, time = shares * (shares > 0).sum(axis=0), np.arange(len(total), dtype=float)
        root, centre = np.sqrt(weights), ratio(weights @ time, weights.sum(axis=1))[:, None]
        several = (weights > 0).sum(axis=1, keepdims=True) > 1
        terms = np.stack([root, root * (time - centre) * several], 1)[:, : max(N_TERMS[trend], 1)]
        basis = ratio(terms, np.linalg.norm(terms, axis=-1, keepdims=True))
        sums = (Effects(weights > 0, basis).detrend(values * root) * root).sum(axis=-2)
        absorbed = (basis * root[:, None]).reshape(-1, len(total))
        roots, vectors = np.linalg.eigh(np.diag(weights.sum(axis=0)) - absorbed.T @ absorbed)
        free = roots <= 1e-9 * len(weights)
        # Without intercepts the level matters, and the plain means supply it.
        level = means @ vectors[:, free] @ vectors[:, free].T if trend == "n" else 0.0
        means = level + (sums @ vectors[:, ~free] / roots[~free]) @ vectors[:, ~free].T
    return np.where(seen, means, np.nan)


@dataclass(frozen=True)
class Effects:
    """The nuisance terms of a panel regression.

    Attributes
    ----------
    rows : (N, T) array
        Which cells are regression rows.
    basis : (N, k, T) array
        Orthonormal terms with entity-specific coefficients. A balanced panel shares one
        basis, and its first axis has length one.
    time_effects : bool
        Whether every period has a dummy as well.
    regimes : (N, T) array, optional
        The number of each cell's regime, from zero, if the entities' terms shift at breaks.
    """

    rows: Mask
    basis: Array
    time_effects: bool = False
    regimes: Integers | None = None

    @classmethod
    def build(
        cls, rows: Mask, trend: Trend, time_effects: bool = False, regimes: Integers | None = None
    ) -> "Effects":
        """Intercepts or trends for each entity and regime, and period dummies on request."""
        parts = by_regime(rows, regimes)
        parts = parts[:, :1] if (parts == parts[:, :1]).all() else parts
        basis = np.concatenate([deterministic_basis(each, trend) for each in parts], axis=1)
        return cls(rows, basis, time_effects, regimes)

    def take(self, entities: Integers) -> "Effects":
        """The terms of some entities, without period dummies."""
        basis = self.basis if self.balanced else self.basis[entities]
        regimes = None if self.regimes is None else self.regimes[entities]
        return Effects(self.rows[entities], basis, regimes=regimes)

    @property
    def balanced(self) -> bool:
        """Whether all entities have the same rows."""
        return len(self.basis) == 1

    @cached_property
    def counts(self) -> Integers:
        """Rows of each entity."""
        return self.rows.sum(axis=-1)

    @cached_property
    def entity_dof(self) -> Integers:
        """Rows of each entity, less its own terms."""
        return self.counts - np.any(self.basis != 0, axis=-1).sum(axis=-1)

    @property
    def dof(self) -> int:
        """Rows less all the terms that are removed."""
        return int(self.entity_dof.sum()) - (self._period_solver[1] if self.time_effects else 0)

    def with_common(self, common: Array) -> "Effects":
        """Add series (m, 1 or N, T) on which each entity has its own coefficients.

        Series that are collinear with each other or with the basis add nothing.
        """
        rows = self.rows[: max(len(self.basis), common.shape[1])]
        raw = np.where(rows, common, 0)
        # Twice, or rounding leaves a trace of a large mean in the new directions.
        extra = self.detrend(self.detrend(raw))
        length = np.linalg.norm(extra, axis=-1, keepdims=True)
        varies = length > 1e-12 * np.linalg.norm(raw, axis=-1, keepdims=True)
        extra = np.moveaxis(ratio(extra, length * varies), 0, 1)
        basis = np.broadcast_to(self.basis, (len(rows), *self.basis.shape[1:]))
        _, singular, directions = np.linalg.svd(extra, full_matrices=False)
        directions = directions * (singular > 1e-8)[..., None] * rows[:, None, :]
        return replace(self, basis=np.concatenate([basis, directions], axis=1))

    def detrend(self, z: Array) -> Array:
        """Remove each entity's own terms from `z` (..., N, T), which is zero off the rows."""
        if self.balanced and self.basis.shape[1] > 1:
            flat = z.reshape(-1, z.shape[-1])
            fitted = ((flat @ self.basis[0].T) @ self.basis[0]).reshape(z.shape)
            return np.subtract(z, fitted, out=fitted)
        if self.basis.shape[1] > FEW_TERMS and z.ndim > 2:
            return less_product(z, self.basis, self.basis)
        for term in np.moveaxis(self.basis, 1, 0):
            fitted = np.vecdot(z, term)[..., None] * term
            z = np.subtract(z, fitted, out=fitted)
        return z

    def remove(self, z: Array) -> Array:
        """Residuals of `z` (..., N, T) from all the terms; zero off the rows."""
        z = self.detrend(np.where(self.rows, z, 0.0))
        if not self.time_effects:
            return z
        return z - self.detrend(self.period_effects(z) * self.rows)

    def period_effects(self, detrended: Array) -> Array:
        """Least-squares period dummies (..., 1, T), orthogonal to what entity terms absorb."""
        if self.balanced:
            return period_means(detrended, self.rows)
        return detrended.sum(axis=-2, keepdims=True) @ self._period_solver[0]

    @cached_property
    def _period_solver(self) -> tuple[Array, int]:
        """Pseudo-inverse and rank of the detrended period dummies' cross-products."""
        if self.balanced:
            return np.empty(0), int(self.entity_dof[0])
        terms = self.basis.reshape(-1, self.rows.shape[-1])
        values, vectors = np.linalg.eigh(np.diag(self.rows.sum(axis=0)) - terms.T @ terms)
        keep = values > 1e-9 * len(self.rows)
        return (vectors[:, keep] / values[keep]) @ vectors[:, keep].T, int(keep.sum())
