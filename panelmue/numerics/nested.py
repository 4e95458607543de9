"""Regressions that differ in their leads and lags, and so in their rows; and the choice of one."""

from collections.abc import Sequence

import numpy as np

from panelmue.numerics.arrays import Array, Integers, Mask, diagonal, gram
from panelmue.numerics.lag_choice import MIN_DOF, Information, best_candidate
from panelmue.numerics.least_squares import cholesky

#: A variable is collinear with others if they leave less than this share of it.
COLLINEAR = 1e-9


def explained(root: Array, squares: Array) -> Mask:
    """Flag the variables that those before explain, from a Cholesky factor and sums of squares."""
    return diagonal(root) ** 2 < COLLINEAR * squares


def shifted(terms: Sequence[tuple[Array, int]], ends: Integers) -> tuple[Array, Mask]:
    """Packed series, each with its lag (negative for a lead), as variables (..., N, m, T).

    The second array (N or 1, m, T) says where they exist. The last series sets the shape.
    """
    *batch, periods = terms[-1][0].shape
    z = np.zeros((*batch, len(terms), periods))
    for i, (values, lag) in enumerate(terms):
        first, last = max(lag, 0), periods + min(lag, 0)
        if first < last:
            z[..., i, first:last] = values[..., first - lag : last - lag]
    ends = (ends if np.ptp(ends) else ends[:1])[:, None, None]
    time = np.arange(periods)
    source = time - np.array([lag for _, lag in terms])[:, None]
    return z, (source >= 0) & (source < ends) & (time < ends)


class Nested:
    """Regressions of the last variable in `z` (..., N, m, T) on sets of the others.

    `used` (C, m) lists the candidates. Each has the rows in which all its variables exist. A
    choice is an array (..., N) of positions in that list.
    """

    def __init__(self, z: Array, exists: Mask, used: Mask) -> None:
        self.z, self.used = z, used
        self._rows: Mask = np.stack([exists[:, each].all(axis=1) for each in used])
        core = np.asarray(self._rows.all(axis=0))
        loose = self._rows.any(axis=0) & ~core
        self._core, self._core_nobs = gram(z * core[:, None]), core.sum(axis=-1)
        # The few rows that only some candidates have.
        edge = np.argsort(~loose, axis=-1, kind="stable")[:, : loose.sum(axis=-1).max()]
        self._edge = np.take_along_axis(z, edge.reshape(*[1] * (z.ndim - 3), len(edge), 1, -1), -1)
        self._edge_rows = np.take_along_axis(self._rows & loose, edge[None], -1)
        self._entity = np.arange(len(core))

    def rows(self, choice: Integers) -> Mask:
        """The rows (..., N, T) of these candidates."""
        return self._rows[choice, self._entity]

    def nobs(self, choice: Integers) -> Integers:
        """Their number."""
        return self._rows.sum(axis=-1)[choice, self._entity]

    def dof(self, choice: Integers) -> Integers:
        """Rows less coefficients."""
        return self.nobs(choice) - self.used.sum(axis=-1)[choice] + 1

    def moments(self, choice: Integers) -> Array:
        """Cross-products (..., N, m, m); those of the variables left out are zero."""
        if len(self.used) == 1 and self.used.all():
            return self._core.copy()
        used = self.used[choice]
        moments = self._core + gram(self._edge * self._edge_rows[choice, self._entity, None])
        return moments * (used[..., :, None] & used[..., None, :])

    def choose(
        self,
        criterion: Information | None,
        allowed: Mask | bool = True,
        own_rows: bool = False,
        together: bool = False,
    ) -> Integers:
        """The best of the candidates that each entity is `allowed` (C, N) and has room for.

        They are scored on the rows that all share or, with `own_rows`, each on its own, which
        makes the choice depend on the units. With `together`, all entities get the same one. A
        candidate whose regressors are collinear on its own rows is passed over, unless it is the
        first.
        """
        shape, sizes = self.z.shape[:-2], self.used.sum(axis=-1) - 1
        allowed = np.broadcast_to(allowed, (len(sizes), shape[-1]))
        first = allowed.argmax(axis=0)
        if criterion is None or len(sizes) == 1:
            return np.broadcast_to(first, shape)
        loss = np.empty((*shape, len(sizes)))
        counts, fits = np.empty(loss.shape[-2:]), np.empty(loss.shape, dtype=bool)
        for c, used in enumerate(self.used):
            at, nobs = np.flatnonzero(used), self._core_nobs
            moments = self._core[..., at[:, None], at]
            if own_rows:
                moments += gram(self._edge[..., at, :] * self._edge_rows[c, :, None])
                nobs = self._rows[c].sum(axis=-1)
            room = (allowed[c] & (nobs - sizes[c] >= MIN_DOF)) | (first == c)
            moments[..., ~room, :, :] = 0
            squares, root = diagonal(moments).copy(), cholesky(moments)
            variance = root[..., -1, -1] ** 2 / nobs
            loss[..., c] = nobs * (np.log(2 * np.pi * variance) + 1)
            counts[:, c], fits[..., c] = nobs, room
            if (chosen := _doubtful(root, squares) & room & (first != c)).any():
                fits[..., c] &= ~self._singular(c, chosen)
        best = best_candidate(criterion, loss, sizes, counts, fits, together=together)
        return np.broadcast_to(best, shape)

    def regular(self) -> Mask:
        """Which candidates (C, ..., N) `choose` would not pass over as collinear."""
        moments = self._core.copy()
        squares = diagonal(moments).copy()
        chosen = _doubtful(cholesky(moments), squares)
        return np.stack([~self._singular(c, chosen & (c > 0)) for c in range(len(self.used))])

    def _singular(self, candidate: int, chosen: Mask) -> Mask:
        """Which of the `chosen` (..., N) regressions are collinear on this candidate's own rows.

        An empty variable does no harm, unless every candidate has it and these rows leave it out.
        """
        at, flags = np.flatnonzero(self.used[candidate])[:-1], chosen.copy()
        z = self.z[chosen][:, at]
        rows = np.broadcast_to(self._rows[candidate], (*chosen.shape, z.shape[-1]))[chosen]
        moments = (z * rows[:, None]) @ z.mT
        squares = diagonal(moments).copy()
        lost = (squares == 0) & z.any(axis=-1) & self.used[:, at].all(axis=0)
        flags[chosen] = (explained(cholesky(moments), squares) | lost).any(axis=-1)
        return flags


def _doubtful(root: Array, squares: Array) -> Mask:
    """Whether the regressors are collinear on the shared rows; if not, more cannot make them so."""
    return np.asarray((explained(root, squares) | (squares == 0))[..., :-1].any(axis=-1))
