"""The sieve of a cointegrating regression, fitted again to each of its own draws."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, ratio, sum_squares
from panelmue.numerics.lag_regression import LagRegression
from panelmue.numerics.spans import Spans


@dataclass(frozen=True)
class Refit:
    """What `sieve` would make of a batch of panels, if its pilot run were to find the same.

    The sieve shrinks the entities' least-squares coefficients towards their mean, and corrects
    them. Here the share that it kept and the correction are read off its result for the data.

    Attributes
    ----------
    spans : Spans
        Those of the stationary series, with each entity's lags.
    units : (N, V, pV) array
        What makes the entities' coefficients comparable; zero at the lags that one lacks.
    share : (1, V, pV) array
    correction : (N, V, pV) array
    """

    spans: Spans
    units: Array
    share: Array | float = 1.0
    correction: Array | float = 0.0

    @classmethod
    def of(cls, sampler: Sampler, z: Array) -> "Refit":
        """From the packed regressors and deviations (V, N, T) behind this sampler."""
        target, size = sampler.coefficients, len(z)
        lags = vector.lag_matrices(target).any(axis=(-2, -1)).sum(axis=-1)
        spans, depth = replace(sampler.spans.shortened(), lags=lags), target.shape[-1] // size
        w = _stationary(z, spans)
        scale = np.sqrt(sum_squares(w)).T
        units = np.tile(ratio(scale[:, :, None], scale[:, None, :]), depth)
        plain = cls(spans, units * (np.arange(depth).repeat(size) < lags[:, None, None]))
        after, before = (
            plain._mean(plain._parts(each)[1] ** 2) for each in (target, plain._coefficients(w))
        )
        shrunk = replace(plain, share=np.sqrt(np.minimum(ratio(after, before), 1)))
        return replace(shrunk, correction=target - shrunk._coefficients(w))

    def __call__(self, z: Array) -> tuple[Array, Array]:
        """Coefficients (B, N, V, pV) and residuals (B, V, N, T - 1), for panels (B, V, N, T)."""
        w = _stationary(z, self.spans)
        coefficients, series = self._coefficients(w), w.swapaxes(1, 2)
        resid = series.copy()
        for lag, matrix in enumerate(np.moveaxis(vector.lag_matrices(coefficients), -3, 0), 1):
            resid[..., lag:] -= matrix @ series[..., :-lag]
        return coefficients, self.spans.centred(resid.swapaxes(1, 2) * self.spans.own_rows)

    def _coefficients(self, w: Array) -> Array:
        spans, series = self.spans, list(np.moveaxis(w, -3, 0))
        own = np.zeros((*w.shape[:-3], *self.units.shape))
        if spans.lags.any():
            regression = LagRegression(series, [], [], series, spans.length, spans.lags)
            found = regression.lag_coefficients(regression.choose(None))
            own[..., : found.shape[-1]] = found
        mean, gaps = self._parts(own)
        return (mean + self.share * gaps) * self.units + self.correction

    def _parts(self, coefficients: Array) -> tuple[Array, Array]:
        """In comparable units: the mean, and each entity's distance from it."""
        values = ratio(coefficients, self.units)
        mean = self._mean(values)
        return mean, values - mean

    def _mean(self, values: Array) -> Array:
        weights = (self.units > 0) * self.spans.length[:, None, None]
        return ratio((values * weights).sum(axis=-3, keepdims=True), weights.sum(axis=0))


def _stationary(z: Array, inner: Spans) -> Array:
    """The regressors' changes and the deviations, centred."""
    w = np.concatenate([np.diff(z[..., :-1, :, :]), z[..., -1:, :, 1:]], axis=-3)
    return inner.centred(w if inner.balanced else w * inner.own_rows)
