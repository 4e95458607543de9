"""The bootstrap of a cointegrating regression's t-ratios."""

from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np

from panelmue.inference.coefficients import Resampled
from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals
from panelmue.inference.sieve import sieve
from panelmue.models.base.averaging import mean_of
from panelmue.models.base.long_run_sieve import long_run_sieve
from panelmue.models.cointegrated.cup import ContinuouslyUpdated
from panelmue.models.cointegrated.estimator import DRAW_TOLERANCE, Estimator, Fit
from panelmue.models.cointegrated.refit import Refit
from panelmue.numerics.arrays import Array, diagonal
from panelmue.numerics.replications import (
    CHUNK_CELLS,
    WORKSPACE,
    Replications,
    chunks,
    singly_on_failure,
)
from panelmue.numerics.spans import Spans

#: Draws that are worked on together, at the least: each needs another's signs.
_PAIR = 2
#: Panels that measure the noise in the entities' slopes.
_PILOT = 9


@dataclass(frozen=True)
class _Regression:
    """The estimator on drawn panels.

    Its errors do not depend on the slopes, so those are zero and the deviations stand in for y.
    Only a robust mean depends on how the entities' slopes differ; `slopes` (N, K) says how.
    """

    estimator: Estimator
    spans: Spans
    demean: bool
    slopes: Array | None = None

    def packed(self, panels: Array) -> Array:
        return self.spans.pack(self.spans.demean(panels) if self.demean else panels)

    def errors(self, z: Array) -> Array:
        """As `Resampled.record` has them; NaN where the fit is singular or did not converge."""
        return singly_on_failure(lambda each: self._record(self.estimator(each, self.spans)), z)

    def observed(self, z: Array) -> tuple[Array, Array]:
        """Those, and the panels with the fitted deviations in place of y where they exist."""

        def both(z: Array) -> Array:
            fit = self.estimator(z, self.spans)
            parts = self._record(fit), self.estimator.deviations(fit, z, self.spans)
            return np.concatenate([each.reshape(len(z), -1) for each in parts], axis=1)

        size, seen = z.shape[1], z.copy()
        errors, deviations = np.split(singly_on_failure(both, z), [size * (size - 1)], axis=1)
        usable = np.isfinite(errors).all(axis=1)
        seen[usable, -1] = deviations[usable].reshape(-1, *z.shape[2:])
        # A view would keep every draw's deviations alive.
        return errors.reshape(len(z), size, -1).copy(), seen

    def _record(self, fit: Fit) -> Array:
        errors, cov = fit.params, fit.cov
        if self.slopes is not None:
            assert fit.own is not None
            errors, cov = mean_of(self.slopes + fit.own[0], True, DRAW_TOLERANCE)
        usable = fit.converged & ~np.any(np.atleast_2d(fit.singular), axis=-1)
        return np.where(usable[:, None, None], Resampled.record(errors, cov), np.nan)


@dataclass(frozen=True)
class Bootstrap:
    """Draws the slopes' errors with their estimated covariance, in two rounds.

    The first round's t-ratios are off-centre by the estimator's bias, and the interval takes that
    out. But the bias comes from a fitted sieve: it is about as noisy as the estimate, and errs with
    it, since a wrong slope changes the residuals. So the sieve is fitted again to each draw, and
    run on the signs of another. How far that moves the other's t-ratio is the error of the
    correction in this draw, and is charged to it. That costs two fits a draw, where a double
    bootstrap would cost hundreds.

    Attributes
    ----------
    trends : pair, optional
        The loadings (N, r) on common stochastic trends, and their own sieve.
    """

    regression: _Regression
    sieve: Sampler
    refit: Refit
    trends: tuple[Array, Sampler] | None

    @classmethod
    def build(
        cls, estimator: Estimator, demean: bool, fit: Fit, z: Array, spans: Spans
    ) -> "Bootstrap":
        """From packed regressors and deviations (K + 1, N, T), and the fit that left them."""
        regression = _Regression(estimator.for_draws(z, spans), spans, demean)
        trends, common = None, np.zeros(1)
        if isinstance(estimator, ContinuouslyUpdated):
            assert fit.loadings is not None and fit.factors is not None
            factors, one = fit.factors[0][:, None], spans.take(slice(1))
            trends = fit.loadings[0], sieve(factors, one, estimator.trend, len(factors))
            common = fit.loadings[0] @ fit.factors[0]

        def observe(panels: Array) -> Array:
            panels[:, -1] += common
            return regression.observed(regression.packed(panels))[1]

        sampler = long_run_sieve(z, spans, estimator.trend, len(z) - 1, observe)
        if estimator.robust:
            regression = replace(regression, slopes=_real_differences(regression, fit, sampler))
        return cls(regression, sampler, Refit.of(sampler, z), trends)

    def run(self, replications: Replications) -> Array:
        """All the draws, as `Resampled.record` has them."""
        cells = WORKSPACE * self.sieve.coefficients.shape[1] * self.sieve.spans.rows.size
        return replications.run(self, min(cells, CHUNK_CELLS // _PAIR))

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        shocks, other = cast(Residuals, self.sieve.shocks), partial(np.roll, shift=1, axis=0)
        signs = replace(shocks, values=np.ones((1, 1, 1, 1)))(rng, max(reps, _PAIR))
        first, seen = self.regression.observed(self._panels(self.sieve, shocks.values, signs))
        again, resid = self.refit(seen)
        with np.errstate(all="ignore"):
            # Residuals times their own draw's signs are once more in step with the data's.
            second = self.regression.errors(self._panels(again, resid * signs, other(signs)))
            moved = _ratios(second) - other(_ratios(first))
            first[:, 0] -= moved * np.sqrt(diagonal(first[:, 1:]))
        return first[:reps]

    def _panels(self, sampler: Sampler, resid: Array, signs: Array) -> Array:
        z = sampler.respond(resid * signs)
        if self.trends is not None:
            loadings, common = self.trends
            z[:, -1] += (
                loadings @ common.respond(cast(Residuals, common.shocks).values * signs)[:, :, 0]
            )
        return self.regression.packed(z)


def _ratios(records: Array) -> Array:
    return records[:, 0] / np.sqrt(diagonal(records[:, 1:]))


def _real_differences(regression: _Regression, fit: Fit, sampler: Sampler) -> Array:
    """Slopes (N, K) whose robust mean is zero, and which differ as the fit's do net of noise."""
    assert fit.own is not None

    def spread(slopes: Array) -> Array:
        return np.median((slopes - np.median(slopes, axis=-2, keepdims=True)) ** 2, axis=-2)

    def noise(z: Array) -> Array:
        return spread(regression.estimator.slopes(regression.estimator(z, regression.spans)))

    rng, gaps = np.random.default_rng(0), fit.own[0][0] - fit.params
    drawn = (sampler(rng, each) for each in chunks(_PILOT, WORKSPACE * regression.spans.rows.size))
    found = np.concatenate([singly_on_failure(noise, regression.packed(z)) for z in drawn])
    real = np.maximum(1 - np.nanmedian(found, axis=0) / spread(gaps), 0)
    return gaps * np.sqrt(real)
