"""Stata's output as books and replications print it, and the published tables of moments."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from panelmue import cointegration
from panelmue.cointegration.moments import limiting_moments, simulate
from panelmue.cointegration.tables.generate import statistics
from tests.reference import assert_printed, shared_data

TRENDS = {"none": "n", "constant": "c", "trend": "ct"}


def states(name, **options):
    data, formula = shared_data("highered_states"), "lny1 ~ lnx1 + lnx2 + lnx3"
    test = getattr(cointegration, name)
    return test(formula, data, entity="fips", time="FY", inference="asymptotic", **options)


def published(name):
    """Mean and variance by (trend, regressors, statistic)."""
    table = shared_data(f"moments_{name}").rename(
        columns={"m": "regressors", "alternative": "statistic"}
    )
    keys = {"panel_t": "panel_pp", "group_t": "group_pp", "some": "group", "all": "panel"}
    return {
        (TRENDS[row.deterministics], row.regressors, keys.get(row.statistic, row.statistic)): (
            row.mean,
            row.variance,
        )
        for row in table.itertuples()
    }


def test_kao():
    found = states("kao", convention="stata").to_frame()["statistic"]
    assert_printed(found, "-8.1410 -5.4871 -6.1325 -4.7197 -3.7980")


def test_pedroni():
    table, keys = published("pedroni"), ["group_rho", "group_pp", "group_adf"]
    moments = {key: table["c", 3, key.replace("adf", "pp")] for key in keys}
    options = {"convention": "stata", "bandwidth": 0, "lags": 1}
    found = states("pedroni", moments=moments, **options).to_frame()["statistic"][keys]
    assert_printed(found, "-1.3412 -5.6525 -6.5799")
    own = states("pedroni", **options).to_frame()["statistic"][keys]
    np.testing.assert_allclose(own, found, atol=0.2)


def test_variance_ratio():
    moments = {"group": published("westerlund2005")["c", 3, "group"]}
    plain, demeaned = (
        states("westerlund_vr", moments=moments, demean=d)["group"] for d in (False, True)
    )
    assert_printed(
        [plain.details["raw"], plain.statistic, demeaned.statistic], ".00741555 -3.1622 -0.7266"
    )


@pytest.mark.parametrize(
    ("options", "printed"),
    [
        ({"lags": 1, "leads": 1, "bandwidth": 3}, "-2.681 -10.927 -12.035 -10.524"),
        (
            {"lags": "aic", "min_lags": 1, "max_lags": 2, "leads": "aic"},
            "-2.736 -11.254 -12.859 -11.773",
        ),
    ],
)
def test_xtwest_on_health_spending(options, printed):
    data, labels = shared_data("westerlund_health"), {"entity": "ctr", "time": "year"}
    found = cointegration.westerlund_ecm(
        "loghex ~ loggdp", data, trend="ct", inference="asymptotic", **labels, **options
    )
    assert_printed(found.to_frame()["statistic"], printed)


def test_xtwest_on_the_states():
    found = states("westerlund_ecm", lags="aic", max_lags=3)
    assert_printed(found.to_frame()["statistic"], "-3.228 -19.453 -22.348 -18.144")
    assert found["Ga"].pvalue == pytest.approx(
        NormalDist().cdf(found["Ga"].details["z"]), abs=1e-12
    )


@pytest.mark.parametrize(
    "code", ["pedroni", "westerlund_vr", "westerlund_ecm", "mccoskey_kao", "trace"]
)
def test_the_shipped_moments_are_those_of_the_code(code):
    statistic, draws = next(each for each in statistics() if each.code == code), 1500
    for key, (mean, variance) in simulate(statistic, draws).items():
        shipped = limiting_moments(statistic)[key]
        assert abs(mean - shipped[0]) < 4 * np.sqrt(variance / draws)
        assert variance == pytest.approx(shipped[1], rel=0.35)


def against_shipped(code, theirs):
    """By row, the gap in means in standard deviations, and the ratio of the variances."""
    shipped = {
        (each.case, each.width, key): values
        for each in statistics()
        if each.code == code
        for key, values in limiting_moments(each).items()
    }
    rows = {
        key: ((shipped[key][0] - mean) / variance**0.5, shipped[key][1] / variance)
        for key, (mean, variance) in theirs.items()
    }
    return pd.DataFrame(rows, ["gap", "ratio"]).T


# Our 20,000 draws and a table's 10,000 give a gap a standard error of 0.012.
GAP = 0.04


@pytest.mark.parametrize(
    ("code", "name"),
    [
        ("pedroni", "pedroni"),
        ("westerlund_vr", "westerlund2005"),
        ("westerlund_ecm", "westerlund2007"),
    ],
)
def test_the_shipped_moments_are_the_published_ones(code, name):
    theirs = {(trend, k + 1, key): row for (trend, k, key), row in published(name).items()}
    # Printed as -6.84, but the statistic's Dickey-Fuller limit has a mean near -5.8.
    theirs.pop(("n", 2, "group_rho"), None)
    found = against_shipped(code, theirs)
    assert found["gap"].abs().max() < GAP
    assert found["ratio"].median() == pytest.approx(1, abs=0.03)
    # The pooled statistics' variances rest on fourth moments, and are noisy in any table.
    grouped = [key[2].lower().startswith("g") for key in found.index]
    assert found["ratio"][grouped].between(0.85, 1.15).all()


def test_the_shipped_trace_moments_are_the_published_ones():
    cases = {"Case1": "n", "Case2": "ci", "Case3": "co", "Case4": "coli"}
    # The table's means for a restricted constant fall short by the number of trends: the first
    # is 3.05, where Johansen's law has 4.04.
    theirs = {
        (cases[row.case], row.d, "trace"): (row.mean + row.d * (row.case == "Case2"), row.variance)
        for row in shared_data("moments_trace").itertuples()
        if row.case in cases and row.d <= 8
    }
    found = against_shipped("trace", theirs)
    assert found["gap"].abs().max() < GAP
    assert found["ratio"].between(0.9, 1.1).all()
