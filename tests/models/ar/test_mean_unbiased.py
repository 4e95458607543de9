import numpy as np
import pytest
from scipy.optimize import brentq

import panelmue as pm
from panelmue.distributions import ar_bias
from tests.models.ar import loops
from tests.panels import ar_frame, ar_panels, model, ragged, stacked, to_long


def invert_mean(statistic, t, trend="c"):
    return brentq(lambda rho: rho + ar_bias(rho, t, trend) - statistic, 0, 1)


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_mue_inverts_the_mean_function(frame, trend):
    fit = model(frame, trend=trend).fit("mue")
    assert fit.rho == pytest.approx(invert_mean(fit.rho_uncorrected, 30, trend), abs=1e-7)


def test_mue_with_a_regressor_solves_proposition_2(frame):
    fit, rows = model(frame, "w ~ x").fit("mue"), loops.with_lag(frame, "w")
    others = np.column_stack([rows["x"], loops.dummies(rows)])
    lag, y = (
        v - others @ np.linalg.lstsq(others, v)[0] for v in rows[["before", "w"]].to_numpy().T
    )

    def equation(rho):
        nickell = sum((30 - h) * rho ** (h - 1) for h in range(1, 30)) / 30
        resid = y - rho * lag
        return lag @ resid + 8 * nickell * (resid @ resid) / (8 * 29)

    rho = brentq(equation, lag @ y / (lag @ lag), 0.95)
    beta = np.linalg.lstsq(others, rows["w"] - rho * rows["before"])[0][0]
    np.testing.assert_allclose(fit.params, [rho, beta], atol=1e-7)


def test_the_papers_recipe_leaves_z_out_but_keeps_regressors_in_levels(frame):
    fit = model(frame, "w ~ x + z + lag(z)").fit("mue", correction="paper")
    first = model(frame, "w ~ z + lag(z)").fit("pols")
    assert fit.rho == pytest.approx(invert_mean(first.rho, 30), abs=1e-7)


def test_a_persistent_regressor_breaks_the_recipe_but_not_the_default():
    rng = np.random.default_rng(0)
    x = ar_panels(rng, 1, 3000, 50, 0.8)[0]
    y = ar_panels(rng, 1, 3000, 50, 0.7, drive=x)[0]
    panel = pm.PanelAR(y[:, -11:].T, stacked(x[:, -11:], "x"))
    fit = panel.fit(inference="asymptotic")
    assert fit.method == "MUE"
    assert (np.abs(fit.params - [0.7, 1]) < 3 * fit.bse).all()
    assert panel.fit("mue", correction="paper").rho > 0.95


@pytest.mark.parametrize(
    ("first_stage", "method", "time_effects"),
    [("pols", "pols", False), ("mue", "mue", False), ("mue_time_effects", "mue", True)],
)
def test_fgmue_follows_section_5_2(first_stage, method, time_effects):
    y = ar_panels(np.random.default_rng(3), 1, 6, 60, 0.7, (0.5, 2))[0]
    first = pm.PanelAR(y.T, time_effects=time_effects).fit(method).rho
    lag, now = (each - each.mean(axis=1, keepdims=True) for each in (y[:, :-1], y[:, 1:]))
    weighted = np.linalg.solve(loops.moment_fit(now - first * lag), lag)
    expected = invert_mean((weighted * now).sum() / (weighted * lag).sum(), 60)
    fit = pm.PanelAR(y.T).fit("fgmue", first_stage=first_stage)
    assert fit.rho == pytest.approx(expected, abs=1e-7)


def test_fgmue_takes_a_regressor_that_all_entities_share(frame):
    fit = model(frame.assign(oil=np.sin(frame["year"])), "w ~ x + oil").fit()
    assert fit.method == "FGMUE"
    assert abs(fit.tvalues["oil"]) < 3


def test_cce_variant_is_equation_36(frame):
    rows = loops.with_lag(frame)
    means = rows.groupby("year")[["y", "before"]].transform("mean").to_numpy()
    entity = np.eye(8).repeat(30, axis=0)
    x = np.column_stack([rows["before"], entity, entity * means[:, :1], entity * means[:, 1:]])
    statistic = np.linalg.lstsq(x, rows["y"])[0][0]
    fit = model(frame).fit("cce_mue", correction="paper")
    assert fit.rho == pytest.approx(invert_mean(statistic, 30), abs=1e-7)
    assert model(frame).fit("cce_mue").rho > fit.rho


def test_no_root_gives_the_nearest_miss_and_says_so():
    rng, flagged = np.random.default_rng(0), []
    for _ in range(20):
        y, x = ar_panels(rng, 1, 30, 4, 0.7)[0], rng.normal(size=(30, 5))
        fit = model(to_long(y=y, x=x), "y ~ x").fit("mue", inference="asymptotic")
        lower, upper = fit.conf_int().iloc[0]
        assert lower <= fit.rho <= upper
        if "no rho solves" in str(fit.summary()):
            flagged.append(upper)
    assert flagged
    assert set(flagged) == {1.0}


@pytest.mark.parametrize(
    ("method", "formula", "n", "rows", "loadings"),
    [
        ("mue", "y ~ 1", 300, 12, (0, 0)),
        ("mue", "w ~ x", 12, 40, (0, 0)),
        ("fgmue", "w ~ x", 12, 60, (1, 4)),
        ("cce_mue", "w ~ x", 60, 30, (1, 2)),
    ],
)
def test_standard_errors_allow_for_the_correction_on_unbalanced_panels(
    method, formula, n, rows, loadings
):
    kept = ragged(ar_frame(0, n, rows).reset_index())["index"]
    fits = [
        model(ar_frame(seed, n, rows, 0.6, loadings).loc[kept], formula).fit(
            method, inference="asymptotic"
        )
        for seed in range(100)
    ]
    z = np.array([(fit.params - [0.6, 1][: len(fit.params)]) / fit.bse for fit in fits])
    assert (np.abs(z.mean(axis=0)) < 0.45).all()
    assert (np.abs(z.std(axis=0) - 1) < 0.25).all()


@pytest.mark.parametrize("method", ["fgmue", "cce_mue", "mue"])
@pytest.mark.parametrize("rows", [10, 30])
def test_a_method_that_needs_more_periods_says_so(method, rows):
    fit = model(ar_frame(n=20, rows=rows), "w ~ x").fit(method, inference="asymptotic")
    assert ("periods are too few" in str(fit.summary())) == (method != "mue" and rows == 10)
