"""Array types and the smallest shared operations."""

from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.floating[Any]]
Mask = NDArray[np.bool_]
Integers = NDArray[np.integer[Any]]

Trend = Literal["n", "c", "ct"]
#: Number of deterministic terms that each entity gets.
N_TERMS: dict[str, int] = {"n": 0, "c": 1, "ct": 2}
#: With more terms than this, `less_product` is faster than taking them out one by one.
FEW_TERMS = 2
# With more lags than this, one sum over them all is faster than a step for each.
_FEW_LAGS = 2


def shift(values: Array, k: int = 1) -> Array:
    """The values `k` periods earlier (later if negative), NaN where there are none."""
    out = np.full(values.shape, np.nan)
    length = values.shape[-1]
    if 0 <= k < length:
        out[..., k:] = values[..., : length - k]
    elif -length < k < 0:
        out[..., :k] = values[..., -k:]
    return out


def sum_squares(values: Array) -> Array:
    """Sum of squares over time."""
    return np.vecdot(values, values)


def cross_products(z: Array) -> Array:
    """Pooled cross-products of stacked variables: (..., p, N, T) to (..., p, p)."""
    flat = z.reshape(*z.shape[:-2], -1)
    return np.vecdot(flat[..., :, None, :], flat[..., None, :, :])


def entity_cross_products(z: Array) -> Array:
    """Cross-products entity by entity: (..., p, N, T) to (..., N, p, p)."""
    by_entity = np.moveaxis(z, -3, -2)
    return np.vecdot(by_entity[..., :, None, :], by_entity[..., None, :, :])


def gram(z: Array) -> Array:
    """z z' for many small matrices (..., p, T).

    Left whole, NumPy would call the symmetric BLAS routine, which is far slower at this size.
    For the very smallest, any matrix product is slower than one dot product for each element.
    """
    if z.shape[-2] <= 3 and z.strides[-1] == z.itemsize:
        return np.vecdot(z[..., :, None, :], z[..., None, :, :])
    out = np.empty((*z.shape[:-1], z.shape[-2]))
    np.matmul(z[..., :-1, :], z.mT, out=out[..., :-1, :])
    out[..., -1, :-1], out[..., -1, -1] = out[..., :-1, -1], sum_squares(z[..., -1, :])
    return out


def less_product(z: Array, left: Array, right: Array) -> Array:
    """Series (..., N, T) less z left' right, with each entity's own matrices (N or 1, k, T)."""
    by_entity = z.reshape(-1, *z.shape[-2:]).swapaxes(0, 1)
    return z - (by_entity @ left.mT @ right).swapaxes(0, 1).reshape(*z.shape[:-2], -1, z.shape[-1])


def diagonal(matrices: Array) -> Array:
    """The diagonals (..., p) of matrices (..., p, p)."""
    return np.diagonal(matrices, axis1=-2, axis2=-1)


def times(matrix: Array, vector: Array) -> Array:
    """Products of small matrices (..., m, k) and vectors (..., k)."""
    return np.vecdot(matrix, vector[..., None, :])


def ratio(top: Array, bottom: Array | Integers) -> Array:
    """`top / bottom`, and zero where `bottom` is zero."""
    return top / np.where(bottom == 0, np.inf, bottom)


def period_means(values: Array, rows: Mask) -> Array:
    """Mean over the entities present in each period; `values` is zero elsewhere."""
    return ratio(values.sum(axis=-2, keepdims=True), rows.sum(axis=0))


def first_true(rows: Mask) -> Integers:
    """Position of each entity's first row."""
    return rows.argmax(axis=-1)


def last_true(rows: Mask) -> Integers:
    """Position of each entity's last row."""
    return rows.shape[-1] - 1 - rows[..., ::-1].argmax(axis=-1)


def longest_run(rows: Mask) -> Mask:
    """Keep each entity's longest unbroken stretch, and of equal ones the latest."""
    position = np.arange(rows.shape[-1])
    run = position - np.maximum.accumulate(np.where(rows, -1, position), axis=-1)
    length = run.max(axis=-1, keepdims=True)
    end = last_true(run == length)[..., None]
    return (position > end - length) & (position <= end)


def cumulate(changes: Array) -> Array:
    """Levels that start from zero and have these changes, so one period more."""
    levels = np.zeros((*changes.shape[:-1], changes.shape[-1] + 1))
    np.cumsum(changes, axis=-1, out=levels[..., 1:])
    return levels


def autoregress(shocks: Array, coefficients: Array, start: Array | None = None) -> Array:
    """Run an AR(p) whose `coefficients` (..., p) broadcast over the series.

    It starts from zero, unless `start` (..., m) gives the first values outright.
    """
    out = np.moveaxis(shocks, -1, 0).copy()
    weights, given = np.moveaxis(coefficients, -1, 0).copy(), 0
    if start is not None:
        given = start.shape[-1]
        out[:given] = np.moveaxis(start, -1, 0)
    order = len(weights)
    if order > _FEW_LAGS:
        oldest_first = np.array([np.broadcast_to(each, out.shape[1:]) for each in weights[::-1]])
        for t in range(max(given, 1), len(out)):
            past = out[max(t - order, 0) : t]
            out[t] += np.einsum("j...,j...->...", oldest_first[-len(past) :], past)
    else:
        for t in range(given, len(out)):
            for j in range(min(t, order)):
                out[t] += weights[j] * out[t - 1 - j]
    return np.ascontiguousarray(np.moveaxis(out, 0, -1))


def same_values(a: Array, b: Array) -> bool:
    """Whether two variables agree, up to rounding, wherever both exist."""
    both = ~np.isnan(a - b)
    return bool(both.any() and np.abs(a - b)[both].max() <= 1e-9 * np.ptp(a[both]))
