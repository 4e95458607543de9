"""Intervals for the mean and the median of the entities' own roots and half-lives.

The estimates spread more widely than the roots do, and their errors are skewed and correlated. So
each bootstrap draw gets a set of roots that the data make plausible. Their pattern is the
estimates', shrunk to the spread that noise does not explain, plus the doubt that remains. All then
move together until that draw's average statistic equals the data's, which inverts a test of the
average. The bounds are percentiles over these sets.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from panelmue.inference.intervals import Interval
from panelmue.inference.root_laws import RootBootstrap
from panelmue.models.base.persistence import half_life
from panelmue.models.sur.matching import covariances
from panelmue.numerics.arrays import Array, ratio
from panelmue.numerics.replications import chunks

#: The rows of `average_half_life`.
AVERAGES = ["mean", "median", "mean group"]
_HALVINGS = 18
# The laws' curves are smooth, and every so many of their points serve.
_STRIDE = 64


def average_half_lives(theta: Array) -> Array:
    """The `AVERAGES` (3, ...) for coefficients (..., N, p) in sum form."""
    lives = half_life(theta)
    return np.array([lives.mean(axis=-1), np.median(lives, axis=-1), half_life(theta.mean(-2))])


@dataclass(frozen=True, eq=False)
class AverageIntervals:
    """For the coefficients `theta` (N, p) in sum form, from the draws behind each root's law."""

    theta: Array
    bootstrap: RootBootstrap

    def roots(self, alpha: float) -> Array:
        """Bounds (2, 2) of the mean and the median root."""
        by_mean, by_median = self._sets
        draws = [by_mean.mean(axis=1), np.median(by_median, axis=1)]
        return _bounds(np.array(draws), alpha).clip(-1, 1)

    def half_lives(self, alpha: float) -> Array:
        """Bounds (3, 2) of the `AVERAGES`."""
        with np.errstate(divide="ignore"):
            # As a rate of decay, an infinite half-life is a draw like any other.
            rates = _bounds(0.5 ** (1 / self._lives), alpha).clip(0, 1)
        return half_life(rates[..., None])

    @cached_property
    def _lives(self) -> Array:
        """Each draw's `AVERAGES` (3, B); the other lags follow rho, and add their own errors."""
        draws = self._draws[..., : self.theta.shape[1]]
        moments = covariances(draws)[:, 0]
        line, errors = moments / moments[:, :1], draws - draws.mean(axis=0)
        others = self.theta - errors + (errors[..., :1] - self.theta[:, :1]) * line
        others[..., 0] = 0
        by_mean, by_median = (_in_chunks(others + roots[..., None] * line) for roots in self._sets)
        return np.array([by_mean[0], by_median[1], by_mean[2]])

    @cached_property
    def _sets(self) -> tuple[Array, Array]:
        """Plausible roots (B, N), placed by the mean statistic and by the median one."""
        pattern = self._pattern()
        return self._placed(pattern, np.mean), self._placed(pattern, np.median)

    @property
    def _draws(self) -> Array:
        return self.bootstrap.draws[: self.bootstrap.laws[0].draws.shape[1]]

    @cached_property
    def _observed(self) -> Array:
        return np.array([each.statistic for each in self.bootstrap.plain])

    def _pattern(self) -> Array:
        """Each root's distance (B, N) from their mean."""
        found = np.vstack([self._observed, self._draws[..., 0]])
        for own, law in zip(found.T, self.bootstrap.laws, strict=True):
            median = law.curve(0.5)
            own[:] = median.first_reaching(own) + np.maximum(own - median.values.max(), 0)
        found -= found.mean(axis=1, keepdims=True)
        seen, noise = found[0], found[1:] - found[1:].mean(axis=0)
        # The spread that, with one draw's noise, gives that of the estimates.
        cross = np.mean(noise * ratio(seen, seen.std()), axis=1)
        excess = np.maximum(cross**2 + seen.var() - noise.var(axis=1), 0)
        variance = np.maximum(np.sqrt(excess) - cross, 0)[:, None] ** 2
        kept = ratio(variance, variance + noise.var(axis=0))
        # The spread, the doubt and the place each take the errors of a different draw.
        return np.roll(kept * seen - np.sqrt(kept) * np.roll(noise, 1, axis=0), 1, axis=0)

    def _placed(self, pattern: Array, average: Callable[..., Array]) -> Array:
        """The pattern, moved until the average of each draw's statistics is the data's."""
        target, reach = average(self._observed), 1 + np.abs(pattern).max()
        shift = np.zeros((len(pattern), 1))
        for step in reach / 2.0 ** np.arange(1, _HALVINGS):
            statistics = self._statistics((pattern + shift).clip(-1, 1))
            shift += np.where(average(statistics, axis=1, keepdims=True) <= target, step, -step)
        return (pattern + shift + step).clip(-1, 1)

    def _statistics(self, roots: Array) -> Array:
        """Each draw's statistics (B, N) at its own roots, as every `BootstrapLaw` has them."""
        knots, draws = self._knots
        standard = draws[0].copy()
        for k in range(1, len(knots)):
            share = ratio(roots - knots[k - 1], knots[k] - knots[k - 1]).clip(0, 1)
            standard += share * (draws[k] - draws[k - 1])
        grid, centre, spread = (each[::_STRIDE] for each in self.bootstrap.laws[0].scale)
        return np.interp(roots, grid, centre) + np.interp(roots, grid, spread) * standard

    @cached_property
    def _knots(self) -> tuple[Array, Array]:
        """The roots (k, N) at which the laws were drawn, and those draws (k, B, N).

        A draw keeps the rank that it has at the estimates, and so its relation to other entities'.
        """
        laws, ranks = self.bootstrap.laws, self._draws[..., 0].argsort(axis=0).argsort(axis=0)
        most = np.arange(max(len(law.roots) for law in laws))
        knots = np.stack([law.roots.take(most, mode="clip") for law in laws], axis=-1)
        draws = np.stack([law.draws.take(most, axis=0, mode="clip") for law in laws], axis=-1)
        return knots, np.take_along_axis(draws, ranks[None], axis=1)


def _in_chunks(theta: Array) -> Array:
    """The `AVERAGES` of draws (B, N, p), whose impulse responses could fill the memory."""
    parts = np.array_split(theta, len(chunks(len(theta), 10 * theta[0].size)))
    return np.concatenate([average_half_lives(each) for each in parts], axis=1)


def _bounds(draws: Array, alpha: float) -> Array:
    return np.transpose(Interval.percentile(0.0, draws.T).bounds(alpha))
