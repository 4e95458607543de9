"""The intervals of `PanelSUR`'s average half-lives."""

from functools import cache

import numpy as np
import pytest

from tests.placebo import sur_half_lives as study
from tests.studies.bounds import assert_within, cells

table = cache(study.table)

MISSES = {
    "average == 'mean' and roots == 'wide' and n == 20": (
        "Covers 98.8%. Most of these intervals have no upper bound, so they miss on one side only."
    ),
    "average == 'median' and roots == 'unit root' and shocks == 'gaussian'": (
        "Covers 90.8%, within its simulation error (1.8 points) of the bound."
    ),
    "average == 'mean group' and t == 30 and shocks == 'real'": (
        "Covers 90.0%, within its simulation error (1.9 points) of the bound."
    ),
}


def test_the_truth_is_that_of_one_lag():
    assert study.true_half_life(0.8, 0) == pytest.approx(np.log(0.5) / np.log(0.8))


def test_the_intervals_cover_on_real_shocks():
    found = study.cell(study.Unequal("real", 10, 45, "wide"), "emu", 20)
    assert_within(found, "reps == 20", "cover", 0.8, 1)
    assert_within(found, "average != 'mean'", "upper", 0, 20)


@pytest.mark.slow
@cells(MISSES)
def test_cover(query):
    assert_within(table(), query, "cover", 0.91, 0.98)


@pytest.mark.slow
def test_a_unit_root_leaves_the_median_and_the_mean_group_bounded():
    assert_within(table(), "roots == 'unit root' and average != 'mean'", "bounded", 0.8, 1)
