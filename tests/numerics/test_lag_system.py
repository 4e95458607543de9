"""The kernels for many lags, against plain loops and a Kronecker product."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.signal import lfilter

from panelmue.numerics import lag_system, vector
from panelmue.numerics.effects import Effects
from panelmue.numerics.lag_system import LagSystem

N, T, LAGS = 4, 70, 5


def stacked_gls(y, rows, terms, weights):
    """Coefficients in sum form, their standard errors and the residuals, with explicit terms."""
    t, change = np.flatnonzero(rows), np.diff(y, prepend=0)
    own = [
        np.column_stack(
            [y[i, t - 1], *(change[i, t - j] for j in range(1, LAGS)), np.vander(t, terms)]
        )
        for i in range(N)
    ]
    x, w, target = block_diag(*own), np.kron(weights, np.eye(len(t))), y[:, t].ravel()
    cov = np.linalg.inv(x.T @ w @ x)
    b = cov @ x.T @ w @ target
    params, errors = (each.reshape(N, -1)[:, :LAGS] for each in (b, np.sqrt(np.diag(cov))))
    return params, errors, (target - x @ b).reshape(N, -1)


@pytest.mark.parametrize(("trend", "terms"), [("n", 0), ("c", 1), ("ct", 2)])
def test_it_is_gls_on_the_stacked_lags(trend, terms, monkeypatch):
    rng, units = np.random.default_rng(0), np.array([1e-8, 1, 1, 1e8])
    shocks = rng.standard_normal((3, N, T)) + 3 * rng.standard_normal((3, 1, T))
    y, weights = lfilter([1], [1, -1.3, 0.32], shocks), np.linalg.inv(np.eye(N) + 9)
    rows = np.isin(np.arange(T), [*range(LAGS), *range(30, 38)], invert=True)
    params, errors, resid = map(
        np.array, zip(*(stacked_gls(each, rows, terms, weights) for each in y), strict=True)
    )
    effects = Effects.build(np.tile(rows, (N, 1)), trend)
    system = LagSystem(y * units[:, None], effects, np.zeros((N, LAGS)))
    weights = (weights / np.outer(units, units))[None]
    assert np.std((system.solve(weights) - params) / errors) < lag_system.TOLERANCE
    monkeypatch.setattr(lag_system, "TOLERANCE", 1e-8)
    np.testing.assert_allclose(system.solve(weights), params, atol=1e-7)
    np.testing.assert_allclose(system.resid(params)[..., rows] / units[:, None], resid, atol=1e-8)


@pytest.mark.parametrize(("draws", "given"), [(2, 0), (9, 1), (9, LAGS)])
def test_long_autoregressions_follow_their_recursion(draws, given):
    rng = np.random.default_rng(0)
    shocks, slopes = rng.standard_normal((draws, 1, N, T)), rng.uniform(-0.2, 0.3, (N, 1, LAGS))
    expected = shocks.copy()
    for t in range(given, T):
        for j in range(min(t, LAGS)):
            expected[..., t] += slopes[:, 0, j] * expected[..., t - 1 - j]
    np.testing.assert_allclose(vector.simulate(shocks, slopes, given), expected, atol=1e-12)
