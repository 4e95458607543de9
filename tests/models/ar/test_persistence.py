import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.ar_model import AutoReg

import panelmue as pm
from tests.panels import ar_frame, ar_panels, model, ragged


def text(fit):
    return " ".join(str(fit.summary()).split())


def test_measures_are_images_of_the_interval(ppp):
    fit = ppp.fit(inference="exact")
    rho = np.array([fit.rho, *fit.conf_int(0.1).iloc[0]])
    assert list(fit.half_life()) == ["estimate", "lower", "upper"]
    np.testing.assert_allclose(rho ** fit.half_life(0.1).iloc[0], 0.5)
    np.testing.assert_allclose(fit.impulse_response(7, 0.1).loc[7], rho**7)
    total = fit.impulse_response(3000, 0.1).sum()
    np.testing.assert_allclose(fit.cumulative_response(0.1).iloc[0], total)
    np.testing.assert_allclose(fit.long_run_variance(0.1, normalize=True).iloc[0], total**2)
    variance = (fit.resid**2).sum() / (880 - 21)
    np.testing.assert_allclose(fit.long_run_variance(0.1).iloc[0], variance * total**2)


def test_an_interval_around_zero():
    fit = model(ar_frame(rho=0.0)).fit()
    assert fit.half_life()["lower"].item() == 0
    assert fit.impulse_response(2).loc[2, "lower"] == 0


@pytest.mark.parametrize("trend", ["n", "c", "ct"])
def test_one_series_forecasts_as_autoreg(frame, trend):
    y = frame["y"].to_numpy()[:31]
    expected = AutoReg(y, 1, trend=trend).fit().forecast(4)
    ours = pm.PanelAR(y, trend=trend).fit("pols").forecast(4)
    np.testing.assert_allclose(ours["estimate"], expected)


def test_forecasts_start_from_each_entitys_last_period(frame):
    data = ragged(frame)
    forecast = model(data).fit().forecast(2).reset_index()
    assert forecast.groupby("id")["year"].min().equals(data.groupby("id")["year"].max() + 1)


def test_a_random_walk_is_forecast_without_drift():
    y = np.random.default_rng(0).normal(0.3, 1, (40, 6)).cumsum(axis=0)
    fit = pm.PanelAR(y).fit()
    assert fit.rho == 1
    np.testing.assert_allclose(fit.forecast(5)["estimate"], np.repeat(y[-1], 5))


@pytest.mark.parametrize("trend", ["c", "ct"])
def test_forecast_intervals_cover(trend):
    y = ar_panels(np.random.default_rng(0), 1, 3000, 44, 0.6, sd=np.linspace(0.5, 3, 3000))[0]
    forecast = (
        pm.PanelAR(y[:, :41].T, trend=trend).fit("mue", inference="asymptotic").forecast(4, 0.10)
    )
    inside = (forecast["lower"] < y[:, 41:].ravel()) & (y[:, 41:].ravel() < forecast["upper"])
    assert inside.groupby(level=1).mean().between(0.87, 0.93).all()


def test_forecast_with_regressors(frame):
    past, future = frame[frame["year"] <= 1998], frame[frame["year"] > 1998].drop(columns="w")
    fit = model(past, "w ~ x + lag(z)").fit()
    with pytest.raises(pm.PanelDataError, match="needs x for entity e00 in period 1999"):
        fit.forecast(2)
    first = fit.forecast(2, data=future)["estimate"].xs(1999, level="year")
    pd.testing.assert_series_equal(first, fit.predict(future).droplevel(1), check_names=False)


def test_the_summary_sets_the_uncorrected_estimate_beside_the_corrected(ppp):
    summary = text(ppp.fit(reps=199))
    assert "rho 0.8425 0.9264" in summary
    assert summary.count("Warning") == 2
    assert "as those of period averages do" in summary
    assert "Warning: the series are serially correlated" in summary


def test_the_summary_warns_of_dependence_in_pemus_residuals(ppp):
    exact = ppp.fit("pemu", inference="exact")
    assert "Warning: the residuals show cross-section dependence" in text(exact)
    assert "which the intervals allow for" in text(ppp.fit("pemu", reps=99))
    assert "Warning" not in text(model(ar_frame(loadings=(0, 0))).fit("pemu"))


@pytest.mark.parametrize("start", [0, 25])
def test_the_summary_warns_of_a_common_component_with_another_root(start):
    rng = np.random.default_rng(0)
    walk = rng.uniform(1, 3, (15, 1)) * rng.normal(size=121).cumsum() + 100
    y = ar_panels(rng, 1, 15, 120, 0.5)[0] + walk * np.linspace(1, 1.2, 15)[:, None]
    y[:5, :start] = np.nan
    fit = pm.PanelAR(y.T).fit(inference="exact")
    assert fit.rho < 0.65 < 0.85 < fit.common_root()["lower"].item()
    assert "common component has a different root" in text(fit)


def test_other_warnings(frame, ppp):
    unequal = ar_panels(np.random.default_rng(0), 1, 10, 40, 0.5, sd=[1] * 9 + [8])[0]
    assert "error variances differ" in text(pm.PanelAR(unequal.T).fit("pemu", inference="exact"))
    assert "lag(y, 2) is a lag of the dependent" in text(model(frame, "y ~ lag(y, 2)").fit())
    assert "sample covariance of 20 entities" in text(ppp.fit(error_cov="sample", reps=99))


def test_plots_draw_the_results_figures(ppp):
    fit, (_, axes) = ppp.fit(inference="exact"), plt.subplots()
    assert fit.plot_impulse_response(12, ax=axes) is axes.figure
    np.testing.assert_allclose(axes.lines[0].get_ydata(), fit.rho ** np.arange(13))
    median, *_, point = fit.plot_inversion().axes[0].lines
    (rho, observed), curve = point.get_xydata()[0], median.get_data()
    assert (rho, observed) == pytest.approx((fit.rho, np.interp(fit.rho, *curve)), abs=1e-5)
    with pytest.raises(ValueError, match="inverts no distribution"):
        ppp.fit("pols").plot_inversion()
    plt.close("all")
