"""FM-OLS with stationary common factors."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.models.cointegrated.estimator import Fit
from panelmue.models.cointegrated.factors import WithFactors, for_all
from panelmue.models.cointegrated.fmols import FMOLS
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import Array
from panelmue.numerics.cointegrating import FMOLSRegression, by_entity
from panelmue.numerics.lag_choice import default_max_lags
from panelmue.numerics.long_run import Conditional
from panelmue.numerics.spans import Spans


@dataclass(frozen=True, kw_only=True)
class BaiKao(WithFactors):
    """Bai and Kao (2006): FM-OLS again, with stationary factors taken from its first residuals."""

    name, cost = "Bai-Kao FM", 32

    def __call__(self, z: Array, spans: Spans) -> Fit:
        first = FMOLS(trend=self.trend, long_run=self.long_run, pooling="pooled")(z, spans)
        z, size, nobs = detrended(z, spans, self.trend), z.shape[1] - 1, spans.length - 1
        loadings, factors, own = self._split(z, first.params)
        change = np.diff(z[:, :-1])
        w = by_entity(change, for_all(factors[..., 1:], len(spans)), own[:, None, :, 1:])
        spectrum = self.long_run.spectrum(w, nobs, default_max_lags(nobs))
        # The changes in x, and then either the common or the entity's own part of its error.
        pick = np.tile(np.eye(size + 1, w.shape[-2]), (2, *w.shape[:2], 1, 1))
        pick[:, :, :, -1] = 0
        pick[0, :, :, -1, size:-1], pick[1, :, :, -1, -1] = loadings, 1
        parts = spectrum.combined(pick).conditional()
        slopes, variance, bias = (
            each.sum(0) for each in (parts.slopes, parts.variance, parts.bias)
        )
        total = Conditional(slopes, variance, bias, np.any(parts.singular, axis=0))
        equations = FMOLSRegression.corrected(z, change, spans, self.trend, total).equations
        return replace(self._solve(equations), loadings=loadings, factors=factors)
