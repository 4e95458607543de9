"""The VARX* or VECMX* of several entities of one shape, for a batch of global vectors."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from panelmue.models.gvar.structure import Shape
from panelmue.numerics import vector
from panelmue.numerics.arrays import N_TERMS, Array, Mask, Trend, diagonal, gram
from panelmue.numerics.johansen import ReducedRank, normalized
from panelmue.numerics.least_squares import back_solve, checked_cholesky


def lagged(series: Array, lags: Sequence[int], first: int) -> Array:
    """Series (..., k, T) at each lag, stacked, in the periods from `first` on."""
    blocks = [series[..., first - lag : series.shape[-1] - lag] for lag in lags]
    return np.concatenate([series[..., :0, first:], *blocks], axis=-2)


def changes(series: Array) -> Array:
    """First differences, with zero in the first period."""
    return np.diff(series, prepend=series[..., :1])


@dataclass(frozen=True)
class EntityFit:
    """Least squares, given the cointegrating vectors if there are any.

    The regressors are the unrestricted deterministic terms, own lags, foreign lags from zero, and
    the relations. A VECMX* has changes where a VARX* has levels.

    Attributes
    ----------
    regressors, resid : (..., m, T') and (..., k, T') arrays
    levels : (..., k + k* + 1, T') array
        What `beta` combines into the relations.
    params : (..., k, m) array
    beta : (..., k + k* + 1, rank) array
        On the own and foreign variables, and on a trend that is zero unless the model has one.
    """

    shape: Shape
    n_terms: int
    regressors: Array
    levels: Array
    params: Array
    resid: Array
    beta: Array
    singular: Mask

    @classmethod
    def fit(cls, own: Array, foreign: Array, shape: Shape, trend: Trend, first: int) -> "EntityFit":
        """From levels (..., k, T) and (..., k*, T); the rows start at period `first`."""
        time = np.arange(first, own.shape[-1], dtype=float)
        terms = np.broadcast_to(
            np.stack([np.ones_like(time), time]), (*own.shape[:-2], 2, len(time))
        )
        n_terms, beta = (
            N_TERMS[trend],
            np.empty((*own.shape[:-2], shape.n_own + shape.n_foreign + 1, 0)),
        )
        levels = np.concatenate(
            [lagged(own, [1], first), lagged(foreign, [1], first), terms[..., 1:, :]], -2
        )
        if shape.rank is not None:
            own, foreign, n_terms = changes(own), changes(foreign), min(n_terms, 1)
        stop = int(shape.rank is None)
        blocks = [
            terms[..., :n_terms, :],
            lagged(own, range(1, shape.lags + stop), first),
            lagged(foreign, range(shape.foreign_lags + stop), first),
        ]
        outcomes, singular = own[..., first:], np.array(False)
        if shape.rank:
            size = levels.shape[-2] - (trend != "ct")
            root, singular = _factor([*blocks, levels[..., :size, :], outcomes])
            beta = np.zeros((*beta.shape[:-1], shape.rank))
            beta[..., :size, :] = normalized(
                ReducedRank(root, size, shape.n_own).vectors(shape.rank)
            )
        regressors = np.concatenate([*blocks, beta.mT @ levels], axis=-2)
        root, flawed = _factor([regressors, outcomes])
        params = back_solve(root, regressors.shape[-2])
        return cls(
            shape,
            n_terms,
            regressors,
            levels,
            params,
            outcomes - params @ regressors,
            beta,
            singular | flawed,
        )

    def params_given(self, beta: Array) -> Array:
        """The coefficients that these vectors would have given."""
        outcomes, regressors = self.params @ self.regressors + self.resid, self._given(beta)
        return back_solve(_factor([regressors, outcomes])[0], regressors.shape[-2])

    def less(self, bias: Array, beta: Array) -> "EntityFit":
        """Less a bias in the coefficients that go with `beta`, and with residuals of full size.

        This fit's own vectors may be scaled quite differently, so the bias is carried over by its
        effect on the fitted values.
        """
        size, rows = self.regressors.shape[-2:]
        if self.shape.rank:
            root = _factor([self.regressors, self._given(beta)[..., -self.shape.rank :, :]])[0]
            relations = bias[..., -self.shape.rank :] @ back_solve(root, size)
            bias = relations + bias * (np.arange(size) < size - self.shape.rank)
        return replace(
            self, params=self.params - bias, resid=self.resid * np.sqrt(rows / (rows - size))
        )

    def _given(self, beta: Array) -> Array:
        others = self.regressors[..., : self.regressors.shape[-2] - beta.shape[-1], :]
        return np.concatenate([others, beta.mT @ self.levels], axis=-2)

    def in_levels(self) -> tuple[Array, Array, Array]:
        """The model as A(L) own = B(L) foreign + constant and trend + error.

        Returns A (..., p + 1, k, k), B (..., q + 1, k, k*) and the deterministic part (..., k, 2).
        """
        shape, batch = self.shape, self.params.shape[:-2]
        k, stop = shape.n_own, int(shape.rank is None)
        counts = (shape.lags - 1 + stop, shape.foreign_lags + stop)
        edges = np.cumsum([self.n_terms, k * counts[0], shape.n_foreign * counts[1]])
        terms, own, foreign, alpha = np.split(self.params, edges, axis=-1)
        own = own.reshape(*batch, k, counts[0], k).swapaxes(-3, -2)
        own = np.concatenate([np.broadcast_to(np.eye(k), (*batch, 1, k, k)), -own], axis=-3)
        foreign = foreign.reshape(*batch, k, counts[1], shape.n_foreign).swapaxes(-3, -2)
        deterministic = np.zeros((*batch, k, 2))
        deterministic[..., : self.n_terms] = terms
        if shape.rank is None:
            return own, foreign, deterministic
        long_run = alpha @ self.beta.mT
        deterministic[..., 1] = long_run[..., -1]
        return (
            vector.levels_form(-long_run[..., :k], own),
            vector.levels_form(long_run[..., k:-1], foreign),
            deterministic,
        )


def _factor(blocks: Sequence[Array]) -> tuple[Array, Mask]:
    """The Cholesky factor of these variables, and whether one is explained by the others."""
    moments = gram(np.concatenate(blocks, axis=-2))
    empty = (diagonal(moments) == 0).any(axis=-1)
    root, singular = checked_cholesky(moments, 1e-10)
    return root, singular | empty
