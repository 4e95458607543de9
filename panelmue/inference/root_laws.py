"""Laws of an estimate of rho, for every true rho, where no exact one is known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import ndtr, ndtri

from panelmue.distributions.curve import Curve
from panelmue.distributions.exact import ExactLaw
from panelmue.distributions.laws import Draws
from panelmue.inference.intervals import Interval, Law
from panelmue.numerics.arrays import Array

# At minus one the laws collapse.
_LOWEST = -0.99
# A unit root with a smaller p-value than this needs no draws of its own.
_NEGLIGIBLE = 1e-4
# Nor do ends that are this near the estimate, as a share of its distance from a unit root.
_NEAR = 0.05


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

    Draws are measured against the median and spread of a simpler law. On that scale they hardly
    depend on rho, so they are interpolated between the roots and held constant beyond them.
    """

    reference: Law
    roots: Array
    draws: Array

    @classmethod
    def from_draws(cls, reference: Law, draws: Mapping[float, Array]) -> "BootstrapLaw":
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
        return including(*Interval.inverted(statistic, first).bounds(0.05))

    def curve(self, p: float) -> Curve:
        rho, centre, spread = self.scale
        quantiles = Draws(self.draws.T).critical(p, "left")
        return Curve(rho, centre + spread * np.interp(rho, self.roots, quantiles))

    def tails(self, x: float, rho: float) -> tuple[float, float]:
        weights = [np.interp(rho, self.roots, row) for row in np.eye(len(self.roots))]
        centre, spread = _yardstick(self.reference, rho)
        law = Draws(centre + spread * (np.array(weights) @ self.draws))
        return law.pvalue(x, "left"), law.pvalue(x, "right")

    @property
    def scale(self) -> tuple[Array, Array, Array]:
        """A fine grid of roots, and the median and spread of the simpler law at each."""
        middle, low, high = (self.reference.curve(each) for each in (0.5, 0.025, 0.975))
        return middle.rho, middle.values, high.values - low.values


@dataclass(frozen=True, eq=False)
class RootBootstrap:
    """The laws of the statistics behind M roots, drawn when first needed.

    The draws are made at the estimates, and then at each end of the 95% intervals that those give.

    Attributes
    ----------
    plain : sequence of Interval
        The estimates and their statistics.
    simulate : callable
        Gives uncorrected coefficients (draws, M, K), the statistic first, for true roots (M,).
    reps : int
        How many draws it makes, undefined ones included.
    """

    plain: Sequence[Interval]
    reference: Law
    simulate: Callable[[Array], Array]
    reps: int

    def intervals(self) -> list[Interval]:
        """The same estimates with these laws."""
        return [replace(each, law=DeferredLaw(self, i)) for i, each in enumerate(self.plain)]

    @cached_property
    def draws(self) -> Array:
        """Those at the estimates."""
        return self.simulate(self._estimates)

    @cached_property
    def laws(self) -> list[BootstrapLaw]:
        """One for each root."""
        found = [(self._estimates, self.draws[..., 0])]
        pairs = zip(self.plain, self._from(found), strict=True)
        first = [replace(each, law=law) for each, law in pairs]
        ends = np.array([each.bounds(0.05) for each in first]).T
        near = np.abs(ends - self._estimates) < _NEAR * (1 - np.abs(self._estimates))
        points = [] if near.all() else list(ends)
        if len(first) == 1 and first[0].pvalue(1.0) > _NEGLIGIBLE:
            points.append(np.ones(1))  # for the unit-root test
        for roots in np.maximum(points, _LOWEST):
            if not any(np.array_equal(roots, done) for done, _ in found):
                found.append((roots, self.simulate(roots)[..., 0]))
        return self._from(found)

    def settings(self) -> dict[str, object]:
        """The summary's line."""
        lost = self.reps - self.laws[0].draws.shape[1]
        return {"Inference": f"bootstrap ({self.reps})"} | (
            {"Undefined draws": lost} if lost else {}
        )

    @property
    def _estimates(self) -> Array:
        return np.clip([each.estimate for each in self.plain], _LOWEST, 1)

    def _from(self, found: list[tuple[Array, Array]]) -> list[BootstrapLaw]:
        count = min(len(draws) for _, draws in found)
        return [
            BootstrapLaw.from_draws(
                self.reference, {roots[i]: draws[:count, i] for roots, draws in found[::-1]}
            )
            for i in range(len(self.plain))
        ]


@dataclass(frozen=True)
class DeferredLaw:
    """One of a bootstrap's laws."""

    bootstrap: RootBootstrap
    at: int

    def curve(self, p: float) -> Curve:
        return self.bootstrap.laws[self.at].curve(p)

    def tails(self, x: float, rho: float) -> tuple[float, float]:
        return self.bootstrap.laws[self.at].tails(x, rho)


def simulable(rho: Array, reference: ExactLaw) -> Array:
    """Roots moved off the points where the law collapses."""
    return np.clip(rho, _LOWEST, 0.999 if reference.design.trend == "n" else 1.0)


def _yardstick(law: Law, rho: float | Array) -> tuple[Array, Array]:
    """A law's median and the width of its central 95%."""
    return law.curve(0.5)(rho), law.curve(0.975)(rho) - law.curve(0.025)(rho)
