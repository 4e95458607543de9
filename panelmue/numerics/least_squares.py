"""Least squares from cross-products, with the dependent variable last."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from panelmue.numerics.arrays import Array, Integers, Mask, diagonal, ratio

CovType = Literal["nonrobust", "robust", "cluster"]


def scaled_inverse(gram: Array) -> Array:
    """Invert cross-product matrices (..., k, k) whatever the units of their variables."""
    if gram.shape[-1] == 1 and (gram > 0).all():
        return 1 / gram
    scale = np.sqrt(diagonal(gram))
    outer = scale[..., :, None] * scale[..., None, :]
    return np.linalg.inv(gram / outer) / outer


@dataclass(frozen=True)
class LeastSquares:
    """Coefficients (..., k), inverse cross-products (..., k, k) and residual sum of squares."""

    params: Array
    inverse: Array
    rss: Array


def solve_moments(moments: Array) -> LeastSquares:
    """Regress the last variable on the others, given their cross-products (..., p, p)."""
    inverse = scaled_inverse(moments[..., :-1, :-1])
    right = moments[..., :-1, -1]
    params = np.vecdot(inverse, right[..., None, :])
    return LeastSquares(params, inverse, moments[..., -1, -1] - np.vecdot(params, right))


def cholesky(moments: Array) -> Array:
    """Lower factors. An empty variable counts as a unit one, and a collinear one gets a ridge."""
    size = np.arange(moments.shape[-1])
    moments[..., size, size] = np.where(diagonal(moments) > 0, diagonal(moments), 1)
    try:
        return np.linalg.cholesky(moments)
    except np.linalg.LinAlgError:
        moments[..., size, size] *= 1 + 1e-11
        return np.linalg.cholesky(moments)


def checked_cholesky(moments: Array, tolerance: float) -> tuple[Array, Mask]:
    """Those factors, and whether the earlier variables leave less than this share of some one."""
    squares = diagonal(moments).copy()
    root = cholesky(moments)
    return root, np.asarray((diagonal(root) ** 2 < tolerance * squares).any(axis=-1))


def back_solve(root: Array, size: int) -> Array:
    """Coefficients (..., q, size) of the last q variables on the first, from a Cholesky factor."""
    return np.linalg.solve(root[..., :size, :size].mT, root[..., size:, :size].mT).mT


def log_det(matrices: Array) -> Array:
    """Log determinants of positive definite matrices."""
    return np.linalg.slogdet(matrices)[1] if matrices.shape[-1] > 1 else np.log(matrices[..., 0, 0])


def dependent_columns(moments: Array, tolerance: float = 1e-12) -> Mask:
    """Flag each variable that those before it explain, given cross-products (..., p, p)."""
    scale = np.sqrt(diagonal(moments))
    rest = ratio(moments, scale[..., :, None] * scale[..., None, :])
    flags = np.zeros(moments.shape[:-1], dtype=bool)
    for j in range(moments.shape[-1]):
        pivot = rest[..., j, j]
        flags[..., j] = pivot <= tolerance
        weight = 1 / np.where(flags[..., j], np.inf, pivot)
        rest = rest - weight[..., None, None] * rest[..., :, j, None] * rest[..., None, j, :]
    return flags


def centre_on_intercept(z: Array, rows: Mask) -> tuple[Array, Array]:
    """Variables (p, N, T) whose first is a constant, with the others about their means; and those.

    Cross-products of variables far from zero would otherwise lose their digits.
    """
    means = z.sum(axis=(1, 2)) / rows.sum()
    means[0] = 0
    return z - means[:, None, None] * rows, means


def cluster_covariance(scores: Array) -> Array:
    """Covariance of the sum of independent terms (..., G, k) with a common mean."""
    groups, centred = scores.shape[-2], scores - scores.mean(axis=-2, keepdims=True)
    return centred.mT @ centred * groups / (groups - 1)


def mean_and_covariance(params: Array) -> tuple[Array, Array]:
    """The mean of coefficients (..., N, K) by entity, and its covariance from their dispersion."""
    return params.mean(axis=-2), cluster_covariance(params) / params.shape[-2] ** 2


def residual_moments(own: Array, params: Array) -> tuple[Array, Array]:
    """X'e (N, k) and e'e (N,) for each entity, from its cross-products (N, p, p)."""
    weights = np.append(-params, 1.0)
    products = own @ weights
    return products[:, :-1], products @ weights


def error_variances(rss: Array, entity_dof: Integers, df_resid: int, pooled: bool) -> Array:
    """Each entity's error variance, or the pooled one repeated."""
    if pooled:
        return np.full(len(rss), rss.sum() / df_resid)
    return rss / entity_dof * entity_dof.sum() / df_resid


def score_covariance(
    own: Array, params: Array, cov_type: CovType, entity_dof: Integers, df_resid: int
) -> Array:
    """Covariance of X'e: with one error variance, one for each entity, or entity clusters."""
    scores, rss = residual_moments(own, params)
    if cov_type == "cluster":
        return cluster_covariance(scores)
    variances = error_variances(rss, entity_dof, df_resid, cov_type == "nonrobust")
    return np.tensordot(variances, own[:, :-1, :-1], axes=1)


def triangular_inverse(root: Array) -> Array:
    """The inverses of many small lower triangular matrices, faster than one by one."""
    root = np.moveaxis(root, (-2, -1), (0, 1)).copy()
    inverse = np.zeros_like(root)
    for j in range(len(root)):
        inverse[j, j] = 1 / root[j, j]
        inverse[j, :j] = -(root[j, :j, None] * inverse[:j, :j]).sum(axis=0) * inverse[j, j]
    return np.ascontiguousarray(np.moveaxis(inverse, (0, 1), (-2, -1)))
