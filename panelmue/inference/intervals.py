"""The one interval object: bounds, p-values and a standard error from the same law."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy.special import ndtri

from panelmue.distributions.laws import Draws, NullLaw, Student
from panelmue.numerics.arrays import Array


class Law(Protocol):
    """The distribution of a statistic, for every true value of the parameter."""

    def curve(self, p: float) -> Any:
        """The p-quantile as a function of that value, with the methods of a `Curve`."""

    def tails(self, x: float, value: float, /) -> tuple[float, float]:
        """P(statistic <= x) and P(statistic >= x)."""


@dataclass(frozen=True)
class _Line:
    """A quantile that lies a fixed distance from the true value."""

    distance: Any

    def first_reaching(self, x: Any) -> Any:
        return x - self.distance

    last_below = first_reaching


@dataclass(frozen=True)
class _Shifted:
    """The true value, plus `scale` times a variable whose law does not depend on it."""

    scale: Any
    pivot: NullLaw

    def curve(self, p: float) -> _Line:
        return _Line(self.scale * self.pivot.critical(p, "left"))

    def tails(self, x: float, value: float) -> tuple[float, float]:
        ratio = (x - value) / self.scale
        return self.pivot.pvalue(ratio, "left"), self.pivot.pvalue(ratio, "right")


@dataclass(frozen=True, eq=False)
class Interval:
    """Inference on one quantity: the values that an equal-tailed test of its statistic accepts.

    `normal` and `percentile` also take arrays, for the bounds of many quantities at once.

    Attributes
    ----------
    error : float, optional
        The standard error, if it is not the one that the 95% interval implies.
    highest : float
        Where a root's lower bound stops, if no value has the statistic as its median.
    unit : float
        The quantity is this multiple of the law's parameter.
    """

    estimate: Any
    statistic: Any
    law: Law
    error: Any = None
    highest: float = np.inf
    unit: float = 1.0

    @classmethod
    def normal(cls, estimate: Any, error: Any, df: float = np.inf) -> "Interval":
        """From a standard error, with Student's t or by default the normal law."""
        return cls(estimate, estimate, _Shifted(error, Student(df)), error)

    @classmethod
    def percentile(cls, estimate: Any, draws: Array) -> "Interval":
        """From the quantiles of draws of the estimate."""
        return cls(estimate, estimate, _Shifted(1.0, Draws(estimate - draws)), draws.std(0, ddof=1))

    @classmethod
    def studentized(cls, estimate: float, scale: float, errors: Array, scales: Any) -> "Interval":
        """From a bootstrap's errors, each over its own standard error; `scale` is the data's."""
        return cls(estimate, estimate, _Shifted(scale, Draws(errors / scales)))

    @classmethod
    def inverted(cls, statistic: float, law: Law, highest: float = 1.0) -> "Interval":
        """For rho in [-1, 1]: equations (3) to (5) of Phillips and Sul (2003), for any law."""
        estimate = min(float(law.curve(0.5).first_reaching(statistic)), highest)
        return cls(estimate, statistic, law, highest=highest)

    def times(self, weight: float) -> "Interval":
        """The same for a multiple of the quantity."""
        return replace(self, estimate=weight * self.estimate, unit=weight * self.unit)

    def moved_to(self, estimate: float) -> "Interval":
        """The same for a quantity whose error is this one's, as in the delta method."""
        return replace(self, estimate=estimate, statistic=self.statistic + estimate - self.estimate)

    def bounds(self, alpha: float) -> tuple[Any, Any]:
        """The smallest interval with every value that a test of this level accepts."""
        upper = self.law.curve(alpha / 2).last_below(self.statistic)
        lower = self.law.curve(1 - alpha / 2).first_reaching(self.statistic)
        ends = self.unit * np.minimum(np.minimum(lower, upper), self.highest), self.unit * upper
        return ends if self.unit > 0 else ends[::-1]

    def pvalue(self, value: float) -> float:
        """The equal-tailed p-value of this true value."""
        value = value / self.unit
        if self.highest < np.inf and not -1 <= value <= 1:
            raise ValueError(f"This estimator's law is defined for rho in [-1, 1]; got {value:g}.")
        return min(2 * min(self.law.tails(self.statistic, value)), 1.0)

    @cached_property
    def bse(self) -> Any:
        """The standard error; for a root, from the sides of its interval that no limit cuts."""
        if self.error is not None:
            return abs(self.unit) * self.error
        if self.highest == np.inf:
            return np.ptp(self.bounds(0.05)) / 2 / ndtri(0.975)
        centre = self.estimate / self.unit
        ends = Interval.inverted(float(self.law.curve(0.5)(centre)), self.law).bounds(0.05)
        free = [abs(end - centre) for end in ends if abs(end) < 1] or [1.0]
        return abs(self.unit) * np.mean(free) / ndtri(0.975)

    def beyond_one(self, alpha: float) -> bool:
        """Whether the statistic is too large for every rho up to one."""
        return bool(self.statistic > self.law.curve(1 - alpha / 2).values.max())
