"""Placing time labels on an evenly spaced grid."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from panelmue._options import check_count
from panelmue.data.time_text import read_text, unreadable, year_periods
from panelmue.exceptions import PanelDataError
from panelmue.numerics.arrays import Integers

Frequency = str | int | None

_ALIASES = {"A": "Y", "AS": "Y", "YS": "Y", "YE": "Y", "QS": "Q", "QE": "Q", "MS": "M", "ME": "M"}
#: The days in each unit of time. Five business days make a week.
DAYS = {
    "years": 365.25,
    "quarters": 365.25 / 4,
    "months": 365.25 / 12,
    "weeks": 7.0,
    "business days": 7 / 5,
    "days": 1.0,
}
_OFFSETS = {
    pd.offsets.YearEnd: "years",
    pd.offsets.QuarterEnd: "quarters",
    pd.offsets.MonthEnd: "months",
    pd.offsets.Week: "weeks",
    pd.offsets.BusinessDay: "business days",
    pd.offsets.Day: "days",
}
_NANOSECOND = 1 / 86_400e9


@dataclass(frozen=True)
class _Ticks:
    """Labels as whole numbers of some unit, and the way back; the spacing and unit if known."""

    values: Integers
    label: Callable[[Integers], pd.Index]
    step: int | None = None
    days: float | None = None

    @property
    def spacing(self) -> int:
        return self.step or max(int(np.gcd.reduce(self.values - self.values.min())), 1)

    @property
    def length(self) -> int:
        return int(np.ptp(self.values)) // self.spacing + 1

    @property
    def complete(self) -> bool:
        return self.length == len(np.unique(self.values))


@dataclass(frozen=True)
class Calendar:
    """An evenly spaced grid of periods, with the user's own label for each that has data.

    `days` is the mean length of a period, or None if neither the labels nor `freq` tell it.
    """

    length: int
    observed: pd.Index
    positions: Integers
    _origin: int
    _step: int
    _label: Callable[[Integers], pd.Index]
    days: float | None = None

    def labels(self, positions: Integers) -> pd.Index:
        """The user's labels if all these periods have one; otherwise labels from the calendar."""
        if np.isin(positions, self.positions).all():
            return self.observed[np.searchsorted(self.positions, positions)]
        return self.implied(positions)

    def implied(self, positions: Integers) -> pd.Index:
        """Labels worked out from the calendar, for periods inside or beyond the data."""
        return self._label(self._origin + self._step * positions).rename(self.observed.name)

    def name(self, position: int | np.integer) -> str:
        """One period, as text."""
        return str(self.labels(np.array([position]))[0]).removesuffix(" 00:00:00")

    def locate(self, labels: pd.Index, freq: Frequency) -> Integers:
        """Positions of other labels on this grid, which they may extend."""
        both = self.observed.append(labels)
        try:
            _, positions = read_calendar(both, freq)
        except PanelDataError:
            # Text and packed integers are continued by periods, as in a forecast's index.
            _, positions = read_calendar(self.implied(self.positions).append(labels), None)
        own = positions[: len(self.observed)]
        if not np.array_equal(own - own[0], self.positions):
            raise PanelDataError(
                f"The new periods, from {labels[0]}, do not lie on the calendar of the data, "
                f"which starts at {self.name(0)}."
            )
        return positions[len(own) :] - own[0]


def read_calendar(labels: pd.Index, freq: Frequency = None) -> tuple[Calendar, Integers]:
    """The grid that the distinct `labels` imply, and the position of each on it."""
    name = str(labels.name)
    ticks = _ticks(labels, name, _normalize(freq))
    offsets = ticks.values - ticks.values.min()
    if (offsets % ticks.spacing).any():
        stray = labels[np.flatnonzero(offsets % ticks.spacing)[0]]
        raise PanelDataError(f"The time label {stray} in {name!r} does not fit freq={freq!r}.")
    if ticks.length > 200 + 20 * len(labels):
        raise PanelDataError(
            f"The time column {name!r} has {len(labels):,} distinct values but implies a nearly "
            f"empty grid of {ticks.length:,} periods. It looks like raw timestamps or ids: round "
            "them to periods, or say which with freq=."
        )
    positions = offsets // ticks.spacing
    distinct, first = np.unique(positions, return_index=True)
    origin, step = int(ticks.values.min()), ticks.spacing
    days = ticks.days and ticks.days * step
    calendar = Calendar(ticks.length, labels[first], distinct, origin, step, ticks.label, days)
    return calendar, positions


