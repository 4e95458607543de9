"""Least squares on the levels."""

from dataclasses import dataclass

from panelmue.models.cointegrated.estimator import Estimator, Fit
from panelmue.numerics.arrays import Array
from panelmue.numerics.cointegrating import least_squares
from panelmue.numerics.spans import Spans


@dataclass(frozen=True, kw_only=True)
class OLS(Estimator):
    """Least squares, which endogeneity biases."""

    name = "OLS"

    def __call__(self, z: Array, spans: Spans) -> Fit:
        return self._solve(least_squares(z, spans, self.trend, self.long_run, self._pooled))
