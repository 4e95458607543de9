import numpy as np
import pytest
from statsmodels.tsa.stattools import adfuller

import panelmue as pm
from panelmue import unitroot
from panelmue.distributions import tables
from panelmue.distributions.tables import generate
from tests.reference import figures, shared_data

QUICK = {"inference": "asymptotic"}


def plm(name):
    return figures("unit_root_plm", name)


def gretl(name):
    return figures("unit_root_gretl", name)


@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.parametrize("trend", ["n", "c", "ct"])
@pytest.mark.parametrize("lags", [2, "aic", "bic", "t-stat"])
def test_entity_ratios_equal_statsmodels(trend, lags):
    output = np.log(pm.datasets.production().set_index(["country", "year"])["output"])
    rule = {"lags": lags} if lags == 2 else {"lags": lags, "max_lags": 5}
    ours = unitroot.fisher(output, trend=trend, **rule, **QUICK)["P"].individual
    autolag = {2: None, "aic": "AIC", "bic": "BIC"}.get(lags, lags)
    for country in ("ARG", "CHN", "CZE", "HUN", "JPN", "USA"):
        theirs = adfuller(output[country], rule.get("max_lags", 2), trend, autolag)
        assert ours.loc[country, "statistic"] == pytest.approx(theirs[0], abs=1e-8)
        assert ours.loc[country, "pvalue"] == pytest.approx(
            theirs[1], abs=1e-8 if theirs[1] < 1 else 0.004
        )
        assert ours.loc[country, ["lags", "nobs"]].tolist() == list(theirs[2:4])


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_llc_and_fisher(rates, trend):
    ours = [
        unitroot.llc(rates, trend=trend, convention="plm", **rule, **QUICK).statistic
        for rule in ({"lags": 2}, {"lags": "aic", "max_lags": 4})
    ]
    np.testing.assert_allclose(ours, plm(f"llc_{trend}"), rtol=1e-9)
    assert ours[0] == pytest.approx(gretl(f"llc_{trend}")[0], rel=1e-9)
    family = unitroot.fisher(rates, trend=trend, lags=1, **QUICK)
    np.testing.assert_allclose(family.to_frame()["statistic"], plm(f"fisher_{trend}"), rtol=1e-9)


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_ips_hadri_and_cips(rates, trend):
    output = np.log(pm.datasets.production().set_index(["country", "year"])["output"])
    for name, y in (("rates", rates), ("output", output)):
        ours = unitroot.ips(y, trend=trend, lags="bic", max_lags=3, **QUICK)
        tbar, w = plm(f"ips_{name}_{trend}")
        assert ours.details["tbar"] == pytest.approx(tbar, rel=1e-9)
        assert ours.statistic == pytest.approx(w, abs=0.08)  # both tables of moments are simulated
    hadri = [
        unitroot.hadri(rates, trend=trend, bandwidth=0, moments="asymptotic", **options, **QUICK)
        for options in ({}, {"robust": False, "dof_correction": True})
    ]
    np.testing.assert_allclose([each.statistic for each in hadri], plm(f"hadri_{trend}"), rtol=1e-9)
    cips = [
        unitroot.cips(rates, trend=trend, lags=2, truncated=cut, **QUICK) for cut in (False, True)
    ]
    np.testing.assert_allclose([each.statistic for each in cips], plm(f"cips_{trend}"), rtol=1e-9)


def test_gretls_ips_and_kpss(rates):
    assert unitroot.ips(rates, lags=1, **QUICK).statistic == pytest.approx(
        gretl("ips")[0], abs=0.08
    )
    kpss = unitroot.hadri(rates, bandwidth=3, **QUICK).individual["statistic"]
    np.testing.assert_allclose(kpss, gretl("kpss"), rtol=1e-9)


def test_moments_agree_with_table_3_of_im_pesaran_and_shin():
    published = plm("ips_table").reshape(2, 2, 4, 5)
    for i, trend in enumerate(("c", "ct")):
        for j, rows in enumerate((15, 25, 50, 100)):
            ours = np.array([tables.entity_moments("t", trend, p, rows + p + 1) for p in range(5)])
            np.testing.assert_allclose(ours[:, 0], published[i, 0, j], atol=0.02)
            np.testing.assert_allclose(ours[:, 1], published[i, 1, j], rtol=0.04)


@pytest.mark.parametrize(
    ("table", "published", "margin"),
    [
        (("cips", "c", 20, 51), [-2.36, -2.20, -2.11], 0.02),  # Pesaran (2007), Table II
        (("cips", "ct", 50, 101), [-2.72, -2.59, -2.53], 0.03),
        (
            ("mq", "c", 1),
            [-20.5, -14.0, -11.2],
            1.1,
        ),  # the Dickey-Fuller coefficient: Fuller (1976)
        (("mq", "c", 2), [-31.621, -23.535, -19.923], 1.1),  # Bai and Ng (2004), Table I
    ],
)
def test_published_critical_values(table, published, margin):
    ours = [tables.quantiles(*table).critical(level, "left") for level in (0.01, 0.05, 0.10)]
    np.testing.assert_allclose(ours, published, atol=margin)


def test_the_shipped_moments_come_from_the_script():
    expected = generate.moments("max", "c", 1, 9)
    np.testing.assert_allclose(tables.entity_moments(*expected[:4]), expected[4:], rtol=1e-5)


def test_factor_criteria_of_stata():
    data = shared_data("highered_states")
    chosen = pm.diagnostics.select_factors("lny1", data, entity="fips", time="FY", demean=True)
    np.testing.assert_allclose(
        chosen.criteria["icp1"][1:5], [-0.465, -0.651, -0.817, -0.896], atol=5e-4
    )
