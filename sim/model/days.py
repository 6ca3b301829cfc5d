"""The days behind the periods of a scenario that was made from an analyst's tables."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True)
class Calendar:
    """Each band is one day. Band 0 holds period 1, so it is the last day.

    A day is a whole number: a date's ordinal if `dated`, else the analyst's own day number.
    """

    last_day: int
    dated: bool

    def day(self, band: int) -> int:
        return self.last_day - band

    def band(self, day: int) -> int:
        return self.last_day - day

    def when(self, day: int) -> date | int:
        return date.fromordinal(day) if self.dated else int(day)

    def label(self, day: int) -> str:
        return date.fromordinal(day).isoformat() if self.dated else f"day {day}"
