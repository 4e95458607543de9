import pickle

import numpy as np
import pandas as pd
import pytest

import panelmue as pm
from panelmue.inference.regression_errors import Errors
from panelmue.simulation import like, monte_carlo, placebo
from panelmue.simulation.process import Streams
from tests.models.base.test_subclassing import Average
from tests.panels import ragged

INDEX = ["country", "year"]
DATA = pm.datasets.consumption().set_index(INDEX)
HOLED = DATA.drop([("AUS", 1960), ("AUS", 1961), ("FRA", 2017)])
RATES = pm.datasets.real_exchange_rates().set_index(INDEX)
LEVELS = "log(consumption) ~ log(income)"
GROWTH = "diff(log(consumption)) ~ diff(log(income))"
DYNAMIC = "diff(log(consumption)) ~ lag(diff(log(consumption))) + diff(log(income))"
SYSTEM = "log(consumption) + log(income) ~ 1"
CHEAP = {"inference": "asymptotic"}


@pytest.mark.parametrize(
    ("kind", "formula", "options", "method", "tolerance"),
    [
        (pm.PanelOLS, GROWTH, {"effects": "none"}, (), 0.02),
        (pm.PanelOLS, DYNAMIC, {"effects": "twoway"}, (), 0.04),
        (pm.CCEMeanGroup, GROWTH, {}, (), 0.02),
        (Average, GROWTH, {"trend": "ct"}, (), 0.02),
        (pm.PanelAR, GROWTH, {}, ("pols",), 0.04),
        (pm.PanelCointegration, LEVELS, {}, ("dols",), 0.02),
        (pm.PanelVECM, SYSTEM, {}, (), 0.03),
    ],
)
def test_a_fit_is_the_truth(kind, formula, options, method, tolerance):
    def fit(text, data):
        return kind.from_formula(text, data, **options).fit(*method)

    result = fit(formula, HOLED)
    process = pickle.loads(pickle.dumps(like(result)))
    again = fit(process.formula, process(1))
    assert again.resid.index.equals(result.resid.index)
    study = monte_carlo(process, {"": lambda data: fit(process.formula, data).params}, reps=15)
    found = study.draws.groupby("term", sort=False)
    np.testing.assert_allclose(found["truth"].first(), result.params)
    np.testing.assert_allclose(found["estimate"].median(), result.params, atol=tolerance)
    assert (found["estimate"].std() > 1e-5).all()


@pytest.mark.parametrize(("method", "lags"), [("dfe", 2), ("pmg", 1), ("mg", "aic")])
def test_an_ardl_fit_is_recovered_as_the_shocks_vanish(monkeypatch, method, lags):
    def fit(text, data, **options):
        return pm.PanelARDL.from_formula(text, data, **options).fit(method)

    result = fit(LEVELS, HOLED, lags=lags)
    process, draw = like(result), Errors.__call__
    monkeypatch.setattr(Errors, "__call__", lambda *arguments: 1e-3 * draw(*arguments))
    again = fit(process.formula, process(), lags=int(result.entity_lags.max(axis=None)))
    np.testing.assert_allclose(again.params, result.params, atol=0.01)


def test_lags_are_rebuilt_and_gaps_kept(frame):
    result = pm.MeanGroup.from_formula("y ~ lag(y) + x", ragged(frame), "id", "year").fit()
    drawn = like(result)().dropna()
    assert drawn.index.equals(result.resid.index)
    before = drawn["y"].rename(lambda year: year + 1, level="year")
    shared = before.index.intersection(drawn.index)
    np.testing.assert_allclose(drawn["lag_y"][shared], before[shared])


def test_trimmed_rows_stay_out():
    result = pm.PanelOLS.from_formula(GROWTH, HOLED, balance="periods").fit()
    assert like(result)().dropna().index.equals(result.resid.index)


