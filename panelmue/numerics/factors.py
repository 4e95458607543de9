"""Factor models of a residual covariance, fitted without forming the N x N matrix."""

from functools import partial
from typing import Literal

import numpy as np

from panelmue.numerics.arrays import Array, Mask, ratio, sum_squares
from panelmue.numerics.fixed_point import fixed_point

FactorMethod = Literal["moments", "ml"]

#: Smallest share of an entity's variance left idiosyncratic; at zero its GLS weight is infinite.
MIN_UNIQUENESS = 0.005
_MAX_CYCLES = 2000


def principal_components(x: Array, n_factors: int) -> tuple[Array, Array]:
    """Loadings (..., N, r) and orthonormal factors (..., r, T) of `x` (..., N, T)."""
    if x.shape[-2] < x.shape[-1]:
        vectors = np.linalg.eigh(x @ x.mT)[1][..., : -n_factors - 1 : -1]
        factors = vectors.mT @ x
        factors = ratio(factors, np.sqrt(sum_squares(factors))[..., None])
    else:
        factors = np.linalg.eigh(x.mT @ x)[1][..., : -n_factors - 1 : -1].mT
    return x @ factors.mT, factors


def fit_factors(
    u: Array,
    rows: Mask,
    n_factors: int,
    method: FactorMethod,
    tol: float,
    start: Array | None = None,
) -> tuple[Array, Mask]:
    """Fit a factor model to the correlations of standardized residuals `u` (B, N, T).

    Returns the loadings with each entity's idiosyncratic share as a last column,
    (B, N, r + 1), which also serves as `start`; and which replications converged.
    """
    if start is None:
        loadings = principal_components(u, n_factors)[0] / np.sqrt(rows.sum(axis=-1))[:, None]
        start = _with_uniqueness(loadings)
    present = (rows[:1] if (rows == rows[0]).all() else rows).astype(float)
    step = _moment_step if method == "moments" else _likelihood_step
    return fixed_point(partial(step, present=present), start, u, tol, _MAX_CYCLES)


def _with_uniqueness(loadings: Array) -> Array:
    """Append one less the communality, shrinking loadings that would leave too little."""
    common = sum_squares(loadings)[..., None]
    allowed = np.minimum(common, 1 - MIN_UNIQUENESS)
    return np.concatenate([loadings * np.sqrt(ratio(allowed, common)), 1 - allowed], axis=-1)


def _solve(matrix: Array, right: Array) -> Array:
    """Solve small systems (..., r, r) for vectors (..., r); one factor needs only a division."""
    if matrix.shape[-1] == 1:
        return right / matrix[..., 0]
    return np.vecdot(np.linalg.inv(matrix), right[..., None, :])


def _sum_present(weights: Array, matrices: Array) -> Array:
    """Weighted sums of matrices (B, n, r, r); weights with one column apply to all n."""
    if weights.shape[-1] == 1:
        matrices = matrices.sum(axis=1, keepdims=True)
    flat = matrices.reshape(*matrices.shape[:2], -1)
    return (weights @ flat).reshape(len(matrices), -1, *matrices.shape[2:])


def _moment_step(state: Array, u: Array, present: Array) -> Array:
    """One step towards the least-squares fit of Phillips and Sul (2003), equation (23).

    The step is the residual of their equation (24), damped: as printed, that iteration
    oscillates in the length of the loadings. Each pair of entities counts in proportion to
    the periods that it shares.
    """
    loadings, counts = state[..., :-1], present.sum(axis=-1)[:, None]
    outer = loadings[..., :, None] * loadings[..., None, :]
    gram = _sum_present(present / counts, _sum_present(present.T, outer))
    uniqueness = 1 - sum_squares(loadings)[..., None]
    implied = np.vecdot(gram, loadings[..., None, :]) + uniqueness * loadings
    slack = u @ (u.mT @ loadings) / counts - implied
    return _with_uniqueness(loadings + _solve(2 * gram + np.eye(gram.shape[-1]), slack))


def _likelihood_step(state: Array, u: Array, present: Array) -> Array:
    """One EM step towards the Gaussian likelihood fit of their Appendix C.

    The factors' own second moments are re-estimated and folded into the loadings (parameter
    expansion), which leaves the solution unchanged and speeds up strong factors.
    """
    loadings, counts = state[..., :-1], present.sum(axis=-1)[:, None]
    weighted = loadings / np.maximum(state[..., -1:], MIN_UNIQUENESS)
    precision = _sum_present(present.T, weighted[..., :, None] * loadings[..., None, :])
    posterior = np.linalg.inv(precision + np.eye(loadings.shape[-1]))
    scores = np.vecdot(posterior, (u.mT @ weighted)[..., None, :])
    second = posterior + scores[..., :, None] * scores[..., None, :]
    covariance = u @ scores / counts
    loadings = _solve(_sum_present(present / counts, second), covariance)
    uniqueness = np.maximum(1 - np.vecdot(loadings, covariance), MIN_UNIQUENESS)
    values, vectors = np.linalg.eigh(second[:, present.any(axis=0)].mean(axis=1))
    root = (vectors * np.sqrt(values)[:, None, :]) @ vectors.mT
    return np.concatenate([loadings @ root, uniqueness[..., None]], axis=-1)
