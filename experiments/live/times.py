"""The desk's time. A *moment* is the microseconds since 1970, and a day is a day in UTC."""

from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from time import time_ns

MINUTE = 60_000_000
DAY = 24 * 60 * MINUTE
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_EPOCH_DAY = _EPOCH.toordinal()


def real_time() -> int:
    return time_ns() // 1000


def moment_of(when: datetime) -> int:
    """A time with no zone is in UTC."""
    return (when.replace(tzinfo=when.tzinfo or UTC) - _EPOCH) // timedelta(microseconds=1)


def start_of(day: int) -> int:
    """`day` is a date's ordinal, as everywhere."""
    return (day - _EPOCH_DAY) * DAY


def day_of(moment: int) -> int:
    return moment // DAY + _EPOCH_DAY


def iso_time(moment: int) -> str:
    return (_EPOCH + timedelta(microseconds=moment)).isoformat().replace("+00:00", "Z")


@lru_cache(4096)  # every request names a few of the same days
def iso_date(day: int) -> str:
    return date.fromordinal(day).isoformat()


def in_words(day: int | str) -> str:
    """Write an ordinal or an ISO date for a message, as "8 March 2027"."""
    when = date.fromisoformat(day) if isinstance(day, str) else date.fromordinal(day)
    return f"{when.day} {when:%B} {when.year}"


def time_in_words(moment: int) -> str:
    """Write a moment for a message, as "09:30 UTC on 8 March 2027"."""
    return f"{iso_time(moment)[11:16]} UTC on {in_words(day_of(moment))}"


@lru_cache(4096)
def ordinal(iso: str) -> int:
    return date.fromisoformat(iso).toordinal()
