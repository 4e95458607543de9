"""Shipped moments and quantiles. `generate` makes every file here but the published one of LLC."""

from functools import cache, lru_cache
from importlib.resources import files

import numpy as np
import pandas as pd

from panelmue.distributions.laws import Quantiles
from panelmue.numerics.arrays import Array, Trend

#: The most common trends, and the widest CIPS panel, that the tables cover.
MAX_TRENDS, MAX_CIPS = 12, 200


@cache
def read_table(
    name: str, keys: tuple[str, ...], package: str = __name__
) -> dict[tuple[object, ...], Array]:
    """A file's other columns, for each value of its key columns."""
    with files(package).joinpath(f"{name}.csv").open(encoding="utf-8") as source:
        frame = pd.read_csv(source, comment="#")
    values = frame.drop(columns=list(keys)).to_numpy(dtype=float)
    return {key: values[rows] for key, rows in frame.groupby(list(keys)).indices.items()}


def _along(x: Array | float, grid: Array, values: Array) -> Array:
    """Interpolate each column of `values` in a grid that falls; hold the ends beyond it."""
    return np.array([np.interp(x, grid[::-1], column[::-1]) for column in values.T])


def entity_moments(kind: str, trend: Trend, lags: int, length: int) -> Array | None:
    """Mean and variance of an entity's statistic for a random walk; None if not tabulated."""
    table = read_table("entity_moments", ("statistic", "trend", "lags")).get((kind, trend, lags))
    return None if table is None else _along(1 / length, 1 / table[:, 0], table[:, 1:])


def llc_adjustments(trend: Trend, rows: Array) -> tuple[Array, Array]:
    """The mean and standard deviation adjustments, interpolated as other programs do."""
    grid, mean, spread = read_table("llc_adjustments", ("name", "trend"))["llc", trend].T
    return np.interp(rows, grid, mean), np.interp(rows, grid, spread)


@lru_cache(maxsize=256)
def quantiles(name: str, trend: Trend, size: int = 1, length: int = 10**9) -> Quantiles:
    """A tabulated law for `size` series, interpolated in 1 / sqrt(size) and 1 / length."""
    table = read_table("quantiles", ("statistic", "trend"))[name, trend]
    sizes = np.unique(table[:, 0])
    parts = (table[table[:, 0] == each] for each in sizes)
    by_size = np.array([_along(1 / length, 1 / part[:, 1], part[:, 2:]) for part in parts])
    return Quantiles(_along(size**-0.5, sizes**-0.5, by_size))
