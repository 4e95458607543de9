"""Simulate the shipped tables: python -m panelmue.distributions.tables.generate [NAME ...]"""

import argparse
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd

from panelmue.distributions.laws import SCORES, Quantiles
from panelmue.distributions.tables import MAX_CIPS, MAX_TRENDS
from panelmue.numerics.adf import Ratio, adf, adf_regression, entity_ratio, variance_ratios
from panelmue.numerics.arrays import N_TERMS, Array, Trend, cumulate
from panelmue.numerics.common_trends import mq_statistic
from panelmue.numerics.replications import Replications
from panelmue.numerics.spans import Spans

TRENDS: tuple[Trend, ...] = get_args(Trend)
DEGREES_OF_FREEDOM = (4, 6, 9, 13, 19, 27, 40, 60, 100, 300)
CIPS_ENTITIES, CIPS_LENGTHS = (2, 5, 10, 20, 50, MAX_CIPS), (11, 16, 26, 51, 151)
#: The length that stands in for the limit.
LONG = 500

Row = tuple[object, ...]


def simulate(function: Callable[[Array], Array], spans: Spans, reps: int) -> Array:
    """The function of Gaussian random walks; the seed depends on their shape alone."""

    def task(rng: np.random.Generator, count: int) -> Array:
        return function(cumulate(rng.standard_normal((count, len(spans), spans.periods - 1))))

    seed = len(spans) * 10**6 + spans.periods * 100 + int(spans.lags[0])
    return Replications(reps, seed).run(task, 4 * len(spans) * spans.periods)


def moments(kind: Ratio, trend: Trend, lags: int, dof: int) -> Row:
    """100,000 draws for the t-ratio, and 40,000 for the others."""
    spans = Spans.even(1, dof + 2 * lags + N_TERMS[trend] + 2, lags)
    reps = 100_000 if kind == "t" else 40_000
    draws = simulate(lambda y: entity_ratio(kind, y, spans, trend, None)[0], spans, reps)
    return kind, trend, lags, spans.periods, draws.mean(), draws.var()


def ratio_moments(trend: Trend) -> Row:
    """The limit of the variance ratio, from 400,000 draws."""
    spans = Spans.even(1, LONG)
    draws = simulate(lambda y: variance_ratios(y, spans, trend), spans, 400_000)
    return "variance_ratio", trend, 0, LONG, draws.mean(), draws.var()


def entity_moments() -> pd.DataFrame:
    """Means and variances of entity statistics at fixed lags."""
    grid = itertools.chain(
        itertools.product(["t"], TRENDS, range(9), DEGREES_OF_FREEDOM),
        itertools.product(["lm", "ws", "max"], ["c", "ct"], range(5), DEGREES_OF_FREEDOM),
    )
    rows = [*itertools.starmap(moments, grid), *map(ratio_moments, TRENDS)]
    return pd.DataFrame(rows, columns=["statistic", "trend", "lags", "length", "mean", "variance"])


def cadf(trend: Trend, n_entities: int, length: int) -> Array:
    """CADF t-ratios (20,000, N) with no lags; 5,000 draws for the widest panels."""
    spans = Spans.even(n_entities, length)
    return simulate(
        lambda y: adf_regression(y, spans, trend, [spans.average(y)]).fit(None).t,
        spans,
        20_000 if n_entities <= 50 else 5000,
    )


def common_trends(trend: Trend, count: int) -> Array:
    """The limit of MQ, from 10,000 draws."""
    return simulate(lambda y: mq_statistic(y, count, trend, 0), Spans.even(count, LONG), 10_000)


def bridge() -> Array:
    """The Dickey-Fuller ratio of a walk whose changes were demeaned, from 200,000 draws."""
    spans, line = Spans.even(1, LONG), np.linspace(0, 1, LONG)
    return simulate(lambda y: adf(y - line * y[..., -1:], spans, "n", None).t, spans, 200_000)


def _laws() -> Iterator[tuple[Row, Array]]:
    for trend, size, length in itertools.product(TRENDS, CIPS_ENTITIES, CIPS_LENGTHS):
        ratios = cadf(trend, size, length)
        yield ("cips", trend, size, length), ratios.mean(axis=1)
        if size == 20:
            yield ("cadf", trend, 1, length), ratios
    for trend, count in itertools.product(TRENDS, range(1, MAX_TRENDS + 1)):
        yield ("mq", trend, count, LONG), common_trends(trend, count)
    yield ("bridge", "ct", 1, LONG), bridge()


def quantiles() -> pd.DataFrame:
    """Quantiles at the normal scores -3 to 3."""
    rows = [(*key, *Quantiles.from_draws(draws).values) for key, draws in _laws()]
    return pd.DataFrame(rows, columns=["statistic", "trend", "size", "length", *SCORES])


def main() -> None:
    """Write the tables beside this script."""
    makers = {"entity_moments": entity_moments, "quantiles": quantiles}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"any of {', '.join(makers)}; default all")
    for name in parser.parse_args().names or makers:
        path = Path(__file__).with_name(f"{name}.csv")
        makers[name]().to_csv(path, index=False, float_format="%.6g", lineterminator="\n")


if __name__ == "__main__":
    main()
