"""The sign bootstrap behind the default intervals of `PanelAR` and `PanelSUR`."""

import itertools
import pickle
from unittest import mock

import numpy as np
import pytest

import panelmue as pm
from panelmue.inference import shocks
from panelmue.models.ar.bootstrap import Pooled
from panelmue.models.base.redrawn import Redrawn, Refits
from panelmue.numerics.reflections import Reflections
from tests.panels import ar_frame, ar_panels, model, ragged, stacked

CORRECTED = [
    (pm.PanelAR, "pfgmu", "y ~ 1", "exact"),
    (pm.PanelAR, "pemu", "y ~ 1", "exact"),
    (pm.PanelAR, "mue", "w ~ x", "asymptotic"),
    (pm.PanelAR, "fgmue", "w ~ x", "asymptotic"),
    (pm.PanelAR, "cce_mue", "w ~ x", "asymptotic"),
    (pm.PanelSUR, "surmu", "y ~ 1", "exact"),
    (pm.PanelSUR, "emu", "y ~ 1", "exact"),
    (pm.PanelSUR, "sur", "w ~ x", "asymptotic"),
]


def text(fit):
    return " ".join(str(fit.summary()).split())


def test_reflections_rotate_least_squares_residuals_into_uncorrelated_values():
    terms = np.random.default_rng(0).normal(size=(1, 2, 9))
    reflections = Reflections.of(terms)
    rotation = reflections.uncorrelated(np.eye(9))
    np.testing.assert_allclose(rotation.T @ rotation, np.diag(~reflections.pivots[0]), atol=1e-12)
    annihilator = np.eye(9) - np.linalg.pinv(terms[0]) @ terms[0]
    np.testing.assert_allclose(reflections.residuals(rotation), annihilator, atol=1e-12)


@pytest.mark.parametrize("formula", ["y ~ 1", "w ~ x"])
def test_signs_of_plus_one_give_back_the_data(frame, formula):
    regression = Redrawn.of(model(ragged(frame), formula).fit("pols").sample, 1)
    sampler = regression.sampler(np.full((1, len(regression.z) - 1), 0.4))
    with mock.patch.object(shocks, "signs", lambda rng, *shape: np.ones(shape)):
        np.testing.assert_allclose(regression.panels(sampler, None, 1)[0], regression.z, atol=1e-12)


def test_draws_from_gaussian_data_have_the_exact_law():
    rng, draws = np.random.default_rng(0), []
    for y in ar_panels(rng, 40, 30, 14, 0.9):
        bootstrap = pm.PanelAR(y.T).fit("pemu", reps=99, rng=rng)._estimate.bootstrap
        draws.append(bootstrap.simulate(np.array([0.9])).ravel())
    levels = [0.05, 0.5, 0.95]
    shares = (np.array(draws)[..., None] <= pm.distributions.ar_quantile(levels, 0.9, 30, 14)).mean(
        1
    )
    assert (np.abs(shares.mean(axis=0) - levels) < 3 * shares.std(axis=0) / np.sqrt(40)).all()


@pytest.mark.parametrize(("kind", "method", "formula", "plain"), CORRECTED)
def test_the_default_draws_late_and_keeps_the_estimate(frame, kind, method, formula, plain):
    panel, few = kind.from_formula(formula, frame, "id", "year"), {"reps": 99}
    other = panel.fit(method, inference=plain, **(few if method == "surmu" else {}))
    with mock.patch.object(Refits, "__call__", side_effect=AssertionError("drawn")):
        fit = panel.fit(method, **few)
        assert fit.params.equals(other.params)
    copy = pickle.loads(pickle.dumps(fit))
    assert "bootstrap (99)" in text(fit)
    np.testing.assert_allclose(copy.conf_int(), fit.conf_int())
    assert 0.7 < (fit.bse / other.bse).median() < 2.5
    assert not np.allclose(fit.bse, other.bse)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((pm.PanelAR, {"method": name}) for name in ("pols", "pfgls", "hk", "fd_iv", "gmm")),
        (pm.PanelSUR, {"method": "ols"}),
        (pm.PanelSUR, {"method": "sur", "iterate": True, "error_cov": "diagonal"}),
    ],
)
def test_no_other_method_ignores_the_bootstrap(kind, options):
    panel = kind.from_formula("y ~ 1", ar_frame(n=4, rows=16, loadings=(0, 0)), "id", "year")
    fit = panel.fit(inference="bootstrap", reps=99, **options)
    assert "bootstrap (99)" in text(fit)
    assert not np.allclose(fit.bse, panel.fit(**options).bse)


