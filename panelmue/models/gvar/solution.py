"""Stacking the entities' models into one VAR, and what follows from it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals
from panelmue.models.base.bias_correction import SCHEME
from panelmue.models.gvar.equations import EntityFit
from panelmue.models.gvar.structure import Structure, Unit
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, Integers, Trend, sum_squares
from panelmue.numerics.spans import Spans


@dataclass(frozen=True)
class Solution:
    """G(L) x = a + b t + u, for a batch of fits, and its reduced form.

    Attributes
    ----------
    polynomial : (B, p + 1, K, K) array
        G0 to Gp.
    deterministic, resid : (B, K, 2) and (B, K, T') arrays
    relations : (B, K, R) array
        Every entity's cointegrating vectors, in terms of the global vector.
    """

    polynomial: Array
    deterministic: Array
    resid: Array
    relations: Array

    @classmethod
    def stack(cls, structure: Structure, fits: list[EntityFit]) -> "Solution":
        """From the fits of `Structure.batches`, in that order."""
        batch, size = len(fits[0].params), len(structure.x)
        polynomial = np.zeros((batch, structure.order + 1, size, size))
        deterministic = np.empty((batch, size, 2))
        resid, relations = np.empty((batch, size, fits[0].resid.shape[-1])), []
        for units, fit in zip(structure.batches(), fits, strict=True):
            at, link = _links(units)
            (own, foreign, terms), k = fit.in_levels(), fit.shape.n_own
            polynomial[:, : foreign.shape[2], at] = -(foreign @ link[:, None]).swapaxes(1, 2)
            polynomial[:, : own.shape[2], at[:, :, None], at[:, None, :]] += own.swapaxes(1, 2)
            deterministic[:, at], resid[:, at] = terms, fit.resid
            vectors = fit.beta[:, :, k:-1].mT @ link
            vectors[:, np.arange(len(at))[:, None], :, at] += fit.beta[:, :, :k].transpose(
                1, 2, 0, 3
            )
            relations.append(vectors.reshape(batch, -1, size))
        return cls(polynomial, deterministic, resid, np.concatenate(relations, axis=1).mT)

    @property
    def balanced(self) -> Array:
        """G0 for variables whose errors have equal variances, so that units do not matter."""
        return self.polynomial[:, 0] / self._units

    @cached_property
    def inverse(self) -> Array:
        """G0's inverse."""
        return np.linalg.inv(self.balanced) * self._units

    @cached_property
    def _units(self) -> Array:
        scale = np.sqrt(sum_squares(self.resid))
        return scale[:, :, None] / scale[:, None, :]

    @cached_property
    def coefficients(self) -> Array:
        """The reduced form's lags, side by side."""
        return -self.inverse @ vector.side_by_side(self.polynomial[:, 1:])

    @cached_property
    def shocks(self) -> Array:
        """The reduced form's residuals, scaled so that their products are covariances."""
        return self.inverse @ self.resid / np.sqrt(self.resid.shape[-1])

    @cached_property
    def standardized(self) -> Array:
        """The equations' own residuals, at unit length."""
        return self.resid / np.sqrt(sum_squares(self.resid))[..., None]

    def sampler(self, start: Array, first: int, steps: int) -> Sampler:
        """The first fit as one entity, from `start` (K, p); period `first` is the next."""
        time, resid = first + np.arange(steps), self.inverse[0] @ self.resid[0]
        terms = self.inverse[0] @ (
            self.deterministic[0, :, :1] + self.deterministic[0, :, 1:] * time
        )
        resid = resid - resid.mean(axis=1, keepdims=True)
        return Sampler(
            coefficients=self.coefficients[:1],
            shocks=Residuals(resid[None, :, None], Spans.even(1, resid.shape[1]), SCHEME),
            spans=Spans.even(1, start.shape[1] + steps),
            forcing=np.hstack([start, terms])[:, None],
            given=start.shape[1],
        )

    def impulse_response(self, shock: int, steps: int) -> Array:
        """Pesaran and Shin's (1998) generalized responses (B, K, steps + 1)."""
        impact = self.shocks @ self.standardized[:, shock, :, None]
        return vector.responses(self.coefficients, impact, steps)[..., 0].mT

    def variance_shares(self, target: int, steps: int) -> Array:
        """Each shock's generalized share (B, K, steps + 1) in one variable's forecast error."""
        paths = self._moving(np.eye(self.resid.shape[1])[:, [target]], steps)[:, :, 0]
        explained = ((paths @ self.standardized.mT) ** 2).cumsum(axis=1)
        return explained.mT / sum_squares(paths).cumsum(axis=1)[:, None]

    def persistence_profiles(self, steps: int) -> Array:
        """Pesaran and Shin's (1996) profile (B, R, steps + 1) of each relation."""
        variances = sum_squares(self._moving(self.relations, steps))
        return (variances / variances[:, :1]).mT

    def _moving(self, weights: Array, steps: int) -> Array:
        """w' Psi[h] e[t] for each step h, combination w and period t: (B, steps + 1, S, T')."""
        transposed = vector.side_by_side(vector.lag_matrices(self.coefficients).mT)
        return vector.responses(transposed, weights, steps).mT @ self.shocks[:, None]


def _links(units: list[Unit]) -> tuple[Integers, Array]:
    return np.stack([unit.own for unit in units]), np.stack([unit.link for unit in units])


def fit_units(structure: Structure, trend: Trend, x: Array | None = None) -> list[EntityFit]:
    """Fit the observed data, or global vectors (B, K, T) under the weights that solve the system.

    Levels are measured from `origin`, so that their cross-products keep their digits.
    """
    fits, base = [], origin(structure, trend)
    for units in structure.batches():
        at, link = _links(units)
        if x is None:
            own: Array = (structure.x - base)[None, at]
            foreign: Array = (np.stack([unit.observed for unit in units]) - link @ base)[None]
        else:
            own, foreign = x[:, at], link @ x[:, None]
        fits.append(EntityFit.fit(own, foreign, units[0].shape, trend, structure.order))
    return fits


def origin(structure: Structure, trend: Trend) -> Array:
    """The first values (K, 1), if there is a constant to absorb them."""
    return structure.x[:, :1] * (trend != "n")
