"""Drawing panels from each entity's fitted error-correction model."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.inference.sieve import draw_periods
from panelmue.inference.vector_sieve import drift_share
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, times
from panelmue.numerics.johansen import CASES, ErrorCorrection, complement_weights, origin_of
from panelmue.numerics.spans import Spans


def without_spurious_drift(model: ErrorCorrection, spans: Spans) -> ErrorCorrection:
    """Shrink the part of the highest unrestricted term that drives the common trends."""
    outside, total = CASES[model.case]
    if outside < total or not outside:
        return model
    size, rank = model.alpha.shape[-2:]
    term, rows = model.short_run[..., outside - 1], spans.length - 1.0
    weighted = times(complement_weights(model.alpha, model.covariance), term)
    squares = np.vecdot(term, weighted) * (rows if outside == 1 else rows**3 / 12) / (size - rank)
    share = drift_share(squares.T, spans.periods)[..., None, None]
    excess = times(model.covariance, weighted) * (1 - share)
    short_run = model.short_run.copy()
    short_run[..., outside - 1] -= excess
    if outside == 2:
        # The trend turns about the middle of the sample.
        short_run[..., 0] += excess * rows[:, None] / 2
    return replace(model, short_run=short_run)


@dataclass(frozen=True)
class VECMBootstrap:
    """Draws panels (B, V, N, T) from the observed first values and whole periods of residuals.

    Attributes
    ----------
    forcing : (V, N, T) array
        The first values, and after them what the deterministic terms add.
    resid : (V, N, T - first) array
        Centred and packed.
    """

    coefficients: Array
    forcing: Array
    resid: Array
    spans: Spans

    @classmethod
    def build(
        cls, model: ErrorCorrection, resid: Array, z: Array, spans: Spans, lags: int
    ) -> "VECMBootstrap":
        """From packed levels (V, N, T) and residuals (N, V, T - 1); `lags` is the longest order."""
        forcing, first = z - origin_of(z, model.case), lags + 1
        forcing[..., first:] = model.forcing(z.shape[-1] - 1).swapaxes(-3, -2)[..., lags:]
        resid = spans.shortened(first).centred(resid.swapaxes(-3, -2)[..., lags:])
        return cls(model.coefficients()[..., : first * z.shape[-3]], forcing, resid, spans)

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        first = self.forcing.shape[-1] - self.resid.shape[-1]
        z = np.repeat(self.forcing[None], reps, axis=0)
        z[..., first:] += draw_periods(self.resid, self.spans.shortened(first), rng, reps)
        return self.spans.unpack(vector.simulate(z, self.coefficients, first))

    def one_each(self, rng: np.random.Generator) -> Array:
        """A panel from each model, where the arrays lead with an axis of separate fits."""
        first, z = self.forcing.shape[-1] - self.resid.shape[-1], self.forcing.copy()
        later = self.spans.shortened(first)
        z[..., first:] += np.concatenate([draw_periods(each, later, rng, 1) for each in self.resid])
        paths = vector.recurse(np.moveaxis(z, 1, -1)[..., None].copy(), self.coefficients, first)
        return self.spans.unpack(np.ascontiguousarray(np.moveaxis(paths[..., 0], -1, 1)))
