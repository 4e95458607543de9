"""The sieve bootstrap: an autoregression for each entity, with its residuals resampled."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from panelmue.numerics.arrays import Array, autoregress, cumulate
from panelmue.numerics.autoregression import shrink_roots
from panelmue.numerics.lag_regression import Criterion, LagRegression
from panelmue.numerics.spans import Spans

Resample = Literal["periods", "entities"]

BURN_IN = 20
#: The roots of a sieve are held within this, so that its draws are stationary.
LARGEST_ROOT = 0.98


def draw_periods(
    resid: Array, spans: Spans, rng: np.random.Generator, reps: int, extra: int = 0
) -> Array:
    """Packed residuals (..., N, T), resampled so that the dependence between entities is kept.

    A balanced panel gets whole periods at random, and `extra` more of them. In an unbalanced one
    a period cannot be moved, so each stays in place and gets one random sign for all its entities.
    """
    if spans.balanced:
        picks = rng.integers(spans.periods, size=(reps, spans.periods + extra))
        return np.moveaxis(resid[..., picks], -2, 0)
    signs = rng.choice([-1.0, 1.0], (reps, *[1] * (resid.ndim - 1), spans.periods))
    return resid * spans.pack(signs)


@dataclass(frozen=True)
class Sieve:
    """Draws series like the stationary ones that it was fitted to, or their cumulative sums.

    Attributes
    ----------
    resid : (N, T) array
        Centred residuals, packed.
    spans : Spans
        Where the stationary series lie.
    """

    coefficients: Array
    resid: Array
    spans: Spans
    integrate: bool
    resample: Resample = "periods"

    @classmethod
    def fit(
        cls,
        series: Array,
        spans: Spans,
        criterion: Criterion | None,
        integrate: bool,
        resample: Resample = "periods",
    ) -> "Sieve":
        """Fit packed series (N, T), from which their deterministic terms were removed."""
        regression = LagRegression([series], [], [], [series], spans.length, spans.lags)
        coefficients, resid = (
            each[:, 0] for each in regression.solve(regression.choose(criterion))
        )
        resid = spans.centred(resid)
        return cls(shrink_roots(coefficients, LARGEST_ROOT), resid, spans, integrate, resample)

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        spans, burn = self.spans, BURN_IN * bool(self.coefficients.any())
        if self.resample == "entities":
            size = (reps, len(spans), self.resid.shape[-1] + burn)
            picks = rng.integers(spans.length[:, None], size=size)
            shocks = self.resid[np.arange(len(spans))[:, None], picks]
        else:
            shocks = draw_periods(self.resid, spans, rng, reps, burn)
        if self.coefficients.any():
            shocks = autoregress(shocks, self.coefficients)
        series = spans.unpack(shocks[..., -self.resid.shape[-1] :])
        return cumulate(series) if self.integrate else series
