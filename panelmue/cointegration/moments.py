"""Limiting moments of the cointegration statistics: shipped, or simulated when first needed."""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import Protocol

import numpy as np

from panelmue.distributions.tables import read_table
from panelmue.inference.statistic import Figures
from panelmue.numerics.arrays import Array
from panelmue.numerics.replications import Replications
from panelmue.numerics.spans import Spans

#: Draws behind a row that is not shipped.
_DRAWS = 5000


class Tabulated(Protocol):
    """A statistic whose entity-level terms have limiting moments."""

    @property
    def code(self) -> str: ...
    @property
    def case(self) -> str: ...
    @property
    def length(self) -> int:
        """The periods that stand in for the limit."""

    @property
    def width(self) -> int: ...
    @property
    def averaged(self) -> Sequence[str]: ...
    def draw_null(self, rng: np.random.Generator, reps: int, spans: Spans) -> Array: ...
    def by_entity(self, y: Array, spans: Spans) -> Figures: ...
    def raw(self, means: Figures) -> Figures: ...
    def __hash__(self) -> int: ...


def _terms(statistic: Tabulated, rng: np.random.Generator, reps: int) -> Array:
    spans = Spans.even(1, statistic.length)
    own = statistic.by_entity(statistic.draw_null(rng, reps, spans), spans)
    terms = np.broadcast_arrays(*(own[name] for name in statistic.averaged))
    return np.concatenate(terms, axis=-1)


def _delta_method(function: Callable[[Array], Figures], terms: Array) -> dict[str, Array]:
    """Functions of the terms' mean, with the variance of each one's linear part."""
    centre = terms.mean(axis=0)
    steps = np.diag(1e-6 * np.abs(centre))
    value, up, down = (function(each.T) for each in (centre, centre + steps, centre - steps))
    return {
        key: np.array([value[key], np.var(terms @ ((up[key] - down[key]) / 2 / np.diag(steps)))])
        for key in value
    }


def simulate(statistic: Tabulated, draws: int) -> dict[str, Array]:
    """Each statistic's mean and variance, from this many long Gaussian entities."""
    task, cells = partial(_terms, statistic), 4 * statistic.width * statistic.length
    return _delta_method(
        lambda means: statistic.raw(dict(zip(statistic.averaged, means, strict=True))),
        Replications(draws, statistic.width).run(task, cells),
    )


@cache
def limiting_moments(statistic: Tabulated) -> dict[str, tuple[float, float]]:
    """The shipped moments, or simulated ones for more variables than the table has."""
    table = read_table(
        "moments", ("test", "case", "variables", "statistic"), f"{__package__}.tables"
    )
    row = (statistic.code, statistic.case, statistic.width)
    found = {str(key[3]): values[0] for key, values in table.items() if key[:3] == row}
    found = found or simulate(statistic, _DRAWS)
    return {key: (float(mean), float(variance)) for key, (mean, variance) in found.items()}
