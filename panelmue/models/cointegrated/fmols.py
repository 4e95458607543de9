"""Fully modified least squares."""

from dataclasses import dataclass

from panelmue.models.cointegrated.estimator import Estimator, Fit
from panelmue.numerics.arrays import Array
from panelmue.numerics.cointegrating import FMOLSRegression
from panelmue.numerics.spans import Spans


@dataclass(frozen=True, kw_only=True)
class FMOLS(Estimator):
    """Phillips and Hansen (1990); Phillips and Moon (1999); Pedroni (2000)."""

    rats: bool = False
    name = "FM-OLS"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        fit = FMOLSRegression.fit(z, spans, self.trend, self.long_run, self._pooled, self.rats)
        return self._solve(fit.equations)
