"""Cointegration statistics that their limiting moments standardize."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any, ClassVar, Literal, Self

import numpy as np

from panelmue._options import check_choice
from panelmue.cointegration.moments import limiting_moments
from panelmue.inference.cointegration import ALL_COINTEGRATED, NoCointegration
from panelmue.inference.statistic import Figures, Separable

Convention = Literal["paper", "stata"]
#: The mean and variance to standardize by, for some of a family's statistics.
Moments = Mapping[Any, tuple[float, float]]


@dataclass(frozen=True, kw_only=True)
class Standardized(NoCointegration, Separable):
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


@dataclass(frozen=True, kw_only=True)
class OwnResiduals(Standardized):
    """Statistics of each entity's own residuals; the pooled ones are named "panel"."""

    def hypotheses(self, key: str) -> tuple[str, str]:
        return self.null, ALL_COINTEGRATED if key.startswith("panel") else self.alternative
