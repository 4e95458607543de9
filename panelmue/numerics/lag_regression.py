"""Regressions whose lag order differs by entity and replication, and the choice of that order."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri

from panelmue.numerics.arrays import Array, Integers, Mask, sum_squares

Criterion = Literal["aic", "bic", "t-stat"]


def _gram(z: Array) -> Array:
    """z z' for many small matrices.

    Left whole, NumPy would call the symmetric BLAS routine, which is far slower at this size.
    """
    gram = np.empty((*z.shape[:-1], z.shape[-2]))
    np.matmul(z[..., :-1, :], z.mT, out=gram[..., :-1, :])
    gram[..., -1, :-1], gram[..., -1, -1] = gram[..., :-1, -1], sum_squares(z[..., -1, :])
    return gram


def cholesky(moments: Array) -> Array:
    """Lower factors. An empty variable counts as a unit one, and a collinear one gets a ridge."""
    size = np.arange(moments.shape[-1])
    diagonal = moments[..., size, size]
    moments[..., size, size] = np.where(diagonal > 0, diagonal, 1)
    try:
        return np.linalg.cholesky(moments)
    except np.linalg.LinAlgError:
        moments[..., size, size] *= 1 + 1e-11
        return np.linalg.cholesky(moments)


@dataclass(frozen=True)
class Partialled:
    """The variables of interest, the dependent one last, net of the fixed terms and the lags.

    Attributes
    ----------
    root : (..., q, q) array
        The Cholesky factor of their cross-products.
    singular : array of bool
        Whether some variable in the regression was explained exactly by the others.
    """

    root: Array
    lags: Integers
    nobs: Integers
    dof: Integers
    singular: Mask

    @property
    def sxx(self) -> Array:
        """Sum of squares of the last regressor, net of all the others."""
        return self.root[..., -2, -2] ** 2

    @property
    def sxy(self) -> Array:
        """Its cross-product with the dependent variable."""
        return self.root[..., -2, -2] * self.root[..., -1, -2]

    @property
    def syy(self) -> Array:
        """The residual sum of squares without that regressor."""
        return self.root[..., -1, -2] ** 2 + self.rss

    @property
    def rss(self) -> Array:
        """The residual sum of squares."""
        return self.root[..., -1, -1] ** 2

    @property
    def t(self) -> Array:
        """The last regressor's t-ratio."""
        return self.root[..., -1, -2] / self.root[..., -1, -1] * np.sqrt(self.dof)


class LagRegression:
    """`outcome` on `fixed`, on `interest`, and on lags 1 to p of each series in `lagged`.

    Every series broadcasts to (..., N, T). Entity i has the rows from p up to ``ends[i]``, with
    p at most ``max_lags[i]``.
    """

    def __init__(
        self,
        outcome: Array,
        fixed: Sequence[Array],
        interest: Sequence[Array],
        lagged: Sequence[Array],
        ends: Integers,
        max_lags: Integers,
    ) -> None:
        self.ends, self.max_lags, self._depth = ends, max_lags, int(max_lags.max())
        self._n_fixed, self._first_lag = len(fixed), len(fixed) + len(interest)
        periods, self._block = outcome.shape[-1], len(lagged)
        #: The lag at which each variable enters.
        self._order = np.zeros(self._first_lag + self._depth * self._block + 1, dtype=int)
        self._order[self._first_lag : -1] = np.arange(1, self._depth + 1).repeat(self._block)
        z = np.empty((*outcome.shape[:-1], len(self._order), periods))
        series = [*fixed, *interest, *list(lagged) * self._depth, outcome]
        for i, (values, lag) in enumerate(zip(series, self._order, strict=True)):
            z[..., i, :lag], z[..., i, lag:] = 0, values[..., : periods - lag]
        if (ends < periods).any():
            z *= (np.arange(periods) < ends[:, None])[:, None]
        self._z, late = z, z[..., self._depth :]
        self._late = _gram(late)

    def choose(self, criterion: Criterion | None) -> Integers:
        """Each entity's lag order, with every candidate fitted to the same rows."""
        if criterion is None or not self._depth:
            return np.broadcast_to(self.max_lags, self._z.shape[:-2])
        moments = self._from_row(self.max_lags)
        sizes = np.cumsum(np.diagonal(moments, axis1=-2, axis2=-1) > 0, axis=-1)
        gains = cholesky(moments)[..., -1, :] ** 2
        last = self._first_lag - 1 + self._block * np.arange(self._depth + 1)
        rss = np.cumsum(gains[..., ::-1], axis=-1)[..., ::-1][..., last + 1]
        size, nobs = np.where(last < 0, 0, sizes[..., last]), (self.ends - self.max_lags)[..., None]
        allowed = np.arange(self._depth + 1) <= self.max_lags[..., None]
        if criterion == "t-stat":
            own = gains[..., last - self._block + 1]
            keep = allowed & (own * (nobs - size) > ndtri(0.95) ** 2 * rss)
            return (keep * np.arange(self._depth + 1)).max(axis=-1)
        score = nobs * np.log(rss) + size * (2 if criterion == "aic" else np.log(nobs))
        return np.where(allowed, score, np.inf).argmin(axis=-1)

    def moments(self, lags: Integers, weights: Array | None = None) -> Array:
        """Cross-products at these orders, on all the rows that they leave; others are zero."""
        moments = (
            self._from_row(lags)
            if weights is None
            else (self._z * weights[..., None, :]) @ self._z.mT
        )
        if (lags < self._depth).any():
            used = self._order <= lags[..., None]
            moments *= used[..., :, None] & used[..., None, :]
        return moments

    def partial(self, lags: Integers, moments: Array | None = None) -> Partialled:
        """Partial the fixed terms and the lags out of the rest."""
        moments = self.moments(lags) if moments is None else moments
        size = len(self._order)
        order = np.r_[
            : self._n_fixed, self._first_lag : size - 1, self._n_fixed : self._first_lag, -1
        ]
        moments = moments[..., order[:, None], order]
        diagonal = np.diagonal(moments, axis1=-2, axis2=-1).copy()
        root, tail = cholesky(moments), self._n_fixed - self._first_lag - 1
        singular = (np.diagonal(root, axis1=-2, axis2=-1) ** 2 < 1e-9 * diagonal).any(axis=-1)
        singular |= (diagonal[..., tail:] == 0).any(axis=-1)
        nobs = self.ends - lags
        dof = nobs - np.count_nonzero(diagonal[..., :-1], axis=-1)
        return Partialled(root[..., tail:, tail:], lags, nobs, dof, singular)

    def fit(self, criterion: Criterion | None) -> Partialled:
        """Choose the lags, and fit."""
        return self.partial(self.choose(criterion))

    def solve(self, lags: Integers) -> tuple[Array, Array]:
        """Coefficients on the lags, and residuals; before row p these take absent lags as zero."""
        root = cholesky(self.moments(lags))
        params = np.linalg.solve(root[..., :-1, :-1].mT, root[..., -1, :-1, None])
        resid = self._z[..., -1, :] - (params.mT @ self._z[..., :-1, :])[..., 0, :]
        return params[..., self._first_lag :, 0], resid

    def _from_row(self, first: Integers) -> Array:
        if (first == self._depth).all():
            return self._late.copy()
        early = self._z[..., : self._depth] * (np.arange(self._depth) >= first[..., None, None])
        return self._late + _gram(early)
