"""Sieves: samplers from an autoregression fitted to each entity's stationary series."""

from dataclasses import replace

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals, Scheme
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, Integers, Trend, diagonal, gram
from panelmue.numerics.lag_choice import Criterion, default_max_lags
from panelmue.numerics.lag_regression import LagRegression
from panelmue.numerics.replications import WORKSPACE, Task, chunks
from panelmue.numerics.spans import Spans

BURN_IN = 20
#: The roots of a sieve are held within this, so that its draws are stationary.
LARGEST_ROOT = 0.98
_PILOT = 25


def scalar_sieve(
    series: Array, spans: Spans, criterion: Criterion | None, integrate: bool, scheme: Scheme
) -> Sampler:
    """From packed series (N, T), free of deterministic terms; with `integrate`, from changes."""
    inner = spans.shortened(int(integrate))
    regression = LagRegression([series], [], [], [series], inner.length, inner.lags)
    coefficients, resid = regression.solve(regression.choose(criterion))
    lead = BURN_IN * bool(coefficients.any())
    return Sampler(
        coefficients=vector.shrink_roots(coefficients, LARGEST_ROOT),
        shocks=Residuals(inner.centred(resid[:, 0])[None, None], inner, scheme, lead),
        spans=spans,
        integrated=int(integrate),
    )


def drift_share(squared_ratios: Array, periods: int) -> Array:
    """The share of the estimated drifts that a bootstrap keeps.

    An estimated drift is large enough to change a null distribution even if the true one is zero.
    So drifts are kept only if their squared t-ratios, with the entities on the first axis, pass
    Schwarz's criterion on average; and then at the true ones' size in mean square.
    """
    mean = squared_ratios.mean(axis=0)
    return np.sqrt(1 - 1 / np.where(mean > np.log(periods), mean, 1))


def _autoregression(
    z: Array, spans: Spans, integrated: int, lags: Integers
) -> tuple[LagRegression, Array]:
    """The VAR in the centred changes of the first variables and levels of the rest; their means."""
    z, inner = np.moveaxis(z, -3, 0), spans.shortened()
    w = np.concatenate([spans.changes(z[:integrated]), z[integrated:, ..., 1:]])
    series = list(inner.centred(w))
    return LagRegression(series, [], [], series, inner.length, lags), w.sum(axis=-1) / inner.length


def vector_sieve(
    z: Array,
    spans: Spans,
    trend: Trend,
    integrated: int,
    criterion: Criterion = "bic",
    fewest: int = 0,
) -> Sampler:
    """From packed variables (V, N, T), of which the first are `integrated` and keep their drifts.

    The order is at least `fewest` where there is room, and goes in the sampler's spans.
    """
    room = (spans.length - 1) // (2 * len(z) + 2)
    inner = replace(spans.shortened(), lags=np.minimum(default_max_lags(spans.length), room))
    regression, drift = _autoregression(z, spans, integrated, inner.lags)
    lags = np.maximum(regression.choose(criterion), np.minimum(fewest, inner.lags))
    coefficients, resid = regression.solve(lags)
    coefficients = vector.shrink_roots(coefficients[..., : len(z) * lags.max()], LARGEST_ROOT)

    gain = np.linalg.inv(np.eye(len(z)) - vector.lag_matrices(coefficients).sum(axis=-3))
    variance = diagonal(gram(gain @ resid)) / inner.length[:, None] ** 2
    share = np.where(trend == "ct", 1, drift_share(drift.T**2 / variance, spans.periods))
    path = z[..., :1] + (share[:, None] * drift)[..., None] * np.arange(z.shape[-1])
    path[integrated:] = 0
    return Sampler(
        coefficients=coefficients,
        shocks=Residuals(inner.centred(resid.swapaxes(0, 1))[None], inner, lead=BURN_IN),
        spans=replace(spans, lags=lags),
        integrated=integrated,
        offset=path,
    )


def less_bias(sieve: Sampler, pilot: Task) -> Sampler:
    """Take off the mean error of the same VARs, refitted to a pilot run (Kilian 1998).

    `pilot` draws packed panels from this sieve, and estimates their stationary variables as the
    data's were. Fitted deviations die out faster than true ones.
    """
    rng, spans, mean = np.random.default_rng(0), sieve.spans, np.zeros_like(sieve.coefficients)
    for count in chunks(_PILOT, WORKSPACE * mean.shape[1] * len(spans) * (spans.length.max() - 1)):
        regression = _autoregression(pilot(rng, count), spans, sieve.integrated, spans.lags)[0]
        mean += regression.solve(regression.choose(None))[0].sum(axis=0) / _PILOT
    corrected = vector.shrink_roots(2 * sieve.coefficients - mean, LARGEST_ROOT)
    return replace(sieve, coefficients=corrected)
