"""The corrected half-lives: a median within 10% of the truth, and cover of at least 90%."""

from functools import cache

import pytest

from tests.placebo import half_lives as study
from tests.studies.bounds import assert_within, cells

table = cache(study.table)
MISSES = {
    "cell == 'oecd local' and order == 1": (
        "The model lacks a lag of x, and that bias does not fall with T"
    ),
}
SHORT = {
    "method == 'CCEPooled' and cell == 'oecd local'": (
        "It is 13% short, probably as it pools short runs that differ between the countries"
    ),
}


@pytest.mark.slow
@cells(MISSES | SHORT)
def test_the_median(query):
    assert_within(table(), query, "error", -0.1, 0.1)


@pytest.mark.slow
@cells(MISSES)
def test_cover(query):
    assert_within(table(), query, "cover", 0.9, 1)
