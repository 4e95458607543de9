"""The pooled estimators of a pure AR(1), for a batch of panels at once."""

from dataclasses import dataclass

import numpy as np

from panelmue.distributions.curve import Curve
from panelmue.numerics.arrays import Array, Mask, autoregress, cross_products, entity_cross_products
from panelmue.numerics.covariance import Covariance, CovarianceModel
from panelmue.numerics.effects import Effects


def pooled_slope(moments: Array) -> Array:
    """The slope of y on its lag, from their cross-products (..., 2, 2)."""
    return moments[..., 0, 1] / moments[..., 0, 0]


@dataclass(frozen=True)
class GLSFit:
    """The last step of the iteration, and whether each panel's iteration had settled."""

    moments: Array
    covariance: Covariance
    converged: Mask
    iterations: int


@dataclass(frozen=True)
class MedianGLS:
    """Steps 1 to 4 of Phillips and Sul (2003), section 3.2; one step if `maxiter` is None."""

    effects: Effects
    model: CovarianceModel
    median: Curve
    maxiter: int | None
    tol: float

    def fit(self, z: Array) -> GLSFit:
        """Iterate on the lag and the value, (B, 2, N, T), with their effects removed."""
        own = entity_cross_products(z)
        rho = self.median.first_reaching(pooled_slope(own.sum(axis=1)))
        moments, converged = np.empty((len(z), 2, 2)), np.zeros(len(z), dtype=bool)
        active, state, iterations = np.arange(len(z)), None, 0
        while active.size and iterations < (self.maxiter or 1):
            iterations += 1
            errors = self.model.fit(
                z[:, 1] - rho[:, None, None] * z[:, 0], self.effects, self.tol, state
            )
            moments[active] = errors.covariance.gls_moments(z, self.effects, own)
            previous, rho = rho, self.median.first_reaching(pooled_slope(moments[active]))
            done = (np.abs(rho - previous) < self.tol) | (self.maxiter is None)
            converged[active], state = done & errors.converged, errors.state
            if done.any():
                active, z, own, rho = active[~done], z[~done], own[~done], rho[~done]
                state = None if state is None else state[~done]
        return GLSFit(moments, errors.covariance, converged, iterations)


@dataclass(frozen=True)
class Resample:
    """Draws of the uncorrected estimator under a fitted model: GLS, or else least squares."""

    effects: Effects
    covariance: Covariance
    gls: MedianGLS | None
    rho: float

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        shocks = self.covariance.draw(rng, reps, self.effects.rows.shape[1])
        shocks[..., 0] *= (1 - self.rho**2) ** -0.5 if self.rho < 1 else 0
        y = autoregress(shocks, self.rho)
        z = self.effects.remove(np.stack([np.roll(y, 1, axis=-1), y], axis=1))
        return pooled_slope(self.gls.fit(z).moments if self.gls else cross_products(z))
