"""`PanelAR` and `PanelSUR` in the placebo suite."""

from functools import cache

import pytest

import panelmue as pm
from tests.placebo import autoregressions as study
from tests.placebo.cells import autoregressive
from tests.placebo.intervals import DRAWS, assert_covers
from tests.placebo.rates import assert_mean_size, assert_power_kept, assert_sizes
from tests.studies.bounds import cells

table, attached_table = cache(study.table), cache(study.attached_table)

MISSES = {
    "method == 'fgmue' and cell in ['world local', 'factors 20x50']": (
        "It covers in 5 of 7 and 24 of 30 panels; the cause is open"
    ),
    "method == 'cce_mue' and cell == 'rates signs'": (
        "It is 1.8 times too wide; signs alone leave the estimate unusually little spread"
    ),
}


def test_the_default_covers_on_real_shocks():
    found = study.method_cover("pfgmu", "rates local", 40)
    assert_covers(found, "failed == 0")
    with pytest.raises(AssertionError):
        assert_covers(found.assign(cover=found["asymptotic"]), "failed == 0")


def test_the_study_measures_the_attached_unit_root_test():
    data = autoregressive(1)["rates local"]()
    expected = pm.PanelAR(data["y"]).fit(reps=DRAWS, rng=0).test_unit_root()
    assert study.unit_root(data, 0).pvalue == pytest.approx(expected.pvalue)


@pytest.mark.slow
@cells(MISSES)
def test_cover_and_width(query):
    assert_covers(table(), query)


@pytest.mark.slow
@pytest.mark.parametrize("check", [assert_sizes, assert_mean_size, assert_power_kept])
def test_size_and_power_of_the_attached_tests(check):
    check(attached_table(), "index == index")