@pytest.mark.parametrize(
    ("kind", "text"), [(pm.PanelCointegration, LEVELS), (pm.PanelVECM, SYSTEM)]
)
def test_long_run_models_draw_the_regressors_with_their_trends(kind, text):
    process, logs = like(kind.from_formula(text, DATA).fit(**CHEAP)), np.log(DATA["income"])
    growth = [process(k)["log_income"].groupby("country").diff().mean() for k in range(10)]
    assert np.mean(growth) == pytest.approx(logs.groupby("country").diff().mean(), abs=0.003)
    assert np.std(growth) > 1e-5


def test_coefficients_by_entity_are_true_by_entity():
    result = pm.PanelSUR.from_formula("q ~ 1", RATES.loc[["AUS", "CAN", "JPN"]]).fit("sur")
    truth = like(result)._draw(Streams([np.random.default_rng(0)])).truth
    np.testing.assert_allclose(truth["q.L1"][0], result.params)


def test_a_global_var_is_the_truth():
    rng, names = np.random.default_rng(0), list("abcd")
    index = pd.MultiIndex.from_product([names, range(300)], names=["id", "t"])
    shocks = pd.DataFrame(rng.standard_normal((1200, 2)), index, ["y", "r"])
    shocks["oil"] = np.tile(rng.standard_normal(300), 4)
    data = (shocks + 0.6 * shocks.groupby("id").shift()).dropna()
    weights = pd.DataFrame(1 - np.eye(4), names, names) / 3

    def fit(frame):
        return pm.GlobalVAR.from_formula("y + r ~ oil", frame, weights=weights).fit()

    result = fit(data)
    process = like(result)
    assert process.formula == "y + r ~ oil"
    assert process().index.equals(data.index)
    draws = pd.DataFrame([fit(process(k)).params for k in range(12)])
    assert ((draws.mean() - result.params).abs() < 2 * result.bse).all()
    assert (draws.std() > 0.3 * result.bse).all()


def root_of(series):
    wide = series.unstack().to_numpy()
    lag, now = (z - np.nanmean(z, axis=1, keepdims=True) for z in (wide[:, :-1], wide[:, 1:]))
    return np.nansum(lag * now) / np.nansum(lag**2)


def test_a_test_draws_under_its_null():
    walks = like(pm.unitroot.fisher("q", RATES, lags=1, **CHEAP))
    stationary = like(pm.unitroot.hadri("q", RATES, **CHEAP))
    assert (walks.rho, walks.formula) == (1, "q ~ 1")
    assert 0.7 < stationary.rho < 0.9
    assert walks().index.equals(RATES.index)
    assert np.mean([root_of(walks(k)["q"]) for k in range(10)]) > 0.88
    assert np.mean([root_of(walks.replace(rho=0.3)(k)["q"]) for k in range(10)]) < 0.6


def test_a_test_of_cointegration_keeps_the_drifts_and_slopes():
    process = like(pm.cointegration.pedroni(LEVELS, HOLED, **CHEAP))
    assert process.rho == 1
    assert like(pm.cointegration.mccoskey_kao(LEVELS, HOLED, **CHEAP)).rho < 1
    drawn = process.replace(rho=0.3)()
    assert drawn.index.equals(HOLED.index)
    assert drawn["log_income"].groupby("country").diff().mean() > 0.015
    ours = pm.MeanGroup.from_formula(process.formula, drawn).fit().entity_params
    theirs = pm.MeanGroup.from_formula(LEVELS, HOLED).fit().entity_params
    np.testing.assert_allclose(ours, theirs, atol=0.06)


@pytest.mark.parametrize("test", [pm.diagnostics.pesaran_cd, pm.diagnostics.breusch_pagan_lm])
def test_a_test_of_dependence_keeps_each_entity_and_cuts_their_ties(test):
    holed = RATES.drop([("AUS", 1973), ("CAN", 1990)])
    drawn = (
        pickle.loads(pickle.dumps(like(test("diff(q)", holed))))()["diff_q"].unstack(0).sort_index()
    )
    real = holed["q"].unstack(0).sort_index().diff().iloc[1:]
    np.testing.assert_array_equal(drawn.isna(), real.isna())
    np.testing.assert_allclose(drawn.std(), real.std(), rtol=0.3)
    pairs = np.triu_indices(20, 1)
    assert abs(drawn.corr().to_numpy()[pairs].mean()) < 0.05 < real.corr().to_numpy()[pairs].mean()
    assert drawn.apply(pd.Series.autocorr).mean() > 0.15


