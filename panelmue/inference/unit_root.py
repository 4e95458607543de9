"""The nulls of a unit root and of stationarity, and how panels are drawn under each."""

from dataclasses import dataclass, replace

import numpy as np

from panelmue.inference.hypothesis import Hypothesis
from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Scheme
from panelmue.inference.sieve import scalar_sieve
from panelmue.numerics.adf import detrended, null_changes
from panelmue.numerics.arrays import Array, Integers, cumulate
from panelmue.numerics.lag_choice import Criterion, default_max_lags
from panelmue.numerics.spans import Spans

ALL_STATIONARY = "all entities are stationary, with one root"

SOME_STATIONARY = "some entities are stationary"


@dataclass(frozen=True, kw_only=True)
class UnitRoot(Hypothesis):
    """A statistic whose null is that every series is a random walk."""

    null = "every entity has a unit root"
    alternative = SOME_STATIONARY

    def sampler(self, y: Array, spans: Spans) -> Sampler:
        return self._sieve(y, spans, "periods")

    def _sieve(self, y: Array, spans: Spans, scheme: Scheme) -> Sampler:
        """The changes' autoregression, of the test's own order or of the order that BIC chooses."""
        spans = replace(spans, lags=self._sieve_lags(spans))
        change = null_changes(spans.pack(y[0]), spans, self.trend)
        return scalar_sieve(change, spans, self._sieve_criterion, True, scheme)

    def _sieve_lags(self, spans: Spans) -> Integers:
        return spans.lags

    @property
    def _sieve_criterion(self) -> Criterion | None:
        return self.criterion and "bic"

    def _innovations(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array:
        shocks = rng.standard_normal((reps, len(spans), int(spans.length.max()) - 1))
        return spans.unpack(cumulate(shocks))


@dataclass(frozen=True, kw_only=True)
class Nonparametric(UnitRoot):
    """A statistic with no lags of its own, whose bootstrap must choose some."""

    def _sieve_lags(self, spans: Spans) -> Integers:
        return np.minimum(default_max_lags(spans.length), (spans.length - 3) // 3)

    @property
    def _sieve_criterion(self) -> Criterion | None:
        return "bic"


@dataclass(frozen=True, kw_only=True)
class Stationarity(Nonparametric):
    """A statistic whose null is that every series is stationary."""

    null = "every entity is stationary"
    alternative = "some entities have a unit root"

    def sampler(self, y: Array, spans: Spans) -> Sampler:
        levels = detrended(spans.pack(y[0]), spans, self.trend)
        return scalar_sieve(
            levels, replace(spans, lags=self._sieve_lags(spans)), "bic", False, "periods"
        )

    def _innovations(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array:
        return rng.standard_normal((reps, len(spans), spans.periods)) * spans.rows
