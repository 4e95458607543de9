"""Every spelling of time gives the same result, ordered by calendar."""

import numpy as np
import pandas as pd
import pytest

import panelmue as pm
from tests.panels import ar_frame, assert_same_fit, model, ragged

STEPS = np.arange(31)
MONTHS = pd.period_range("1995-01", periods=31, freq="M")
QUARTERS = pd.period_range("1990Q1", periods=31, freq="Q")
DAYS = pd.date_range("2001-01-20", periods=31)
SPELLINGS = {
    "whole floats": STEPS + 1990.0,
    "five years apart": 1860 + 5 * STEPS,
    "nullable": pd.array(STEPS, dtype="Int64"),
    "arrow": pd.array(STEPS, dtype="int64[pyarrow]"),
    "categorical": pd.Categorical(STEPS, categories=np.arange(40)[::-1]),
    "ordered waves": pd.Categorical(*[[f"wave {i}" for i in STEPS]] * 2, ordered=True),
    "periods": QUARTERS,
    "month starts": MONTHS.to_timestamp(),
    "month ends": MONTHS.to_timestamp(how="end").normalize(),
    "last business days": pd.date_range("1995-01-01", periods=31, freq="BME"),
    "quarter ends": pd.date_range("1995-01-01", periods=31, freq="QE"),
    "mid-years": pd.to_datetime([f"{1970 + i}-07-01" for i in STEPS]),
    "business days": pd.bdate_range("2001-01-03", periods=31),
    "days": DAYS,
    "days across a clock change": pd.date_range("2001-03-10", periods=31, tz="Europe/Paris"),
    "date objects": DAYS.date,
    "weeks": pd.date_range("2001-01-05", periods=31, freq="W-FRI"),
    "hours": pd.date_range("2001-03-24 12:00", periods=31, freq="h", tz="Europe/Paris"),
    "durations": pd.to_timedelta(STEPS, unit="D"),
    "text years": [str(1990 + i) for i in STEPS],
    "text counts": [str(i) for i in STEPS],
    "straddling years": [f"{1990 + i}/{(91 + i) % 100:02d}" for i in STEPS],
    "1990Q1": QUARTERS.astype(str),
    "1990q1": QUARTERS.astype(str).str.lower(),
    "Q1.1999": [f"Q{q.quarter}.{q.year}" for q in QUARTERS],
    "1995_Jan": MONTHS.strftime("%Y_%b"),
    "January 1995": MONTHS.strftime("%B %Y"),
    "1990-01": MONTHS.astype(str),
    "1990M1": [f"{m.year}M{m.month}" for m in MONTHS],
    "199001": [100 * m.year + m.month for m in MONTHS],
    "19901": [10 * q.year + q.quarter for q in QUARTERS],
    "20010120": DAYS.strftime("%Y%m%d").astype(int),
    "1990.25": 1990 + STEPS / 4,
    "ISO dates": DAYS.strftime("%Y-%m-%d"),
    "20jan2001": DAYS.strftime("%d%b%Y").str.lower(),
    "day first": DAYS.strftime("%d/%m/%Y"),
    "month first": DAYS.strftime("%m/%d/%Y"),
    "first of each month": MONTHS.strftime("01/%m/%Y"),
}


def relabel(frame, labels):
    return frame.assign(year=pd.Index(labels)[frame["year"] - 1970])


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings_agree_and_keep_a_period_that_nobody_has(name):
    data = ragged(ar_frame()).query("year != 1980").sample(frac=1, random_state=0)
    if name == "first of each month":
        data = ragged(ar_frame())  # only a complete calendar settles this reading
    fit = model(relabel(data, SPELLINGS[name])).fit("pols")
    assert_same_fit(fit, model(data).fit("pols"))
    assert fit.resid.index.get_level_values("year").isin(pd.Index(SPELLINGS[name])).all()
    assert (
        pm.diagnostics.pesaran_cd(fit.resid, freq=None if "first of" not in name else "M").nobs
        == fit.nobs
    )
    assert fit.forecast(2).index.is_unique


@pytest.mark.parametrize(
    ("name", "following"),
    [
        ("five years apart", 2015),
        ("month ends", pd.Timestamp("1997-08-31")),
        ("business days", pd.Timestamp("2001-02-15")),
        ("1990q1", pd.Period("1997Q4")),
    ],
)
def test_forecasts_continue_the_calendar(frame, name, following):
    forecast = model(relabel(frame, SPELLINGS[name])).fit("pols").forecast(1)
    assert forecast.index[0] == ("e00", following)


def test_month_starts_and_ends_in_one_panel(frame):
    starts, ends = (relabel(frame, SPELLINGS[name]) for name in ("month starts", "month ends"))
    mixed = starts.where(frame["id"] < "e04", ends)
    assert_same_fit(model(mixed).fit("pols"), model(frame).fit("pols"))


def test_text_that_reads_two_ways_is_refused_unless_freq_settles_it(frame):
    year = frame[frame["year"] < 1982]
    data = relabel(year, [f"01/{month:02d}/2000" for month in range(1, 13)])
    with pytest.raises(
        pm.PanelDataError, match=r"2000-02-01 with the day.*2000-01-02 with the month"
    ):
        model(data)
    assert_same_fit(model(data, freq="M").fit("pols"), model(year).fit("pols"))


def test_freq_overrides(frame):
    business = relabel(frame, SPELLINGS["business days"])
    assert model(business, freq="D").fit("pols").nobs == 8 * (30 - 6)
    with pytest.raises(pm.PanelDataError, match="too short"):
        model(relabel(frame, SPELLINGS["five years apart"]), freq=1).fit()
    with pytest.raises(pm.PanelDataError, match="does not fit freq=2"):
        model(frame, freq=2)
    with pytest.raises(ValueError, match="'Y', 'Q', 'M'"):
        model(frame, freq="monthly")


@pytest.mark.parametrize(
    ("labels", "message"),
    [
        ([*map(str, range(30)), "total"], "'total'"),
        ([*QUARTERS.astype(str)[:30], "2001-01"], "mixes kinds"),
        (1990 + STEPS // 4 + (STEPS % 4 + 1) / 10, "1990.1"),
    ],
)
def test_unreadable_labels(frame, labels, message):
    with pytest.raises(pm.PanelDataError, match=message):
        model(relabel(frame, labels))


def test_a_huge_empty_grid_is_refused(frame):
    seconds = np.random.default_rng(0).integers(10**9, size=len(frame))
    for time in (seconds, pd.to_datetime(seconds, unit="s"), np.arange(len(frame))):
        with pytest.raises(pm.PanelDataError, match="nearly empty grid"):
            model(frame.assign(year=time))
