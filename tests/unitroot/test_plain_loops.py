"""Statistics that no other program here computes, against loops written from their formulas."""

import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.sandwich_covariance import S_hac_simple

import panelmue as pm
from panelmue import unitroot
from panelmue.distributions import ar_bias, ar_quantile
from panelmue.unitroot.harris_tzavalis import root_moments
from tests.models.ar.loops import moment_fit

QUICK = {"inference": "asymptotic"}
TRENDS = ["n", "c", "ct"]


def terms(length, trend):
    return np.vander(np.arange(length) * 1.0, 2, increasing=True)[:, : TRENDS.index(trend)]


def residuals(y, x):
    return y - x @ np.linalg.pinv(x) @ y


def adf(y, trend, extra=()):
    """The regression with one lagged change; the level comes first."""
    d = np.diff(y)
    return sm.OLS(d[1:], np.column_stack([y[1:-1], d[:-1], terms(len(y) - 2, trend), *extra])).fit()


def prewhitened(y, trend):
    d = np.diff(y)
    gamma = sm.OLS(
        d[1:], np.column_stack([d[:-1], terms(len(d) - 1, "c" if trend == "ct" else "n")])
    ).fit()
    return y[1:] - gamma.params[0] * y[:-1], gamma.ssr / (len(d) - 1 - (trend == "ct"))


def unbiased(y, trend):
    z = prewhitened(y, trend)[0]
    d, t = np.diff(z), len(z) - 1
    if trend != "ct":
        return z[:-1] - z[0] * (trend == "c"), d
    level = [z[s] - z[0] - s / t * (z[-1] - z[0]) for s in range(t - 1)]
    change = [np.sqrt((t - s - 1) / (t - s)) * (d[s] - d[s + 1 :].mean()) for s in range(t - 1)]
    return np.array(level), np.array(change)


def bartlett(u, lags):
    return S_hac_simple(u, nlags=lags).item() / len(u)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_other_averages_of_ips(walks, trend):
    def symmetric(y):
        y, n = residuals(y, terms(len(y), trend)), len(y)
        rows = [
            (z[t], z[t - 1], z[t - 1] - z[t - 2], (t - 1) / (n - 2))
            for z in (y, y[::-1])
            for t in range(2, n)
        ]
        now, *x, weights = np.array(rows).T
        fit = sm.WLS(now, np.column_stack(x), weights).fit()
        variance = fit.ssr / (n - 4 - TRENDS.index(trend)) * fit.normalized_cov_params[0, 0]
        return (fit.params[0] - 1) / np.sqrt(variance)

    def lm(y):
        fit = adf(y, trend)
        return fit.nobs / (1 + fit.df_resid / fit.tvalues[0] ** 2)

    loops = {
        "ws": symmetric,
        "lm": lm,
        "max": lambda y: max(adf(z, trend).tvalues[0] for z in (y, y[::-1])),
    }
    for name, loop in loops.items():
        ours = unitroot.ips(walks.T, trend=trend, lags=1, statistic=name, **QUICK)
        np.testing.assert_allclose(ours.individual["statistic"], list(map(loop, walks)))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_breaks_are_extra_terms_and_their_size_does_not_matter(walks, trend):
    time = np.arange(2, 40)
    extra = [time == 18, time == 19, time >= 18, *[(time >= 18) * time] * (trend == "ct")]
    ours = unitroot.ips(walks.T, trend=trend, lags=1, breaks=18, **QUICK)
    expected = [adf(y, trend, extra).tvalues[0] for y in walks]
    np.testing.assert_allclose(ours.individual["statistic"], expected)
    walks[2, 18:] += 50 + (trend == "ct") * np.arange(22)
    shifted = unitroot.fisher(walks.T, trend=trend, lags=1, breaks={2: [18]}, **QUICK)[
        "Z"
    ].individual
    assert shifted.loc[2].tolist() == pytest.approx(ours.individual.loc[2].tolist())
    assert shifted.loc[0, "statistic"] == pytest.approx(adf(walks[0], trend).tvalues[0])


@pytest.mark.parametrize("trend", TRENDS)
def test_breitung_and_breitung_das(walks, trend):
    level, change = np.moveaxis([unbiased(y, trend) for y in walks], 1, 0)
    weights = np.array([[1 / prewhitened(y, trend)[1]] for y in walks])
    expected = (weights * level * change).sum() / np.sqrt((weights * level**2).sum())
    assert unitroot.breitung(walks.T, trend=trend, lags=1, **QUICK).statistic == pytest.approx(
        expected
    )
    resid = change - (level * change).sum() / (level**2).sum() * level
    omega = resid @ resid.T / resid.shape[1]
    weighted = np.linalg.solve(omega, level)
    robust = (level * change).sum() / np.sqrt(np.trace(level.T @ omega @ level))
    gls = (weighted * change).sum() / np.sqrt((weighted * level).sum())
    ours = unitroot.breitung_das(walks.T, trend=trend, lags=1, **QUICK)
    assert ours.to_frame()["statistic"].tolist() == pytest.approx([robust, gls])


