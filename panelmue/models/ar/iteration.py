"""The pooled estimators of a pure autoregression, for a batch of panels at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from panelmue.numerics.arrays import Array, Mask, entity_cross_products
from panelmue.numerics.covariance import Covariance, CovarianceModel
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import solve_moments
from panelmue.numerics.sur import entity_resid


def pooled_slope(moments: Array) -> Array:
    """The coefficient of the first regressor, from cross-products (..., p, p)."""
    return solve_moments(moments).params[..., 0]


@dataclass(frozen=True)
class GLSFit:
    """The last step of the iteration, and whether each panel's iteration had settled."""

    moments: Array
    covariance: Covariance
    converged: Mask
    iterations: int


@dataclass(frozen=True)
class MedianGLS:
    """Steps 1 to 4 of Phillips and Sul (2003), section 3.2; one step if `maxiter` is None.

    `correct` removes the bias from coefficients (B, K). `start` is a covariance near those to
    be found, as the data's is to those of its draws.
    """

    effects: Effects
    model: CovarianceModel
    correct: Callable[[Array], Array]
    maxiter: int | None
    tol: float
    start: Covariance | None = None

    def fit(self, z: Array) -> GLSFit:
        """Iterate on the lags and the value, (B, K + 1, N, T), with their effects removed."""
        own = entity_cross_products(z)
        moments, converged = own.sum(axis=1), np.zeros(len(z), dtype=bool)
        active, state, iterations = np.arange(len(z)), None, 0
        if self.start is not None:
            state = self.model.start_from(self.start, len(z))
            moments = self.start.gls_moments(z, self.effects, own) if self.maxiter else moments
        params = self.correct(solve_moments(moments).params)
        while active.size and iterations < (self.maxiter or 1):
            iterations += 1
            errors = self.model.fit(entity_resid(z, params[:, None]), self.effects, self.tol, state)
            moments[active] = errors.covariance.gls_moments(z, self.effects, own)
            previous, params = params, self.correct(solve_moments(moments[active]).params)
            done = (np.abs(params - previous).max(axis=1) < self.tol) | (self.maxiter is None)
            converged[active], state = done & errors.converged, errors.state
            if done.any():
                active, z, own, params = active[~done], z[~done], own[~done], params[~done]
                state = None if state is None else state[~done]
        return GLSFit(moments, errors.covariance, converged, iterations)

    def moments(self, z: Array) -> Array:
        """The GLS cross-products at which the iteration ends."""
        return self.fit(z).moments
