"""The half-life of period averages is near the truth, and its interval covers."""

from functools import cache

import numpy as np
import pytest

from tests.placebo import averaged as study
from tests.studies.bounds import assert_within, cells

pytestmark = pytest.mark.slow
table = cache(study.table)


@cells(
    {
        "n == 10 and half_life == 8": (
            "It is off by -6% to 10%, which is 0.007 in rho: the median is exact only for a known "
            "covariance and constant volatility"
        )
    }
)
def test_the_median(query):
    assert_within(table(), query, "ratio", 0.95, 1.05)


def test_cover():
    margin = 2 * np.sqrt(0.05 * 0.95 / table()["reps"].min())
    assert_within(table(), "reps > 0", "cover", 0.91 - margin, 0.98 + margin)
