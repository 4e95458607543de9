import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from panelmue.distributions import ar_bias, ar_cdf, ar_quantile
from panelmue.distributions.design import Design
from panelmue.distributions.exact import ExactLaw
from tests.panels import ar_panels

LEVELS = [0.05, 0.5, 0.95]
TERMS = {"n": 0, "c": 1, "ct": 2}
# Phillips and Sul (2003), Table 1(A): rho = 0.9, for no terms, intercepts, and trends.
TABLE_1 = {
    (1, 50): "0.710 0.883 0.962 0.628 0.830 0.937 0.548 0.772 0.904",
    (1, 100): "0.787 0.891 0.948 0.749 0.868 0.935 0.713 0.842 0.920",
    (1, 200): "0.829 0.896 0.938 0.814 0.885 0.931 0.798 0.874 0.924",
    (10, 50): "0.858 0.898 0.928 0.799 0.850 0.889 0.735 0.795 0.843",
    (10, 100): "0.874 0.899 0.920 0.847 0.877 0.902 0.820 0.853 0.882",
    (10, 200): "0.882 0.900 0.915 0.870 0.890 0.906 0.858 0.879 0.897",
    (20, 50): "0.872 0.899 0.921 0.816 0.850 0.880 0.755 0.796 0.831",
    (20, 100): "0.882 0.900 0.915 0.857 0.878 0.896 0.830 0.854 0.874",
    (20, 200): "0.888 0.900 0.911 0.876 0.890 0.902 0.864 0.878 0.892",
    (30, 50): "0.878 0.900 0.917 0.824 0.851 0.875 0.763 0.796 0.825",
    (30, 100): "0.885 0.900 0.913 0.861 0.878 0.893 0.835 0.853 0.870",
    (30, 200): "0.890 0.900 0.909 0.879 0.890 0.900 0.868 0.879 0.890",
}


def annihilator(time, trend):
    terms = np.vander(time, 2, increasing=True)[:, : TERMS[trend]].astype(float)
    return np.eye(len(time)) - terms @ np.linalg.pinv(terms)


def dense_cdf(x, rho, rows, trend):
    """Eigenvalues of each entity's quadratic form, and Imhof's integral by quadrature."""
    size, values = rows.shape[1] + 1, []
    gap = np.subtract.outer(np.arange(size), np.arange(size))
    root = np.where(gap >= 0, rho ** np.abs(gap), 0.0)
    root[:, 0] *= (1 - rho**2) ** -0.5 if rho < 1 else 0
    for own in rows:
        time = np.flatnonzero(own)
        form = root[time].T @ annihilator(time, trend) @ (root[time + 1] - x * root[time])
        values += list(np.linalg.eigvalsh(form + form.T))
    values = np.array(values) / np.linalg.norm(values)

    def integrand(s):
        scaled = values * np.exp(s)
        return np.sin(np.arctan(scaled).sum() / 2) * np.exp(-np.log1p(scaled**2).sum() / 4)

    return 0.5 - quad(integrand, -30, 25, points=[-3, 0, 3], limit=500, epsabs=1e-11)[0] / np.pi


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ((0.9, 20, 100, "c"), [0.858713, 0.878828, 0.896467]),
        ((1.0, 10, 50, "ct"), [0.797890, 0.852645, 0.897023]),
        ((0.5, 1, 30, "c"), [0.120646, 0.430971, 0.667295]),
        ((0.9, 10, 50, "n"), [0.861347, 0.898395, 0.926744]),
    ],
)
def test_quantiles_match_an_independent_computation(arguments, expected):
    np.testing.assert_allclose(ar_quantile(LEVELS, *arguments), expected, atol=1e-6, rtol=0)


@pytest.mark.parametrize(("n", "t"), TABLE_1)
def test_table_1_of_the_paper(n, t):
    ours = np.concatenate([ar_quantile(LEVELS, 0.9, n, t - 1, trend) for trend in TERMS])
    tolerance = 0.002 if n >= 10 and t >= 100 else 0.011
    assert np.abs(ours - np.array(TABLE_1[n, t].split(), dtype=float)).max() <= tolerance


