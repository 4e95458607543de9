"""What the resampling engine needs to know about a test statistic."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from panelmue.distributions.laws import NORMAL, NullLaw, Tail
from panelmue.inference.sampler import Sampler
from panelmue.numerics.arrays import Array
from panelmue.numerics.spans import Spans

#: Named results: (B,) for the panel, (B, N) by entity. "key:name" belongs to one statistic.
Figures = dict[str, Any]


@dataclass(frozen=True, kw_only=True)
class Statistic:
    """A function of panels (B, N, T), which serves the data and every null distribution alike.

    Instances hash by their options, which is what lets a simulated null be cached.
    """

    @property
    def tails(self) -> Mapping[str, Tail]:
        """The figures that are test statistics, and the tail in which each rejects."""
        return {"value": "left"}

    @property
    def width(self) -> int:
        """Variables for each entity. With more than one, panels are (B, V, N, T)."""
        return 1

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        """The statistics, and whatever else is worth reporting."""
        raise NotImplementedError

    def asymptotic(self, key: str, spans: Spans) -> NullLaw | None:
        """The paper's distribution for one statistic, if there is one."""
        return NORMAL

    def draw_null(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array:
        """Gaussian panels under the null."""
        raise NotImplementedError

    def sampler(self, y: Array, spans: Spans) -> Sampler:
        """The bootstrap for the observed panel `y` (1, N, T)."""
        raise NotImplementedError

    def as_panels(self, z: Array) -> Array:
        """A sampler's draws (B, V, N, T) as `evaluate` takes them."""
        return z[:, 0] if self.width == 1 else z

    def stack(self, figures: Figures) -> Array:
        """The statistics as columns (B, K)."""
        return np.stack([figures[key] for key in self.tails], axis=-1)


@dataclass(frozen=True, kw_only=True)
class Separable(Statistic):
    """A statistic that depends on the data only through means of entity-level terms."""

    @property
    def averaged(self) -> tuple[str, ...]:
        """The entity-level figures whose means `combine` needs."""
        raise NotImplementedError

    def by_entity(self, y: Array, spans: Spans) -> Figures:
        """Figures (B, N) from packed series, each from that entity's data alone."""
        raise NotImplementedError

    def combine(self, means: Figures, n_entities: int) -> Figures:
        """The panel's figures (B,)."""
        raise NotImplementedError

    def evaluate(self, y: Array, spans: Spans) -> Figures:
        own = self.by_entity(spans.pack(y), spans)
        means = {name: np.mean(own[name], axis=-1) for name in self.averaged}
        return own | self.combine(means, len(spans))