@pytest.mark.parametrize("trend", TRENDS)
def test_harris_tzavalis(walks, trend):
    lag = residuals(walks[:, :-1].T, terms(39, trend))
    ours = unitroot.harris_tzavalis(walks.T, trend=trend, **QUICK)
    assert ours.details["rho"] == pytest.approx((lag * walks[:, 1:].T).sum() / (lag**2).sum())
    mean, variance = root_moments(trend, np.array(6.0))
    low, high = ar_quantile([0.158655, 0.841345], 1, 10**6, 6, trend)
    assert mean == pytest.approx(1 + ar_bias(1, 6, trend))
    assert variance == pytest.approx(10**6 * ((high - low) / 2) ** 2, rel=1e-4)


@pytest.mark.parametrize("trend", TRENDS)
def test_point_optimal(walks, trend):
    t = 38
    rho = 1 - 1 / (6 ** (0.25 if trend == "ct" else 0.5) * t)

    def rss(z, root):
        quasi = np.eye(t + 1) - root * np.eye(t + 1, k=-1)
        resid = residuals(quasi @ z, quasi @ terms(t + 1, trend))
        return (resid[trend == "n" :] ** 2).sum()

    mean = rss(np.tril(np.ones((t + 1, t)), -1), rho)
    expected = sum(
        rss(z, rho) / variance - mean for z, variance in (prewhitened(y, trend) for y in walks)
    )
    ours = unitroot.point_optimal(walks.T, trend=trend, lags=1, **QUICK)
    assert ours.details["V"] == pytest.approx(expected)


@pytest.mark.parametrize("trend", TRENDS)
def test_chang_fractional_and_variance_ratio(walks, trend):
    expected = []
    for y in walks:
        d = np.diff(y) - np.diff(y).mean() * (trend == "ct")
        level = np.array([residuals(y[:t], terms(t, trend))[-1] for t in range(1, 40)])
        instrument = level * np.exp(-3 * np.abs(level) / np.sqrt(d @ d))
        x, z = (np.column_stack([each[1:], d[:-1]]) for each in (level, instrument))
        bread = np.linalg.inv(z.T @ x)
        params = bread @ z.T @ d[1:]
        variance = np.mean((d[1:] - x @ params) ** 2) * (bread @ z.T @ z @ bread.T)[0, 0]
        past = [sum(d[t - j] / j for j in range(1, t + 1)) for t in range(1, 39)]
        fractional = sm.OLS(d[1:], np.column_stack([past, d[:-1]])).fit().tvalues[0]
        u = residuals(y, terms(40, trend))
        expected.append([params[0] / np.sqrt(variance), fractional, u @ u / bartlett(u, 39)])
    ours = [
        unitroot.chang_iv(walks.T, trend=trend, lags=1, **QUICK),
        unitroot.fractional_lm(walks.T, trend=trend, lags=1, **QUICK),
        unitroot.variance_ratio(walks.T, trend=trend, **QUICK),
    ]
    np.testing.assert_allclose(
        [each.individual["statistic"] for each in ours], np.transpose(expected)
    )
    assert ours[0].statistic == pytest.approx(np.sum(expected, axis=0)[0] / np.sqrt(6))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_harris_leybourne_mccabe(walks, trend):
    x = terms(40, trend)
    z = residuals(walks.T, x)
    z, k = z / z.std(axis=0), 11
    products = (z[k:] * z[:-k]).sum(axis=1)
    bias = sum(
        np.trace(np.linalg.solve(x.T @ x, S_hac_simple(x * own[:, None], nlags=10))) for own in z.T
    )
    expected = (products.sum() + bias) / np.sqrt(29 * bartlett(products, 10))
    ours = unitroot.harris_leybourne_mccabe(walks.T, trend=trend, **QUICK)
    assert ours.statistic == pytest.approx(expected)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_hadris_finite_moments(trend):
    noise = np.random.default_rng(0).normal(size=(7, 40_000))
    test = unitroot.hadri(noise, trend=trend, bandwidth=0, **QUICK)
    spread = (test.details["lm"] - test.individual["statistic"]).std()
    assert abs(test.statistic) < 3
    other = unitroot.hadri(noise[:, :1], trend=trend, bandwidth=0, **QUICK)
    assert (other.details["lm"] - test.details["lm"]) / other.statistic == pytest.approx(
        spread, rel=0.05
    )


@pytest.mark.parametrize("trend", TRENDS)
def test_kuo_lee(walks, trend):
    top, bottom, short, long = 0, 0, [], []
    for y in residuals(walks.T, terms(40, trend)).T:
        now, lag = y[2:], y[1:-1]
        u = residuals(now, lag[:, None])
        top, bottom = top + now @ lag - (lag - y[:-2]) @ lag + u @ u, bottom + lag @ lag
        x = 6 * np.pi / 5 * np.arange(1, 38) / 40 ** (1 / 3)
        weights = 3 / x**2 * (np.sin(x) / x - np.cos(x))
        short.append(u @ u / 38)
        long.append((u @ u + 2 * weights @ np.correlate(u, u, "full")[38:]) / 38)
    variance = (1.95 if trend == "ct" else 2) * np.dot(short, long) / sum(long)
    expected = np.sqrt(40 * bottom / variance) * (top / bottom - 1)
    assert unitroot.kuo_lee(walks.T, trend=trend, **QUICK).statistic == pytest.approx(expected)