def _normalize(freq: Frequency) -> Frequency:
    if not isinstance(freq, str):
        if freq is not None:
            check_count("freq, if not a pandas frequency,", freq, 1)
        return freq
    unit = freq.lstrip("0123456789")
    freq = freq.removesuffix(unit) + _ALIASES.get(unit, unit)
    if freq != "B":
        try:
            pd.PeriodDtype(freq)
        except (TypeError, ValueError):
            raise ValueError(
                "freq must be a whole number or a pandas frequency such as 'Y', 'Q', 'M', 'W', "
                f"'B', 'D' or 'h'; got {freq!r}."
            ) from None
    return freq


def _offset(freq: str) -> pd.offsets.BaseOffset:
    return pd.offsets.BusinessDay() if freq == "B" else pd.PeriodDtype(freq).freq


def _days_in(offset: pd.offsets.BaseOffset) -> float:
    """The length of an offset's unit: for "3M", of one month."""
    unit = _OFFSETS.get(type(offset))
    return DAYS[unit] if unit else offset.base.nanos * _NANOSECOND


def _are_years(values: Integers) -> bool:
    return bool(values.min() >= 1500 and values.max() <= 2400)


def _ticks(labels: pd.Index, name: str, freq: Frequency) -> _Ticks:
    if isinstance(labels, pd.CategoricalIndex):
        plain = pd.Index(labels.categories[labels.codes])
        if labels.ordered and plain.inferred_type == "string" and not read_text(plain):
            days = _days_in(_offset(freq)) * _offset(freq).n if isinstance(freq, str) else None
            codes = labels.codes.astype(np.int64)
            return _Ticks(codes, partial(_categories, labels.categories), 1, days)
        labels = plain
    if labels.dtype == object or isinstance(labels.dtype, pd.ArrowDtype):
        labels = pd.Index(labels.tolist())
    if isinstance(labels, pd.PeriodIndex):
        return _period_ticks(labels, freq)
    if labels.inferred_type in ("datetime64", "datetime", "date"):
        return _date_ticks(pd.DatetimeIndex(labels), freq)
    if isinstance(labels, pd.TimedeltaIndex):
        return _Ticks(labels.as_unit("ns").asi8, pd.to_timedelta, days=_NANOSECOND)
    if labels.dtype.kind in "iuf":
        return _number_ticks(labels.to_numpy(), name, freq)
    readings = read_text(labels)
    if not readings:
        raise unreadable(labels, name)
    options = [_ticks(reading, name, freq) for reading in readings.values()]
    if len(options) == 1:
        return options[0]
    # The whole column settles it if just one reading gives every period of a calendar once.
    regular = [each for each in options if each.complete and each.length == len(labels)]
    if len(regular) == 1:
        return regular[0]
    day_first, month_first = readings.values()
    at = np.flatnonzero(day_first != month_first)[0]
    raise PanelDataError(
        f"The time column {name!r} reads two ways: {labels[at]!r} is {day_first[at]:%Y-%m-%d} "
        f"with the day first and {month_first[at]:%Y-%m-%d} with the month first. Convert it "
        "with pd.to_datetime(..., format=...), or give freq=."
    )


def _number_ticks(values: np.ndarray, name: str, freq: Frequency) -> _Ticks:
    if not np.isfinite(values).all() or np.abs(values).max() >= 2**62:
        raise PanelDataError(f"The time column {name!r} has the value {np.abs(values).max()}.")
    if (values != np.round(values)).any():
        return _fractional_ticks(values.astype(float), name, freq)
    whole = values.astype(np.int64)
    if not isinstance(freq, int) and (packed := _unpack(whole, isinstance(freq, str))) is not None:
        return _ticks(packed, name, freq)
    if isinstance(freq, str):
        return _Ticks(whole, pd.Index, _offset(freq).n, _days_in(_offset(freq)))
    return _Ticks(whole, pd.Index, freq, DAYS["years"] if _are_years(whole) else None)


