"""Stata's output as books and replications print it, and the published tables of moments."""

from statistics import NormalDist

import numpy as np
import pytest

from panelmue import cointegration
from panelmue.cointegration import tables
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
    for key, (mean, variance) in tables.simulate(statistic, draws).items():
        shipped = tables.moments(statistic)[key]
        assert abs(mean - shipped[0]) < 4 * np.sqrt(variance / draws)
        assert variance == pytest.approx(shipped[1], rel=0.35)
