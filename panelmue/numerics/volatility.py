"""Smoothing squared residuals into a path of volatility."""

import numpy as np

from panelmue.numerics.arrays import Array, Integers


def volatility_kernel(gaps: Integers, length: int) -> Array:
    """Gaussian weights for periods this far apart, over a tenth of a sample of this length."""
    return np.exp(-0.5 * (gaps / (0.1 * length)) ** 2)
