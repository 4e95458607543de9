"""Each statistic against its paper's formula, written as a loop."""

import numpy as np
import pytest
from scipy.signal import lfilter
from statsmodels.tsa.stattools import adfuller

from panelmue import cointegration
from panelmue.numerics.long_run import LongRun
from tests.cointegration.loops import bartlett, entities, fully_modified, lags_of, ols, panel, terms

CASES = pytest.mark.parametrize(("trend", "uneven"), [("n", False), ("c", True), ("ct", False)])


def run(name, frame, **options):
    test = getattr(cointegration, name)
    return test(frame["y"], frame.drop(columns="y"), inference="asymptotic", **options)


def raw(family):
    return {key: test.details["raw"] for key, test in family.items()}


@CASES
def test_pedroni(trend, uneven):
    frame, rows = panel(uneven=uneven, rho=0.9), []
    for y, x in entities(frame):
        e, t = ols(y, x, terms(trend, len(y)))[1], len(y) - 1
        drift = terms("c" if trend == "ct" else "n", t)
        scale = bartlett(ols(np.diff(y), np.diff(x, axis=0), drift)[1], 3)[0].item()
        u = ols(e[1:], e[:-1])[1]
        sigma = bartlett(u, 3)[0].item()
        a, b = e[:-1] @ np.diff(e) - t * (sigma - u @ u / t) / 2, e[:-1] @ e[:-1]
        past = lags_of(np.diff(e), [1, 2], np.arange(2, t))
        level, change = ols(e[2:-1], past)[1], ols(np.diff(e)[2:], past)[1]
        a2, b2, s2 = level @ change, level @ level, np.mean(ols(change, level)[1] ** 2)
        pooled = np.array([a / t, b / t**2, sigma, a2 / (t - 2), b2 / (t - 2) ** 2, s2]) / scale
        rows.append([*pooled, t * a / b, a / np.sqrt(sigma * b), a2 / np.sqrt(s2 * b2)])
    a, b, sigma, a2, b2, s2, *group = np.mean(rows, axis=0)
    expected = [1 / b, a / b, a / np.sqrt(sigma * b), a2 / np.sqrt(s2 * b2), *group]
    found = run("pedroni", frame, trend=trend, lags=2, bandwidth=3)
    np.testing.assert_allclose(list(raw(found).values()), expected, rtol=1e-9)
    test = found["group_pp"]
    z = (group[1] - test.details["null_mean"]) * np.sqrt(5 / test.details["null_variance"])
    assert test.statistic == pytest.approx(z)
    np.testing.assert_allclose(test.individual["statistic"], np.array(rows)[:, -2])


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_pedronis_lag_choice_is_statsmodels():
    frame = panel(t=90, rho=0.9, seed=3)
    resid = [ols(y, x, terms("c", 90))[1] for y, x in entities(frame)]
    theirs = [adfuller(e, 4, "n", "AIC")[2] for e in resid]
    assert run("pedroni", frame, max_lags=4)["group_adf"].individual["lags"].tolist() == theirs


@pytest.mark.parametrize("uneven", [False, True])
def test_kao(uneven):
    frame = panel(uneven=uneven, rho=0.9)
    within = frame - frame.groupby("id").transform("mean")
    beta = ols(within["y"].values, within.drop(columns="y").values)[0]
    resid, n = [y - x @ beta for y, x in entities(within)], 5
    changes = [np.diff(np.column_stack([x, y]), axis=0) for y, x in entities(frame)]
    short, long = (np.mean([bartlett(w, j)[0] for w in changes], axis=0) for j in (0, 2))
    share = np.linalg.inv(long)[-1, -1] / np.linalg.inv(short)[-1, -1]
    total = sum(len(e) - 1 for e in resid)

    def adf(p):
        parts = [
            (
                np.diff(e)[p:],
                e[p:-1],
                lags_of(np.diff(e), range(1, p + 1), np.arange(p, len(e) - 1)),
            )
            for e in resid
        ]
        params, errors = ols(*map(np.concatenate, zip(*parts, strict=True)))
        squares = sum(np.sum(ols(level, past)[1] ** 2) for _, level, past in parts)
        return params[0], params[0] * np.sqrt(squares / (errors @ errors / total))

    (slope, t), augmented = adf(0), adf(2)[1]
    bias, spread = np.sqrt(n) * total / n * slope, np.sqrt(1 / (2 * share) + 3 * share / 10)
    expected = [
        (bias + 3 * np.sqrt(n)) / np.sqrt(10.2),
        np.sqrt(1.25) * t + np.sqrt(1.875 * n),
        (bias + 3 * np.sqrt(n) * share) / np.sqrt(3 + 36 * share**2 / 5),
        *((each + np.sqrt(6 * n * share) / 2) / spread for each in (t, augmented)),
    ]
    found = run("kao", frame, lags=2, bandwidth=2).to_frame()["statistic"]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


def test_kaos_criterion_finds_a_common_order():
    frame = panel(n=20, t=80, k=1)
    errors = lfilter([1], [1, -0.3, -0.4], np.random.default_rng(0).standard_normal((20, 80)))
    frame["y"] = frame["x1"] + errors.cumsum(axis=1).ravel()
    assert run("kao", frame, lags="bic")["adf"].settings["Lags"] == "2"


