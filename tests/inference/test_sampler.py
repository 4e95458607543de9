"""The sampler against a plain loop, and what each way of resampling keeps."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from panelmue.inference.sampler import Sampler
from panelmue.inference.shocks import Residuals
from panelmue.numerics.spans import Spans


@given(st.integers(1, 3), st.integers(0, 2), st.integers(0, 1), st.booleans(), st.integers(0, 99))
def test_paths_equal_a_plain_loop(size, order, integrated, by_draw, seed):
    rng, spans = np.random.default_rng(seed), Spans.even(4, 12)
    coefficients = 0.3 * rng.standard_normal((2 if by_draw else 1, 4, size, order * size))
    shocks, forcing, offset = rng.standard_normal((3, 2, size, 4, 12))
    expected = shocks + forcing[0]
    for b, i, t in np.ndindex(2, 4, 12):
        for k in range(min(order, t)):
            matrix = coefficients[b * by_draw, i, :, k * size : (k + 1) * size]
            expected[b, :, i, t] += matrix @ expected[b, :, i, t - 1 - k]
    expected[:, :integrated] = expected[:, :integrated].cumsum(-1) - expected[:, :integrated, :, :1]
    sampler = Sampler(
        coefficients=coefficients if by_draw else coefficients[0],
        shocks=lambda rng, reps: shocks,
        spans=spans,
        forcing=forcing[0],
        integrated=integrated,
        offset=offset[0],
    )
    np.testing.assert_allclose(sampler(rng, 2), expected + offset[0], atol=1e-9)


@pytest.mark.parametrize(("scheme", "axis"), [("period signs", 2), ("entity signs", 3)])
def test_signs_are_shared_along_one_axis(scheme, axis):
    rng = np.random.default_rng(0)
    values = rng.standard_normal((1, 2, 6, 20))
    signs = Residuals(values, Spans.even(6, 20), scheme)(rng, 5) / values
    assert set(np.unique(signs)) == {-1, 1}
    assert not np.ptp(signs, axis=(1, axis)).any()
