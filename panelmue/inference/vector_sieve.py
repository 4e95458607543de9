"""The sieve bootstrap for several variables in each entity."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.inference.nulls import WORKSPACE
from panelmue.inference.sieve import BURN_IN, LARGEST_ROOT, draw_periods
from panelmue.numerics import vector
from panelmue.numerics.adf import default_max_lags
from panelmue.numerics.arrays import Array, Integers, Trend, diagonal, gram
from panelmue.numerics.lag_regression import Criterion, LagRegression
from panelmue.numerics.replications import Task, chunks
from panelmue.numerics.spans import Spans

_PILOT = 25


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


@dataclass(frozen=True)
class VectorSieve:
    """Draws panels (B, V, N, T) from each entity's VAR, with whole periods of its residuals.

    Attributes
    ----------
    resid : (V, N, T - 1) array
        Centred and packed.
    path : (m, N, T) array
        The start and drift of the first m variables. These are integrated, so the VAR is in their
        changes; the others are stationary.
    lags : (N,) array
    """

    coefficients: Array
    resid: Array
    path: Array
    spans: Spans
    lags: Integers

    @classmethod
    def fit(
        cls,
        z: Array,
        spans: Spans,
        trend: Trend,
        integrated: int,
        criterion: Criterion = "bic",
        fewest: int = 0,
    ) -> "VectorSieve":
        """Fit packed variables (V, N, T); the order is at least `fewest` where there is room."""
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
        resid = inner.centred(resid.swapaxes(0, 1))
        return cls(coefficients, resid, path[:integrated], spans, lags)

    def less_bias(self, pilot: Task) -> "VectorSieve":
        """Take off the mean error of the same VARs, refitted to a pilot run (Kilian 1998).

        `pilot` draws packed panels from this sieve, and estimates their stationary variables as
        the data's were. Fitted deviations die out faster than true ones.
        """
        rng, mean = np.random.default_rng(0), np.zeros_like(self.coefficients)
        for count in chunks(_PILOT, WORKSPACE * self.resid.size):
            regression = _autoregression(pilot(rng, count), self.spans, len(self.path), self.lags)[
                0
            ]
            mean += regression.solve(regression.choose(None))[0].sum(axis=0) / _PILOT
        corrected = vector.shrink_roots(2 * self.coefficients - mean, LARGEST_ROOT)
        return replace(self, coefficients=corrected)

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        spans, (integrated, _, periods) = self.spans, self.path.shape
        shocks = draw_periods(self.resid, spans.shortened(), rng, reps, BURN_IN)
        if not spans.balanced:
            shocks = np.insert(shocks, 0, 0, axis=-1)
        z = np.ascontiguousarray(vector.simulate(shocks, self.coefficients)[..., -periods:])
        z[:, :integrated, :, 0] = 0
        z[:, :integrated] = z[:, :integrated].cumsum(axis=-1) + self.path
        return spans.unpack(z)
