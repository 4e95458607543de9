import numpy as np
import pytest
from scipy.stats import chi2

import panelmue as pm
from tests.models.ar import loops
from tests.panels import ar_frame, ar_panels, model, ragged
from tests.studies import heterogeneous as study


def test_both_statistics_follow_the_paper():
    y = ar_panels(np.random.default_rng(1), 1, 6, 60, 0.6, (0.5, 2))[0]
    lag, now = (each - each.mean(axis=1, keepdims=True) for each in (y[:, :-1], y[:, 1:]))
    emu = np.array(
        [loops.invert(a @ b / (a @ a), 0.5, 1, 60) for a, b in zip(lag, now, strict=True)]
    )
    v = loops.moment_fit(now - emu[:, None] * lag) * 60 / 59
    weighted = np.linalg.solve(v, lag)
    pooled = loops.invert((weighted * now).sum() / (weighted * lag).sum(), 0.5, 6, 60)
    squared = v**2 / np.outer(np.diag(v), np.diag(v))
    g = 60 / (1 - pooled**2) * (emu - pooled) @ (np.linalg.inv(squared) - 1 / 6) @ (emu - pooled)
    cov = np.linalg.inv(np.linalg.inv(v) * (lag @ lag.T))
    d = np.diff(np.eye(6), axis=0)
    gaps = d @ cov @ (np.linalg.inv(v) * (lag @ now.T)).sum(axis=1)
    wald = gaps @ np.linalg.solve(d @ cov @ d.T, gaps)
    for fit in (pm.PanelAR(y.T).fit(), pm.PanelSUR(y.T).fit("ols")):
        for method, expected, df in ((None, g, 6), ("wald", wald, 5)):
            test = fit.test_homogeneity(method, reps=99)
            assert test.statistic == pytest.approx(expected, rel=1e-4)
            assert test.pvalue_asymptotic == pytest.approx(chi2.sf(test.statistic, df))
        np.testing.assert_allclose(fit.test_homogeneity(reps=99).individual["rho"], emu, atol=1e-6)


@pytest.mark.parametrize("method", ["hausman", "wald"])
def test_size(method):
    size = study.homogeneity_cell("high", 8, 40, method, "factor", 200, power=False)["size"]
    assert 0.01 < size < 0.10


@pytest.mark.parametrize(
    ("formula", "options", "shape"),
    [
        ("y ~ 1", {"time_effects": True}, ragged),
        ("y ~ 1", {"lags": 2}, ragged),
        ("w ~ x", {}, lambda d: d),
    ],
)
def test_other_models_accept_the_truth_and_reject_a_mixture(formula, options, shape):
    same, other = ar_frame(rows=60, rho=0.8), ar_frame(rows=60, rho=0.1)
    mixed = same.where(same["id"] < "e04", other)
    true, false = (
        model(shape(data), formula, **options).fit("pols").test_homogeneity(reps=99)
        for data in (same, mixed)
    )
    assert true.pvalue > 0.05
    assert false.pvalue < 0.01


def test_zellners_model_gets_the_wald_test(frame):
    fit = pm.PanelSUR.from_formula("z ~ x", frame, "id", "year", lags=0).fit(inference="asymptotic")
    test = fit.test_homogeneity(inference="asymptotic")
    direct = fit.wald_test(np.diff(np.eye(8), axis=0))
    assert test.statistic * 29 / 30 == pytest.approx(direct.statistic)
    with pytest.raises(ValueError, match="use 'wald'"):
        fit.test_homogeneity("hausman")


@pytest.mark.slow
def test_the_manuals_tables():
    assert study.homogeneity()["size"].between(0.03, 0.07).all()
    pooled = study.second_order()
    assert ((pooled["median"] - 0.9).abs() < 0.005).all()
    assert pooled["half-life cover"].between(0.86, 0.94).all()
