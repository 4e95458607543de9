"""The one way to draw panels from a fitted model."""

from dataclasses import dataclass

import numpy as np

from panelmue.inference.shocks import Shocks
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, times
from panelmue.numerics.spans import Spans


@dataclass(frozen=True, kw_only=True)
class Sampler:
    """Draws panels (B, V, N, T) from an autoregression in each entity's V variables.

    The shocks fill the last periods; any that come before the first period are a burn-in.

    Attributes
    ----------
    coefficients : (N or 1, V, pV) array
        Or (B, N, V, pV), for one draw from each of B fits.
    spans : Spans
        Where the series lie. They are built packed, and then moved there.
    forcing : array
        What is added to the shocks: deterministic terms and the effect of regressors.
    given : int
        How many first periods are `forcing` and shocks alone, with no dynamics.
    start : (N or 1, given, given) array, optional
        What turns those periods into the first values of a single variable.
    integrated : int
        How many of the variables are then cumulated from zero.
    offset : array
        What is then added to the paths.
    mixing : (N, V, V) array, optional
        What turns those, last, into the panel's variables.
    """

    coefficients: Array
    shocks: Shocks
    spans: Spans
    forcing: Array | None = None
    given: int = 1
    start: Array | None = None
    integrated: int = 0
    offset: Array | None = None
    mixing: Array | None = None

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        return self.respond(self.shocks(rng, reps))

    def respond(self, shocks: Array) -> Array:
        """The panels that these shocks give."""
        periods = int(self.spans.length.max())
        z = np.zeros((*shocks.shape[:-1], max(shocks.shape[-1], periods)))
        z[..., -shocks.shape[-1] :] = shocks
        if self.forcing is not None:
            z += self.forcing
        if self.start is not None:
            z[..., : self.given] = times(self.start, z[..., : self.given])
        z = np.ascontiguousarray(vector.simulate(z, self.coefficients, self.given)[..., -periods:])
        walks = z[:, : self.integrated]
        walks[..., 0] = 0
        np.cumsum(walks, axis=-1, out=walks)
        if self.offset is not None:
            z += self.offset
        if self.mixing is not None:
            z = np.ascontiguousarray((self.mixing @ z.swapaxes(1, 2)).swapaxes(1, 2))
        return self.spans.unpack(z)
