"""Average half-lives, and systems with many lags."""

import numpy as np
import pytest

import panelmue as pm
from panelmue.models.base.persistence import Dynamics, half_life
from panelmue.models.sur import estimators, matching
from tests.panels import ar2_panel, ar_panels
from tests.placebo.sur_half_lives import true_half_life

ROOTS = np.linspace(0.5, 0.85, 9)


def panel(roots, periods=50):
    return ar_panels(np.random.default_rng(0), 1, len(roots), periods, roots, (1, 3))[0].T


def test_the_estimates_are_the_plain_averages_in_any_unit():
    fit = pm.PanelSUR(ar2_panel(np.random.default_rng(0), 5, 60), lags=2, freq="Q")
    fit = fit.fit("emu", reps=99)
    lives, psi = fit.half_life()["estimate"], -fit.entity_params.iloc[:, 1].mean()
    table = fit.average_half_life()
    expected = [lives.mean(), lives.median(), true_half_life(fit.rho.mean(), psi)]
    np.testing.assert_allclose(table["estimate"], expected)
    np.testing.assert_allclose(fit.average_half_life(unit="years"), table / 4)
    narrow = fit.average_half_life(0.5)
    assert (table["lower"] < narrow["lower"]).all()
    assert (narrow["upper"] < table["upper"]).all()
    median = table.loc["median"]
    for shown in (fit.summary(), pm.compare([fit])):
        assert "alf-life (quarters)" in str(shown)
        assert all(f"{each:.2f}" in str(shown) for each in median)


def test_one_entity_has_its_own_interval():
    fit = pm.PanelSUR(panel([0.6], 80)).fit("emu")
    np.testing.assert_allclose(fit.average_half_life(), fit.half_life().iloc[[0] * 3], rtol=2e-3)


def test_a_unit_root_leaves_two_averages_and_a_lower_bound():
    y = panel(ROOTS)
    y[:, 0] = np.arange(len(y)) + np.random.default_rng(1).standard_normal(len(y)).cumsum()
    table = pm.PanelSUR(y).fit(reps=199).average_half_life()
    assert table.loc["mean", ["estimate", "upper"]].tolist() == [np.inf] * 2
    assert np.isfinite(table.iloc[1:]).all(axis=None)
    assert table.iloc[1:].eval("0 < lower < estimate < upper").all()


def test_labels_and_units_do_not_move_the_intervals():
    y = panel(ROOTS)
    other = y[:, ::-1] * np.logspace(-6, 6, len(ROOTS))
    a, b = (pm.PanelSUR(each).fit(reps=99).average_half_life() for each in (y, other))
    np.testing.assert_allclose(a, b, rtol=1e-3)


@pytest.mark.parametrize("options", [{"method": "ols"}, {"method": "emu", "inference": "exact"}])
def test_a_fit_without_the_sign_bootstrap_is_refused(options):
    fit = pm.PanelSUR(panel(ROOTS)).fit(**options)
    with pytest.raises(ValueError, match="needs the sign bootstrap"):
        fit.average_half_life()
    assert "intervals only from the sign bootstrap" in " ".join(str(fit).split())


def test_many_lags_give_what_the_stacked_system_gives(monkeypatch):
    model, fits = pm.PanelSUR(panel(ROOTS[::2], 70), lags=4), []
    for long in (True, False):
        for module in (estimators, matching):
            monkeypatch.setattr(module, "is_long", lambda *_, long=long: long)
        fits.append(model.fit(reps=99))
    fast, plain = fits
    # Less than the simulation error of a median of 99 draws, which is 0.125 standard errors.
    assert 0 < ((fast.params - plain.params) / plain.bse).abs().max() < 0.125
    np.testing.assert_allclose(fast.bse, plain.bse, rtol=0.05)


def test_the_lower_bound_with_many_lags_lies_on_the_ellipse():
    theta, errors = np.array([0.999, *[-0.05] * 11]), np.array([0.002, *[0.1] * 11])
    dynamics = Dynamics(theta, (0.995, 1.0), 0.05, np.diag(errors**2))
    assert dynamics.measure(half_life)[1] < 0
    sphere = np.random.default_rng(0).standard_normal((2000, 12))
    sphere *= 1.96 * errors / np.linalg.norm(sphere, axis=1, keepdims=True)
    assert 0 < dynamics.half_life[1] <= np.quantile(half_life(theta + sphere), 0.025)
