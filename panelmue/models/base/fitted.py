"""Simulating panels from a fitted autoregression."""

from dataclasses import dataclass

import numpy as np

from panelmue.numerics.arrays import Array, Integers, sum_squares
from panelmue.numerics.autoregression import paths, stack_lags
from panelmue.numerics.covariance import Covariance
from panelmue.numerics.effects import Effects


def canonical_order(z: Array) -> Integers:
    """An order of the entities in `z` (p, N, T) that depends on neither labels nor units.

    Random numbers dealt in this order give the same result however the entities are named.
    """
    return np.argsort(np.vecdot(z[0], z[-1]) ** 2 / (sum_squares(z[0]) * sum_squares(z[-1])))


@dataclass(frozen=True)
class FittedModel:
    """Gaussian errors, coefficients (K,) or (N, K) in sum form, and regressors that stay fixed."""

    effects: Effects
    covariance: Covariance
    params: Array
    lags: int
    x: Array | None = None

    def shocks(self, rng: np.random.Generator, reps: int) -> Array:
        """Errors (reps, N, T)."""
        return self.covariance.draw(rng, reps, self.effects.rows.shape[1])

    def respond(self, shocks: Array) -> Array:
        """The regression (B, K + 1, N, T) that these errors give, with its effects removed."""
        y = shocks
        if self.x is not None and len(self.x):
            y = y + (self.params[..., self.lags :, None] * np.moveaxis(self.x, 0, 1)).sum(axis=-2)
        if self.lags:
            y = paths(y, self.params[..., : self.lags])
        return self.effects.remove(stack_lags(y, self.lags, self.x))

    def panels(self, rng: np.random.Generator, reps: int) -> Array:
        """Draw regressions."""
        return self.respond(self.shocks(rng, reps))
