"""Known breaks in the intercepts and trends, against dummy variables and simulation."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

import panelmue as pm
from tests.panels import ar_frame, ar_panels, model, ragged

EXACT = {"inference": "exact"}


@pytest.mark.filterwarnings("ignore:The design matrix is rank-deficient")
@pytest.mark.parametrize("breaks", [1985, [1980, 1990], {"e00": 1982, "e03": [1979, 1991]}])
@pytest.mark.parametrize(("trend", "time_effects"), [("c", False), ("ct", False), ("c", True)])
def test_least_squares_is_the_dummy_variable_regression(breaks, trend, time_effects):
    frame = ragged(ar_frame(), gaps=False)
    fit = model(frame, breaks=breaks, trend=trend, time_effects=time_effects).fit("pols")
    dates = [breaks.get(i, []) if isinstance(breaks, dict) else breaks for i in frame["id"]]
    regime = [np.sum(year >= np.array(own)) for year, own in zip(frame["year"], dates, strict=True)]
    frame["part"] = frame["id"] + pd.Series(regime).astype(str)
    frame = frame.assign(before=frame.groupby("part")["y"].shift(), t=frame["year"] - 1985).dropna()
    terms = "part" + " + part:t" * (trend == "ct") + " + C(year)" * time_effects
    expected = smf.ols(f"y ~ before + {terms}", frame).fit()
    assert fit.rho == pytest.approx(expected.params["before"], abs=1e-8)
    assert (fit.nobs, fit.df_resid) == (expected.nobs, expected.df_resid)


@pytest.mark.parametrize(
    ("kind", "method", "options"),
    [
        *[(pm.PanelAR, each, {}) for each in ("pfgmu", "pemu", "mue", "fgmue", "cce_mue")],
        (pm.PanelAR, "pfgmu", {"lags": 2}),
        (pm.PanelAR, "pfgmu", {"averaged": 4, "trend": "ct"}),
        (pm.PanelSUR, "surmu", {}),
        (pm.PanelSUR, "emu", {}),
    ],
)
def test_the_size_of_a_break_does_not_matter(kind, method, options):
    rng = np.random.default_rng(0)
    y = ar_panels(rng, 1, 6, 49, 0.6, (0.5, 1.5))[0].T
    jump = np.outer(np.arange(50) >= 20, rng.normal(size=6) * 50)
    plain, moved = (kind(each, breaks=20, **options).fit(method, reps=99) for each in (y, y + jump))
    np.testing.assert_allclose(moved.conf_int(), plain.conf_int(), atol=1e-4)
    np.testing.assert_allclose(moved.params, plain.params, atol=1e-6)
    shift = moved.forecast(2)["estimate"] - plain.forecast(2)["estimate"]
    np.testing.assert_allclose(shift, jump[-1].repeat(2), atol=1e-3)


@pytest.mark.parametrize("method", ["pfgmu", "pemu", "mue"])
def test_the_larger_bias_is_removed(method):
    y = ar_panels(np.random.default_rng(0), 1, 1500, 29, 0.8)[0].T
    y[12:] += 5
    fit = pm.PanelAR(y, breaks=12).fit(method)
    assert fit.rho_uncorrected < 0.7
    assert fit.rho == pytest.approx(0.8, abs=0.015)


def test_the_interval_covers():
    panels = ar_panels(np.random.default_rng(0), 100, 10, 39, 0.8, (1, 4))
    bounds = [pm.PanelAR(y.T, breaks=15).fit("pemu", reps=99).conf_int().iloc[0] for y in panels]
    assert np.mean([lower <= 0.8 <= upper for lower, upper in bounds]) > 0.95 - 3 * 0.022


def test_an_entity_may_lack_a_regime():
    frame = ar_frame(n=5, rows=60).query("id != 'e00' or year > 2005")
    for options in ({"error_cov": "sample"}, {}):
        fit = model(frame, breaks=2000).fit("pfgmu", **options, **EXACT)
        assert (fit.n_entities, fit.rho) == (5, pytest.approx(0.7, abs=0.15))
    np.testing.assert_allclose(fit.predict(frame).loc[fit.resid.index], fit.fittedvalues)


def test_equal_roots_are_not_rejected_because_of_a_break():
    panels = ar_panels(np.random.default_rng(0), 25, 8, 49, 0.5, (0.5, 1.5))
    panels[..., 20:] += np.arange(8)[:, None]
    fits = [pm.PanelAR(y.T, breaks=20).fit("pols") for y in panels]
    pvalues = [fit.test_homogeneity(reps=99).pvalue for fit in fits]
    assert np.mean(pvalues) == pytest.approx(0.5, abs=3 / np.sqrt(12 * 25))


def test_the_unit_root_test_allows_for_the_break():
    y = ar_panels(np.random.default_rng(0), 1, 10, 59, 0.5, (0.5, 1.5))[0].T
    y[30:] += np.arange(10, 20)
    fit, blind = (pm.PanelSUR(y, breaks=each).fit("emu", **EXACT) for each in (30, None))
    assert fit.test_unit_root(reps=99).pvalue < 0.05
    assert fit.rho.median() < 0.7 < 0.9 < blind.rho.median()


@pytest.mark.parametrize(
    ("options", "method", "message"),
    [
        ({"breaks": 2000}, None, "too close to another, or to an end"),
        ({"breaks": [1980, 1982]}, None, "regime of 1980, 1981"),
        ({"breaks": 1950}, None, "not inside the sample"),
        ({"breaks": 1985, "trend": "n"}, None, "trend='n' has none"),
        ({"breaks": 1985}, "gmm", "breaks are not supported by method='gmm'"),
    ],
)
def test_bad_breaks(frame, options, method, message):
    with pytest.raises(ValueError, match=message):
        model(frame, **options).fit(method)
