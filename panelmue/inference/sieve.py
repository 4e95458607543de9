"""The sieve: a sampler from an autoregression in each entity's stationary series.

A panel statistic adds up its entities' errors, so a small bias in their coefficients, or noise that
passes for differences between them, moves it by the root of N. Choosing each entity's order would
bias them towards zero. They all get a generous one, and a pilot run then measures the bias and the
noise, which are taken out.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import chdtri

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals, Scheme
from panelmue.numerics import vector
from panelmue.numerics.adf import polynomial
from panelmue.numerics.arrays import (
    N_TERMS,
    Array,
    Integers,
    Mask,
    Trend,
    diagonal,
    gram,
    ratio,
    sum_squares,
)
from panelmue.numerics.lag_choice import default_max_lags
from panelmue.numerics.lag_regression import LagRegression
from panelmue.numerics.replications import WORKSPACE, chunks
from panelmue.numerics.spans import Spans

#: The roots of a sieve are held within this, so that its draws are stationary.
LARGEST_ROOT = 0.98
#: The pilot draws this many values, but from 3 to 20 panels.
_PILOT_CELLS = 200_000


def drift_share(squared_ratios: Array, periods: int) -> Array:
    """The share of the estimated drifts that a bootstrap keeps.

    An estimated drift is large enough to change a null distribution even if the true one is zero.
    So drifts are kept only if their squared t-ratios, with the entities on the first axis, pass
    Schwarz's criterion on average; and then at the true ones' size in mean square.
    """
    mean = squared_ratios.mean(axis=0)
    return np.sqrt(1 - 1 / np.where(mean > np.log(periods), mean, 1))


@dataclass(frozen=True)
class _Series:
    """How packed variables (..., V, N, T), of which the first are integrated, are fitted."""

    spans: Spans
    trend: Trend
    integrated: int

    @property
    def inner(self) -> Spans:
        """Where the stationary series lie."""
        return self.spans.shortened(int(self.integrated > 0))

    def stationary(self, z: Array) -> Array:
        """The changes of the integrated variables and the levels of the rest, not yet centred."""
        if not self.integrated:
            return z
        changes = self.spans.changes(z[..., : self.integrated, :, :])
        return np.concatenate([changes, z[..., self.integrated :, :, 1:]], axis=-3)

    def coefficients(self, z: Array) -> Array:
        """Those (2, ..., N, V, pV) on the lags: under the null, and then beside the levels.

        The two differ only if a unit root in every variable is under test.
        """
        inner, series = self.inner, list(np.moveaxis(self.inner.centred(self.stationary(z)), -3, 0))
        fixed, levels = [], []
        if self.integrated == len(series):
            fixed = polynomial(max(N_TERMS[self.trend], 1), series[0].shape[-1])
            levels = list(np.moveaxis(self.spans.centred(z)[..., :-1], -3, 0))
        regression = LagRegression(series, fixed, levels, series, inner.length, inner.lags)
        return regression.lag_coefficients(regression.choose(None))

    def sampler(self, z: Array, coefficients: Array, scheme: Scheme) -> Sampler:
        """With the residuals that these coefficients leave, and the data's start and drifts."""
        inner, w, size = self.inner, self.stationary(z), len(z)
        resid = centred = inner.centred(w)
        for lag, matrix in enumerate(np.moveaxis(vector.lag_matrices(coefficients), -3, 0), 1):
            past = np.zeros_like(centred)
            past[..., lag:] = centred[..., :-lag]
            resid = resid - np.einsum("nab,bnt->ant", matrix, past)
        resid = inner.centred(resid * inner.own_rows)

        drift = w.sum(axis=-1) / inner.length
        if size > 1 and self.trend != "ct":
            gain = np.linalg.inv(np.eye(size) - vector.lag_matrices(coefficients).sum(axis=-3))
            variance = diagonal(gram(gain @ resid.swapaxes(0, 1))) / inner.length[:, None] ** 2
            drift *= drift_share(drift.T**2 / variance, self.spans.periods)[:, None]
        elif self.trend != "ct":
            drift[:] = 0
        path = z[..., :1] + drift[..., None] * np.arange(z.shape[-1])
        path[self.integrated :] = 0
        return Sampler(
            coefficients=coefficients,
            shocks=Residuals(resid[None], inner, scheme),
            spans=self.spans,
            integrated=self.integrated,
            offset=path,
        )


