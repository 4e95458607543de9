"""`PanelAR`'s default with two lags and a persistent regressor, held to its bounds."""

from functools import cache

import numpy as np
import pytest

from tests.placebo import several_lags as study
from tests.studies.bounds import assert_within, cells

pytestmark = pytest.mark.slow


@cache
def defaults():
    return study.table().query("method == 'default' and t >= 10")


@cells({"shocks == 'factors' and t == 10": "-0.018: few periods of strong factors skew the error"})
def test_the_median_error_of_the_sum(query):
    assert_within(defaults(), query, "error", -0.015, 0.015)


@cells({"shocks == 'real' and t == 10": "89%: eight heavy-tailed rows leave only seven signs"})
def test_the_sum_is_covered(query):
    assert_within(defaults(), query, "cover", 0.91, 0.98)


@cells({"shocks == 'real' and t == 50": "98.5%: one replication above the bound"})
def test_the_long_run_is_covered(query):
    assert_within(defaults(), query, "long_run_cover", 0.91, 0.98)


def test_the_summary_seldom_warns_of_roots_that_are_equal():
    table = study.pooling_table()
    assert abs(table["size"].mean() - 0.05) < 2 * np.sqrt(0.05 * 0.95 / table["reps"].sum())
