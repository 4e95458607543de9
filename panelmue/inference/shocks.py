"""The shocks behind every simulated panel: resampled residuals, or Gaussian ones."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from panelmue.numerics.arrays import Array, sum_squares
from panelmue.numerics.covariance import Covariance
from panelmue.numerics.spans import Spans

#: Draws the shocks (reps, V, N, T) of this many panels.
Shocks = Callable[[np.random.Generator, int], Array]
Scheme = Literal["periods", "entities", "period signs", "entity signs", "cell signs", "local"]
#: How far from its own period the scheme "local" draws each one.
_REACH = 5


@dataclass(frozen=True)
class Residuals:
    """Resamples packed residuals (B, V, N, T), of one fit or of one fit for each draw.

    Attributes
    ----------
    scheme : str
        "period signs" leaves each period in place with one random sign for all its entities and
        variables. That keeps dependence, heavy tails, the path of volatility and missing cells.
        "local" first replaces each period by one nearby, in the entities that have it. "periods"
        draws whole periods with replacement, and needs a balanced panel or else gives signs.
        "entities" draws each entity's residuals on their own. "entity signs" gives each entity's
        whole series one sign, and "cell signs" each of its values.
    """

    values: Array
    spans: Spans
    scheme: Scheme = "period signs"

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        values, spans, periods = self.values, self.spans, self.values.shape[-1]
        if self.scheme == "entities":
            picks = rng.integers(spans.length[:, None], size=(reps, len(spans), periods))
            return np.take_along_axis(values, picks[:, None], axis=-1)
        if self.scheme == "entity signs":
            return values * signs(rng, reps, 1, len(spans), 1)
        if self.scheme == "cell signs":
            return values * signs(rng, reps, 1, *values.shape[-2:])
        if self.scheme == "local":
            values = self._nearby(rng, reps)
        if self.scheme != "periods" or not spans.balanced:
            return values * spans.pack(signs(rng, reps, 1, 1, spans.periods))
        picks = rng.integers(spans.periods, size=(reps, periods))
        if len(values) == 1:
            return np.moveaxis(values[0][..., picks], -2, 0)
        return np.take_along_axis(values, picks[:, None, None], axis=-1)

    def _nearby(self, rng: np.random.Generator, reps: int) -> Array:
        spans, time = self.spans, np.arange(self.spans.periods)
        low, high = np.maximum(time - _REACH, 0), np.minimum(time + _REACH + 1, len(time))
        picks: Any = rng.integers(low, high, (reps, 1, 1, len(time)))
        picks = spans.pack(picks) - spans.start[:, None]
        own = np.arange(self.values.shape[-1])
        picks = np.where(
            (picks >= 0) & (picks < spans.length[:, None]) & spans.own_rows, picks, own
        )
        return np.take_along_axis(self.values, picks, axis=-1)


@dataclass(frozen=True)
class Gaussian:
    """Normal errors for one variable, with a fitted covariance between the entities."""

    covariance: Covariance
    periods: int

    def __call__(self, rng: np.random.Generator, reps: int) -> Array:
        return self.covariance.draw(rng, reps, self.periods)[:, None]


def signs(rng: np.random.Generator, *shape: int) -> Array:
    """Plus or minus one, with equal chances."""
    return rng.choice([-1.0, 1.0], shape)


def with_chance_means(resid: Array, spans: Spans) -> Array:
    """Packed, centred residuals (..., N, T), each series with a mean such as chance would give it.

    Centring correlates any two periods by -1 / T in every entity alike. Signs by period would make
    that a common factor, which dominates once N nears T squared. The mean's sign is that of a
    product of three residuals, which is uncorrelated with each and needs no random numbers.
    """
    direction = np.sign(resid[..., :3]).prod(axis=-1)
    return (
        resid + (direction * np.sqrt(sum_squares(resid)) / spans.length)[..., None] * spans.own_rows
    )