def sieve(
    z: Array,
    spans: Spans,
    trend: Trend,
    integrated: int,
    *,
    order: Integers | None = None,
    largest: float = LARGEST_ROOT,
    scheme: Scheme = "period signs",
    observe: Callable[[Array], Array] | None = None,
) -> Sampler:
    """Fit packed variables (V, N, T), of which the first are `integrated`.

    The others are free of deterministic terms. `observe` turns drawn panels into packed variables
    that were estimated as these were; `largest` limits the roots.
    """
    size = len(z)
    most = np.maximum(default_max_lags(spans.length) + 1, spans.lags) if order is None else order
    room = np.maximum(spans.length - 4 - size * (integrated == size), 0) // (2 * size + 1)
    series = _Series(replace(spans, lags=np.minimum(most, room)), trend, integrated)
    if not (depth := int(series.spans.lags.max())):
        return series.sampler(z, np.zeros((len(spans), size, 0)), scheme)

    # In units of each series' own spread, entities can be compared.
    scale = np.sqrt(sum_squares(series.inner.centred(series.stationary(z)))).T
    scale = np.where(scale > 0, scale, 1)
    units = np.tile(scale[:, :, None] / scale[:, None, :], depth)
    has = np.arange(depth).repeat(size) < series.spans.lags[:, None, None]
    weights = has * spans.length[:, None, None]

    def mean(values: Array) -> Array:
        return (values * weights).sum(axis=-3, keepdims=True) / weights.sum(axis=0)

    def dispersion(values: Array) -> Array:
        return mean((values - mean(values)) ** 2)

    def stable(values: Array) -> Array:
        return vector.shrink_roots(values * units, largest)

    own = series.coefficients(z) / units
    first = stable(mean(own[0]) + has * (own[0] - mean(own[0])) / 2)
    trial, observe = series.sampler(z, first, scheme), observe or spans.pack
    rng, count = np.random.default_rng(0), int(np.clip(_PILOT_CELLS // z.size, 3, 20))
    drawn = (observe(trial(rng, each)) for each in chunks(count, WORKSPACE * z.size))
    errors = (np.concatenate([series.coefficients(each) for each in drawn], axis=1) - first) / units

    # Bias and noise both fall as one over an entity's length.
    shortness = mean(spans.length[:, None, None] ** -1.0) ** -1 / spans.length[:, None, None]
    own, free = own - mean(errors.mean(axis=1)) * shortness
    noise = dispersion(errors[0]).mean(axis=0)
    real = np.maximum(dispersion(own) - noise, 0)
    share = has * np.sqrt(ratio(real, real + noise * shortness))
    common = mean(own) * (_needed(mean(free)[0], mean(errors[1])[:, 0]) if order is None else 1)
    return series.sampler(z, stable(common + share * (own - mean(own))), scheme)


def _needed(means: Array, errors: Array) -> Mask:
    """Which of the mean coefficients (V, pV) to keep, given a pilot's errors in them.

    They run to one lag past the last that is significant. Judged beside the levels, the lags of a
    stationary series are not: they would pass for a walk's dynamics, and cost the test its power.
    """
    size = len(means)
    variance = vector.lag_matrices(errors.var(axis=0, ddof=1)).mean(axis=0)
    wald = ratio(vector.lag_matrices(means) ** 2, variance).sum(axis=(1, 2))
    last = np.flatnonzero(np.append(True, wald > chdtri(size**2, 0.05)))[-1]
    return np.arange(len(wald)).repeat(size) <= last
