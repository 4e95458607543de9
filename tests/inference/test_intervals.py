"""Bounds and p-values come from one law, and so agree."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from panelmue.inference.intervals import Interval

DRAWS = np.random.default_rng(0).gamma(3, size=1999)
KINDS = [
    Interval.normal(1.0, 0.5, 7),
    Interval.percentile(3.0, DRAWS),
    Interval.studentized(1.0, 0.5, DRAWS - 3, 1 + DRAWS[::-1] / 10),
    Interval.inverted(0.7, ExactLaw(Design(((True,) * 30,), (10,), "c"))),
]


@pytest.mark.parametrize("interval", KINDS)
@given(alpha=st.floats(0.01, 0.5), weight=st.sampled_from([1, 2, -0.5]))
def test_each_bound_has_the_level_as_its_pvalue(interval, alpha, weight):
    interval = interval.times(weight)
    lower, upper = interval.bounds(alpha)
    assert lower < upper
    assert [interval.pvalue(lower), interval.pvalue(upper)] == pytest.approx([alpha] * 2, abs=2e-3)


def test_bounds_equal_scipys_and_numpys():
    assert KINDS[0].bounds(0.1) == pytest.approx(stats.t.interval(0.9, 7, 1.0, 0.5))
    assert KINDS[1].bounds(0.1) == pytest.approx(np.quantile(DRAWS, [0.05, 0.95], method="weibull"))
    assert KINDS[1].times(-2).bse == pytest.approx(2 * DRAWS.std(ddof=1))
