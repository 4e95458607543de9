"""Estimators for errors with common factors, on balanced panels (B, K + 1, N, T)."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.models.cointegrated.estimators import Estimator, Fit, Modified
from panelmue.numerics.adf import default_max_lags, detrended
from panelmue.numerics.arrays import Array, Mask, entity_cross_products, sum_squares, times
from panelmue.numerics.cointegrating import Equations, FullyModified, by_entity
from panelmue.numerics.factors import principal_components
from panelmue.numerics.fixed_point import fixed_point
from panelmue.numerics.long_run import Conditional
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import entity_resid

_TOLERANCE = 1e-8


@dataclass(frozen=True, kw_only=True)
class _WithFactors(Estimator):
    n_factors: int = 1
    poolings, needs_balance = ("pooled",), True

    def shortest(self, n_regressors: int) -> int:
        return super().shortest(n_regressors + self.n_factors)

    def settings(self) -> dict[str, object]:
        return super().settings() | {"Factors": self.n_factors}

    def for_entities(self) -> Estimator:
        return Modified(trend=self.trend, long_run=self.long_run, pooling="group")

    def _split(self, z: Array, params: Array) -> tuple[Array, Array, Array]:
        """Loadings, orthonormal factors, and what they leave of the residuals."""
        resid = entity_resid(z, params[:, None])
        loadings, factors = principal_components(resid, self.n_factors)
        return loadings, factors, resid - loadings @ factors


def _for_all(factors: Array, n_entities: int) -> Array:
    """Factors (B, r, T) as variables (B, r, N, T)."""
    return np.repeat(factors[:, :, None], n_entities, axis=2)


@dataclass(frozen=True, kw_only=True)
class BaiKao(_WithFactors):
    """Bai and Kao (2006): FM-OLS again, with stationary factors taken from its first residuals."""

    name = "Bai-Kao FM"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        first = Modified(trend=self.trend, long_run=self.long_run, pooling="pooled")(z, spans)
        z, size, nobs = detrended(z, spans, self.trend), z.shape[1] - 1, spans.length - 1
        loadings, factors, own = self._split(z, first.params)
        change = np.diff(z[:, :-1])
        w = by_entity(change, _for_all(factors[..., 1:], len(spans)), own[:, None, :, 1:])
        spectrum = self.long_run.spectrum(w, nobs, default_max_lags(nobs))
        # The changes in x, and then either the common or the entity's own part of its error.
        pick = np.tile(np.eye(size + 1, w.shape[-2]), (2, *w.shape[:2], 1, 1))
        pick[:, :, :, -1] = 0
        pick[0, :, :, -1, size:-1], pick[1, :, :, -1, -1] = loadings, 1
        parts = spectrum.combined(pick).conditional()
        total = Conditional(parts.slopes.sum(0), parts.variance.sum(0), parts.bias.sum(0))
        equations = FullyModified.corrected(z, change, spans, self.trend, total).equations
        return replace(self._solve(equations), loadings=loadings, factors=factors)


@dataclass(frozen=True, kw_only=True)
class ContinuouslyUpdated(_WithFactors):
    """Bai, Kao and Ng (2009): slopes and integrated factors, estimated together.

    CupBC corrects the least-squares solution once, and CupFM until the correction reproduces
    itself. Both take Gauss-Newton steps in the paper's regressors Z.
    """

    maxiter: int = 200

    def less_trends(self, fit: Fit, z: Array) -> Array:
        assert fit.loadings is not None and fit.factors is not None
        return np.concatenate([z[:, :-1], z[:, -1:] - (fit.loadings @ fit.factors)[:, None]], 1)

    def _settle(self, z: Array, spans: Spans, corrected: bool, start: Array) -> tuple[Array, Mask]:
        def step(params: Array, z: Array) -> Array:
            return params + self._equations(z, spans, params, corrected).solve("pooled")[0]

        return fixed_point(step, start, z, _TOLERANCE, self.maxiter)

    def _corrected(self, z: Array, spans: Spans, iterate: bool) -> Fit:
        z = detrended(z, spans, self.trend)
        size = np.sqrt(sum_squares(z).sum(axis=-1))
        z, units = z / size[..., None, None], size[:, -1:] / size[:, :-1]
        start = Equations.of(entity_cross_products(z)).solve("pooled")[0]
        params, converged = self._settle(z, spans, False, start)
        if iterate:
            params, converged = self._settle(z, spans, True, params)
        equations = self._equations(z, spans, params, True)
        step, cov = equations.solve("pooled")
        loadings, factors, _ = self._split(z, params := params + step)
        return Fit(
            params * units,
            cov * units[:, :, None] * units[:, None, :],
            equations.variance * size[:, -1:] ** 2,
            loadings=loadings * size[:, -1:, None],
            factors=factors,
            converged=converged,
        )

    def _equations(self, z: Array, spans: Spans, params: Array, corrected: bool) -> Equations:
        """The normal equations of a step from `params`."""
        loadings, factors, own = self._split(z, params)
        weights = np.linalg.qr(loadings)[0][:, None]
        x = z[:, :-1] - weights @ (weights.mT @ z[:, :-1])
        delta = x @ factors.mT[:, None]
        variables = np.concatenate([x - delta @ factors[:, None], own[:, None]], axis=1)
        if not corrected:
            return Equations.of(entity_cross_products(variables))
        size, nobs = x.shape[1], spans.length - 1
        change = np.diff(np.concatenate([x, _for_all(factors, len(spans))], axis=1))
        w = by_entity(change, own[:, None, :, 1:])
        conditional = self.long_run.spectrum(w, nobs, default_max_lags(nobs)).conditional()
        variables[:, -1, :, 1:] -= np.einsum("bknt,bnk->bnt", change, conditional.slopes)
        plain = Equations.of(entity_cross_products(variables))
        bias = conditional.bias[..., :size] - times(
            delta.swapaxes(1, 2), conditional.bias[..., size:]
        )
        return Equations(plain.gram, plain.right - spans.periods * bias, conditional.variance)


@dataclass(frozen=True, kw_only=True)
class CupBC(ContinuouslyUpdated):
    name = "CupBC"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        return self._corrected(z, spans, iterate=False)


@dataclass(frozen=True, kw_only=True)
class CupFM(ContinuouslyUpdated):
    name = "CupFM"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        return self._corrected(z, spans, iterate=True)