@given(
    rho=st.sampled_from([-0.95, -0.3, 0.0, 0.5, 0.9, 0.999, 1.0]),
    offset=st.floats(-0.6, 0.2),
    trend=st.sampled_from(list(TERMS)),
    n=st.integers(1, 5),
    seed=st.integers(0, 1000),
)
def test_any_pattern_of_rows_agrees_with_eigenvalues(rho, offset, trend, n, seed):
    rows = np.random.default_rng(seed).random((n, 17)) < 0.8
    rows[:, :4] = True
    law = ExactLaw(Design.from_rows(rows, trend))
    ours = law.cdf(np.array([rho + offset]), np.array([rho]))[0]
    assert ours == pytest.approx(dense_cdf(rho + offset, rho, rows, trend), abs=2e-8)


@pytest.mark.parametrize("trend", TERMS)
def test_unbalanced_law_agrees_with_simulation(trend):
    lengths, reps, rng = [6, 12, 12, 25], 40_000, np.random.default_rng(1)
    top = bottom = 0
    for length in lengths:
        y = ar_panels(rng, reps, 1, length, 0.8)[:, 0]
        lag = y[:, :-1] @ annihilator(np.arange(length), trend)
        top, bottom = top + np.vecdot(lag, y[:, 1:]), bottom + np.vecdot(lag, lag)
    quantiles = ar_quantile(LEVELS, 0.8, 4, lengths, trend)
    shares = ((top / bottom)[:, None] <= quantiles).mean(axis=0)
    np.testing.assert_allclose(shares, LEVELS, atol=4 * 0.5 / np.sqrt(reps))
    assert ar_cdf(quantiles, 0.8, [1, 2, 1], [6, 12, 25], trend) == pytest.approx(LEVELS, abs=1e-8)


@pytest.mark.parametrize(("n", "t", "trend"), [(1, 2000, "c"), (10_000, 100, "ct"), (500, 3, "c")])
def test_tabulated_median_is_the_computed_one(n, t, trend):
    rho = np.array([-0.7, 0.1, 0.83, 0.991, 1.0])
    curve = ExactLaw(Design.from_rows(np.ones((n, t), dtype=bool), trend)).curve(0.5)
    np.testing.assert_allclose(curve(rho), ar_quantile(0.5, rho, n, t, trend), atol=2e-7)


def test_many_patterns_of_gaps_are_thinned_with_little_error():
    rows = np.random.default_rng(0).random((250, 16)) < 0.85
    thinned = Design.from_rows(rows, "c")
    patterns = tuple(tuple(np.trim_zeros(each).tolist()) for each in rows)
    laws = ExactLaw(thinned), ExactLaw(Design(patterns, (1.0,) * 250, "c"))
    x = 0.8 + ar_bias(0.8, 14) + np.array([-0.02, 0, 0.02])
    a, b = (law.cdf(x, np.full(3, 0.8)) for law in laws)
    assert not thinned.exact
    assert 0.1 < np.ptp(b) < 0.9
    assert np.abs(a - b).max() < 0.03


def test_far_tails_and_shapes():
    assert ar_cdf([-np.inf, 0.0, 2.0, np.inf], 0.9, 20, 100).tolist() == [0, 0, 1, 1]
    assert isinstance(ar_cdf(0.8, 0.9, 2, 10), float)
    assert ar_quantile([[0.1], [0.9]], [0.2, 0.5, 0.7], 3, 12).shape == (2, 3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0.5, 1.2, 5, 20), "rho must lie"),
        ((0.0, 0.5, 5, 20), "p must lie"),
        ((0.5, 0.5, 0, 20), "n_entities"),
        ((0.5, 0.5, 5, 2, "ct"), "at least 3"),
        ((0.5, 0.5, 5, [10, 20]), "2 lengths"),
        ((0.5, 0.5, 5, 20, "t"), "'n', 'c', 'ct'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises(ValueError, match=message):
        ar_quantile(*arguments)
