"""Mean groups that no entity's units, and no small adjustment, can decide."""

import numpy as np
import pytest
import statsmodels.api as sm

import panelmue as pm
from tests.cointegration.loops import entities, ols, panel
from tests.models.ardl.test_ardl import PAPER, model
from tests.models.ardl.test_bootstrap import text
from tests.reference import shared_data


@pytest.fixture
def stalled():
    """The first entity hardly adjusts, so its long run is about 200."""
    frame = panel(15, 60, 1)
    x, y = frame.loc[0, "x1"].to_numpy(), np.zeros(60)
    for t, noise in enumerate(1e-4 * np.random.default_rng(0).normal(size=59), 1):
        y[t] = 0.9999 * y[t - 1] + 0.02 * x[t] + noise
    frame.loc[0, "y"] = y
    return frame


def test_the_summary_names_a_decisive_entity_and_shows_the_median(stalled):
    fit = model(stalled).fit("mg", **PAPER)
    assert fit.params.item() > 5
    assert "Warning: 0, whose coefficient on x1" in text(fit)
    assert f"{fit.entity_params['x1'].median():.4f}" in text(fit)


def test_the_ratio_is_the_long_run_of_the_mean_coefficients(stalled):
    own = np.array(
        [ols(y[1:], y[:-1], x[1:], x[:-1], np.ones(59))[0] for y, x in entities(stalled)]
    ).mean(axis=0)
    fit = model(stalled).fit("mg", average="ratio", **PAPER)
    assert fit.params.item() == pytest.approx((own[1] + own[2]) / (1 - own[0]))


def test_cs_ardl_takes_the_ratio_when_one_entity_would_decide(stalled):
    fit, mean = (model(stalled).fit("cs_ardl", average=k, **PAPER) for k in (None, "mean"))
    assert abs(fit.params.item() - 1) < 0.2 < 2 < abs(mean.params.item())
    assert "0 has an adjustment of" in text(fit)


@pytest.mark.parametrize("method", ["mg", "cs_ardl", "cs_dl"])
def test_the_robust_mean_is_statsmodels_biweight(method, stalled):
    fit = model(stalled).fit(method, robust=True, reps=99)
    theirs = sm.RLM(fit.entity_params["x1"], np.ones(15), sm.robust.norms.TukeyBiweight()).fit(
        conv="coefs", tol=1e-12, maxiter=500
    )
    assert fit.params.item() == pytest.approx(theirs.params.item(), rel=1e-6)
    assert fit.bse.item() < 0.5


@pytest.mark.parametrize("method", ["cs_ardl", "cs_dl"])
def test_an_entitys_units_do_not_matter(method):
    frame = panel(9, 60, 1, uneven=True)
    moved = frame.add(10.0 * frame.index.get_level_values("id"), axis=0)
    one, other = (model(each).fit(method, reps=99) for each in (frame, moved))
    np.testing.assert_allclose(one.conf_int(), other.conf_int(), rtol=1e-6)
    one, other = (model(each).fit(method, convention="plm").params for each in (frame, moved))
    assert abs(one - other).item() > 1e-3


def test_two_entities_cannot_be_averaged():
    with pytest.raises(pm.PanelDataError, match="at least 3"):
        model(panel(2)).fit("cs_ardl")


@pytest.mark.filterwarnings("ignore::panelmue.DroppedEntityWarning")
def test_no_country_decides_the_worlds_production_function():
    formula = "log(rgdpna / emp) ~ log(rnna / emp) + log(hc)"
    ardl = pm.PanelARDL.from_formula(formula, shared_data("pwt91"), "isocode", "year")
    former = ardl.fit("cs_ardl", convention="plm", average="mean")
    assert former.params.iloc[0] == pytest.approx(10.96, abs=0.005)
    for convention in ("paper", "plm"):
        assert 0 < ardl.fit("cs_ardl", convention=convention).params.iloc[0] < 1