def _unpack(whole: Integers, expected: bool) -> pd.Index | None:
    """Read 19901, 199001 and 19900131 as a quarter, a month and a day, if all values allow it."""
    for base, per_year in ((10, 4), (100, 12), (10_000, 0)):
        year, rest = np.divmod(whole, base)
        if not _are_years(year):
            continue
        if not per_year:
            dates = pd.to_datetime(whole.astype(str), format="%Y%m%d", errors="coerce")
            return None if dates.hasnans else dates
        if rest.min() >= 1 and rest.max() <= per_year and (expected or np.ptp(year)):
            return year_periods(year, rest, per_year)
    return None


def _fractional_ticks(values: np.ndarray, name: str, freq: Frequency) -> _Ticks:
    """Years with fractions, as R's time series print them."""
    for per_year in (4, 12):
        ticks = np.round(values * per_year)
        if np.abs(ticks - values * per_year).max() < 0.05:
            year, part = np.divmod(ticks.astype(np.int64), per_year)
            return _period_ticks(year_periods(year, part + 1, per_year), freq)
    raise PanelDataError(
        f"The time column {name!r} has the value {values[values != np.round(values)][0]}, which "
        "is neither a whole number nor a year with a quarter or month as its fraction. Write "
        "such periods as text, for example '1990Q1' or '1990-01'."
    )


def _period_ticks(periods: pd.PeriodIndex, freq: Frequency) -> _Ticks:
    if freq == "B" or (freq is None and periods.freqstr == "D"):
        return _date_ticks(periods.to_timestamp(), freq)
    step = freq
    if isinstance(freq, str):
        periods = periods.asfreq(freq, how="start")
        step = periods.freq.n
    assert not isinstance(step, str)
    label = partial(pd.PeriodIndex.from_ordinals, freq=periods.freq)
    return _Ticks(periods.asi8, label, step, _days_in(periods.freq))


def _date_ticks(dates: pd.DatetimeIndex, freq: Frequency) -> _Ticks:
    local = dates.tz_localize(None)
    if isinstance(freq, int):
        raise ValueError(f"With dates, freq must be a pandas frequency such as 'M'; got {freq}.")
    if freq is not None and freq != "B":
        ticks = _period_ticks(local.to_period(freq), freq)
        return replace(ticks, label=partial(_stamps, ticks.label, bool(local.is_month_end.all())))
    days = local.to_numpy().astype("datetime64[D]")
    if freq is None and len(np.unique(days)) < len(days):
        return _Ticks(dates.as_unit("ns").asi8, partial(_instants, dates.tz), days=_NANOSECOND)
    if freq is None and _monthly(local, days):
        return replace(_date_ticks(dates, "M"), step=None)
    daily, weekdays = _Ticks(days.astype(np.int64), _days, days=1.0), np.is_busday(days)
    if freq == "B" and not weekdays.all():
        raise PanelDataError(f"freq='B', but {days[~weekdays][0]} falls on a weekend.")
    if freq == "B" or (weekdays.all() and daily.spacing == 1):
        counts = np.busday_count(np.datetime64("1970-01-01"), days)
        return _Ticks(counts, _business_days, 1, DAYS["business days"])
    return daily


def _monthly(dates: pd.DatetimeIndex, days: np.ndarray) -> bool:
    """Whether the dates stand for months, quarters or years."""
    gaps = np.diff(np.sort(days)).astype(int)
    if len(days) > 2 and (dates.is_month_start | dates.is_month_end).all():
        return True
    distinct_months = len(np.unique(days.astype("datetime64[M]"))) == len(days)
    return bool(distinct_months and gaps.size and gaps.min() >= 25 and np.gcd.reduce(gaps) != 28)


def _stamps(label: Callable[[Integers], pd.Index], at_end: bool, ticks: Integers) -> pd.Index:
    periods = label(ticks)
    return periods.to_timestamp(how="end").normalize() if at_end else periods.to_timestamp()


def _days(ticks: Integers) -> pd.Index:
    return pd.DatetimeIndex(ticks.astype("datetime64[D]"))


def _business_days(ticks: Integers) -> pd.Index:
    return pd.DatetimeIndex(np.busday_offset(np.datetime64("1970-01-01"), ticks))


def _instants(zone: object, ticks: Integers) -> pd.Index:
    return pd.to_datetime(ticks, utc=True).tz_convert(zone)


def _categories(categories: pd.Index, ticks: Integers) -> pd.Index:
    last = len(categories) - 1
    return pd.Index(
        [categories[t] if t <= last else f"{categories[last]}+{t - last}" for t in ticks]
    )