@pytest.mark.parametrize("method", ["mue", "fgmue", "cce_mue"])
def test_labels_units_and_levels_do_not_move_the_interval(frame, method):
    data = ragged(frame)
    other = data.assign(id=-data["id"].factorize()[0], w=1e4 * data["w"] + 7, x=1e4 * data["x"])
    a, b = (model(each, "w ~ x").fit(method, reps=99).conf_int() for each in (data, other))
    np.testing.assert_allclose(a, b, atol=1e-4)


def test_a_narrow_interval_is_drawn_at_the_estimate_alone():
    panel = pm.PanelAR(ar_panels(np.random.default_rng(0), 1, 200, 100, 0.2)[0].T)
    fit, exact = panel.fit("pemu", reps=199), panel.fit("pemu", inference="exact")
    np.testing.assert_allclose(fit.conf_int(), exact.conf_int(), atol=0.8 * exact.bse.item())
    assert list(fit._estimate.bootstrap.laws[0].roots) == [fit.rho]


def test_levels_beyond_the_draws_are_nested_and_agree_with_the_pvalues(ppp):
    fit = ppp.fit("pemu", reps=99)
    lower = [fit.conf_int(alpha).iloc[0, 0] for alpha in (1e-6, 1e-3, 0.05)]
    assert lower[0] < lower[1] < lower[2]
    assert fit.t_test(f"q.L1 = {lower[1]}").pvalue == pytest.approx(1e-3, rel=0.02)


@pytest.mark.parametrize("every", [25, 5])
def test_undefined_draws_are_counted_and_too_many_are_refused(frame, every):
    def broken(self, z, call=Pooled.__call__):
        return np.where(np.arange(len(z))[:, None, None] % every, call(self, z), np.nan)

    with mock.patch.object(Pooled, "__call__", broken):
        fit = model(frame).fit("pemu", reps=99)
        if every == 25:
            assert "Undefined draws: 4" in text(fit)
        else:
            with pytest.raises(pm.PanelDataError, match="not defined in 20 of its 99"):
                fit.conf_int()


def test_a_very_short_panel_gives_each_cell_a_sign_whatever_the_labels():
    y = ar_panels(np.random.default_rng(0), 1, 300, 5, 0.6)[0].T
    fit, exact = pm.PanelAR(y).fit(reps=199), pm.PanelAR(y).fit(inference="exact")
    np.testing.assert_allclose(fit.bse, exact.bse, rtol=0.25)
    np.testing.assert_allclose(pm.PanelAR(y[:, ::-1]).fit(reps=199).conf_int(), fit.conf_int())


@pytest.mark.parametrize("lags", [0, 1])
def test_sur_covers_a_slope_under_a_sample_covariance(lags):
    rng, covered = np.random.default_rng(0), {"bootstrap": [], "asymptotic": []}
    for _, inference in itertools.product(range(12), covered):
        x = rng.normal(size=(12, 25))
        y = x + rng.normal(size=25) + rng.normal(size=x.shape)
        options = {"reps": 99} if inference == "bootstrap" else {}
        panel = pm.PanelSUR(y.T, stacked(x, "x"), lags=lags)
        bounds = panel.fit(error_cov="sample", inference=inference, **options).conf_int()
        lower, upper = bounds.filter(like=":x", axis=0).to_numpy().T
        covered[inference].append((lower < 1) & (upper > 1))
    assert np.mean(covered["asymptotic"]) < 0.88 < np.mean(covered["bootstrap"]) < 0.99


@pytest.mark.parametrize("kind", [pm.PanelAR, pm.PanelSUR])
def test_the_modified_aic_is_for_unit_root_tests_alone(frame, kind):
    with pytest.raises(ValueError, match="got 'maic'"):
        kind.from_formula("y ~ 1", frame, "id", "year", lags="maic")
