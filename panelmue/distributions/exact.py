"""The exact law of the pooled AR(1) estimator (Phillips and Sul 2003, section 3.1)."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from panelmue.distributions.curve import Curve
from panelmue.distributions.design import Design
from panelmue.numerics.ar_form import ARForm, Complex
from panelmue.numerics.arrays import Array, Integers
from panelmue.numerics.imhof import LogCharacteristic, mean_and_spread, probability_nonpositive
from panelmue.numerics.roots import increasing_root

# Closer to one than this, a stationary start loses more digits than a unit root differs by.
_UNIT_ROOT = 1 - 1e-8
_BLOCK = 256
#: Tail probabilities below this are lost in the rounding error of the distribution function.
SMALLEST_TAIL = 1e-9


@dataclass(frozen=True)
class ExactLaw:
    """Distribution of least squares, or of GLS with known covariance, under Gaussian errors."""

    design: Design

    def cdf(self, x: Array, rho: Array) -> Array:
        """P(estimate <= x), for one-dimensional arrays of equal length."""
        blocks = [slice(start, start + _BLOCK) for start in range(0, len(x), _BLOCK)]
        parts = [probability_nonpositive(*self._form(x[part], rho[part])) for part in blocks]
        return np.concatenate([np.empty(0), *parts])

    def quantile(self, p: Array, rho: Array) -> Array:
        """The inverse of `cdf` in x, found on the probit scale, where it is nearly linear."""

        def excess(x: Array, rho: Array, target: Array) -> Array:
            probability = self.cdf(x.ravel(), rho.ravel()).reshape(x.shape)
            return ndtri(np.clip(probability, 1e-12, 1 - 1e-12)) - target

        target = ndtri(p)
        centre, spread = self._normal_approximation(rho)
        return increasing_root(excess, centre + target * spread, spread, (rho, target))

    def curve(self, p: float) -> Curve:
        """The p-quantile as a function of rho."""
        return _quantile_curve(self, p)

    def tails(self, x: float, rho: float) -> tuple[float, float]:
        """P(estimate <= x) and P(estimate >= x)."""
        below = float(x >= -1) if rho == -1 else float(self.cdf(np.array([x]), np.array([rho]))[0])
        return below, 1 - below

    def _normal_approximation(self, rho: Array) -> tuple[Array, Array]:
        """Rough centre and spread of the estimate; the mean of the form is linear in x."""
        mean, spread = mean_and_spread(*self._form(rho, rho))
        slope = mean - mean_and_spread(*self._form(rho + 1, rho))[0]
        return rho + mean / slope, spread / slope

    def _form(self, x: Array, rho: Array) -> tuple[LogCharacteristic, Array]:
        """The characteristic function of the panel's quadratic form, and its rough spread."""
        design = self.design
        rho = np.where(rho > _UNIT_ROOT, 1.0, np.maximum(rho, -_UNIT_ROOT))

        def log_cf(chosen: Integers, u: Array) -> Complex:
            form = ARForm(u, x[chosen, None], rho[chosen, None], design.n_terms)
            total = np.zeros(u.shape, dtype=complex)
            for pattern, count in zip(design.patterns, design.counts, strict=True):
                total += count * form.log_characteristic(pattern)
            return total

        memory = 1 / np.maximum(1 - np.abs(rho), 1 / design.span)
        bounded = (rho == 1) | ((rho > 0) & (design.n_terms > 0))
        variance = np.where(bounded, memory, 1 / np.maximum(1 - rho**2, 1e-300))
        return log_cf, np.sqrt(design.n_rows * variance * (1 + (x - rho) ** 2 * variance * memory))


@lru_cache(maxsize=64)
def _quantile_curve(law: ExactLaw, p: float) -> Curve:
    """Tabulate a quantile function.

    As a stationary start grows without bound the estimate collapses onto rho. That happens at
    minus one, and at one if there is no intercept.
    """
    no_intercept = law.design.trend == "n"
    if min(p, 1 - p) < SMALLEST_TAIL:
        raise ValueError(f"Tail probabilities below {SMALLEST_TAIL:g} cannot be computed.")

    def quantiles(rho: Array) -> Array:
        values, inner = rho.copy(), slice(1, -1 if no_intercept else None)
        values[inner] = law.quantile(np.full(len(rho), p)[inner], rho[inner])
        return values

    curve = Curve.tabulate(quantiles, law.design.span)
    if no_intercept and p < 0.5:
        # An interval reaches one when the law of a random walk from zero does not reject it.
        curve.values[-1] = law.quantile(np.array([p]), np.ones(1))[0]
    return curve
