import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from panelmue.distributions import ar_bias, ar_quantile
from panelmue.distributions.bias import extra_variance, variance_factor
from panelmue.numerics.effects import Effects
from tests.panels import ar_panels


@given(rho=st.floats(-0.99, 0.95), t=st.integers(2, 200))
def test_nickells_formula(rho, t):
    a = 1 - (1 - rho**t) / (t * (1 - rho))
    expected = -(1 + rho) / (t - 1) * a / (1 - 2 * rho * a / ((1 - rho) * (t - 1)))
    assert ar_bias(rho, t) == pytest.approx(expected, rel=1e-9)


@given(rho=st.floats(-0.99, 1), t=st.integers(3, 2000))
def test_published_special_cases(rho, t):
    assert ar_bias(1, t, "c") == pytest.approx(-3 / (t + 1))
    assert ar_bias(1, t, "ct") == pytest.approx(-7.5 / (t + 2))
    assert ar_bias(rho, 3, "c") == pytest.approx(-(1 + rho) * (2 + rho) / (2 * (3 + rho)))
    assert ar_bias(rho, 4, "ct") == pytest.approx(-(5 + 6 * rho - rho**3) / (2 * (5 - rho**2)))
    assert ar_bias(rho, t, "n") == 0


def test_sign_reversal_in_the_papers_figure():
    assert ar_bias(0.9, 3, "ct") == pytest.approx(-1.402381, abs=1e-6)


def test_the_exact_law_concentrates_on_the_biased_limit():
    median = ar_quantile(0.5, 0.8, [50_000, 50_000], [5, 20], "ct")
    assert median == pytest.approx(0.8 + ar_bias(0.8, [5, 20], "ct"), abs=1e-5)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_variances_of_the_recentred_scores(trend):
    y = ar_panels(np.random.default_rng(0), 1, 400_000, 8, 0.8)[0]
    effects = Effects.build(np.ones((1, 8), dtype=bool), trend)
    lag, errors = effects.detrend(np.stack([y[:, :-1], y[:, 1:] - 0.8 * y[:, :-1]]))
    score, size, rss = np.vecdot(lag, errors), np.vecdot(lag, lag), np.vecdot(errors, errors)
    factor, extra = variance_factor(0.8, effects), extra_variance(0.8 ** np.arange(8), effects)
    first, second = (np.var(score - score.mean() / each.mean() * each) for each in (size, rss))
    assert first == pytest.approx(factor * size.mean(), rel=0.02)
    assert second == pytest.approx(size.mean() + extra, rel=0.02)
