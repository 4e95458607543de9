"""Drawing panels from each entity's fitted error-correction model."""

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals
from panelmue.numerics.arrays import Array
from panelmue.numerics.johansen import ErrorCorrection, origin_of
from panelmue.numerics.spans import Spans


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
