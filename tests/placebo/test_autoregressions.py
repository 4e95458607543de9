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
    "(method in ['pfgmu', 'pemu', 'mue', 'fgmue'] and cell == 'volatility 10x30') or "
    "(method in ['pfgmu', 'pemu', 'mue', 'fgmue', 'cce_mue'] and cell == 'volatility 20x50')": (
        "Covers 69% to 86%. The likely cause is that the rotated residuals are uncorrelated over "
        "time only under a constant variance."
    ),
    "method == 'fgmue' and cell == 'world local'": "Covers in 4 of 7 panels; the cause is open.",
    "(method == 'pemu' and cell == 'factors 50x100') or "
    "(method == 'cce_mue' and cell == 'rates signs')": (
        "1.75 to 2 times a true range that is itself measured on few panels."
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
