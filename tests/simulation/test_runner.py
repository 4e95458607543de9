"""`monte_carlo` against figures known in closed form, and against plain loops."""

import pickle
import warnings
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

import panelmue as pm
from panelmue.distributions import ar_bias
from panelmue.simulation import AutoregressivePanel, Batched, FactorRegression, monte_carlo

SMALL = AutoregressivePanel(5, 20, rho=0.5)


def normal(mean):
    return lambda rng: {"y": mean + rng.standard_normal((1, 25))}


def test_figures_and_their_errors_for_a_normal_mean():
    """The mean of 25 draws has a deviation of 0.2. The estimate is off by 0.1, the test by 0.5."""

    def figures(y):
        mean = y.mean(axis=(1, 2))
        shifted = {"estimate": mean + 0.1, "lower": mean - 0.292, "upper": mean + 0.492}
        return {"mean": shifted, "z": {"pvalue": norm.sf(5 * mean + 0.5)}}

    reps = 4000
    found = monte_carlo(
        normal(0), Batched(figures), reps=reps, truth={"mean": 0}, alternative=normal(0.4)
    )
    row = pd.concat([found.estimates.iloc[0].drop("reps"), found.tests.iloc[0]])
    exact = {
        "bias": 0.1,
        "rmse": np.hypot(0.1, 0.2),
        "cover": norm.cdf(1.46) - norm.cdf(-2.46),
        "size": norm.sf(1.645 - 0.5),
        "power": norm.sf(1.645 - 2.5),
        "adjusted_power": norm.sf(1.645 - 2),
    }
    for name, value in exact.items():
        assert abs(row[name] - value) < 3 * row[f"{name}_se"] < 0.06, name
    assert row["bias_se"] == pytest.approx(0.2 / reps**0.5, rel=0.05)
    assert row["size_se"] == pytest.approx(np.sqrt(row["size"] * (1 - row["size"]) / reps), 0.01)


def test_the_error_of_adjusted_power_is_its_spread_across_studies():
    test = Batched(lambda y: {"z": {"pvalue": norm.sf(5 * y.mean(axis=(1, 2)))}})
    rows = pd.concat(
        monte_carlo(normal(0), test, reps=200, alternative=normal(0.4), rng=seed).tests
        for seed in range(120)
    )
    assert rows["adjusted_power_se"].mean() == pytest.approx(rows["adjusted_power"].std(), 0.25)


def test_tied_pvalues_do_not_inflate_adjusted_power():
    found = monte_carlo(SMALL, lambda _: SimpleNamespace(pvalue=0.01), reps=20, alternative=SMALL)
    assert found.tests.iloc[0][["size", "adjusted_power"]].tolist() == [1, pytest.approx(0.05)]


class Pooled(pm.PanelModel):
    def estimate(self, sample):
        x, y = sample.x.ravel(), sample.y.ravel()
        return pm.Estimate(params=[x @ y / (x @ x)], cov=[[y.var() / (x @ x)]])


def test_models_tests_and_functions_give_what_a_loop_gives():
    def other_package(data):
        return sm.OLS(data["y"], sm.add_constant(data[["x"]])).fit()

    estimators = [pm.CCEPooled, Pooled, other_package, pm.diagnostics.slope_homogeneity]
    found = monte_carlo(FactorRegression(8, 25), estimators, reps=12, alpha=0.2)
    panels = [found.data(i) for i in range(12)]
    for name, fit in {
        "CCEPooled": lambda data: pm.CCEPooled.from_formula("y ~ x", data).fit(),
        "Pooled": lambda data: Pooled.from_formula("y ~ x", data).fit(),
        "other_package": other_package,
    }.items():
        fits, row = list(map(fit, panels)), found.estimates.loc[name, "x"]
        assert row["bias"] == pytest.approx(np.mean([each.params["x"] - 1 for each in fits]))
        bounds = [each.conf_int(0.2).loc["x"] for each in fits]
        assert row["cover"] == np.mean([low <= 1 <= high for low, high in bounds])
    pvalues = [pm.diagnostics.slope_homogeneity("y ~ x", each).pvalue for each in panels]
    assert found.tests["size"].item() == np.mean(np.array(pvalues) <= 0.2)


def test_least_squares_has_nickells_bias():
    dgp = AutoregressivePanel(200, 11, rho=0.8, effects=3.0)
    row = monte_carlo(dgp, lambda data: pm.PanelAR(data["y"]).fit("pols"), reps=40).estimates
    assert abs(row["bias"].item() - ar_bias(0.8, 10, "c")) < 3 * row["bias_se"].item() < 0.01


