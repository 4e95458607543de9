"""Cointegration statistics that their limiting moments standardize."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar, Literal, Self

import numpy as np

from panelmue._options import check_choice
from panelmue.cointegration.moments import limiting_moments
from panelmue.data.panel import Panel
from panelmue.data.read import read_regression
from panelmue.data.sample import Sample
from panelmue.data.selection import Selection
from panelmue.data.terms import settle_intercept
from panelmue.inference.hypotheses import UnitRoot
from panelmue.inference.options import Lags, Options
from panelmue.inference.preparation import Request
from panelmue.inference.statistic import Figures, Sampler, Separable
from panelmue.inference.vector_sieve import VectorSieve
from panelmue.numerics.adf import MIN_DOF
from panelmue.numerics.arrays import N_TERMS, Array, Integers, cumulate
from panelmue.numerics.spans import Spans

Convention = Literal["paper", "stata"]
#: The mean and variance to standardize by, for some of a family's statistics.
Moments = Mapping[Any, tuple[float, float]]

SOME_COINTEGRATED = "some entities are cointegrated"
ALL_COINTEGRATED = "all entities are cointegrated"


@dataclass(frozen=True, kw_only=True)
class Cointegration(UnitRoot):
    """A statistic of panels (B, K + 1, N, T), whose null is that they are unrelated walks."""

    n_regressors: int

    null = "no entity is cointegrated"
    alternative = SOME_COINTEGRATED

    @property
    def width(self) -> int:
        return self.n_regressors + 1

    def variables(self, names: tuple[str, ...]) -> dict[str, object]:
        return {"Dep. variable": names[0], "Regressors": self.n_regressors}

    def feasible_lags(self, spans: Spans) -> Integers:
        return (spans.length - 2 - N_TERMS[self.trend] - self.n_regressors - MIN_DOF) // 2

    def arrange(self, panel: Panel) -> Array:
        return panel.stack

    def screen(self, selection: Selection) -> Selection:
        selection, panel = super().screen(selection), selection.panel
        selection.require_entities(self.min_entities)
        sample = Sample(selection, panel.stack, panel.names[1:], self.trend, self.demean)
        return sample.drop_singular().selection

    def default_reps(self, spans: Spans) -> int:
        reps = super().default_reps(spans)
        return reps if self._pooled(spans) else max(reps // self.width, 1999)

    def sampler(self, y: Array, spans: Spans) -> Sampler:
        return VectorSieve.fit(spans.pack(y[0]), spans, self.trend, self.width)

    def _innovations(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array:
        shape = (reps, self.width, len(spans), int(spans.length.max()) - 1)
        return spans.unpack(cumulate(rng.standard_normal(shape)))


@dataclass(frozen=True, kw_only=True)
class Standardized(Cointegration, Separable):
    """Smooth functions of entity means, which their limiting moments standardize.

    Attributes
    ----------
    given : tuple
        Keys, means and variances that stand in for the simulated ones.
    in_limit : bool
        Take the shocks' variance under the null, as the limiting functionals do.
    """

    given: tuple[tuple[str, float, float], ...] = ()
    in_limit: bool = False

    #: The test's name in the table of moments.
    code: ClassVar[str]
    length: ClassVar[int] = 1000

    @property
    def case(self) -> str:
        """Its deterministic terms there."""
        return self.trend

    def raw(self, means: Figures) -> Figures:
        """Each statistic on the scale on which it has a limit in N."""
        raise NotImplementedError

    def limiting(self) -> Self:
        """The plainest statistic that has this one's limit."""
        return replace(self, criterion=None, demean=False, given=(), in_limit=True)

    def moments(self, key: str) -> tuple[float, float]:
        """The limit of `raw`, and N times its variance."""
        given = {name: (mean, variance) for name, mean, variance in self.given}
        return given.get(key) or limiting_moments(self.limiting())[key]

    def combine(self, means: Figures, n_entities: int) -> Figures:
        figures: Figures = {}
        for key, raw in self.raw(means).items():
            mean, variance = self.moments(key)
            figures |= {
                key: (raw - mean) * np.sqrt(n_entities / variance),
                f"{key}:raw": raw,
                f"{key}:null_mean": np.full(raw.shape, mean),
                f"{key}:null_variance": np.full(raw.shape, variance),
            }
        return figures


def given_moments(moments: Moments | None, keys: Any) -> tuple[tuple[Any, float, float], ...]:
    """The user's moments, checked and made hashable."""
    if not isinstance(moments, Mapping | None):
        raise TypeError("moments must be a dict of (mean, variance) by statistic.")
    for key, pair in (moments or {}).items():
        check_choice("A key of moments", str(key), list(map(str, keys)))
        numbers = np.shape(pair) == (2,) and all(isinstance(each, Real) for each in pair)
        if not (numbers and np.isfinite(pair).all() and pair[1] > 0):
            raise ValueError(f"moments[{key!r}] must be a mean and a variance; got {pair!r}.")
    return tuple((key, float(a), float(b)) for key, (a, b) in (moments or {}).items())


def checked_options(y: Any, shared: Mapping[str, Any]) -> Options:
    """The shared keywords, with the formula's say on the intercept."""
    settle_intercept(y, shared := dict(shared))
    check_choice(
        "inference", shared.get("inference"), (None, "asymptotic", "simulated", "bootstrap")
    )
    return Options(**shared)


def read(
    y: Any,
    data: Any,
    shared: Mapping[str, Any],
    lags: Lags | None = None,
    max_lags: int | None = None,
) -> tuple[Request, Panel, dict[str, Any]]:
    """The request, its regression, and the fields that every statistic has."""
    options = checked_options(y, shared)
    request = Request(y, data, options, lags, max_lags)
    panel = read_regression(y, data, options.entity, options.time, options.freq, options.missing)
    return request, panel, request.common | {"n_regressors": len(panel.x)}


@dataclass(frozen=True, kw_only=True)
class OwnResiduals(Standardized):
    """Statistics of each entity's own residuals; the pooled ones are named "panel"."""

    def hypotheses(self, key: str) -> tuple[str, str]:
        return self.null, ALL_COINTEGRATED if key.startswith("panel") else self.alternative
