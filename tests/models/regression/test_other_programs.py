import numpy as np
import pytest

import panelmue as pm
from tests.reference import figures, shared_data


@pytest.fixture(params=["balanced", "unbalanced"])
def shape(request):
    return request.param


def build(kind, shape, **options):
    data = pm.datasets.production().query("year >= 1990" if shape == "balanced" else "year > 0")
    formula = "log(output) ~ log(capital) + log(labour)"
    return kind.from_formula(formula, data, "country", "year", **options)


def assert_plm(fit, name):
    np.testing.assert_allclose([*fit.params, *fit.bse], figures("static", name), atol=1e-8, rtol=0)


@pytest.mark.parametrize("effects", ["none", "entity", "twoway", "between"])
def test_panel_ols(shape, effects):
    model = build(pm.PanelOLS, shape, effects=effects)
    assert_plm(model.fit("nonrobust"), f"{shape}_{effects}_nonrobust")
    if effects != "between":
        assert_plm(model.fit(), f"{shape}_{effects}_cluster")
        assert_plm(model.fit(debiased=False), f"{shape}_{effects}_hc0")
        assert_plm(model.fit("driscoll-kraay", debiased=False), f"{shape}_{effects}_scc")


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_mean_group_and_cce(shape, trend):
    assert_plm(build(pm.MeanGroup, shape, trend=trend).fit(), f"{shape}_mg_{trend}")
    convention = "paper" if shape == "balanced" else "plm"
    for name, kind, options in [
        ("dmg", pm.MeanGroup, {"time_effects": True}),
        ("cmg", pm.CCEMeanGroup, {}),
        ("ccep", pm.CCEPooled, {}),
    ]:
        fit = build(kind, shape, trend=trend, **options).fit(convention=convention)
        assert_plm(fit, f"{shape}_{name}_{trend}")


def test_dependence_tests(shape):
    fit = build(pm.PanelOLS, shape).fit()
    ours = [fit.test_dependence(method).statistic for method in ("cd", "lm", "scaled_lm")]
    np.testing.assert_allclose(ours, figures("static", f"{shape}_dependence"), rtol=1e-9)
    assert pm.diagnostics.breusch_pagan_lm(fit.resid, scaled=True).statistic == pytest.approx(
        ours[2]
    )


def test_dynamic_cce_of_xtdcce2():
    names = ["lny1", "lnx1", "lnx2", "lnx3"]
    changes = " + ".join(f"lag(diff({name}))" for name in names)
    formula = f"diff(lny1) ~ {changes} + lag(lny1) + lnx1 + lnx2 + lnx3"
    data = shared_data("highered_states").query("FY >= 1982")
    fit = pm.CCEMeanGroup.from_formula(
        formula, data, "fips", "FY", averages=names, csa_lags=3
    ).fit()
    np.testing.assert_allclose(
        fit.params[-4:], [-0.8422002, -0.2295522, 0.3045464, 0.5594864], atol=2e-6
    )
    np.testing.assert_allclose(
        fit.bse[-4:], [0.0589661, 0.0512736, 0.1180728, 0.1881447], atol=2e-6
    )
    assert fit.test_dependence(variant="plain").statistic == pytest.approx(-2.75, abs=0.005)
    effects = fit.long_run()["estimate"]
    assert effects.to_dict() == pytest.approx(
        (fit.params[names[1:]] / -fit.params["lag(lny1)"]).to_dict()
    )


def test_table_1a_of_coakley_fuertes_and_smith():
    table = pm.diagnostics.dependence_summary(
        "ls ~ ld", shared_data("parity"), entity="country", time="time"
    )
    printed = [
        [0.5845, 0.8421, 0.6717],
        [0.3422, 0.0588, 0.6717],
        [0.5602, 0.8554, 0.7244],
        [0.3768, 0.0910, 0.1031],
    ]
    np.testing.assert_allclose(table[:4], printed, atol=5.1e-5)
    assert table.loc["mean_adf", ["ls", "resid"]].tolist() == pytest.approx(
        [-1.618, -2.047], abs=5e-4
    )
