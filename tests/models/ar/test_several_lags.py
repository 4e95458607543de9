"""The mean-unbiased methods with several lags, against dense algebra and simulation."""

import numpy as np
import pytest
from scipy.signal import lfilter

import panelmue as pm
from tests.models.ar.loops import dummies
from tests.panels import ar_frame, model, ragged, to_long, true_half_life

TRUTH = [0.8, -0.2, 1.0]
PLAIN = {"inference": "asymptotic"}


def two_lags(n, periods, seed=0, lags=TRUTH[:2], scale=1.0, loadings=0.0):
    """y and a regressor with a root of 0.8. `scale` is the errors' size over the sample."""
    rng = np.random.default_rng(seed)
    e, u = rng.standard_normal((2, n, 40 + periods))
    u = u + loadings * rng.normal(size=(n, 1)) * rng.standard_normal(40 + periods)
    u[:, 40:] *= scale
    x = rng.normal(size=(n, 1)) + lfilter([1], [1, -0.8], e)
    return lfilter([1], [1, *np.negative(lags)], x + u)[:, 40:], x[:, 40:]


def long_frame(*args, **options):
    y, x = two_lags(*args, **options)
    return to_long(y=y, x=x)


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize("lags", [2, 3])
def test_the_estimate_gives_every_score_its_mean(trend, lags):
    frame = ragged(long_frame(6, 30))
    fit = model(frame, "y ~ x", lags=lags, trend=trend).fit("mue", **PLAIN)
    names, rows = [f"y{k}" for k in range(1, lags + 1)], frame
    for k, name in enumerate(names, 1):
        earlier = frame.assign(year=frame["year"] + k, **{name: frame["y"]})
        rows = rows.merge(earlier[["id", "year", name]])
    terms, x = dummies(rows, trend), rows[[*names, "x"]].to_numpy()
    rest = np.eye(len(rows)) - terms @ terms.T
    resid = rest @ (rows["y"].to_numpy() - x @ fit.params.to_numpy())
    response = lfilter([1], [1, *-fit.params.iloc[:lags]], np.eye(1, 40)[0])
    gap = np.subtract.outer(*[rows["year"].to_numpy()] * 2)
    same = np.equal.outer(*[rows["id"].to_numpy()] * 2)
    means = [
        np.diag(rest @ (response[gap - k] * (gap >= k) * same)) @ (resid**2 / np.diag(rest))
        for k in range(1, lags + 1)
    ]
    assert means[0] < -1
    np.testing.assert_allclose(x.T @ resid, [*means, 0], atol=1e-3)


@pytest.mark.parametrize(
    ("method", "periods", "options"),
    [
        ("mue", 8, {}),
        ("mue", 10, {"time_effects": True}),
        ("mue", 12, {"trend": "ct"}),
        ("mue", 16, {"breaks": 1978}),
        ("fgmue", 16, {}),
        ("cce_mue", 16, {}),
    ],
)
def test_a_wide_unbalanced_panel_gives_back_every_coefficient(method, periods, options):
    y, x = two_lags(1500, periods)
    time = np.arange(periods)
    y += options.get("time_effects", 0) * 5 * np.cos(time) + ("trend" in options) * x[:, :1] * time
    y += ("breaks" in options) * x[:, :1] * (time >= 8)
    y[:500, 0] = y[400:800, -1] = np.nan
    fit = model(to_long(y=y, x=x), "y ~ x", lags=2, **options).fit(method, **PLAIN)
    np.testing.assert_allclose(fit.params, TRUTH, atol=0.03)
    assert abs(fit.rho - 0.6) < 0.012 < 0.025 < 0.6 - fit.rho_uncorrected


def test_without_regressors_and_as_volatility_falls():
    scale = np.where(np.arange(10) < 5, 3, 1)
    shocks = np.random.default_rng(0).standard_normal((5000, 50))
    shocks[:, 40:] *= scale
    y = lfilter([1], [1, -0.7, 0.2], shocks)[:, 40:]
    fit = pm.PanelAR(y.T, lags=2).fit("mue", **PLAIN)
    np.testing.assert_allclose(fit.params, [0.7, -0.2], atol=0.02)
    assert fit.rho_uncorrected < 0.35


