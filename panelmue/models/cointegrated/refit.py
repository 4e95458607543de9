"""A cointegrating regression's sieve, fitted again to its own draws."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.inference.sieve import LARGEST_ROOT
from panelmue.numerics import vector
from panelmue.numerics.arrays import Array, Integers, Mask, ratio, sum_squares
from panelmue.numerics.lag_regression import LagRegression
from panelmue.numerics.least_squares import back_solve, cholesky
from panelmue.numerics.spans import Spans

_SQUARINGS = 6


@dataclass(frozen=True)
class Refit:
    """What `sieve` would make of a batch of panels, if its pilot run were to find the same.

    The sieve shrinks the entities' least-squares coefficients towards their mean, and corrects
    them. Here the share that it kept and the correction are read off its result for the data.
    Drifts are estimated again where it kept them.

    Attributes
    ----------
    sampler : Sampler
        That result.
    spans : Spans
        Those of the stationary series, with each entity's lags.
    units : (N, V, pV) array
        What makes the entities' coefficients comparable.
    share : (1, V, pV) array
    correction : (N, V, pV) array
    """

    sampler: Sampler
    spans: Spans
    units: Array
    share: Array | float = 1.0
    correction: Array | float = 0.0

    @classmethod
    def of(cls, sampler: Sampler, z: Array) -> "Refit":
        """From the packed regressors and deviations (V, N, T) behind this sampler."""
        target, size = sampler.coefficients, len(z)
        spans, depth = sampler.spans.shortened(), target.shape[-1] // size
        spans = replace(spans, lags=np.minimum(depth, _room(spans, size)))
        w = _stationary(z, spans)
        scale = np.sqrt(sum_squares(w)).T
        plain = cls(sampler, spans, np.tile(ratio(scale[:, :, None], scale[:, None, :]), depth))
        kept, gaps = (plain._parts(each)[1] for each in (target, plain._coefficients(w)))
        share = ratio(plain._mean(kept * gaps), plain._mean(gaps**2))
        shrunk = replace(plain, share=np.clip(share, 0, 1))
        return replace(shrunk, correction=target - shrunk._coefficients(w))

    def __call__(self, z: Array) -> tuple[Sampler, Array]:
        """For panels (B, V, N, T): their sampler, and the residuals (B, V, N, T - 1) to feed it."""
        spans, path, w = self.spans, self.sampler.offset, _stationary(z, self.spans)
        coefficients, series = self._stable(self._coefficients(w)), w.swapaxes(1, 2)
        resid = series.copy()
        for lag, matrix in enumerate(np.moveaxis(vector.lag_matrices(coefficients), -3, 0), 1):
            resid[..., lag:] -= matrix @ series[..., :-lag]
        if path is not None and (drift := path[..., 1] - path[..., 0]).any():
            found = (z[..., np.arange(len(spans)), spans.length] - z[..., 0]) / spans.length
            path = path + ((found - drift) * (drift != 0))[..., None] * np.arange(z.shape[-1])
        sampler = replace(self.sampler, coefficients=coefficients, offset=path)
        return sampler, spans.centred(resid.swapaxes(1, 2) * spans.own_rows)

    @property
    def _has(self) -> Mask:
        """Which coefficients each entity has the periods to estimate."""
        size, count = self.units.shape[1:]
        return np.arange(count) // size < self.spans.lags[:, None, None]

    def _coefficients(self, w: Array) -> Array:
        spans, series = self.spans, list(np.moveaxis(w, -3, 0))
        own = np.zeros((*w.shape[:-3], *self.units.shape))
        if spans.lags.any():
            regression = LagRegression(series, [], [], series, spans.length, spans.lags)
            size = int(spans.lags.max()) * len(series)
            found = back_solve(cholesky(regression.moments(spans.lags)), size)
            own[..., :size] = found
        mean, gaps = self._parts(own)
        return (mean + self.share * gaps) * self.units + self.correction

    def _stable(self, coefficients: Array) -> Array:
        """With the sieve's limit on the roots, which a matrix power shows most to be within."""
        size, count = self.units.shape[1:]
        power = np.tile(np.eye(count, k=-size), (*coefficients.shape[:-2], 1, 1))
        power[..., :size, :] = ratio(coefficients, self.units)
        with np.errstate(all="ignore"):
            for _ in range(_SQUARINGS):
                power = power @ power
            near = ~(np.abs(power).sum(axis=(-2, -1)) < LARGEST_ROOT**2**_SQUARINGS)
        coefficients[near] = vector.shrink_roots(coefficients[near], LARGEST_ROOT)
        return coefficients

    def _parts(self, coefficients: Array) -> tuple[Array, Array]:
        """In comparable units: the mean, and each entity's distance from it."""
        values = ratio(coefficients, self.units)
        mean = self._mean(values)
        return mean, (values - mean) * self._has

    def _mean(self, values: Array) -> Array:
        weights = self._has * self.spans.length[:, None, None]
        return ratio((values * weights).sum(axis=-3, keepdims=True), weights.sum(axis=0))


def _room(inner: Spans, size: int) -> Integers:
    return (inner.length - 1) // (2 * size + 1)


def _stationary(z: Array, inner: Spans) -> Array:
    """The regressors' changes and the deviations, centred."""
    w = np.concatenate([np.diff(z[..., :-1, :, :]), z[..., -1:, :, 1:]], axis=-3)
    return inner.centred(w if inner.balanced else w * inner.own_rows)
