"""Half-lives in the units of the calendar."""

import numpy as np
import pandas as pd
import pytest

import panelmue as pm
from tests.data.test_time import SPELLINGS, STEPS, relabel
from tests.panels import model

YEAR = 365.25
#: The periods in a year, and the unit of the summary.
KNOWN = {
    "whole floats": (1, "years"),
    "five years apart": (0.2, "years"),
    "mid-years": (1, "years"),
    "text years": (1, "years"),
    "straddling years": (1, "years"),
    "periods": (4, "quarters"),
    "quarter ends": (4, "quarters"),
    "1990Q1": (4, "quarters"),
    "19901": (4, "quarters"),
    "1990.25": (4, "quarters"),
    "month starts": (12, "months"),
    "last business days": (12, "months"),
    "1990M1": (12, "months"),
    "199001": (12, "months"),
    "weeks": (YEAR / 7, "weeks"),
    "business days": (YEAR * 5 / 7, "business days"),
    "days": (YEAR, "days"),
    "durations": (YEAR, "days"),
    "hours": (YEAR * 24, "periods"),
}


@pytest.mark.parametrize("name", KNOWN)
def test_labels_tell_the_length_of_a_period(frame, name):
    per_year, unit = KNOWN[name]
    fit = model(relabel(frame, SPELLINGS[name])).fit("pols")
    np.testing.assert_allclose(fit.half_life(unit="years"), fit.half_life() / per_year)
    assert f"Half-life ({unit})" in str(pm.compare([fit]))


@pytest.mark.parametrize(
    ("labels", "freq", "months"),
    [
        (STEPS, "Q", 3),
        (2 * STEPS, "2M", 2),
        (STEPS, "h", 12 / YEAR / 24),
        (STEPS, "B", 12 / YEAR * 7 / 5),
        (SPELLINGS["ordered waves"], "2Y", 24),
        (SPELLINGS["five years apart"], 5, 60),
        (pd.period_range("2001-01-01", periods=31, freq="W"), None, 12 / YEAR * 7),
        ([f"{1990 + i // 2}H{1 + i % 2}" for i in STEPS], None, 6),
    ],
)
def test_freq_tells_it_too(frame, labels, freq, months):
    fit = model(relabel(frame, labels), freq=freq).fit("pols")
    np.testing.assert_allclose(fit.half_life(unit="months"), fit.half_life() * months)


@pytest.mark.parametrize("name", ["nullable", "text counts", "ordered waves"])
def test_labels_that_only_count_need_freq(frame, name):
    fit = model(relabel(frame, SPELLINGS[name])).fit("pols")
    with pytest.raises(pm.PanelDataError, match=r"unit='years'.*freq="):
        fit.half_life(unit="years")
    assert "Half-life (periods)" in str(fit.summary())
    with pytest.raises(ValueError, match="unit must be one of 'years'"):
        fit.half_life(unit="decades")


def test_years_five_apart_are_shown_in_years(frame):
    fit = model(relabel(frame, SPELLINGS["five years apart"])).fit("pols")
    years = 5 * np.log(0.5) / np.log(fit.rho)
    for table in (fit.summary(), pm.compare([fit])):
        row = next(line for line in str(table).splitlines() if "Half-life (years)" in line)
        assert float(row.split()[2]) == pytest.approx(years, abs=0.006)
    axes = fit.plot_impulse_response(10).axes[0]
    assert axes.get_xlabel() == "Years after a unit shock"
    assert axes.lines[0].get_xdata()[-1] == 50
    assert axes.lines[-2].get_xdata()[-1] == pytest.approx(years)
