"""Borrowing strength across entities for the coefficients of their autoregressions.

Each entity's coefficients are taken to scatter about a common mean. A pilot run measures the bias
of their estimates, and how much of their scatter is noise; what is left is kept.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import chdtri

from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, Integers, Mask, diagonal, ratio


@dataclass(frozen=True)
class LagFits:
    """Coefficients (..., N, V, pV), their covariance by equation, and those beside the levels."""

    own: Array
    cov: Array
    free: Array


@dataclass(frozen=True)
class Pool:
    """Entities with these orders and lengths, compared in units of their series' `scale` (N, V)."""

    scale: Array
    lags: Integers
    length: Integers

    def standardized(self, own: Array, cov: Array, free: Array) -> LagFits:
        """Fits in those units. A lag that an entity has no room for is as good as unknown."""
        units = self._units
        cov = cov / (units[..., :, None] * units[..., None, :])
        return LagFits(
            own / units, cov + 1e6 * np.eye(cov.shape[-1]) * ~self._has[..., None], free / units
        )

    def restored(self, coefficients: Array) -> Array:
        """Coefficients in the data's units, less any last lags that are zero throughout."""
        size = self.scale.shape[1]
        order = np.flatnonzero(coefficients.any(axis=(0, 1))).max(initial=0) // size + 1
        return (coefficients * self._units)[..., : order * size]

    def rough(self, found: LagFits) -> Array:
        """Coefficients for the pilot: the noise is taken to be what least squares says."""
        return self._mean(found.own) + self._deviations(
            found.own, found.cov, np.ones(1), np.zeros(1)
        )

    def refined(self, found: LagFits, pilot: Iterable[LagFits], truth: Array, trim: bool) -> Array:
        """Coefficients free of the bias and noise that a pilot, drawn at `truth`, has shown."""
        missing = self._units.shape[-1] - truth.shape[-1]
        truth = np.pad(truth, ((0, 0), (0, 0), (0, missing))) / self._units
        parts = [(fits.own - truth, diagonal(fits.cov).copy(), fits.free - truth) for fits in pilot]
        errors, variances, free = map(np.concatenate, zip(*parts, strict=True))
        free_errors = self._mean(free)[:, 0]
        # The bias falls as one over an entity's length.
        shortness = 1 / self.length[:, None, None]
        own = found.own - self._mean(errors.mean(axis=0)) * shortness / self._mean(shortness)
        beside = self._mean(found.free) - free_errors.mean(axis=0)
        # Without the levels, a cointegrated system's lags would carry its adjustment into the null.
        common = beside if self.scale.shape[1] > 1 else self._mean(own)
        if trim:
            common = common * _needed(beside[0], free_errors)
        noise = self._scatter(errors, variances)
        return common + self._deviations(own, found.cov, noise.mean(axis=0), noise.std(axis=0))

    @cached_property
    def _units(self) -> Array:
        return np.tile(self.scale[:, :, None] / self.scale[:, None, :], self.lags.max())

    @cached_property
    def _has(self) -> Mask:
        return np.arange(self.lags.max()).repeat(self.scale.shape[1]) < self.lags[:, None, None]

    def _mean(self, values: Array) -> Array:
        weights = self._has * self.length[:, None, None]
        return (values * weights).sum(axis=-3, keepdims=True) / weights.sum(axis=0)

    def _scatter(self, values: Array, variances: Array) -> Array:
        """The mean squared t-ratio of the entities' deviations from their mean."""
        return self._mean((values - self._mean(values)) ** 2 / variances)

    def _deviations(self, own: Array, cov: Array, noise: Array, doubt: Array) -> Array:
        """What is real in the deviations, where noise alone gives a scatter of `noise`.

        Only coefficients whose scatter clearly exceeds that differ at all, and they get their
        posterior means.
        """
        excess = self._scatter(own, diagonal(cov)) - noise
        clear = excess > 2 * np.maximum(doubt, noise * np.sqrt(2 / len(own))) + 1e-9
        real = clear * excess / self._mean(1 / diagonal(cov))
        spread = np.sqrt(noise * np.ones_like(real))
        total = cov * spread[..., :, None] * spread[..., None, :] + (real + 1e-12)[
            ..., None
        ] * np.eye(own.shape[-1])
        gaps = (
            real * np.linalg.solve(total, (self._has * (own - self._mean(own)))[..., None])[..., 0]
        )
        return gaps - self._mean(gaps)


def _needed(means: Array, errors: Array) -> Mask:
    """Which of the mean coefficients (V, pV) to keep, given a pilot's errors in them.

    They run to one lag past the last that is significant. Judged beside the levels, the lags of a
    stationary series are not: they would pass for a walk's dynamics, and cost the test its power.
    """
    size = len(means)
    variance = vector.lag_matrices(errors.var(axis=0, ddof=1)).mean(axis=0)
    wald = ratio(vector.lag_matrices(means) ** 2, variance).sum(axis=(1, 2))
    last = np.flatnonzero(np.append(True, wald > chdtri(size**2, 0.05)))[-1]
    return np.arange(len(wald)).repeat(size) <= last
