"""What a default fit says: its prewhitening, its mean, and its verdict on cointegration."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov

import panelmue as pm
from panelmue.numerics.long_run import LongRun
from tests.cointegration.loops import panel
from tests.models.cointegrated.test_estimators import model
from tests.reference import shared_data


def words(fit):
    return " ".join(str(fit).split())


def test_recolouring_recovers_the_one_sided_sum_of_a_var():
    """Each series feeds the other, so separate filters leave much for the kernel to find."""
    root, periods = np.array([[0.3, -0.3], [0.4, 0.7]]), 100_000
    w = np.random.default_rng(0).standard_normal((periods, 2))
    for t in range(1, periods):
        w[t] += root @ w[t - 1]
    truth = np.linalg.solve(np.eye(2) - root, solve_discrete_lyapunov(root, np.eye(2)))

    def error(recolouring):
        found = LongRun("qs", 25, True, recolouring).spectrum(w.T, np.array(periods), np.zeros(1))
        return np.abs(found.one_sided - truth).max() / np.abs(truth).max()

    assert error("exact") < 0.05 < 0.15 < error("hansen")


@pytest.mark.filterwarnings("ignore::panelmue.DroppedEntityWarning")
def test_prewhitening_does_not_decide_the_worlds_capital_share():
    formula = "log(rgdpna / emp) ~ log(rnna / emp) + log(hc)"
    world = pm.PanelCointegration.from_formula(formula, shared_data("pwt91"), "isocode", "year")
    default, plain, former = (world.fit(prewhiten=each) for each in (None, False, "hansen"))
    error = default.entity_params.sem().iloc[0]
    assert abs(default.params - plain.params).iloc[0] < error
    assert former.params.iloc[0] == pytest.approx(0.915, abs=5e-4)


@pytest.mark.parametrize("method", ["fmols", "dols", "ols", "dsur"])
def test_a_decisive_entity_is_named_and_resisted(method):
    frame = panel(12, 80, 1)
    wild = frame.assign(y=frame["y"] + 30 * frame["x1"] * (frame.index.get_level_values(0) == 7))
    options = {"method": method, "pooling": "group", "inference": "asymptotic"}
    clean, plain = (model(each).fit(**options) for each in (frame, wild))
    robust = model(wild).fit(robust=True, **options)
    assert plain.params["x1"] == pytest.approx(clean.params["x1"] + 30 / 12)
    assert abs(robust.params["x1"] - 1) < 2 * robust.bse["x1"] < 0.2
    if method == "fmols":
        assert "Warning: 7, whose coefficient on x1" in words(plain)
        assert f"{np.median(plain.entity_params):.4f}" in words(plain)
        assert "whose coefficient" not in words(robust)


def test_the_robust_means_bootstrap_is_not_widened_by_an_outlier():
    frame = panel(15, 60, 1)
    wild = frame.assign(y=frame["y"] + 30 * frame["x1"] * (frame.index.get_level_values(0) == 7))
    clean, spoilt = (model(each).fit(robust=True, reps=99) for each in (frame, wild))
    lower, upper = spoilt.conf_int().iloc[0]
    assert lower < 1 < upper
    assert spoilt.bse["x1"] < 1.5 * clean.bse["x1"]


@pytest.mark.parametrize(
    ("options", "function", "key"),
    [
        ({}, pm.cointegration.pedroni, "group_adf"),
        ({"pooling": "pooled"}, pm.cointegration.kao, "adf"),
        ({"method": "bai_kao"}, pm.cointegration.cce_residual, None),
    ],
)
def test_one_verdict_on_cointegration(options, function, key):
    frame = panel(6, 30, 1, rho=0.9, loadings=(1, 2))
    fit = model(frame).fit(inference="asymptotic", **options)
    attached, direct = (
        each[key] if key else each for each in (fit.test_cointegration(), function("y ~ x1", frame))
    )
    assert attached.pvalue == pytest.approx(direct.pvalue)
    assert f"{direct.statistic:.2f}, bootstrap p-value {direct.pvalue:.3f}" in words(fit)
    assert ("do not look cointegrated" in words(fit)) == (direct.pvalue > 0.05)
