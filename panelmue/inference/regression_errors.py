"""Drawing the errors of a regression whose regressors stay as they are."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals, Scheme
from panelmue.inference.sieve import sieve
from panelmue.numerics.arrays import Array, Mask, first_true, last_true, ratio, shift, times
from panelmue.numerics.effects import Effects
from panelmue.numerics.least_squares import scaled_inverse
from panelmue.numerics.long_run import long_run_sums
from panelmue.numerics.spans import Spans


@dataclass(frozen=True)
class OwnFits:
    """Each entity's least squares on its regressors, net of `terms`.

    Attributes
    ----------
    x : (N, T, K) array
    solver : (N, K, T) array
        From a series to its slopes. It is zero in any direction that an entity cannot estimate.
    """

    terms: Effects
    x: Array
    solver: Array

    @classmethod
    def of(cls, terms: Effects, x: Array) -> "OwnFits":
        """For regressors (K, N, T)."""
        x = np.moveaxis(terms.remove(x), 0, -1)
        scale = np.sqrt((x**2).sum(axis=1).mean(axis=0))
        unit = ratio(x, scale)
        roots, vectors = np.linalg.eigh(unit.mT @ unit)
        usable = (roots > 1e-12) & (terms.entity_dof > x.shape[-1] + 1)[:, None]
        inverse = ratio(vectors, (roots * usable)[:, None]) @ vectors.mT
        return cls(terms, x, ratio(inverse @ unit.mT, scale[:, None]))

    def slopes(self, y: Array) -> Array:
        """Those (..., N, K) of series (..., N, T)."""
        return times(self.solver, y)

    def resid(self, y: Array) -> Array:
        """What the terms and those slopes leave of them."""
        y = self.terms.remove(y)
        return y - times(self.x, self.slopes(y))

    def period_covariance(self, y: Array, pooled: bool) -> Array:
        """Driscoll and Kraay's covariance (..., K, K) of the pooled or the mean slopes of `y`."""
        scores = np.einsum(
            "nkt,...nt->...kt", self.x.mT if pooled else self.solver, self.resid(y), optimize=True
        )
        periods = self.terms.rows.any(axis=0).sum()
        sums = long_run_sums(scores, "bartlett", int(periods**0.25))
        if not pooled:
            return sums / len(self.x) ** 2
        inverse = scaled_inverse((self.x.mT @ self.x).sum(axis=0))
        return inverse @ sums @ inverse

    @property
    def leverage(self) -> Array:
        """The weight (N, T) of each row in its own fitted value."""
        return (self.terms.basis**2).sum(axis=1) + np.vecdot(self.x, self.solver.mT)


@dataclass(frozen=True)
class Errors:
    """Draws errors (B, N, T) in the regression rows; `sampler` spans the `window` of periods."""

    sampler: Sampler
    rows: Mask
    window: slice

    @classmethod
    def white(cls, resid: Array, rows: Mask, scheme: Scheme = "period signs") -> "Errors":
        """The residuals with random signs."""
        spans = Spans.even(*rows.shape)
        shocks = Residuals((resid * rows)[None, None], spans, scheme)
        sampler = Sampler(coefficients=np.zeros((len(rows), 1, 0)), shocks=shocks, spans=spans)
        return cls(sampler, rows, slice(None))

    @classmethod
    def serial(
        cls, resid: Array, fits: OwnFits, gain: Array | float = 1.0, scheme: Scheme = "period signs"
    ) -> "Errors":
        """Random signs behind a sieve, with the shocks multiplied by `gain` (N, T).

        The sieve is fitted to what the entities' own regressions leave of `resid`, so that
        differences in their slopes do not pass for serial correlation.
        """
        rows = fits.terms.rows
        first, last = first_true(rows), last_true(rows)
        window, time = slice(first.min(), last.max() + 1), np.arange(rows.shape[1])
        spans = Spans.from_rows(((time >= first[:, None]) & (time <= last[:, None]))[:, window])

        def observe(drawn: Array) -> Array:
            whole = np.zeros((*drawn.shape[:-1], len(time)))
            whole[..., window] = drawn
            return spans.pack(fits.resid(whole)[..., window])

        sampler = sieve(observe(resid[None, :, window]), spans, "c", 0, observe=observe)
        shocks = packed = spans.pack(resid[:, window])
        for lag, weights in enumerate(sampler.coefficients[:, 0].T, 1):
            shocks = shocks - weights[:, None] * np.nan_to_num(shift(packed, lag))
        shocks = shocks * spans.pack((rows * gain)[:, window])
        sampler = replace(sampler, shocks=Residuals(shocks[None, None], spans, scheme))
        return cls(sampler, rows, window)

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        errors = np.zeros((reps, *self.rows.shape))
        errors[..., self.window] = self.sampler(rng, reps)[:, 0]
        return errors * self.rows
