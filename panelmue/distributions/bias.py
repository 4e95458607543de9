"""The large-N bias of pooled least squares in an AR(1) (Nickell 1981; Phillips and Sul 2007).

Both moments of the estimator are polynomials in rho, whose coefficients are the autocovariances
of the terms that were removed. This form holds for any rows and any terms, and does not cancel
near a unit root as the closed forms do.
"""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.polynomial import polyval
from scipy.fft import irfft, next_fast_len, rfft

from panelmue.distributions.design import representatives
from panelmue.numerics.arrays import Array
from panelmue.numerics.effects import Effects


@dataclass(frozen=True)
class BiasFunction:
    """Built from the sums along the diagonals 1, 2, ... of the projection that is removed."""

    diagonals: Array

    @classmethod
    def by_entity(cls, basis: Array) -> "BiasFunction":
        """One function for each entity of `basis` (N, k, T); they take one rho at a time."""
        periods = basis.shape[-1]
        size = next_fast_len(2 * periods)
        power = (np.abs(rfft(basis, size)) ** 2).sum(axis=1)
        return cls(irfft(power, size)[:, 1 : periods + 1].T)

    def pooled(self, weights: Array) -> "BiasFunction":
        """The function of a panel whose entities have these error variances."""
        return BiasFunction((self.diagonals * weights).sum(axis=1))

    def score(self, rho: float | Array) -> Array:
        """E y[-1]' M e, the numerator of the bias."""
        return -polyval(rho, self.diagonals)

    def bias(self, rho: float | Array) -> Array:
        """G or H: the score over E y[-1]' M y[-1]. M must remove an intercept or nothing."""
        if not self.diagonals.any():
            return np.zeros(np.shape(rho))
        tails = np.cumsum(self.diagonals[::-1], axis=0)[::-1]
        return (1 + rho) * self.score(rho) / (2 * polyval(rho, tails))


def score_variance_terms(rho: float, effects: Effects) -> tuple[float, float]:
    """What the lag's dependence on past errors adds to the variance of a recentred score.

    Under Gaussian errors of unit variance, with D = y[-1]' M y[-1], an entity's scores have

        Var(y[-1]' M e - bias * D) = factor * E D,
        Var(y[-1]' M e - c * e' M e) = E D + extra,

    where c makes the mean zero. Returns `factor` and `extra`, averaged over typical entities.
    """
    rho, totals = float(np.clip(rho, -0.999, 1)), []
    for entity in representatives(effects.counts[: len(effects.basis)], 12):
        time = np.flatnonzero(effects.rows[entity])
        basis, gap = effects.basis[entity][:, time], time[:, None] - time
        if not len(basis):
            return 1.0, 0.0
        powers = np.append(0, rho ** np.arange(gap.max()))
        shocks = powers[np.maximum(gap, 0)]  # Cov(y[-1], e)
        levels = -np.cumsum(powers)[np.abs(gap)] / (1 + rho)  # Var(y[-1]), up to a constant
        shocks, levels = (each - basis.T @ (basis @ each) for each in (shocks, levels))
        score, size = np.trace(shocks), np.trace(levels)
        own, mixed, square = (
            (left * right.T).sum()
            for left, right in ((shocks, shocks), (levels, shocks), (levels, levels))
        )
        variance = size + own - 4 * score / size * mixed + 2 * (score / size) ** 2 * square
        totals.append((variance, size, own - 2 * score**2 / effects.entity_dof[entity]))
    variance, size, extra = np.mean(totals, axis=0)
    return float(variance / size), float(extra)
