"""Long-run effects, against the regressions' and Fieller's own formula."""

import numpy as np
import pytest

import panelmue as pm
from tests.models.ar.test_several_lags import long_frame
from tests.panels import ar_frame, model


def test_least_squares_has_the_regressions_estimates_and_standard_errors():
    frame, terms = ar_frame(), "x + lag(x) + z + diff(z)"
    ours = model(frame, f"w ~ {terms}", lags=2).fit("pols").long_run()
    other = pm.PanelOLS.from_formula(f"w ~ lag(w) + lag(w, 2) + {terms}", frame, "id", "year")
    theirs = other.fit(cov_type="nonrobust").long_run()
    assert (list(ours.index), list(ours.columns)) == (["x", "z"], list(theirs.columns))
    np.testing.assert_allclose(ours[["estimate", "std_err"]], theirs[["estimate", "std_err"]])


def test_each_bound_is_where_fiellers_test_starts_to_reject():
    fit = model(ar_frame(n=3, rho=0.85), "w ~ x + lag(x)", lags=2).fit("pols")
    estimate, lower, upper, _ = fit.long_run(0.1).iloc[0]
    assert upper - estimate > 1.2 * (estimate - lower)
    for bound in (lower, upper):
        test = fit.t_test((np.array([[bound, bound, 1, 1]]), np.array([bound])))
        assert test.pvalue == pytest.approx(0.1, abs=1e-4)


def test_the_corrected_interval_holds_the_truth_that_least_squares_misses():
    both = model(long_frame(300, 10), "y ~ x", lags=2)
    fit = both.fit(reps=99)
    effect = fit.long_run(0.001).loc["x"]
    assert both.fit("pols").long_run(0.001).loc["x", "upper"] < 2.5
    assert effect["lower"] < 2.5 < effect["upper"]
    assert f"x {effect['estimate']:.4f} {effect['std_err']:.4f}" in " ".join(str(fit).split())


def test_it_is_unbounded_where_a_unit_root_cannot_be_excluded():
    frame = long_frame(10, 30, lags=(1.3, -0.3))
    frame = frame.assign(minus=-frame["x"], z=np.random.default_rng(0).normal(size=len(frame)))
    up, down = (model(frame, f"y ~ {x} + z", lags=2).fit(reps=99) for x in ("x", "minus"))
    assert up.test_unit_root().pvalue > 0.025
    (lower, upper), noise = up.long_run()[["lower", "upper"]].to_numpy()
    assert 10 < lower < upper == np.inf
    assert list(noise) == [-np.inf, np.inf]
    np.testing.assert_allclose(down.long_run().iloc[0, 1:3], [-np.inf, -lower])
    assert "A unit root cannot be excluded" in " ".join(str(up).split())


def test_an_explosive_fit_has_an_infinite_one():
    table = model(long_frame(10, 30, lags=(1.05,)), "y ~ x").fit("pols").long_run()
    assert (table == np.inf).all(axis=None)


def test_each_entity_of_a_system_has_its_own():
    frame = ar_frame(n=3, rows=60)
    fit = pm.PanelSUR.from_formula("w ~ x + z", frame, "id", "year").fit("ols")
    table = fit.long_run()
    alone = model(frame.query("id == 'e01'"), "w ~ x + z").fit("pols").long_run()
    np.testing.assert_allclose(table.loc["e01"], alone)
    assert f"e01:x {alone.iloc[0, 0]:.4f}" in " ".join(str(fit).split())


def test_a_model_without_one_says_so(frame):
    with pytest.raises(ValueError, match="no regressors"):
        model(frame).fit("pols").long_run()
    static = pm.PanelSUR.from_formula("w ~ x", frame, "id", "year", lags=0).fit("ols")
    with pytest.raises(ValueError, match="static"):
        static.long_run()
