"""Half-lives in the units of the calendar."""

from dataclasses import dataclass
from math import isclose
from typing import Literal

from panelmue.data.calendar import DAYS, Calendar
from panelmue.exceptions import PanelDataError

TimeUnit = Literal["years", "quarters", "months", "weeks", "days"]


def period_length(calendar: Calendar, unit: TimeUnit | None) -> float:
    """One period in `unit`: the factor that converts a half-life. None stands for periods."""
    if unit is None:
        return 1.0
    if calendar.days is None:
        raise PanelDataError(
            f"unit={unit!r} needs the length of a period, which time labels such as "
            f"{calendar.name(0)} do not tell. Give the model freq=, such as 'Y', 'Q' or 'M'."
        )
    return calendar.days / DAYS[unit]


@dataclass(frozen=True)
class ShownUnit:
    """The unit in which summaries and plots give half-lives, and the length of a period in it."""

    name: str = "periods"
    length: int = 1

    @classmethod
    def of(cls, calendar: Calendar) -> "ShownUnit":
        """The longest unit of which a period is a whole number; failing that, periods."""
        for name, days in DAYS.items():
            length = (calendar.days or 0) / days
            if length and isclose(length, round(length)):
                return cls(name, round(length))
        return cls()

    def label(self, measure: str = "Half-life") -> str:
        """A row's or an axis's label, such as "Half-life (years)"."""
        return f"{measure} ({self.name})"
