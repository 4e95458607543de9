"""Kernel sums, whichever way they are computed."""

import numpy as np
import pytest

from panelmue.numerics.long_run import kernel_weights, one_sided_sums


@pytest.mark.parametrize("widths", [[0] * 5, [0, 1, 0.5, 30, 3], [20, 25, 30, 14, 39], 2])
def test_each_series_gets_its_own_window(widths):
    w = np.random.default_rng(0).standard_normal((3, 5, 2, 40))
    expected = np.zeros((3, 5, 2, 2))
    for i, width in enumerate(np.broadcast_to(widths, 5)):
        for lag in range(40):
            weight = max(1 - lag / (width + 1), 0)
            expected[:, i] += weight * w[:, i, :, lag:] @ w[:, i, :, : 40 - lag].mT
    found = one_sided_sums(w, kernel_weights("bartlett", np.array(widths), 40))
    np.testing.assert_allclose(found, expected, atol=1e-10)
