"""The base of the tests whose null is cointegration."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from panelmue.cointegration.standardized import Standardized
from panelmue.inference.cointegration import Cointegrated, regression_request
from panelmue.inference.options import Shared
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures
from panelmue.numerics.arrays import N_TERMS, Array, Integers
from panelmue.numerics.cointegrating import FMOLSRegression
from panelmue.numerics.long_run import Bandwidth, Kernel, LongRun
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import entity_resid
from panelmue.report.outcomes import PanelTestResult


@dataclass(frozen=True, kw_only=True)
class PartialSums(Cointegrated, Standardized):
    """The mean of a measure of the partial sums of each entity's fully modified residuals."""

    long_run: LongRun

    tails = {"value": "right"}
    averaged = ("statistic",)

    def measure(self, sums: Array, nobs: Integers) -> Array:
        """The entity's statistic, from partial sums that are scaled to Brownian motion."""
        raise NotImplementedError

    def settings(self) -> dict[str, object]:
        return self.long_run.settings()

    def feasible_lags(self, spans: Spans) -> Integers:
        return np.minimum(spans.length - N_TERMS[self.trend] - 2 * self.width - 4, 0)

    def limiting(self) -> Self:
        return replace(super().limiting(), long_run=LongRun(bandwidth=0))

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        fit = FMOLSRegression.fit(y, spans, self.trend, self.long_run, False, False)
        resid, nobs = entity_resid(fit.z, fit.equations.own()[0]), spans.length - 1
        sums = np.cumsum(resid, axis=-1) * spans.own_rows[:, 1:]
        sums /= np.sqrt(nobs * fit.equations.variance)[..., None]
        return {"statistic": self.measure(sums, nobs), "nobs": nobs}

    def raw(self, means: Figures) -> Figures:
        return {"value": means["statistic"]}


def run_partial_sums(
    kind: type[PartialSums],
    y: Any,
    data: Any,
    kernel: Kernel,
    bandwidth: Bandwidth | None,
    prewhiten: bool,
    shared: Shared,
) -> PanelTestResult:
    request, panel, common = regression_request(y, data, shared)
    variance = LongRun(kernel, bandwidth, prewhiten)
    return run(kind(long_run=variance, **common), request, panel)
