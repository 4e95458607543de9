"""`select_order`, and the default limit on the lags."""

import numpy as np
import pytest
from statsmodels.tsa.ar_model import AutoReg

import panelmue as pm
from tests.panels import ar2_panel
from tests.reference import shared_data

MODELS = [pm.PanelAR, pm.PanelSUR]


def panel(periods, entities=4):
    return ar2_panel(np.random.default_rng(0), entities, periods)


def test_sur_averages_the_criteria_of_autoreg():
    y = panel(80)
    table = pm.PanelSUR(y).select_order(4).to_frame()
    for name in ("aic", "bic"):
        theirs = [
            np.mean([getattr(AutoReg(own, p, hold_back=4).fit(), name) for own in y.T])
            for p in table.index
        ]
        np.testing.assert_allclose(np.diff(table[name]), np.diff(theirs))


@pytest.mark.parametrize("model", MODELS)
def test_it_marks_what_the_rules_in_lags_choose(model):
    y = panel(200)
    fixed = model(y, lags=3)
    orders = fixed.select_order(5)
    assert (fixed.lags, orders.bic, orders.aic) == (3, 2, orders.to_frame()["aic"].idxmin())
    for rule, order in orders.selected_orders.items():
        chosen = model(y, lags=rule, max_lags=5)
        assert chosen.lags == order
        assert repr(chosen.select_order()) == orders.summary().as_text()
    assert f"*{orders.to_frame().loc[2, 'bic']:.2f}" in repr(orders)
    assert "larger max_lags" not in repr(orders)
    assert "larger max_lags" in " ".join(repr(fixed.select_order(2)).split())


@pytest.mark.parametrize(
    ("freq", "periods", "limit"),
    [
        (None, 250, 6),
        ("Y", 250, 6),
        ("Q", 250, 8),
        ("M", 250, 24),
        ("M", 125, 12),
        ("M", 25, 3),
        ("D", 500, 24),
    ],
)
def test_the_default_limit_suits_the_frequency(freq, periods, limit):
    assert len(pm.PanelSUR(panel(periods), freq=freq).select_order().to_frame()) == limit


def test_monthly_exchange_rates_reach_their_seasonal_lags():
    data = shared_data("pedroni_ppp").eval("t = 100 * year + month")
    model = pm.PanelAR.from_formula("I(logexrate - logratio) ~ 1", data, "country", "t")
    assert (model.select_order().aic, model.select_order(6).aic) == (15, 2)


@pytest.mark.parametrize("model", MODELS)
def test_refusals(model):
    with pytest.raises(ValueError, match="select_order is not supported with averaged=12"):
        model(panel(40), averaged=12).select_order()
    with pytest.raises(ValueError, match="max_lags must be a whole number"):
        model(panel(40)).select_order(0)
