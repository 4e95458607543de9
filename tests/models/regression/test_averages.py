"""The cross-section averages of an unbalanced panel."""

import numpy as np
import pandas as pd
import pytest

import panelmue as pm
from tests.models.regression.loops import assert_mean_of, entity_slopes, fit
from tests.panels import assert_same_fit, ragged

AVERAGES = [
    {},
    {"csa_lags": 2},
    {"weights": "size"},
    {"groups": "bloc"},
    {"groups": "bloc", "own_group": True, "weights": "size", "csa_lags": 1},
    {"formula": "y ~ lag(y) + x", "averages": ["y", "x", "z"], "csa_lags": 1},
    {"fit_options": {"jackknife": True}},
]


@pytest.mark.parametrize("trend", ["c", "ct"])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        *((kind, each) for kind in (pm.CCEMeanGroup, pm.CCEPooled) for each in AVERAGES),
        (pm.MeanGroup, {"time_effects": True}),
    ],
)
def test_no_estimate_depends_on_what_an_entitys_own_terms_absorb(data, kind, options, trend):
    frame, rng = ragged(data), np.random.default_rng(1)
    moved, entity = frame.copy(), pd.factorize(frame["id"])[0]
    for name in "yxz":
        level, slope = rng.normal(0, 10, (2, 12))[:, entity]
        moved[name] += level + (trend == "ct") * slope * (frame["year"] - 1970) / 10
    before, after = (fit(kind, each, trend=trend, **options) for each in (frame, moved))
    np.testing.assert_allclose([after.params, after.bse], [before.params, before.bse], rtol=1e-7)


@pytest.mark.parametrize("weighted", [False, True])
def test_the_averages_are_the_period_dummies_of_a_two_way_regression(data, weighted):
    frame = ragged(data).dropna().reset_index(drop=True)
    size = frame["size"] / frame.groupby("year")["size"].transform("mean")
    root = size.to_numpy()[:, None] ** (weighted / 2)
    years, ids = (pd.get_dummies(frame[name]).to_numpy(float) for name in ("year", "id"))
    dummies = np.linalg.lstsq(np.hstack([years, ids]) * root, frame[["y", "x", "z"]] * root)[0]
    frame[["a", "b", "c"]] = years @ dummies[: years.shape[1]]
    ours = fit(pm.CCEMeanGroup, frame, weights="size" if weighted else None)
    assert_mean_of(ours, entity_slopes(frame, "abc"))


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_a_balanced_panel_gets_the_plain_means(data, trend):
    options = {"trend": trend, "csa_lags": 1, "weights": data.groupby("id")["size"].first()}
    plain = fit(pm.CCEMeanGroup, data, fit_options={"convention": "plm"}, **options)
    assert_same_fit(fit(pm.CCEMeanGroup, data, **options), plain)


def test_without_intercepts_the_averages_keep_their_level(data):
    data[["y", "x", "z"]] += [7, 5, 3]
    whole, holed = (fit(pm.CCEPooled, each, trend="n") for each in (data, data.drop(index=45)))
    np.testing.assert_allclose(holed.params, whole.params, atol=0.01)
