"""Kernel estimates of long-run variances."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from panelmue.numerics.arrays import Array, Integers, ratio, sum_squares

Kernel = Literal["bartlett", "parzen", "qs"]
#: A number of lags, or "andrews" for his AR(1) plug-in rule, entity by entity.
Bandwidth = float | Literal["andrews"]

#: The constant and the order of each kernel in Andrews (1991), equation (6.2).
_PLUG_IN = {"bartlett": (1.1447, 1), "parzen": (2.6614, 2), "qs": (1.3221, 2)}


def kernel_weights(kernel: Kernel, bandwidth: Array, periods: int) -> Array:
    """Weights (..., L) of lags 1 to L, past which all are zero.

    The Bartlett and Parzen windows reach zero at lag ``bandwidth + 1``.
    """
    width = np.asarray(bandwidth, dtype=float)[..., None]
    if kernel == "qs":
        x = 6 * np.pi / 5 * np.arange(1, periods if width.any() else 1) / np.maximum(width, 1e-9)
        return 3 * (np.sin(x) / x - np.cos(x)) / x**2
    x = np.minimum(np.arange(1, min(int(np.ceil(width.max())) + 1, periods)) / (width + 1), 1)
    if kernel == "bartlett":
        return 1 - x
    return np.where(x <= 0.5, 1 - 6 * x**2 * (1 - x), 2 * (1 - x) ** 3)


def lagged_products(u: Array, count: int) -> Array:
    """Sums of u[t] u[t - j] for j from 1 to `count`."""
    if count > 24:
        size = next_fast_len(u.shape[-1] + count)
        spectrum = rfft(u, size)
        return irfft(spectrum.real**2 + spectrum.imag**2, size)[..., 1 : count + 1]
    products = np.empty((*u.shape[:-1], count))
    for j in range(1, count + 1):
        products[..., j - 1] = np.vecdot(u[..., j:], u[..., :-j])
    return products


def first_autocorrelation(u: Array) -> Array:
    """The lag-one autocorrelation about zero."""
    return ratio(np.vecdot(u[..., 1:], u[..., :-1]), sum_squares(u))


@dataclass(frozen=True)
class LongRun:
    """How a long-run variance is estimated.

    With `prewhiten`, an AR(1) is taken out first and put back afterwards. Its root is held
    below 1 - 1 / sqrt(T), so that a stationarity test keeps its power (Sul, Phillips and Choi).
    """

    kernel: Kernel = "bartlett"
    bandwidth: Bandwidth | None = None
    prewhiten: bool = False

    def settings(self) -> dict[str, object]:
        """The options that a summary shows."""
        facts: dict[str, object] = {"Kernel": self.kernel + ", prewhitened" * self.prewhiten}
        return facts if self.bandwidth is None else facts | {"Bandwidth": self.bandwidth}

    def variance(self, u: Array, nobs: Integers, default: Array | Integers) -> Array:
        """For series (..., T) that are zero after their `nobs` values; `default` is a bandwidth."""
        scale: Array | float = 1.0
        if self.prewhiten:
            root = np.minimum(first_autocorrelation(u), 1 - nobs**-0.5)
            inside = np.arange(1, u.shape[-1]) < nobs[..., None]
            u = (u[..., 1:] - root[..., None] * u[..., :-1]) * inside
            scale, nobs = (1 - root) ** -2, nobs - 1
        weights = kernel_weights(self.kernel, self.width(u, nobs, default), u.shape[-1])
        total = sum_squares(u) + 2 * np.vecdot(lagged_products(u, weights.shape[-1]), weights)
        return scale * total / nobs

    def width(self, u: Array, nobs: Integers, default: Array | Integers) -> Array:
        """The bandwidth for each series."""
        if self.bandwidth != "andrews":
            chosen = np.asarray(default if self.bandwidth is None else self.bandwidth, dtype=float)
            return chosen if np.ptp(chosen) else chosen.ravel()[0]
        rho, (constant, order) = (
            np.clip(first_autocorrelation(u), -0.97, 0.97),
            _PLUG_IN[self.kernel],
        )
        alpha = 4 * rho**2 / ((1 - rho) * (1 + rho if order == 1 else 1 - rho)) ** 2
        width = constant * (alpha * nobs) ** (1 / (2 * order + 1))
        return np.clip(width - (self.kernel != "qs"), 0, nobs - 1)


def long_run_sums(u: Array, kernel: Kernel, bandwidth: float) -> Array:
    """Kernel-weighted sums (..., K, K) of the products of series (..., K, T) at all lags."""
    total = u @ u.mT
    for j, weight in enumerate(kernel_weights(kernel, np.array(bandwidth), u.shape[-1]), 1):
        product = weight * u[..., j:] @ u[..., :-j].mT
        total += product + product.mT
    return total
