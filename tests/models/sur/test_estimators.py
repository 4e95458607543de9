import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from statsmodels.iolib.summary2 import summary_col
from statsmodels.tsa.ar_model import AutoReg

import panelmue as pm
from tests.models.ar import loops
from tests.panels import ar2_panel, ar_panels, ragged
from tests.reference import figures, shared_data

ROOTS = np.linspace(0.5, 0.9, 6)


@pytest.fixture
def y():
    return ar_panels(np.random.default_rng(0), 1, 6, 50, ROOTS, (1, 3))[0].T


def sur(frame, formula="y ~ 1", **options):
    return pm.PanelSUR.from_formula(formula, frame, "id", "year", **options)


@pytest.mark.parametrize(
    ("name", "options"),
    [("ols", {"method": "ols"}), ("sur", {}), ("iterated", {"iterate": True, "maxiter": 5000})],
)
def test_grunfeld_equals_systemfit(name, options):
    data = shared_data("grunfeld").query("firm <= 5" if name == "iterated" else "firm <= 10")
    fit = pm.PanelSUR.from_formula("inv ~ value + capital", data, "firm", "year", lags=0).fit(
        inference="asymptotic", **options
    )
    np.testing.assert_allclose(
        fit.entity_params.to_numpy().ravel(), figures("sur", name), atol=1e-8
    )
    np.testing.assert_allclose(fit.bse, figures("sur", f"{name}_se"), atol=1e-8)
    np.testing.assert_allclose(np.diag(fit.cov_params()), fit.entity_bse.to_numpy().ravel() ** 2)


def test_an_iteration_that_runs_into_a_singular_covariance_says_so():
    data = shared_data("grunfeld")
    model = pm.PanelSUR.from_formula("inv ~ value + capital", data, "firm", "year", lags=0)
    with pytest.raises(pm.PanelDataError, match="became singular"):
        model.fit(iterate=True)


def test_emu_is_each_entitys_own_estimate(frame):
    data = ragged(frame)
    fit = sur(data).fit(inference="exact")
    assert fit.method == "EMU"
    assert "because the panel is unbalanced" in " ".join(str(fit).split())
    for label in ("e00", "e01"):
        alone = pm.PanelAR.from_formula("y ~ 1", data[data["id"] == label], "id", "year")
        alone = alone.fit(inference="exact")
        np.testing.assert_allclose(fit.half_life().loc[label], alone.half_life().iloc[0])
        np.testing.assert_allclose(
            fit.long_run_variance().loc[label], alone.long_run_variance().iloc[0]
        )
        np.testing.assert_allclose(fit.forecast(3).loc[label], alone.forecast(3), atol=1e-7)
        assert fit.t_test(f"{label}:y.L1 = 0.5").pvalue == pytest.approx(
            alone.t_test("y.L1 = 0.5").pvalue
        )


def test_sur_is_steps_one_and_two_of_the_paper(y):
    lag, now = ((each - each.mean(axis=0)).T for each in (y[:-1], y[1:]))
    emu = [loops.invert(a @ b / (a @ a), 0.5, 1, 50) for a, b in zip(lag, now, strict=True)]
    weights = np.kron(np.linalg.inv(loops.moment_fit(now - np.c_[emu] * lag)), np.eye(50))
    x = block_diag(*lag).T
    expected = np.linalg.solve(x.T @ weights @ x, x.T @ weights @ now.ravel())
    np.testing.assert_allclose(pm.PanelSUR(y).fit("sur").rho, expected, atol=1e-6)


def test_surmu_without_dependence_to_use_is_emu(y):
    fit = pm.PanelSUR(y).fit(error_cov="diagonal", inference="exact", reps=3999)
    emu = pm.PanelSUR(y).fit("emu", inference="exact")
    assert ((fit.rho - emu.rho).abs() < 0.1 * emu.entity_bse["y.L1"]).all()
    np.testing.assert_allclose(fit.conf_int(0.1), emu.conf_int(0.1), atol=0.025)


