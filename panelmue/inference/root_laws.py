"""Laws of an estimate of rho, for every true rho, where no exact one is known."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from panelmue.distributions.curve import Curve
from panelmue.distributions.exact import ExactLaw
from panelmue.inference.intervals import Interval
from panelmue.numerics.arrays import Array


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
        return including(*Interval.inverted(statistic, first).bounds(0.05))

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
