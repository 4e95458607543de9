"""The law of resampled values, between the draws and beyond them."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from panelmue.distributions.laws import Draws


@given(st.floats(-9, -0.31), st.sampled_from(["left", "right"]), st.integers(0, 99))
def test_pvalues_and_critical_values_agree_at_any_level(power, tail, seed):
    law = Draws(np.random.default_rng(seed).standard_t(5, 99))
    assert law.pvalue(law.critical(10**power, tail), tail) == pytest.approx(10**power)


def test_the_fitted_tail_is_near_a_true_one():
    rng = np.random.default_rng(0)
    found = [Draws(rng.exponential(size=199)).critical(1e-4, "right") for _ in range(200)]
    assert np.median(found) == pytest.approx(-np.log(1e-4), rel=0.1)
