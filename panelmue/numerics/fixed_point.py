"""An accelerated fixed-point iteration for a batch of independent problems."""

from collections.abc import Callable

import numpy as np

from panelmue.numerics.arrays import Array, Mask, ratio


def fixed_point(
    step: Callable[[Array, Array], Array], start: Array, data: Array, tol: float, maxiter: int
) -> tuple[Array, Mask]:
    """Solve x = step(x, data) for each replication, and say which ones settled.

    Two plain steps are extrapolated as in Varadhan and Roland's SQUAREM. The longest
    extrapolation allowed doubles each time it binds, and is cut back when a cycle leaves the
    problem much further from rest.
    """
    result, settled = start.copy(), np.zeros(len(start), dtype=bool)
    active, x = np.arange(len(start)), start
    axes = tuple(range(1, start.ndim))
    limit = np.full((len(start),) + (1,) * len(axes), 2.0)
    previous = np.full(limit.shape, np.inf)
    for _ in range(maxiter):
        once = step(x, data)
        twice = step(once, data)
        result[active] = twice
        done = np.abs(twice - once).max(axis=axes) < tol
        settled[active] = done
        if done.all():
            break
        move, bend = once - x, twice - 2 * once + x
        size = np.sqrt((move**2).sum(axis=axes, keepdims=True))
        limit = np.where(size > 2 * previous, np.maximum(limit / 4, 1), limit)
        reach = np.clip(ratio(size, np.sqrt((bend**2).sum(axis=axes, keepdims=True))), 1, limit)
        limit, previous = np.where(reach == limit, 2 * limit, limit), size
        x = x + 2 * reach * move + reach**2 * bend
        if done.any():
            active, x, data, limit, previous = (
                item[~done] for item in (active, x, data, limit, previous)
            )
        x = step(x, data)
    return result, settled