@pytest.mark.parametrize("cov_type", ["cluster", "robust"])
def test_the_asymptotic_errors_are_the_estimates_spread(cov_type):
    fits = [
        model(long_frame(100, 10, seed), "y ~ x", lags=2).fit("mue", cov_type=cov_type)
        for seed in range(40)
    ]
    spread = np.std([fit.params for fit in fits], axis=0)
    np.testing.assert_allclose(np.mean([fit.bse for fit in fits], axis=0), spread, rtol=0.3)


@pytest.mark.parametrize(("periods", "method"), [(10, "MUE"), (30, "FGMUE")])
def test_the_default_is_corrected_and_the_measures_follow(periods, method):
    frame = long_frame(40, periods + 1)
    last = frame["year"] == frame["year"].max()
    fit = model(frame[~last], "y ~ x", lags=2).fit(reps=99)
    assert fit.method == method
    assert fit.rho == pytest.approx(fit.params.iloc[:2].sum())
    assert fit.half_life().iloc[0, 0] == pytest.approx(true_half_life(fit.params.iloc[:2]))
    _, lower, upper = fit.half_life().iloc[0]
    assert lower < true_half_life(TRUTH[:2]) < upper
    assert fit.impulse_response(1).iloc[1, 0] == pytest.approx(fit.params.iloc[0])
    assert fit.test_unit_root().pvalue < 0.02
    errors = fit.forecast(1, data=frame[last])["estimate"].to_numpy() - frame["y"][last]
    assert errors.std() < 1.3
    table = pm.compare({"one": model(frame, "y ~ x").fit("pols"), "two": fit})
    assert f"Sum of lags {fit.rho:.4f}" in " ".join(str(table).split())


def test_least_squares_is_tested_for_a_unit_root_by_its_corrected_counterpart():
    frame = long_frame(30, 12, lags=(1.3, -0.3))
    test = model(frame, "y ~ x", lags=2).fit("pols").test_unit_root()
    assert "(MUE)" in test.name
    assert test.pvalue > 0.05


@pytest.mark.parametrize("method", ["mue", "fgmue", "cce_mue"])
def test_units_and_the_size_of_a_break_do_not_matter(method):
    frame = ar_frame(rows=40)
    moved = frame.assign(w=1e6 * (frame["w"] + 50 * (frame["year"] >= 1990)), x=frame["x"] * 1e-3)
    plain, other = (
        model(each, "w ~ x", lags=2, breaks=1990).fit(method, **PLAIN) for each in (frame, moved)
    )
    np.testing.assert_allclose(other.params, plain.params * [1, 1, 1e9], rtol=1e-5)
    np.testing.assert_allclose(other.bse, plain.bse * [1, 1, 1e9], rtol=1e-5)


def test_a_short_panel_keeps_common_shocks_if_it_has_them():
    # The loadings have a mean of zero, which hides them from the CD test.
    alone, together, shortest = (
        model(long_frame(100, periods, loadings=size), "y ~ x", lags=2).fit(reps=99)
        for periods, size in ((10, 0), (10, 2), (7, 2))
    )
    assert "assumes independent entities" in str(alone.test_unit_root().notes)
    assert "assumes independent entities" not in str(together.test_unit_root().notes)
    assert "too few periods are left" in " ".join(str(shortest).split())
    assert "too few periods are left" not in " ".join(str(together).split())


def test_a_sum_below_minus_one_is_left_uncorrected_or_flagged():
    both = model(long_frame(8, 30, lags=(-0.9, -0.6)), "y ~ x", lags=2)
    fit = both.fit()
    assert fit.method == "PFGLS"
    assert abs(fit.rho + 1.5) < 3 * fit.t_test("y.L1 + y.L2 = 0").sd
    assert "held at -1" in " ".join(str(both.fit("mue", **PLAIN)).split())