def test_moon_perron(walks):
    z = (walks - walks[:, :1]).T
    lag, now = z[:-1], z[1:]
    resid = now - (lag * now).sum() / (lag**2).sum() * lag
    loading = np.linalg.eigh(resid.T @ resid)[1][:, -1:]
    q = np.eye(6) - loading @ loading.T
    long = np.array([bartlett(u, 2) for u in (resid @ q).T])
    one_sided = (long.mean() - ((resid @ q) ** 2).mean()) / 2
    size, phi = np.trace(lag @ q @ lag.T), np.mean(long**2)
    gap = np.sqrt(6) * 39 * ((np.trace(lag @ q @ now.T) - 6 * 39 * one_sided) / size - 1)
    expected = [
        gap / np.sqrt(2 * phi / long.mean() ** 2),
        gap * np.sqrt(size / (6 * 39**2) * long.mean() / phi),
    ]
    ours = unitroot.moon_perron(walks.T, n_factors=1, bandwidth=2, **QUICK)
    assert ours.to_frame()["statistic"].tolist() == pytest.approx(expected)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_panic(walks, trend):
    change = np.diff(walks).T
    change -= change.mean(axis=0) * (trend == "ct")
    factor = np.linalg.svd(change)[0][:, :1]
    own, common = (
        np.insert(z.cumsum(axis=0), 0, 0, axis=0) for z in (residuals(change, factor), factor)
    )
    ours = unitroot.panic(walks.T, trend=trend, lags=1, n_factors=1, **QUICK)
    table = ours["idiosyncratic"].individual
    np.testing.assert_allclose(table["statistic"], [adf(e, "n").tvalues[0] for e in own.T])
    assert ours["idiosyncratic"].statistic == pytest.approx(
        (-2 * np.log(table["pvalue"]).sum() - 12) / 24**0.5
    )
    assert ours["common"].statistic == pytest.approx(adf(common[:, 0], trend).tvalues[0])


def test_orthogonalization_leaves_unit_variances_and_no_factor(walks):
    new = unitroot.orthogonalize(walks.T, lags=0)
    transform = np.linalg.lstsq(walks.T, new)[0].T
    covariance = moment_fit(np.diff(walks))
    np.testing.assert_allclose(transform @ covariance @ transform.T, np.eye(5), atol=1e-5)
    ours, plain = (
        unitroot.phillips_sul(walks.T, lags=0, **QUICK),
        unitroot.fisher(new, lags=0, **QUICK),
    )
    for key in ("P", "Pm", "Z"):
        assert ours[key].statistic == pytest.approx(plain[key].statistic)
    assert ours["G_ols"].statistic == pytest.approx(unitroot.ips(new, lags=0, **QUICK).statistic)
    roots = np.array([pm.PanelAR(new[name]).fit("pemu").rho for name in new])
    assert ours["G_H"].statistic == pytest.approx(
        39**2 * ((roots - ours["G_H"].details["rho"]) ** 2).sum()
    )


def test_a_wide_panel_is_fitted_in_blocks_like_any_other():
    y = np.random.default_rng(0).standard_normal((60, 1100)).cumsum(axis=0)
    whole, last = (
        unitroot.ips(each, inference="asymptotic").individual for each in (y, y[:, -200:])
    )
    np.testing.assert_allclose(whole[-200:], last)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_the_rescaled_modified_aic(trend):
    """Cavaliere, Phillips, Smeekes and Taylor (2015), on errors with a negative moving average."""

    def chosen(y, most=4):
        y = residuals(y, terms(len(y), trend))
        d, time = np.diff(y), np.arange(len(y) - 1)
        squares = residuals(d, y[:-1, None]) ** 2
        weights = np.exp(-0.5 * ((time[:, None] - time) / (0.1 * len(d))) ** 2)
        y = np.append(0, np.cumsum(d / np.sqrt(weights @ squares / weights.sum(axis=1))))
        y = residuals(y, terms(len(y), trend))
        d, n, scores = np.diff(y), len(y) - 1 - most, []
        for k in range(most + 1):
            x = np.column_stack([y[most:-1], *(d[most - j : -j] for j in range(1, k + 1))])
            fit = sm.OLS(d[most:], x).fit()
            tau = fit.params[0] ** 2 * (x[:, 0] ** 2).sum() / (fit.ssr / n)
            scores.append(np.log(fit.ssr / n) + 2 * (tau + k) / n)
        return np.argmin(scores)

    u = np.random.default_rng(0).standard_normal((15, 61)) * np.where(np.arange(61) < 20, 3, 1)
    y = (u[:, 1:] - 0.5 * u[:, :-1]).cumsum(axis=1)
    y[:4, :9] = np.nan
    found = unitroot.ips(y.T, lags="maic", max_lags=4, trend=trend, **QUICK).individual["lags"]
    assert found.tolist() == [chosen(each[~np.isnan(each)]) for each in y]
    assert found.nunique() > 2
