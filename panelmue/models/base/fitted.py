"""Simulating panels from a fitted autoregression."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Gaussian
from panelmue.numerics.arrays import Array, Integers, sum_squares
from panelmue.numerics.autoregression import stack_lags, starting_map, stationary
from panelmue.numerics.covariance import Covariance
from panelmue.numerics.effects import Effects
from panelmue.numerics.spans import Spans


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

    @cached_property
    def sampler(self) -> Sampler:
        """Draws y, from its stationary distribution or, with a unit root, from zero."""
        (n_entities, periods), lags, forcing = self.effects.rows.shape, self.lags, None
        if self.x is not None and len(self.x):
            forcing = (self.params[..., lags:, None] * np.moveaxis(self.x, 0, 1)).sum(axis=-2)
        theta = np.atleast_2d(self.params[..., :lags])
        return Sampler(
            coefficients=(stationary(theta) if lags else theta)[:, None],
            shocks=Gaussian(self.covariance, periods),
            spans=Spans.even(n_entities, periods),
            forcing=forcing,
            given=lags,
            start=starting_map(theta) if lags else None,
        )

    def respond(self, shocks: Array) -> Array:
        """The regression (B, K + 1, N, T) that these shocks give, with its effects removed."""
        return self.effects.remove(stack_lags(self.series(shocks), self.lags, self.x))

    def series(self, shocks: Array) -> Array:
        """Its dependent variable (B, N, T), with the effects and the first values left in."""
        return self.sampler.respond(shocks)[:, 0]

    def panels(self, rng: np.random.Generator, reps: int) -> Array:
        """Draw regressions."""
        return self.respond(self.sampler.shocks(rng, reps))
