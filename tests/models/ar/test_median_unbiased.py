import numpy as np
import pytest
from statsmodels.multivariate.factor import Factor

import panelmue as pm
from panelmue.distributions import ar_cdf
from tests.models.ar import loops
from tests.panels import ar_frame, ar_panels, model, ragged, to_long
from tests.studies.median_unbiased import statistics

COVARIANCES = {
    "factor": loops.moment_fit,
    "sample": lambda resid: resid @ resid.T,
    "diagonal": lambda resid: np.diag((resid**2).sum(axis=1)),
}


def test_exchange_rates_agree_with_an_independent_prototype(ppp):
    pols, pemu, default = ppp.fit("pols"), ppp.fit("pemu", inference="exact"), ppp.fit()
    assert pols.rho == pytest.approx(0.8425, abs=5e-5)
    assert pols.half_life().iloc[0, 0] == pytest.approx(4.05, abs=5e-3)
    assert pemu.rho == pytest.approx(0.8939, abs=5e-5)
    assert pemu.conf_int(0.10).iloc[0].tolist() == pytest.approx([0.858, 0.932], abs=5e-4)
    assert (default.method, default.rho) == ("PFGMU", pytest.approx(0.926, abs=1e-3))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("time_effects", [False, True])
def test_pemu_inverts_the_public_quantiles(frame, trend, time_effects):
    fit = model(frame, trend=trend, time_effects=time_effects).fit("pemu", inference="exact")
    expected = [
        loops.invert(fit.rho_uncorrected, p, 8 - time_effects, 30, trend) for p in (0.5, 0.95, 0.05)
    ]
    assert [fit.rho, *fit.conf_int(0.10).iloc[0]] == pytest.approx(expected, abs=1e-6)


def test_pemu_on_unequal_lengths(frame):
    data = ragged(frame, gaps=False)
    fit, lengths = model(data).fit("pemu"), (data.groupby("id").size() - 1).tolist()
    assert ar_cdf(fit.rho_uncorrected, fit.rho, 8, lengths) == pytest.approx(0.5, abs=1e-6)


@pytest.mark.parametrize("error_cov", COVARIANCES)
def test_gls_follows_the_papers_steps(error_cov):
    y = ar_panels(np.random.default_rng(3), 1, 6, 60, 0.7, (0.5, 2))[0]
    panel = pm.PanelAR(y.T)
    gls, one_step = loops.pfgmu(y, COVARIANCES[error_cov], 1)
    assert panel.fit("pfgls", error_cov=error_cov).rho == pytest.approx(gls, abs=1e-7)
    assert panel.fit(error_cov=error_cov, iterate=False).rho == pytest.approx(one_step, abs=1e-6)
    iterated = loops.pfgmu(y, COVARIANCES[error_cov], 7)[1]
    assert panel.fit(error_cov=error_cov).rho == pytest.approx(iterated, abs=1e-6)


@pytest.mark.parametrize(
    "options", [{"n_factors": 2}, {"error_cov": "sample"}, {"factor_method": "ml"}]
)
@pytest.mark.parametrize(("trend", "time_effects"), [("n", True), ("c", False), ("ct", True)])
@pytest.mark.parametrize("shape", [lambda data: data, ragged])
def test_gls_equals_the_dense_regression_with_dummies(frame, options, trend, time_effects, shape):
    data = shape(frame)
    fit = model(data, "w ~ x", trend=trend, time_effects=time_effects).fit("pfgls", **options)
    rows, covariance = loops.with_lag(data, "w"), fit.error_covariance()
    expected = loops.dense_gls(rows, ["before", "x"], "w", covariance, trend, time_effects)
    np.testing.assert_allclose(fit.params, expected, atol=1e-7)


@pytest.mark.parametrize("n_factors", [1, 2])
def test_likelihood_fit_equals_statsmodels_factor_analysis(n_factors):
    rng = np.random.default_rng(0)
    shocks = rng.normal(size=(300, 2)) @ rng.uniform(-1, 1.5, (2, 9)) + rng.normal(size=(300, 9))
    fit = pm.PanelAR(shocks).fit(factor_method="ml", n_factors=n_factors)
    theirs = Factor(fit.resid.unstack(0), n_factors, method="ml").fit()
    scale = np.sqrt(np.diag(fit.error_covariance()))
    ours = fit.error_covariance() / np.outer(scale, scale)
    np.testing.assert_allclose(ours, theirs.fitted_cov, atol=1e-4)


@pytest.mark.parametrize("factor_method", ["moments", "ml"])
def test_unbalanced_factor_fit_recovers_the_covariance(factor_method):
    rng, delta = np.random.default_rng(0), np.array([2, -1, 1.5, 0.5, 1])
    shocks = rng.normal(size=(600, 1)) * delta + rng.normal(size=(600, 5))
    shocks[:250, 0] = shocks[400:, 1] = np.nan
    fit = pm.PanelAR(shocks).fit(factor_method=factor_method)
    truth = np.outer(delta, delta) + np.eye(5)
    scale = np.sqrt(np.outer(np.diag(truth), np.diag(truth)))
    assert np.abs((fit.error_covariance() - truth) / scale).max(axis=None) < 3 * np.sqrt(2 / 350)