def test_estimates_by_entity_meet_each_entitys_truth():
    dgp = AutoregressivePanel(6, 400, rho=(0, 0.9))
    found = monte_carlo(dgp, lambda data: pm.PanelSUR(data["y"]).fit("ols"), reps=5)
    assert len(found.draws) == 30
    assert found.estimates["rmse"].item() < 0.07 < found.estimates["sd"].item()


def test_failures_are_counted_and_can_be_looked_into():
    def fragile(data):
        if (first := data["y"].iloc[0]) > 1:
            raise ZeroDivisionError("too large")
        if first < 0:
            warnings.warn("negative", stacklevel=1)
        return np.nan if first < -1 else first

    estimators = {"fragile": fragile, "first": lambda data: data["y"].iloc[0]}
    with pytest.warns(pm.PanelWarning, match="fragile failed in") as caught:
        found = monte_carlo(SMALL, estimators, reps=40)
    first = found.draws.query("estimator == 'first'").set_index("replication")["estimate"]
    assert len(caught) == 1
    assert found.failures["replication"].tolist() == first.index[first.abs() > 1].tolist()
    assert found.estimates["reps"].tolist() == [(first.abs() <= 1).sum(), 40]
    assert found.warnings == {("fragile", "UserWarning: negative"): (first < 0).sum()}
    assert abs(found.data(int(found.failures["replication"][0]))["y"].iloc[0]) > 1
    assert f"failed in {len(found.failures)} replication" in " ".join(str(found).split())


def test_a_fit_that_does_not_converge_is_a_failure():
    def fit(data, rng):
        return pm.PanelAR(data["y"]).fit(
            inference="exact", maxiter=1 if rng.random() < 0.5 else 200
        )

    with pytest.warns(pm.PanelWarning, match="did not converge"):
        assert 0 < len(monte_carlo(SMALL, fit, reps=10).failures) < 10


def test_one_bad_panel_does_not_take_its_batch_with_it():
    def picky(y):
        if (y[:, 0, 0] > 1).any():
            raise ValueError("no")
        return {"first": {"estimate": y[:, 0, 0]}}

    with pytest.warns(pm.PanelWarning):
        found = monte_carlo(SMALL, Batched(picky), reps=30)
    assert len(found.failures) == sum(found.data(i)["y"].iloc[0] > 1 for i in range(30))


@given(st.integers(0, 1000), st.integers(2, 25))
def test_a_replication_depends_on_the_seed_alone(seed, reps):
    def vandal(data):
        data["y"] = 0.0
        return 0.0

    batched = Batched(lambda y: {"": {"estimate": y[:, -1, -1]}})
    alone = monte_carlo(SMALL, batched, reps=30, rng=seed).draws["estimate"][:reps]
    mixed = monte_carlo(SMALL, [vandal, lambda data: data["y"].iloc[-1]], reps=reps, rng=seed)
    assert mixed.draws.query("estimator != 'vandal'")["estimate"].tolist() == alone.tolist()


def test_summary_and_pickle():
    estimators = {"<AR>": pm.PanelAR, "ips": lambda data: pm.unitroot.ips(data["y"], lags=0)}
    found = monte_carlo(SMALL.replace(rho=1.0), estimators, reps=5, alternative=SMALL)
    copy = pickle.loads(pickle.dumps(found))
    assert str(copy) == str(found)
    assert all(word in str(found) for word in ("<AR> y.L1", "rmse", "cover", "size-adjusted"))
    assert "&lt;AR&gt;" in found.summary().as_html()
    with pytest.raises(ValueError, match="pickled"):
        copy.data(0)


@pytest.mark.parametrize(
    ("dgp", "estimators", "options", "message"),
    [
        (AutoregressivePanel, pm.PanelAR, {}, "must be processes"),
        (SMALL, [], {}, "no estimators"),
        (SMALL, {"a": 3}, {}, "'a' must be a model class"),
        (SMALL, [lambda data: 1, lambda data: 2], {}, "same name"),
        (normal(0), pm.PanelAR, {}, "needs a formula"),
        (SMALL, lambda data: "text", {}, "Every replication failed.*got str"),
        (SMALL, pm.PanelAR, {"truth": 0.5}, "truth must be a dict"),
        (SMALL, pm.PanelAR, {"n_jobs": 0}, "n_jobs"),
        (SMALL, pm.PanelAR, {"seed": 0}, "seed.*rng"),
    ],
)
def test_bad_input(dgp, estimators, options, message):
    with pytest.raises((TypeError, ValueError, RuntimeError), match=message):
        monte_carlo(dgp, estimators, reps=3, **options)


def test_a_truth_that_matches_nothing_is_reported():
    with pytest.warns(pm.PanelWarning, match="rho"):
        monte_carlo(SMALL, pm.PanelAR, reps=2, truth={"rho": 0.5})
