"""A user's test gets the engine that the library's own tests have."""

import pickle

import numpy as np
import pytest
from scipy import stats

import panelmue as pm
from panelmue.simulation import AutoregressivePanel, CointegratedPanel, monte_carlo
from tests.panels import ragged, to_long

WALKS = np.random.default_rng(0).standard_normal((8, 60)).cumsum(axis=1)


class MeanRoot(pm.PanelTest):
    null, tail = "unit_root", "left"

    def statistic(self, y):
        lag = y[..., :-1]
        slopes = np.nansum(lag * np.diff(y), axis=-1) / np.nansum(lag**2, axis=-1)
        return y.shape[-1] * slopes.mean(axis=-1)


def variant(**attributes):
    return type("Variant", (MeanRoot,), attributes)()


def test_every_input_form_gives_the_statistic_of_the_demeaned_series():
    expected = MeanRoot().statistic((WALKS - WALKS.mean(axis=1, keepdims=True))[None])[0]
    frame = to_long(y=WALKS)
    for result in (
        MeanRoot().run(WALKS.T, reps=99),
        MeanRoot().run("y", frame, entity="id", time="year", reps=99),
        MeanRoot().run(frame.set_index(["id", "year"])["y"], reps=99),
    ):
        assert result.statistic == pytest.approx(expected)
        assert result.pvalue_asymptotic is None
        assert "MeanRoot" in pickle.loads(pickle.dumps(result)).summary().as_text()


@pytest.mark.parametrize("inference", ["simulated", "bootstrap", "subsample"])
def test_each_inference_tells_walks_from_noise(inference):
    assert MeanRoot().run(WALKS.T, inference=inference).pvalue > 0.1
    persistent = AutoregressivePanel(8, 300, rho=0.5)()["y"]
    assert MeanRoot().run(persistent, inference=inference).pvalue < 0.05


@pytest.mark.parametrize(
    ("null", "tail", "true", "false"),
    [
        ("unit_root", "left", AutoregressivePanel(8, 40, rho=1, loadings=(1, 2)), 0.5),
        ("stationarity", "right", AutoregressivePanel(8, 40, rho=0), 1),
        ("no_cointegration", "left", CointegratedPanel(8, 40, rho=1, loadings=(1, 2)), 0.3),
    ],
)
def test_size_and_power_of_the_bootstrap(null, tail, true, false):
    test = variant(null=null, tail=tail)
    if null == "stationarity":
        test.statistic = lambda y: ((y.cumsum(axis=-1) ** 2).sum(-1) / (y**2).sum(-1)).mean(-1)

    def run(data, rng):
        return test.run(true.formula, data, inference="bootstrap", reps=99, rng=rng)

    found = monte_carlo(true, run, alternative=true.replace(rho=false), reps=60).tests.iloc[0]
    assert found["size"] < 0.14
    assert found["power"] > 0.3


def test_a_statistic_of_the_regressors():
    def statistic(self, y, x):
        return (x[..., 1] * y).sum(axis=(1, 2))

    process = CointegratedPanel(5, 30, n_regressors=2)
    data = process()
    centred = data - data.groupby("entity").transform("mean")
    result = variant(null="cointegration", statistic=statistic).run(process.formula, data, reps=99)
    assert result.statistic == pytest.approx((centred["x2"] * centred["y"]).sum())
    assert result.null == "every entity is cointegrated"


def test_a_limit_gives_the_asymptotic_pvalue():
    test = variant(limit=lambda self, n, t: stats.norm(-300 / t, 8 / n))
    result = test.run(WALKS.T, inference="asymptotic")
    assert result.pvalue == pytest.approx(stats.norm(-5, 1).cdf(result.statistic))
    with pytest.raises(ValueError, match="no limiting law"):
        MeanRoot().run(WALKS.T, inference="asymptotic")


def test_empty_cells_are_nan():
    series = ragged(to_long(y=WALKS), gaps=False).set_index(["id", "year"])["y"]
    assert MeanRoot().run(series, reps=99).nobs == len(series)
    with pytest.raises(pm.PanelDataError, match="empty cells are NaN"):
        variant(statistic=lambda self, y: (y**2).sum(axis=(1, 2))).run(series)
    with pytest.raises(pm.PanelDataError, match="common sample"):
        variant(needs_balance=True).run(series)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"null": "walk"}, "null must be one of 'unit_root'"),
        ({"tail": "both"}, "tail must be one of 'left'"),
        ({"statistic": lambda self, y: y.sum(axis=-1)}, "one value for each replication"),
    ],
)
def test_a_faulty_subclass_is_told_why(attributes, message):
    with pytest.raises(ValueError, match=message):
        variant(**attributes).run(WALKS.T)
