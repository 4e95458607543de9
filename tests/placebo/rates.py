"""Holding a table of rejection rates to the suite's bounds."""

import numpy as np

from tests.placebo.report import sizes
from tests.studies.bounds import assert_within


def assert_sizes(table, query):
    """At most 8% in each cell, or 12% under the MA(1) of -0.4, to two standard errors."""
    bound = np.where(table["cell"].str.startswith("ma-"), 0.12, 0.08)
    excess = table["size"] - bound - 2 * np.sqrt(bound * (1 - bound) / table["reps"])
    assert_within(table.assign(excess=excess), query, "excess", -1, 0)


def assert_mean_size(table, query):
    """From 3% to 6.5% over the cells."""
    assert_within(sizes(table), query, "size", 0.03, 0.065)


def assert_power_kept(table, query):
    """At least 80% of the size-adjusted power, over the cells."""
    assert_within(sizes(table).dropna(subset="kept"), query, "kept", 0.8, np.inf)
