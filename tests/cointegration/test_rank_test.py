"""The rank tests against published figures, statsmodels and loops."""

import numpy as np
import pytest
from scipy.linalg import null_space
from scipy.stats import chi2
from statsmodels.tsa.api import VAR
from statsmodels.tsa.vector_ar import vecm

import panelmue as pm
from panelmue.cointegration import rank_test
from tests.cointegration.loops import ols
from tests.panels import ragged
from tests.reference import assert_printed, shared_data
from tests.studies.systems import System, rank_cell


def uneven(frame):
    return ragged(frame.reset_index(), gaps=False).set_index(["id", "t"])


@pytest.mark.parametrize(
    ("case", "code", "printed"),
    [
        ("Case3", "co", "14.174098 4.888852 0.816073 1.027352"),
        ("Case1", "n", "30.388718 8.726269 2.105167 0.731412"),
    ],
)
def test_the_monetary_model(case, code, printed):
    table = shared_data("moments_trace").query("case == @case and d <= 4")
    moments = {4 - row.d: (row.mean, row.variance) for row in table.itertuples()}
    arguments = "s + m + y + p ~ 1", shared_data("merm")
    options = {"entity": "id_i", "time": "id_t", "deterministic": code, "inference": "asymptotic"}
    exact, own = rank_test(*arguments, moments=moments, **options), rank_test(*arguments, **options)
    assert_printed(exact.to_frame()["statistic"], printed)
    np.testing.assert_allclose(
        own.to_frame()["statistic"], exact.to_frame()["statistic"], rtol=0.02, atol=0.12
    )
    if code == "co":
        assert_printed(
            own.entity_statistics().loc["Brazil"], "65.284767 16.503101 6.762731 0.271370"
        )
        assert own.rank == 2


@pytest.mark.parametrize("code", ["n", "ci", "co", "coli", "colo"])
def test_entity_statistics_are_statsmodels(code):
    frame = uneven(System(3, 60, 1, 0.3).frame())
    found = rank_test(frame, lags=[2, 0, 1], deterministic=code, inference="asymptotic")
    for (i, part), lags in zip(frame.groupby("id"), [2, 0, 1], strict=True):
        fits = [
            vecm.VECM(part.values, k_ar_diff=lags, coint_rank=r, deterministic=code).fit()
            for r in (1, 2, 3)
        ]
        expected = [2 * (fits[-1].llf - each.llf) for each in fits[:2]]
        np.testing.assert_allclose(found.entity_statistics().loc[i, 1:], expected, rtol=1e-7)
        if code in ("n", "co") and lags:
            trace = vecm.coint_johansen(part.values, 0 if code == "co" else -1, lags).lr1
            np.testing.assert_allclose(found.entity_statistics().loc[i], trace, rtol=1e-8)


def test_the_lag_choice_is_statsmodels():
    frame = System(6, 120, 1).frame()
    found = rank_test(frame, lags="aic", max_lags=3, inference="asymptotic")[0].individual["lags"]
    criteria = [VAR(part.values).select_order(4).ics["aic"] for _, part in frame.groupby("id")]
    assert found.tolist() == [np.argmin(each[1:]) for each in criteria]


def test_combinations_and_the_rank_chosen():
    tests = rank_test(System(10, 100, 1, 0.5).frame(), reps=99, statistic="P")
    assert (tests.rank, list(tests), tests["1"]) == (1, [0, 1, 2], tests[1])
    last = tests[2]
    np.testing.assert_allclose(
        last.individual["pvalue"], chi2.sf(last.individual["statistic"], 1), atol=0.02
    )
    assert last.statistic == pytest.approx(-2 * np.log(last.individual["pvalue"]).sum())
    assert list(tests.combinations[0]) == ["lr_bar", "P", "Pm", "Z", "L"]
    assert "Rank chosen at the 5% level: 1" in str(tests)


def test_breitungs_statistic():
    frame = System(4, 60, 1, 0.5).frame()
    fit, expected = pm.PanelVECM(frame).fit(), []
    for i, part in frame.groupby("id"):
        z, change = part.values, np.diff(part.values, axis=0)
        r0, r1 = (ols(each, change[:-1], np.ones(58))[1] for each in (change[1:], z[1:-1]))
        u = r0 @ null_space(fit.alpha.loc[i].values.T)
        explained = u - ols(u, r1)[1]
        expected.append(58 * np.trace(explained.T @ explained @ np.linalg.inv(u.T @ u)))
    found = rank_test(frame, method="breitung", inference="asymptotic")
    np.testing.assert_allclose(found.entity_statistics()[1], expected, rtol=1e-8)


def test_removing_a_common_trend_reveals_the_rank():
    frame, rng = System(30, 120, 1).frame(), np.random.default_rng(0)
    trend = 3 * rng.standard_normal(120).cumsum()
    frame += (rng.normal(size=(30, 1, 3)) * trend[:, None]).reshape(-1, 3)
    plain, removed = (
        rank_test(frame, deterministic="ci", n_factors=count, inference="asymptotic")
        for count in (0, 1)
    )
    assert removed[0].statistic > plain[0].statistic + 5
    assert rank_test(frame.loc[:9], deterministic="ci", n_factors=1, reps=99).rank == 1


@pytest.mark.parametrize("inference", ["simulated", "bootstrap"])
def test_unbalanced_panels(inference):
    frame = uneven(System(8, 100, 1, 0.5).frame())
    assert rank_test(frame, inference=inference, reps=199).rank == 1


def test_size_where_the_asymptotic_test_fails():
    row = rank_cell(System(10, 50, 1), 60)[0]
    assert row["size"] < 0.14 < 0.3 < row["asymptotic"]


@pytest.mark.parametrize(
    ("formula", "options", "message"),
    [
        ("z1 ~ z2", {}, "all on the left"),
        ("z1 + z2 ~ 1", {"trend": "ct", "deterministic": "ci"}, "contradicts"),
        ("z1 + z2 ~ -1", {"n_factors": 1}, "needs one"),
        ("z1 + z2 ~ 1", {"lags": "t-stat"}, "'aic', 'bic'"),
        ("z1 + I(2 * z1) ~ 1", {}, r"z1 is fitted exactly by I\(2 \* z1\)"),
    ],
)
def test_bad_input(formula, options, message):
    with pytest.raises(ValueError, match=message):
        rank_test(formula, System(4, 40, 1).frame(), **options)
