"""Dynamic least squares."""

from dataclasses import dataclass, replace

from panelmue.models.cointegrated.estimator import Estimator, Fit
from panelmue.numerics.arrays import N_TERMS, Array, Mask
from panelmue.numerics.cointegrating import DOLSRegression, Window
from panelmue.numerics.spans import Spans


@dataclass(frozen=True, kw_only=True)
class DOLS(Estimator):
    """Saikkonen (1991); Pedroni (2001); Mark and Sul (2003)."""

    window: Window
    allowed: Mask | bool = True
    name, cost = "DOLS", 48

    def __call__(self, z: Array, spans: Spans) -> Fit:
        fit = DOLSRegression.fit(
            z, spans, self.trend, self.long_run, self._pooled, self.window, self.allowed
        )
        return replace(self._solve(fit.equations), orders=fit.orders)

    def for_draws(self, z: Array, spans: Spans) -> "DOLS":
        """What is collinear in the data would be nearly so in the draws, and is ruled out."""
        if len(self.window.candidates) == 1:
            return self
        return replace(
            self, allowed=DOLSRegression.regression(z, spans, self.trend, self.window).regular()
        )

    def shortest(self, n_regressors: int) -> int:
        smallest = n_regressors * (self.window.lags[0] + self.window.leads[0] + 2)
        return len(self.window.shifts) + N_TERMS[self.trend] + smallest + 4
