"""The default intervals, bands and Hausman test of the error-correction models."""

from functools import cache

import pytest

from tests.placebo import error_correction as study
from tests.placebo.cells import cointegrated
from tests.placebo.intervals import assert_covers
from tests.placebo.rates import assert_mean_size, assert_power_kept, assert_sizes
from tests.studies.bounds import cells

table, homogeneity = cache(study.table), cache(study.homogeneity)
MISSES = {
    "method == 'pmg' and cell in ('ma+ 20x50', 'ma- 10x30')": (
        "They cover 84% and 86%: a short sieve only approximates a moving average"
    ),
    "method == 'GVAR response' and cell in ('VARX* t(5)', 'VECMX* t(5)')": (
        "They cover 86% and 85%: percentiles understate the error of a heavy-tailed variance"
    ),
}


def test_pmg_covers_on_real_shocks():
    found = study.method_cover("pmg", {"oecd local": cointegrated()["oecd local"]}, 30)
    assert_covers(found, "failed == 0")
    assert found["asymptotic"].item() < 0.75


@pytest.mark.slow
@cells(MISSES)
def test_cover_and_width(query):
    assert_covers(table(), query)


@pytest.mark.slow
@pytest.mark.parametrize("check", [assert_sizes, assert_mean_size, assert_power_kept])
def test_hausmans_size_and_power(check):
    check(homogeneity(), "index == index")
