"""Measuring an estimator's default interval in the suite's cells."""

import numpy as np
import pandas as pd

from panelmue.simulation import monte_carlo
from tests.placebo.cells import replications
from tests.studies.bounds import assert_within
from tests.studies.common import stream

#: Bootstrap draws in each replication: the fewest that a fit takes.
DRAWS = 99


def cover(name, fit, processes, reps, plain=None, truth=None):
    """A row for each cell: cover, median width over the true 95% range, and the plain cover.

    `fit` is a function of the data and a generator, and `plain` one of the data that gives the
    conventional interval.
    """
    rows = []
    for cell, process in processes.items():
        estimators = {"default": fit} | ({"plain": plain} if plain else {})
        count = replications(process, reps)
        study = monte_carlo(
            process, estimators, reps=count, truth=truth, rng=stream(cell), progress=False
        )
        draws = study.draws.dropna(subset="truth")
        covered = draws["truth"].between(draws["lower"], draws["upper"])
        rates, own = (
            covered.groupby(draws["estimator"]).mean(),
            draws.query("estimator == 'default'"),
        )
        spread = np.ptp((own["estimate"] - own["truth"]).quantile([0.025, 0.975]))
        rows.append(
            {
                "method": name,
                "cell": cell,
                "reps": own["replication"].nunique(),
                "failed": count - own["replication"].nunique(),
                "cover": rates["default"],
                "width": (own["upper"] - own["lower"]).median() / spread,
                "asymptotic": rates.get("plain", np.nan),
            }
        )
    return pd.DataFrame(rows)


def assert_covers(table, query):
    """Cover of 91% to 98%, and width within 1.3 times the true range, to two standard errors."""
    margin = 2 * np.sqrt(0.05 * 0.95 / table["reps"])
    table = table.assign(
        excess=np.maximum(0.91 - margin - table["cover"], table["cover"] - 0.98 - margin),
        wide=table["width"] / (1.3 * (1 + 2 / np.sqrt(table["reps"]))),
    )
    assert_within(table, query, "excess", -1, 0)
    assert_within(table, query, "wide", 0, 1)
