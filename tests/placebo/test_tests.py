"""The default p-values of the unit-root, stationarity, cointegration and rank tests."""

from functools import cache

import numpy as np
import pytest

import panelmue as pm
from tests.placebo import tests as study
from tests.placebo.cells import cells as processes
from tests.placebo.rates import assert_mean_size, assert_power_kept, assert_sizes
from tests.studies.bounds import cells

table = cache(study.table)


@pytest.mark.parametrize(
    ("test", "width"),
    [
        (lambda data: pm.unitroot.ips("y", data, reps=99), 1),
        (lambda data: pm.cointegration.kao("y ~ x", data, reps=99)["adf"], 2),
    ],
    ids=["ips", "kao"],
)
def test_the_default_call_seldom_rejects_a_true_null_with_real_shocks(test, width):
    rng, reps = np.random.default_rng(0), 50
    found = [test(processes(width)["oecd local"](rng)) for _ in range(reps)]
    bound = 0.08 + 2 * np.sqrt(0.08 * 0.92 / reps)
    assert np.mean([each.pvalue <= 0.05 for each in found]) < bound
    assert np.mean([each.pvalue_asymptotic <= 0.05 for each in found]) > 2 * bound


def test_the_study_computes_what_the_public_function_does():
    process = processes(2)["oecd signs"]
    data, calls = process(), {"pedroni": study.default_call("pedroni", process)}
    found = study.tester(calls, 999)(data, np.random.default_rng(0))["pedroni group_adf"]
    expected = pm.cointegration.pedroni("y ~ x", data)["group_adf"]
    assert found.statistic == pytest.approx(expected.statistic)
    assert found.pvalue == pytest.approx(expected.pvalue, abs=4 * expected.pvalue_error)


@pytest.mark.slow
@cells(
    {
        "null == 'cointegration' and cell == 'volatility 10x30'": (
            "They reject 14% and 16%, probably as ten large shocks are too few to fit a root"
        )
    }
)
def test_size_in_every_cell(query):
    assert_sizes(table(), query)


@pytest.mark.slow
@cells(
    {
        "test == 'pedroni panel_v'": "It rejects 6.8%, most under factors and the MA(1) of -0.4",
        "null == 'rank 0' and test in ('rank_test P', 'rank_test Pm')": "They reject 2.9%",
    }
)
def test_size_on_average(query):
    assert_mean_size(table(), query)


@pytest.mark.slow
@cells(
    {
        "null in ('stationarity', 'cointegration')": (
            "They keep 43% to 71%: the bootstrap must allow for roots above the suite's own null"
        ),
        "test == 'phillips_sul G_H'": "It keeps 61% of a power that is itself only 18%",
    }
)
def test_power(query):
    assert_power_kept(table(), query)
