"""Drawing panels from each entity's fitted error-correction model."""

from dataclasses import replace

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals
from panelmue.inference.sieve import drift_share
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


def vecm_sampler(
    model: ErrorCorrection, resid: Array, z: Array, spans: Spans, lags: int
) -> Sampler:
    """From the observed first values, where `lags` is the longest order.

    The packed levels are (V, N, T) and the residuals (N, V, T - 1). With a leading axis of
    separate fits, the sampler draws one panel from each.
    """
    forcing, first = z - origin_of(z, model.case), lags + 1
    forcing[..., first:] = model.forcing(z.shape[-1] - 1).swapaxes(-3, -2)[..., lags:]
    later = spans.shortened(first)
    resid = later.centred(resid.swapaxes(-3, -2)[..., lags:])
    return Sampler(
        coefficients=model.coefficients()[..., : first * z.shape[-3]],
        shocks=Residuals(resid.reshape(-1, *resid.shape[-3:]), later),
        spans=spans,
        forcing=forcing,
        given=first,
    )
