"""The base of the tests whose null is cointegration."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from panelmue.cointegration.standardized import Standardized, read
from panelmue.inference.options import Shared, long_run
from panelmue.inference.runner import run
from panelmue.inference.statistic import Figures, Sampler
from panelmue.inference.vector_sieve import VectorSieve
from panelmue.numerics.adf import detrended
from panelmue.numerics.arrays import N_TERMS, Array, Integers
from panelmue.numerics.cointegrating import FMOLSRegression, residuals
from panelmue.numerics.long_run import Bandwidth, Kernel, LongRun
from panelmue.numerics.spans import Spans
from panelmue.numerics.sur import entity_resid
from panelmue.report.outcomes import PanelTestResult


@dataclass(frozen=True, kw_only=True)
class PartialSums(Standardized):
    """The mean of a measure of the partial sums of each entity's fully modified residuals."""

    long_run: LongRun

    null = "every entity is cointegrated"
    alternative = "some entities are not cointegrated"
    inference = "bootstrap"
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

    def sampler(self, y: Array, spans: Spans) -> Sampler:
        # The statistic does not depend on the slopes, so the errors can stand in for y.
        def with_errors(y: Array) -> Array:
            z = spans.pack(y).copy()
            z[:, -1] = residuals(detrended(z, spans, self.trend))
            return z

        sieve = VectorSieve.fit(with_errors(y)[0], spans, self.trend, self.n_regressors, fewest=1)
        return sieve.less_bias(lambda rng, reps: with_errors(sieve(rng, reps)))

    def _innovations(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array:
        z = rng.standard_normal((reps, self.width, len(spans), int(spans.length.max())))
        np.cumsum(z[:, :-1], axis=-1, out=z[:, :-1])
        return spans.unpack(z)


def run_partial_sums(
    kind: type[PartialSums],
    y: Any,
    data: Any,
    kernel: Kernel,
    bandwidth: Bandwidth | None,
    prewhiten: bool,
    shared: Shared,
) -> PanelTestResult:
    request, panel, common = read(y, data, shared)
    variance = long_run(kernel, bandwidth, prewhiten)
    return run(kind(long_run=variance, **common), request, panel)
