"""Roots of many increasing functions at once."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import elementwise

from panelmue.numerics.arrays import Array, ratio


def increasing_root(
    function: Callable[..., Array], guess: Array, scale: Array, args: tuple[Array, ...]
) -> Array:
    """Solve function(x, *args) = 0, where the function is close to (x - guess) / scale.

    A few secant steps settle nearly linear functions in half the evaluations of a bracketing
    method, which takes over wherever they do not.
    """
    root, active = guess.copy(), np.arange(len(guess))
    value, run = function(guess, *args), scale
    for _ in range(6):
        step = np.clip(-value * run, -2 * scale[active], 2 * scale[active])
        root[active] += step
        unsettled = np.abs(value) > 1e-6
        active, value, step = active[unsettled], value[unsettled], step[unsettled]
        if not active.size:
            return root
        previous, value = value, function(root[active], *(arg[active] for arg in args))
        run = ratio(step, value - previous)
        run = np.where(run > 0, run, scale[active])
    args, centre, width = tuple(arg[active] for arg in args), guess[active], scale[active]
    ends = elementwise.bracket_root(function, centre - width, centre + width, args=args, maxiter=80)
    tolerances = {"xatol": 1e-12, "xrtol": 1e-12, "fatol": 1e-8}
    found = elementwise.find_root(function, ends.bracket, args=args, tolerances=tolerances)
    if not found.success.all():
        raise ArithmeticError("No root was found: the target lies too far in the tail.")
    root[active] = found.x
    return root
