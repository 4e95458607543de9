"""PanelARDL's draws, against the fit to the data, known truths and plain loops."""

import numpy as np
import pandas as pd
import pytest

import panelmue as pm
from tests.cointegration.loops import panel
from tests.models.ardl.test_ardl import PAPER, model
from tests.placebo import cells

METHODS = ["pmg", "mg", "dfe", "cs_ardl", "cs_dl"]


def text(fit):
    return " ".join(str(fit.summary()).split())


@pytest.mark.parametrize("uneven", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_a_drawn_panel_is_fitted_as_data_would_be(method, uneven):
    frame, options = panel(8, 60, uneven=uneven), {"lags": 2, "order": {"x1": 2, "x2": 0}}
    found = model(frame, trend="ct", **options).fit(method)._estimate
    drawn = found.estimator.panels(found.params)(np.random.default_rng(0), 2)
    batch = found.estimator.refit(drawn)[1]
    at = tuple(pd.factorize(frame.index.get_level_values(k), sort=True)[0] for k in (0, 1))
    again = pd.DataFrame(drawn[1][:, *at].T, frame.index, ["y", "x1", "x2"])
    alone = model(again, trend="ct", **options).fit(method, **PAPER)
    np.testing.assert_allclose(batch.theta[1], alone.params, atol=1e-4)


def test_the_estimates_cost_no_draws_and_do_not_depend_on_them():
    ardl = model(panel())
    fit = ardl.fit()
    pd.testing.assert_series_equal(fit.params, ardl.fit(**PAPER).params)
    assert "draws" not in vars(fit._estimate.bootstrap)
    assert "bootstrap (999)" in text(fit)
    bound = fit.conf_int(0.1).loc["x1", 0]
    assert fit.t_test(f"x1 = {bound}").pvalue == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize("method", ["pmg", "mg", "dfe", "cs_ardl"])
def test_the_interval_of_the_adjustment_allows_for_its_bias(method):
    template = cells.Synthetic("gaussian", 150, 30, 2)
    data = pm.simulation.Placebo(150, 30, template=template, rho=0.7)(0)
    ardl = pm.PanelARDL(data["y"], data[["x"]])
    plain, drawn = (
        ardl.fit(method, **options).short_run_conf_int().loc["adjustment"]
        for options in (PAPER, {"reps": 99})
    )
    assert drawn["estimate"] == plain["estimate"] < plain["upper"] < -0.3
    assert drawn["lower"] < -0.3 < drawn["upper"]
    assert drawn["lower"] > plain["lower"]


def test_shared_shocks_widen_the_interval_of_a_current_change():
    rng = np.random.default_rng(0)
    change, errors = rng.normal(size=(2, 1, 80)) + 0.3 * rng.normal(size=(2, 30, 80))
    index = pd.MultiIndex.from_product([range(30), range(80)])
    x = change.cumsum(axis=1)
    frame = pd.DataFrame({"y": (x + errors).ravel(), "x": x.ravel()}, index)
    # In effect there is one series of 80 periods. The change and the lagged deviation, both as
    # large as the errors, each give this coefficient a variance of 1 / 80.
    assert model(frame).fit(reps=99).short_run.loc["D.x", "std_err"] == pytest.approx(
        40**-0.5, rel=0.25
    )


def test_a_mean_groups_interval_allows_for_long_runs_that_differ():
    fit = model(panel(25, 150, 1, beta=(0, 4))).fit("mg", reps=199)
    assert fit.bse.item() == pytest.approx(fit.entity_params["x1"].sem(), rel=0.25)


def test_hausman_follows_the_fits_inference():
    ardl = model(panel(12, 50, 1))
    mg, pmg = (ardl.fit(each, reps=99) for each in ("mg", "pmg"))
    drawn, plain = mg.hausman(pmg), mg.hausman(pmg, **PAPER)
    assert (drawn.inference, plain.inference) == ("bootstrap", "Hotelling")
    assert drawn.statistic == plain.statistic == pmg.test_homogeneity().statistic
    with pytest.raises(ValueError, match="needs robust=True"):
        mg.hausman(pmg, robust=False, inference="bootstrap")


@pytest.mark.filterwarnings("ignore::panelmue.DroppedEntityWarning")
def test_undefined_draws_are_refused_by_name():
    frame = panel(12, 40)
    frame["x2"] = frame["x1"] + 1e-5 * np.random.default_rng(0).normal(size=len(frame))
    with pytest.warns(pm.ConvergenceWarning):
        default, asked, plain = (
            model(frame).fit(**options)
            for options in ({"reps": 99}, {"inference": "bootstrap", "reps": 99}, PAPER)
        )
    with pytest.raises(pm.PanelDataError, match=r"PMG is not defined in \d+ of its 99 draws"):
        asked.conf_int()
    with pytest.warns(pm.PanelWarning, match="asymptotic ones"):
        pd.testing.assert_frame_equal(default.conf_int(), plain.conf_int())
    assert "Warning: PMG is not defined" in text(default)
