"""The corrected half-lives: a median within 10% of the truth, and cover of at least 90%."""

from functools import cache

import numpy as np
import pytest

from tests.placebo import half_lives as study
from tests.studies.bounds import assert_within, cells

table = cache(study.table)
MISSES = {
    "cell == 'oecd local' and order == 1": (
        "The model lacks a lag of x, and that bias does not fall with T"
    ),
}


@pytest.mark.slow
@cells(MISSES)
def test_the_median(query):
    assert_within(table(), query, "error", -0.1, 0.1)


@pytest.mark.slow
@cells(MISSES)
def test_cover(query):
    found = table()
    margin = 2 * np.sqrt(0.05 * 0.95 / found["reps"])
    assert_within(found.assign(reach=found["cover"] + margin), query, "reach", 0.9, np.inf)
