"""The sieve bootstrap: an autoregression for each entity, with its residuals resampled."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from panelmue.numerics.arrays import Array, autoregress, cumulate
from panelmue.numerics.autoregression import shrink_roots
from panelmue.numerics.lag_regression import Criterion, LagRegression
from panelmue.numerics.spans import Spans

Resample = Literal["periods", "entities"]

_BURN_IN = 20


@dataclass(frozen=True)
class Sieve:
    """Draws series like the stationary ones that it was fitted to, or their cumulative sums.

    Drawing whole periods keeps the dependence between entities. In an unbalanced panel a period
    cannot be moved, so each stays in place and gets one random sign for all its entities.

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
        regression = LagRegression(series, [], [], [series], spans.length, spans.lags)
        coefficients, resid = regression.solve(regression.choose(criterion))
        resid = (resid - resid.sum(axis=-1, keepdims=True) / spans.length[:, None]) * spans.own_rows
        return cls(shrink_roots(coefficients, 0.98), resid, spans, integrate, resample)

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        spans, burn = self.spans, _BURN_IN * bool(self.coefficients.any())
        size, entity = self.resid.shape[-1] + burn, np.arange(len(spans))[:, None]
        if self.resample == "entities":
            shocks = self.resid[
                entity, rng.integers(spans.length[:, None], size=(reps, len(spans), size))
            ]
        elif spans.balanced:
            shocks = np.moveaxis(
                self.resid[:, rng.integers(spans.periods, size=(reps, size))], 0, 1
            )
        else:
            shocks, burn = (
                self.resid * spans.pack(rng.choice([-1.0, 1.0], (reps, 1, spans.periods))),
                0,
            )
        if self.coefficients.any():
            shocks = autoregress(shocks, self.coefficients)
        series = spans.unpack(shocks[..., burn:])
        return cumulate(series) if self.integrate else series
