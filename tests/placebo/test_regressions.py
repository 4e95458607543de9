"""The static models' bootstrap, the test of equal slopes and the weighted CD meet the bounds."""

from functools import cache

import numpy as np
import pytest

import panelmue as pm
from tests.placebo import regressions
from tests.placebo.cells import cells as processes
from tests.placebo.intervals import DRAWS, assert_covers
from tests.placebo.rates import assert_mean_size, assert_power_kept, assert_sizes
from tests.studies.bounds import cells

table, sizes = cache(regressions.table), cache(regressions.sizes)


def test_equal_slopes_under_real_shocks_are_seldom_rejected():
    process, rng = regressions.Regression(processes(2)["oecd local"]), np.random.default_rng(0)
    panels = (process(rng)[0] for _ in range(25))
    tests = [pm.diagnostics.slope_homogeneity("y ~ x", data) for data in panels]
    assert np.mean([test.pvalue <= 0.05 for test in tests]) <= 0.2
    assert np.mean([test.pvalue_asymptotic <= 0.05 for test in tests]) > 0.7


@pytest.mark.parametrize("name", regressions.MODELS)
def test_the_study_gives_the_models_own_intervals(name):
    rng = np.random.default_rng(0)
    data = regressions.Regression(processes(2)["factors 10x30"], 0.5)(rng)[0].iloc[5:]
    model = regressions.MODELS[name](data["y"], data[["x"]])
    own = model.fit(inference="bootstrap", reps=DRAWS, rng=1).conf_int()
    np.testing.assert_allclose(regressions.bootstrapped(name, data, 1).conf_int(), own)


@pytest.mark.slow
@cells({})
def test_the_bootstrap_intervals_cover(query):
    assert_covers(table(), query)


@pytest.mark.slow
@pytest.mark.parametrize("check", [assert_sizes, assert_mean_size, assert_power_kept])
def test_size_and_power(check):
    check(sizes(), "index == index")
