"""Time labels written as text."""

import re
from datetime import datetime

import numpy as np
import pandas as pd

from panelmue.exceptions import PanelDataError

_MONTHS = [
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
]  # fmt: skip
_YEAR, _SEP = r"(?P<year>\d{4})", r"[-_.:/ ]"
_PARTS_OF_YEAR = [
    (4, rf"{_YEAR}{_SEP}?q(?P<part>[1-4])"),
    (4, rf"q(?P<part>[1-4]){_SEP}?{_YEAR}"),
    (4, rf"(?P<part>[1-4])q{_SEP}?{_YEAR}"),
    (2, rf"{_YEAR}{_SEP}?[hs](?P<part>[12])"),
    (12, rf"{_YEAR}(?:{_SEP}?m|[-_:/ ])(?P<part>\d\d?)"),
    (12, rf"m?(?P<part>\d\d?)[-_/ ]{_YEAR}"),
    (12, rf"(?P<part>\d\d)\.{_YEAR}"),
    (12, rf"{_YEAR}{_SEP}?(?P<part>[a-z]{{3,9}})"),
    (12, rf"(?P<part>[a-z]{{3,9}})\.?{_SEP}?{_YEAR}"),
]
_NUMBER = re.compile(r"(?:fy|yr?)?([-+]?\d+(?:\.\d*)?)")
_TWO_YEARS = re.compile(r"(\d{4})[-/](?:\d\d)?(\d\d)")  # 1999/00 or 1999-2000
_DAY_AND_MONTH = re.compile(r"(\d\d?)[-./](\d\d?)[-./](\d{4})(?: 0?0:00(?::00)?)?")
_YEAR_FIRST = re.compile(r"\d{4}[-./]\d\d?[-./]\d\d?([t ].*)?")
_NAMED_MONTH = ["%d%b%Y", "%d %b %Y", "%d-%b-%Y", "%d %B %Y", "%b %d, %Y", "%B %d, %Y"]


def read_text(labels: pd.Index) -> dict[str, pd.Index]:
    """Numbers, periods or dates for the labels, under each reading that fits all of them."""
    texts = [str(label).strip().lower() for label in labels]
    if numbers := _match_all(_NUMBER, texts):
        return {"numbers": pd.Index([float(match[1]) for match in numbers])}
    spans = _match_all(_TWO_YEARS, texts)
    if spans and all((int(span[1]) + 1) % 100 == int(span[2]) for span in spans):
        return {"years": pd.Index([int(span[1]) for span in spans])}
    parts = [_part_of_year(text) for text in texts]
    if all(parts) and len({part[0] for part in parts if part}) == 1:
        per_year, year, part = np.array(parts).T
        return {"periods": year_periods(year, part, int(per_year[0]))}
    if dates := _match_all(_DAY_AND_MONTH, texts):
        return _day_or_month_first(np.array([m.groups() for m in dates], dtype=int))
    if _match_all(_YEAR_FIRST, texts):
        with_zone = any(re.search(r":\d\d(z|[-+]\d\d:?\d\d)$", text) for text in texts)
        iso = [re.sub("[./]", "-", text[:10]).upper() + text[10:].upper() for text in texts]
        stamps = pd.to_datetime(iso, format="ISO8601", errors="coerce", utc=with_zone)
        if not stamps.hasnans:
            return {"dates": stamps}
    named = [_named_month_date(text) for text in texts]
    if all(named):
        return {"dates": pd.DatetimeIndex(named)}
    return {}


def unreadable(labels: pd.Index, name: str) -> PanelDataError:
    """The error for labels that `read_text` cannot read."""
    bad = next((label for label in labels if not read_text(pd.Index([label]))), None)
    cause = (
        f"has the label {bad!r}, which is not a year, quarter, month or date"
        if bad is not None
        else f"mixes kinds of label, from {labels[0]!r} to {labels[-1]!r}"
    )
    return PanelDataError(
        f"The time column {name!r} {cause}. Labels such as '1990', '1990Q1', '1990-01' or "
        "'1990-01-31' are understood; an index must be ordered (entity, time)."
    )


def year_periods(year: np.ndarray, part: np.ndarray, per_year: int) -> pd.PeriodIndex:
    """Months or quarters; a half-year is its first quarter."""
    if per_year == 12:
        return pd.PeriodIndex.from_ordinals((year - 1970) * 12 + part - 1, freq="M")
    return pd.PeriodIndex.from_ordinals((year - 1970) * 4 + (part - 1) * 4 // per_year, freq="Q")


def _match_all(pattern: re.Pattern[str], texts: list[str]) -> list[re.Match[str]]:
    matches = [match for text in texts if (match := pattern.fullmatch(text))]
    return matches if len(matches) == len(texts) else []


def _part_of_year(text: str) -> tuple[int, int, int] | None:
    """Parts in a year, the year, and which part it is."""
    for per_year, pattern in _PARTS_OF_YEAR:
        if match := re.fullmatch(pattern, text):
            word = match["part"]
            named = (i for i, month in enumerate(_MONTHS, 1) if month.startswith(word))
            part = int(word) if word.isdigit() else next(named, 0)
            if 1 <= part <= per_year:
                return per_year, int(match["year"]), part
    return None


def _named_month_date(text: str) -> datetime | None:
    for layout in _NAMED_MONTH:
        try:
            return datetime.strptime(text, layout)
        except ValueError:
            continue
    return None


def _day_or_month_first(fields: np.ndarray) -> dict[str, pd.Index]:
    readings: dict[str, pd.Index] = {}
    for name, (day, month) in {"day first": (0, 1), "month first": (1, 0)}.items():
        parts = {"year": fields[:, 2], "month": fields[:, month], "day": fields[:, day]}
        dates = pd.DatetimeIndex(pd.to_datetime(parts, errors="coerce"))
        if not dates.hasnans and not any(dates.equals(other) for other in readings.values()):
            readings[name] = dates
    return readings