@pytest.mark.parametrize("kind", [pm.MeanGroup, pm.CCEMeanGroup])
def test_a_test_of_slopes_draws_equal_ones(kind):
    fit = kind.from_formula(GROWTH, HOLED).fit()
    process = pickle.loads(pickle.dumps(like(fit.test_homogeneity(inference="finite-T"))))
    fits = [kind.from_formula(process.formula, process(k)).fit() for k in range(30)]
    means = np.mean([each.entity_params for each in fits], axis=0)
    assert means.std() < 0.35 * fit.entity_params.to_numpy().std()
    assert means.mean() == pytest.approx(*process.truth.values(), abs=0.03)
    assert fits[0].resid.index.equals(fit.resid.index)


def test_a_test_of_rank_draws_at_that_rank():
    tests = pickle.loads(pickle.dumps(pm.cointegration.rank_test(SYSTEM, HOLED, **CHEAP)))
    assert like(tests[0])().index.equals(HOLED.index)

    def trace(process):
        drawn = (pm.cointegration.rank_test(process.formula, process(k), **CHEAP) for k in range(5))
        return np.mean([each[0].statistic for each in drawn])

    assert trace(like(tests[1])) > trace(like(tests[0])) + 2


def test_anything_else_is_refused_by_name():
    with pytest.raises(TypeError, match=r"Pesaran CD test.*Pass the fit"):
        like(pm.PanelOLS.from_formula(GROWTH, DATA).fit().test_dependence())
    with pytest.raises(ValueError, match=r"result\[0\] or result\[1\]"):
        like(pm.cointegration.rank_test(SYSTEM, DATA, **CHEAP))
    with pytest.raises(TypeError, match="DataFrame"):
        like(DATA)
    ips, hadri = (test("q", RATES, **CHEAP) for test in (pm.unitroot.ips, pm.unitroot.hadri))
    with pytest.raises(ValueError, match="different nulls"):
        like(pm.PanelTestFamily("Two", {"ips": ips, "hadri": hadri}))
    with pytest.raises(ValueError, match="shape of the data"):
        like(ips).replace(n_periods=10)


def loop_shocks(levels):
    """The residuals of an AR(1) in one entity's demeaned changes, and its coefficient."""
    change = np.diff(levels) - np.diff(levels).mean()
    slope = change[1:] @ change[:-1] / (change[:-1] @ change[:-1])
    resid = change - slope * np.r_[0, change[:-1]]
    return resid - resid.mean(), slope


def test_a_placebo_walk_is_the_templates_shocks_with_one_sign_for_each_period():
    drawn, found = placebo("q", RATES, redraw="signs")(3)["y"].unstack().to_numpy(), []
    for own, levels in zip(drawn, RATES["q"].unstack().to_numpy(), strict=True):
        (resid, slope), change = loop_shocks(levels), np.diff(own)
        found.append((change - slope * np.r_[0, change[:-1]]) / resid)
    np.testing.assert_allclose(found, np.tile(np.sign(found[0]), (20, 1)), atol=1e-8)
    assert 10 < (found[0] > 0).sum() < 34


def test_a_cointegrated_placebo_follows_its_recipe():
    drawn = placebo(LEVELS, DATA, rho=0.7, redraw="signs")(3)
    for at, (_, own) in enumerate(np.log(DATA[["consumption", "income"]]).groupby("country")):
        (u, _), (v, slope) = (loop_shocks(own[name].to_numpy()) for name in own)
        y, x = drawn.loc[at, ["y", "x"]].to_numpy().T
        change = np.diff(x) - 0.025
        signs = (change - slope * np.r_[0, change[:-1]]) / v
        np.testing.assert_allclose(np.abs(signs), 1, atol=1e-7)
        np.testing.assert_allclose((y - x)[1:] - 0.7 * (y - x)[:-1], signs * (u - v), atol=1e-9)
