"""Running a paper's tables, and printing ours beside them."""

import argparse
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from panelmue.simulation import MonteCarloResults, monte_carlo

#: `monte_carlo`, with its replications, seed and workers set.
Run = Callable[..., MonteCarloResults]
#: A value and its Monte Carlo error.
Figure = tuple[float, float]
#: An estimator and a term; the term is the root unless it is given.
Name = str | tuple[str, str]

LABELS = ("of", "case", "dependence", "trend", "N", "T")


@dataclass(frozen=True)
class Table:
    """A file under published/, and the function that gives our figures for one of its rows."""

    name: str
    row: Callable[..., Mapping[str, Figure]]
    reps: int

    @property
    def path(self) -> Path:
        return Path(__file__).with_name("published") / f"{self.name}.csv"

    def published(self) -> pd.DataFrame:
        return pd.read_csv(self.path, comment="#")

    def compare(
        self, reps: int | None = None, rows: int | None = None, n_jobs: int = 1
    ) -> pd.DataFrame:
        """A line for each figure: ours, its error, and the paper's where it has one."""
        lines = []
        for seed, printed in enumerate(self.published()[:rows].to_dict("records")):
            labels = {name: printed[name] for name in LABELS if name in printed}
            run = partial(monte_carlo, reps=reps or self.reps, rng=seed, n_jobs=n_jobs)
            ours = self.row(run, **{name.lower(): value for name, value in labels.items()})
            lines += [
                labels | {"figure": name, "ours": value, "se": se, "paper": printed.get(name)}
                for name, (value, se) in ours.items()
            ]
        table = pd.DataFrame(lines).astype({"paper": float})
        # Half a unit allows for the paper's rounding.
        return table.assign(close=(table["ours"] - table["paper"]).abs() <= 3 * table["se"] + 5e-4)


def errors(found: MonteCarloResults, name: Name) -> pd.Series:
    """Estimates less the truth, by replication."""
    estimator, term = (name, "y.L1") if isinstance(name, str) else name
    draws = found.draws.set_index("replication")
    draws = draws[(draws["estimator"] == estimator) & (draws["term"] == term)]
    return draws["estimate"] - draws["truth"]


def mean(values: pd.Series, scale: float = 1) -> Figure:
    means = scale * values.groupby(level=0).mean()
    return means.mean(), means.sem()


def mse_ratio(found: MonteCarloResults, name: Name, base: Name) -> Figure:
    """One mean squared error over another, on the replications in which both worked."""
    squares = [(errors(found, each) ** 2).groupby(level=0).mean() for each in (name, base)]
    top, bottom = squares[0].align(squares[1], join="inner")
    ratio = top.mean() / bottom.mean()
    return ratio, (top - ratio * bottom).sem() / bottom.mean()


def rate(row: pd.Series, name: str) -> Figure:
    """A column of a study's table; a rate of 0 or 1 is still uncertain by one replication."""
    return row[name], max(row[f"{name}_se"], 1 / row["reps"])


def side_by_side(table: pd.DataFrame) -> str:
    """Ours, with the paper's in parentheses; then each column's range and agreement."""
    printed = table["paper"].map(lambda value: "" if np.isnan(value) else f" ({value:.3f})")
    cells = table.assign(text=table["ours"].map("{:.3f}".format) + printed)
    labels = [name for name in LABELS if name in table]
    wide = cells.pivot_table("text", labels, "figure", "first", sort=False).reset_index()
    groups = table.assign(lower=table["ours"] < table["paper"]).groupby("figure", sort=False)
    ranges = groups[["ours", "paper"]].agg(lambda each: f"{each.min():.3f} to {each.max():.3f}")
    counts = groups.agg(cells=("paper", "count"), close=("close", "sum"), lower=("lower", "sum"))
    overview = ranges.replace("nan to nan", "").join(counts)
    return f"{wide.to_markdown(index=False, disable_numparse=True)}\n\n{overview.to_markdown()}"


def main(tables: Mapping[int, Table], description: str | None) -> None:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("tables", nargs="*", type=int, help=f"any of {list(tables)}; default all")
    parser.add_argument("--reps", type=int, help="replications in each cell")
    parser.add_argument("--rows", type=int, help="run only the first rows of each table")
    parser.add_argument("--jobs", type=int, default=1, help="worker processes")
    arguments = parser.parse_args()
    if unknown := set(arguments.tables) - set(tables):
        parser.error(f"there is no table {min(unknown)}; choose from {list(tables)}")
    print("Ours (the paper's). 'close' counts the cells within three of our standard errors.\n")
    for number in arguments.tables or tables:
        table = tables[number]
        print(table.path.read_text().splitlines()[0].removeprefix("# "), end="\n\n")
        found = table.compare(arguments.reps, arguments.rows, arguments.jobs)
        print(side_by_side(found), end="\n\n", flush=True)
