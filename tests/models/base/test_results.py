import pickle

import numpy as np
import pandas as pd
import pytest
from statsmodels.iolib.summary2 import summary_col

import panelmue as pm
from tests.panels import assert_same_fit, model, ragged


@pytest.mark.parametrize(
    "options", [{}, {"method": "cce_mue"}, {"inference": "bootstrap", "reps": 99}]
)
def test_results_survive_pickling(frame, options):
    fit = model(frame).fit(**options)
    before = str(fit.summary())
    restored = pickle.loads(pickle.dumps(fit))
    assert str(restored.summary()) == before
    assert str(pickle.loads(pickle.dumps(fit.summary()))) == before
    pd.testing.assert_frame_equal(restored.forecast(2), fit.forecast(2))


def test_a_formula_with_modules_and_local_functions_pickles(frame):
    def square(values):
        return values**2

    for term, works in (("np.square(x)", True), (f"{square.__name__}(x)", False)):
        fit = pm.PanelAR.from_formula(f"y ~ {term}", frame, "id", "year").fit()
        restored = pickle.loads(pickle.dumps(fit))
        assert_same_fit(restored, fit)
        if works:
            pd.testing.assert_series_equal(restored.predict(frame), fit.predict(frame))
        else:
            with pytest.raises(pm.PanelDataError, match="square"):
                restored.predict(frame)


def test_results_do_not_change_when_the_caller_edits(frame):
    array = frame["y"].to_numpy().reshape(8, -1).T.copy()
    fits = model(frame, "y ~ x").fit(), pm.PanelAR(array).fit()
    expected = str(model(frame, "y ~ x").fit()), str(pm.PanelAR(array).fit())
    frame.loc[:, ["y", "x"]] = array[:] = 0.0
    for fit in fits:
        params = fit.params
        params.iloc[0] = 9
    assert tuple(map(str, fits)) == expected


@pytest.mark.parametrize("options", [{}, {"trend": "ct", "time_effects": True}])
def test_predict(frame, options):
    data = ragged(frame).assign(state=lambda d: np.where(d["z"] > 0, "up", "down"))
    fit = model(data, "w ~ center(x) + state", **options).fit()
    np.testing.assert_allclose(fit.predict(data), fit.fittedvalues)
    part = data[(data["state"] == "up") & (data["year"] > 1990)]
    moved = fit.predict(part.assign(x=part["x"] + 2))
    np.testing.assert_allclose(moved - fit.fittedvalues[moved.index], 2 * fit.params["center(x)"])
    with pytest.raises(pm.PanelDataError, match="not in the model: new"):
        fit.predict(part.head(1).assign(id="new"))


def test_predict_without_a_formula(frame):
    indexed = frame.set_index(["id", "year"])
    past = indexed.query("year < 2000")
    fit = pm.PanelAR(past["w"], past[["x"]]).fit()
    expected = model(frame.query("year < 2000"), "w ~ x").fit().predict(frame)
    pd.testing.assert_series_equal(fit.predict(indexed[["x"]]), expected)
    assert len(expected) == fit.nobs + 8


def test_compare_and_summary_col(frame):
    fits = {"plain": model(frame).fit("pols"), "more": model(frame, "y ~ x").fit()}
    for table in (pm.compare(fits), summary_col(list(fits.values()), stars=True)):
        for fit in fits.values():
            assert f"{fit.params.iloc[-1]:.4f}" in str(table)
            assert f"({fit.bse.iloc[-1]:.4f})" in str(table)
    assert f"{fits['more'].half_life().iloc[0, 0]:.2f}" in str(pm.compare(fits.values()))


class Within(pm.PanelModel):
    def estimate(self, sample, *, shrink=0.0):
        x, y = sample.x[sample.rows], sample.y[sample.rows]
        params, rss = np.linalg.lstsq(x, y)[:2]
        cov = np.linalg.inv(x.T @ x) * rss / sample.df_resid
        return pm.Estimate(params=params * (1 - shrink), cov=cov, df=sample.df_resid)


def test_a_subclass_gets_options_and_checks(frame):
    class Dynamic(pm.PanelAR):
        estimate = Within.estimate

    plain, pols = Within.from_formula("y ~ lag(y)", frame, "id", "year"), model(frame).fit("pols")
    assert_same_fit(plain.fit(), pols)
    assert plain.fit(shrink=0.5).params.iloc[0] == pytest.approx(pols.rho / 2)
    dynamic = Dynamic.from_formula("y ~ 1", frame, "id", "year").fit(shrink=0.0)
    pd.testing.assert_frame_equal(dynamic.half_life(), pols.half_life())
    assert "Half-life" in str(dynamic.summary())
    with pytest.raises(TypeError, match="Its options are shrink"):
        plain.fit(shrunk=1)
    with pytest.raises(pm.PanelDataError, match="params are not finite"):
        plain.fit(shrink=np.nan)
    with pytest.raises(NotImplementedError, match="must define estimate"):
        pm.PanelModel.from_formula("y ~ x", frame, "id", "year").fit()
