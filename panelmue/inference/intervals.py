"""Estimates, intervals and p-values for rho from the law of a biased statistic."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.special import ndtr, ndtri

from panelmue.distributions.curve import Curve
from panelmue.distributions.exact import ExactLaw
from panelmue.distributions.laws import Draws
from panelmue.numerics.arrays import Array


class Law(Protocol):
    """The distribution of a statistic for every rho."""

    def curve(self, p: float) -> Curve:
        """The p-quantile as a function of rho."""

    def tails(self, x: float, rho: float) -> tuple[float, float]:
        """P(statistic <= x) and P(statistic >= x)."""


class Invertible(Protocol):
    """Tests of one coefficient, and the interval of the values that they accept."""

    def interval(self, alpha: float) -> tuple[float, float]: ...

    def pvalue(self, value: float, /) -> float: ...


@dataclass(frozen=True)
class Studentized:
    """An estimate with its standard error, and bootstrap draws of its t-ratio."""

    estimate: float
    error: float
    draws: Draws

    def interval(self, alpha: float) -> tuple[float, float]:
        high, low = (self.draws.critical(alpha / 2, tail) for tail in ("right", "left"))
        return self.estimate - high * self.error, self.estimate - low * self.error

    def pvalue(self, value: float) -> float:
        t = (self.estimate - value) / self.error
        return min(2 * min(self.draws.pvalue(t, "left"), self.draws.pvalue(t, "right")), 1.0)


@dataclass(frozen=True)
class Inversion:
    """Equations (3) to (5) of Phillips and Sul (2003), for any law."""

    statistic: float
    law: Law
    #: Where the estimate stops if no rho has the statistic as its median.
    highest: float = 1.0

    @property
    def estimate(self) -> float:
        """The rho whose median is the statistic, held within [-1, 1]."""
        return min(float(self.law.curve(0.5).first_reaching(self.statistic)), self.highest)

    def interval(self, alpha: float) -> tuple[float, float]:
        """The smallest interval with every rho that an equal-tailed test accepts."""
        upper = float(self.law.curve(alpha / 2).last_below(self.statistic))
        lower = float(self.law.curve(1 - alpha / 2).first_reaching(self.statistic))
        return min(lower, upper, self.highest), upper

    def beyond_one(self, alpha: float) -> bool:
        """Whether the statistic is too large for every rho up to one."""
        return bool(self.statistic > self.law.curve(1 - alpha / 2).values.max())

    def pvalue(self, rho: float) -> float:
        """Equal-tailed p-value for this value of rho."""
        if not -1 <= rho <= 1:
            raise ValueError(f"This estimator's law is defined for rho in [-1, 1]; got {rho:g}.")
        return min(2 * min(self.law.tails(self.statistic, rho)), 1.0)

    def covariance(self) -> Array:
        """The variance that the 95% interval implies, from its sides that no bound cuts short."""
        centre = self.estimate
        ends = Inversion(float(self.law.curve(0.5)(centre)), self.law).interval(0.05)
        free = [abs(end - centre) for end in ends if abs(end) < 1] or [1.0]
        return np.array([[(np.mean(free) / ndtri(0.975)) ** 2]])


@dataclass(frozen=True)
class NormalLaw:
    """A normal statistic whose mean is a known function of rho."""

    mean: Curve
    spread: float

    def curve(self, p: float) -> Curve:
        return Curve(self.mean.rho, self.mean.values + ndtri(p) * self.spread)

    def tails(self, x: float, rho: float) -> tuple[float, float]:
        z = (x - self.mean(rho)) / self.spread
        return float(ndtr(z)), float(ndtr(-z))


@dataclass(frozen=True)
class BootstrapLaw:
    """The law of a feasible estimator, simulated at a few roots.

    Draws are measured against the median and spread of the exact law. On that scale they hardly
    depend on rho, so they are interpolated between the roots and held constant beyond them.
    """

    reference: ExactLaw
    roots: Array
    draws: Array

    @classmethod
    def from_draws(cls, reference: ExactLaw, draws: Mapping[float, Array]) -> "BootstrapLaw":
        """From the estimator's draws at each of a few roots."""
        roots = np.array(sorted(draws))
        centre, spread = _yardstick(reference, roots[:, None])
        return cls(
            reference, roots, np.sort((np.array([draws[rho] for rho in roots]) - centre) / spread)
        )

    @classmethod
    def around(
        cls, statistic: float, reference: ExactLaw, simulate: Callable[[float], Array], start: float
    ) -> "BootstrapLaw":
        """Simulate at `start`, then at the ends of the 95% interval that this gives."""
        draws: dict[float, Array] = {}

        def including(*roots: float) -> BootstrapLaw:
            for rho in simulable(np.array(roots), reference).tolist():
                if rho not in draws:
                    draws[rho] = simulate(rho)
            return cls.from_draws(reference, draws)

        first = including(start)
        return including(*Inversion(statistic, first).interval(0.05))

    def curve(self, p: float) -> Curve:
        reps = self.draws.shape[1]
        if min(p, 1 - p) * (reps + 1) < 1 - 1e-9:
            raise ValueError(f"{reps} replications cannot give the {p:g} quantile; raise reps.")
        middle, low, high = (self.reference.curve(each) for each in (0.5, 0.025, 0.975))
        rho, centre, spread = middle.rho, middle.values, high.values - low.values
        quantiles = np.quantile(self.draws, p, axis=1, method="weibull")
        return Curve(rho, centre + spread * np.interp(rho, self.roots, quantiles))

    def tails(self, x: float, rho: float) -> tuple[float, float]:
        weights = [np.interp(rho, self.roots, row) for row in np.eye(len(self.roots))]
        centre, spread = _yardstick(self.reference, rho)
        draws = centre + spread * (np.array(weights) @ self.draws)
        ranks = np.arange(1, len(draws) + 1) / (len(draws) + 1)
        # Past the last draw, the tail goes on as a normal one with the draws' spread.
        beyond = (x - np.clip(x, draws[0], draws[-1])) / max(draws.std(), 1e-300)
        score = ndtri(np.interp(x, draws, ranks)) + beyond
        return float(ndtr(score)), float(ndtr(-score))


def simulable(rho: Array, reference: ExactLaw) -> Array:
    """Roots moved off the points where the law collapses."""
    return np.clip(rho, -0.99, 0.999 if reference.design.trend == "n" else 1.0)


def _yardstick(law: ExactLaw, rho: float | Array) -> tuple[Array, Array]:
    """The exact law's median and the width of its central 95%."""
    return law.curve(0.5)(rho), law.curve(0.975)(rho) - law.curve(0.025)(rho)