def test_surmu_is_median_unbiased_and_beats_least_squares():
    errors = []
    for y in ar_panels(np.random.default_rng(0), 25, 6, 40, ROOTS, (2, 4)):
        fit = pm.PanelSUR(y.T).fit(reps=99)
        errors.append([fit.rho - ROOTS, fit.rho_uncorrected - ROOTS])
    ours, plain = np.moveaxis(errors, 1, 0)
    assert abs(np.median(ours)) < 4 * np.median(ours, axis=1).std() / 5 < -np.median(plain)
    assert np.mean(ours**2) < np.mean(plain**2) / 2


@settings(max_examples=3)
@given(
    order=st.permutations(range(6)),
    seed=st.integers(0, 99),
    error_cov=st.sampled_from(["factor", "sample"]),
)
def test_labels_and_units_do_not_matter(order, seed, error_cov):
    rng = np.random.default_rng(seed)
    y = ar_panels(rng, 1, 6, 50, ROOTS, (1, 3))[0].T
    other = (y + 1e3)[:, order] * 10.0 ** rng.uniform(-8, 8, 6)
    a, b = (pm.PanelSUR(each).fit(error_cov=error_cov, reps=99) for each in (y, other))
    np.testing.assert_allclose(b.conf_int(), a.conf_int().iloc[order], atol=1e-4)
    assert a.test_homogeneity(reps=99).pvalue == pytest.approx(
        b.test_homogeneity(reps=99).pvalue, rel=1e-3
    )


def test_two_lags_agree_with_autoreg_and_are_corrected():
    y = ar2_panel(np.random.default_rng(0), 4, 60)
    model = pm.PanelSUR(y, lags=2, trend="ct")
    plain, theirs = model.fit("ols"), AutoReg(y[:, 2], 2, trend="ct").fit()
    np.testing.assert_allclose(plain.entity_params.loc[2], theirs.params[2:])
    np.testing.assert_allclose(plain.forecast(5).loc[2, "estimate"], theirs.forecast(5))
    assert (model.fit("emu", reps=199).rho > plain.rho).all()
    assert (model.fit(reps=199).rho > model.fit("sur").rho).all()


def test_lag_choice(y):
    assert pm.PanelSUR(ar2_panel(np.random.default_rng(0), 6, 200), lags="bic").lags == 2
    assert pm.PanelSUR(y, lags="bic", max_lags=3).lags == 1


def test_summary_plot_and_pickle():
    data = pm.datasets.real_exchange_rates()
    fit = pm.PanelSUR.from_formula("q ~ 1", data, "country", "year").fit(reps=99)
    lives = fit.half_life()
    row = next(line.split() for line in str(fit).splitlines() if line.startswith("Median"))
    assert (row[2], row[5]) == (f"{fit.rho.median():.3f}", f"{lives['estimate'].median():.2f}")
    assert str(pickle.loads(pickle.dumps(fit))) == str(fit)
    assert "AUS:q.L1" in str(summary_col([fit]))
    assert "Median half-life" in str(pm.compare([fit]))
    assert fit.impulse_response(2).loc[("AUT", 2), "estimate"] == pytest.approx(fit.rho["AUT"] ** 2)
    arrows = fit.plot_half_lives().axes[0].lines[0]
    assert len(arrows.get_xdata()) == np.isinf(lives["upper"]).sum() > 0
    plt.close("all")
    expected = pm.unitroot.phillips_sul("q", data, entity="country", time="year", lags=0, reps=99)[
        "Z"
    ]
    assert fit.test_unit_root(reps=99).pvalue == expected.pvalue


def test_what_the_methods_need(frame):
    with pytest.raises(pm.PanelDataError, match="balance='periods'"):
        sur(ragged(frame)).fit("surmu")
    with pytest.raises(pm.PanelDataError, match="without regressors"):
        sur(frame, "w ~ x").fit("emu")
    with pytest.raises(pm.PanelDataError, match="error_cov='factor'"):
        sur(frame[frame["year"] < 1978], "w ~ x", lags=0).fit("sur")
    with pytest.raises(ValueError, match="no lags"):
        sur(frame, "w ~ x", lags=0).fit().half_life()
    with pytest.raises(TypeError, match="no option 'draws'"):
        sur(frame).fit(draws=99)
    frame.loc[frame["id"] == "e03", "x"] = 2.0
    with pytest.warns(pm.DroppedEntityWarning, match="e03 .collinear"):
        assert sur(frame, "w ~ x").fit().n_entities == 7