@CASES
def test_variance_ratio(trend, uneven):
    frame = panel(uneven=uneven)
    resid = [ols(y, x, terms(trend, len(y)))[1] for y, x in entities(frame)]
    top = np.array([np.sum(np.cumsum(e) ** 2) / len(e) ** 4 for e in resid])
    bottom = np.array([e @ e / len(e) ** 2 for e in resid])
    expected = {"group": np.mean(top / bottom), "panel": top.sum() / bottom.sum()}
    assert raw(run("westerlund_vr", frame, trend=trend)) == pytest.approx(expected)


@CASES
def test_error_correction_as_in_the_paper(trend, uneven):
    frame, orders, rows = panel(uneven=uneven, t=50), [0, 1, 2, 1, 0], []
    for (y, x), p in zip(entities(frame), orders, strict=True):
        dy, dx = np.diff(y), np.diff(x, axis=0)
        if trend == "ct":
            dy, dx = dy - dy.mean(), dx - dx.mean(axis=0)

        def own(t, y=y, x=x, dy=dy, p=p):
            return np.column_stack(
                [y[t], x[t], terms(trend, len(y))[t], lags_of(dy, range(1, p + 1), t)]
            )

        t, every = np.arange(p, len(dy) - 1), np.arange(p, len(dy))
        design = np.column_stack([own(t), lags_of(dx, range(-1, p + 1), t)])
        params, errors = ols(dy[t], design)
        u = dy[every] - own(every) @ params[: own(t).shape[1]]
        gain = np.sqrt(bartlett(u, 2)[0] / bartlett(dy, 2)[0]).item()
        squares, rss = np.sum(ols(design[:, 0], design[:, 1:])[1] ** 2), errors @ errors
        ratio = params[0] * np.sqrt(squares * (len(t) - design.shape[1]) / rss)
        alpha = params[0] / gain
        rows.append([ratio, len(t) * alpha, alpha * squares, squares, rss / gain**2, len(t)])
    gt, ga, products, squares, variance, length = np.mean(rows, axis=0)
    alpha = products / squares
    expected = [gt, ga, alpha * np.sqrt(5 * squares * length / variance), length * alpha]
    found = run("westerlund_ecm", frame, trend=trend, lags=orders, leads=1, convention="paper")
    np.testing.assert_allclose(found.to_frame()["statistic"], expected, rtol=1e-8)


@CASES
def test_null_of_cointegration(trend, uneven):
    frame, sums = panel(uneven=uneven), []
    for y, x in entities(frame):
        squares, right, variance, x, plus = fully_modified(y, x, trend, 3)
        sums.append(
            np.cumsum(plus - x @ np.linalg.solve(squares, right)) / np.sqrt(len(x) * variance)
        )
    for name, measure in (
        ("mccoskey_kao", lambda s: np.mean(s**2)),
        ("westerlund_cusum", lambda s: np.abs(s).max()),
    ):
        found = run(name, frame, trend=trend, bandwidth=3).individual["statistic"]
        np.testing.assert_allclose(found, list(map(measure, sums)), rtol=1e-9)


@pytest.mark.parametrize("n_factors", [1, 2])
def test_cips_on_cce_residuals(n_factors):
    frame = panel(n=6, trend_loadings=(0.5, 1.5))
    means, one = frame.groupby("year").mean().values, terms("c", 45)
    parts = [(ols(y, means, one)[1], ols(x, means, one)[1]) for y, x in entities(frame)]
    beta = ols(*map(np.concatenate, zip(*parts, strict=True)))[0]
    common = np.column_stack([means[:, 0] - means[:, 1:] @ beta, means[:, 1:n_factors]])
    t, expected = np.arange(1, 44), []
    for y, x in entities(frame):
        e = y - x @ beta
        rest = one[t], common[t], lags_of(np.diff(common, axis=0), [0, 1], t), np.diff(e)[t - 1]
        params, errors = ols(np.diff(e)[t], e[t], *rest)
        variance = errors @ errors / (len(t) - len(params))
        expected.append(params[0] * np.sqrt(np.sum(ols(e[t], *rest)[1] ** 2) / variance))
    found = run("cce_residual", frame, lags=1, n_factors=n_factors)
    np.testing.assert_allclose(found.individual["statistic"], expected, rtol=1e-8)


@pytest.mark.parametrize("lags", [2, 30])
def test_long_run_covariances_by_either_route(lags):
    w = np.random.default_rng(0).standard_normal((3, 60))
    found = LongRun(bandwidth=lags).spectrum(w, np.array(60), np.array(0))
    np.testing.assert_allclose([found.two_sided, found.one_sided], bartlett(w.T, lags), atol=1e-12)


@pytest.mark.parametrize("kernel", ["bartlett", "parzen", "qs"])
@pytest.mark.parametrize("bandwidth", ["andrews", "newey-west"])
def test_prewhitened_covariances_of_a_known_var(kernel, bandwidth):
    roots, sigma = np.array([0.3, 0.7]), np.array([[1, 0.5], [0.5, 2]])
    shocks = np.linalg.cholesky(sigma) @ np.random.default_rng(0).standard_normal((2, 40_000))
    w = np.array([lfilter([1], [1, -root], each) for root, each in zip(roots, shocks, strict=True)])
    found = LongRun(kernel, bandwidth, True).spectrum(w, np.array(40_000), np.array(0))
    np.testing.assert_allclose(found.two_sided, sigma / np.outer(1 - roots, 1 - roots), rtol=0.1)
    one_sided = sigma / (1 - np.outer(roots, roots)) / (1 - roots[:, None])
    np.testing.assert_allclose(found.one_sided, one_sided, rtol=0.1)