def test_one_entity_is_andrews_estimator(frame):
    one = model(frame[frame["id"] == "e00"])
    assert one.fit().rho == pytest.approx(loops.invert(one.fit("pols").rho, 0.5, 1, 30), abs=1e-6)
    assert "not defined" in str(one.fit().summary())


def test_more_entities_than_periods():
    fit = model(ar_frame(n=300, rows=25, rho=0.8)).fit(reps=99)
    assert fit.converged
    assert fit.rho == pytest.approx(0.8, abs=3 * fit.bse.iloc[0])


def test_gls_with_time_effects_ignores_any_common_path(frame):
    data = ragged(frame)
    moved = data.assign(y=data["y"] + 50 * np.sin(data["year"]))
    assert model(moved, time_effects=True).fit().rho == pytest.approx(
        model(data, time_effects=True).fit().rho, abs=1e-7
    )


def test_a_batch_gives_what_single_fits_give():
    y = ar_panels(np.random.default_rng(0), 6, 10, 40, 0.8, (0, 2))
    _, gls, law = statistics(y, "c")
    singles = [pm.PanelAR(each.T).fit().rho for each in y]
    np.testing.assert_allclose(law.curve(0.5).first_reaching(gls), singles, atol=1e-4)


@pytest.mark.parametrize(
    "options", [{"inference": "exact"}, {"method": "mue", "inference": "asymptotic"}, {"reps": 199}]
)
def test_pvalues_agree_with_the_interval(frame, options):
    fit = model(frame).fit(**options)
    for bound in fit.conf_int(0.10).iloc[0]:
        test = fit.t_test(f"2 * y.L1 = {2 * bound}")
        assert test.pvalue == pytest.approx(0.10, abs=2e-3 if "reps" in options else 1e-5)
        assert fit.wald_test(f"y.L1 = {bound}").pvalue == pytest.approx(test.pvalue)
        np.testing.assert_allclose(test.conf_int(0.10), 2 * fit.conf_int(0.10))
    assert fit.pvalues.iloc[0] == fit.t_test("y.L1 = 0").pvalue


def test_bootstrap_widens_pemu_under_dependence_and_repeats_itself(ppp):
    exact, first = ppp.fit("pemu", inference="exact"), ppp.fit("pemu", reps=199)
    assert first.bse.iloc[0] > 2 * exact.bse.iloc[0]
    assert first.rho == exact.rho
    assert ppp.fit("pemu", reps=199).bse.equals(first.bse)
    assert not ppp.fit("pemu", reps=199, rng=5).bse.equals(first.bse)


@pytest.mark.parametrize("error_cov", COVARIANCES)
def test_bootstrap_on_an_unbalanced_panel_stays_near_the_exact_law(error_cov):
    panel = model(ragged(ar_frame(n=5, rows=50)), time_effects=True)
    exact = panel.fit(error_cov=error_cov, inference="exact")
    fit = panel.fit(error_cov=error_cov, inference="bootstrap", reps=99)
    assert fit.rho == exact.rho
    assert 0.7 < fit.bse.iloc[0] / exact.bse.iloc[0] < 1.6


def test_a_confidence_set_beyond_one_is_reported():
    shocks = np.random.default_rng(0).normal(size=(10, 40))
    y = np.cumsum(shocks * 1.1 ** -np.arange(40), axis=1) * 1.1 ** np.arange(40)
    fit = model(to_long(y=y)).fit(inference="exact")
    assert fit.conf_int().iloc[0].tolist() == [1, 1]
    assert np.isinf(fit.half_life()).all(axis=None)
    assert fit.bse.iloc[0] > 0
    assert "beyond one" in " ".join(str(fit.summary()).split())


def test_an_unfinished_iteration_warns(ppp):
    with pytest.warns(pm.ConvergenceWarning, match="PFGMU"):
        fit = ppp.fit(maxiter=2, reps=99)
    assert not fit.converged
    assert "did not converge" in str(fit.summary())


def test_median_and_cover_on_unbalanced_dependent_panels():
    rng, reps, figures = np.random.default_rng(0), 200, []
    for y in ar_panels(rng, reps, 8, 40, 0.8, (1, 4)):
        y[:3, :15] = y[3, 30:] = y[4, 20] = np.nan
        fit = pm.PanelAR(y.T).fit(inference="exact", tol=1e-4)
        figures.append([fit.rho, *fit.conf_int(0.10).iloc[0]])
    rho, lower, upper = np.array(figures).T
    assert abs(np.median(rho) - 0.8) < 3 * 1.25 * rho.std() / np.sqrt(reps)
    assert 0.82 < np.mean((lower <= 0.8) & (upper >= 0.8)) < 0.96
