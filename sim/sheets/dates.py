"""One departure as people write it: a date in any usual spelling, or a day number.

A time of day may follow the date. Whatever follows the time is taken for its zone.
"""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

from linersim.sim.sheets.sheet import From1904

_FIELD_ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
ORDERS = {**_FIELD_ORDERS, "serial": "as a workbook's serial numbers"}
"""The ways to read a column. 30427 is a serial number, or 030427 that lost its zero."""

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_YEARS = range(1950, 2200)
_LARGEST_DAY_NUMBER = 9_999
_SERIALS = range(30_000, 80_000)  # a workbook's dates, 1982 to 2119, that lost their format
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_UNTIL_1904 = 1_462  # days
_DIGITS_ONLY = range(5, 9)  # from 30427 to 20270403
_LONGEST = 100
_DAY_NUMBER = re.compile(r"(?:day ?|d)?([+-]?\d+)(?:[.,]00?)?|(\d{5})[.,]\d+")
_FILLER = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b")
_OFFSET = re.compile(r"(?<=\d)(?:z|[+-]\d\d:\d\d)$")  # XML's dates have a zone without a time
_MINUTES = re.compile(r":(?<!\d{3}:)\d\d(?::\d\d(?:\.\d+)?)?(?![:\d])")
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\W+)?+"
_FIELD = r"[^\da-z]*+(?:\d++(?:(?:st|nd|rd|th)\b(?: of)?)?+|[a-z]++)"
_DATE = rf"{_WEEKDAY}(?:\d{{8}}|(?:{_FIELD}){{3}})"
_SECONDS = r"(?:[:.]?\d\d(?:[.,:]\d+)?)?"
_HALF = r" ?(?:(?P<half>[ap])\.?m\b\.?)?"
_CLOCK = rf"(?P<hour>\d\d?)(?:[:.h时時]?\d\d{_SECONDS}|(?= ?[ap]\.?m\b)){_HALF}"
_ZONE = r"\D*(?:(?<=[+-])\d\d?(?::?\d\d)?\D*)?"
_LAYOUTS = [
    re.compile(layout, re.IGNORECASE)
    for layout in (
        rf"{_WEEKDAY}(?P<date>[a-z]+ \d\d?) (?=\d+:){_CLOCK}{_ZONE}(?P<year> \d{{4}})",  # Unix's
        rf"(?=\d\d?:){_CLOCK}(?P<date>{_DATE})(?P<year>)",
        rf"(?P<date>{_DATE})(?P<year>)(?:t| at |[^\da-z+]*){_CLOCK}{_ZONE}",
    )
]


class Departure(NamedTuple):
    days: dict[str, int]
    """For each of `ORDERS` under which it is valid: a date's ordinal, or the day number."""
    dated: bool


def parse_departure(cell: object) -> Departure | None:
    if isinstance(cell, date):
        return _certain(cell.toordinal(), dated=True)
    if isinstance(cell, bool) or not isinstance(cell, str | Real) or len(str(cell)) > _LONGEST:
        return None
    text = unicodedata.normalize("NFKC", str(cell)).casefold().lstrip("'")
    serial = {}
    if whole := _DAY_NUMBER.fullmatch(text):
        text = whole[1] or whole[2]
        number = int(text)
        if abs(number) <= _LARGEST_DAY_NUMBER:
            return _certain(number, dated=False)
        if number in _SERIALS and not text.startswith("0"):
            serial = {"serial": _SERIAL_ZERO + number + _UNTIL_1904 * isinstance(cell, From1904)}
    days = _days(_OFFSET.sub("", split_time(text)[0]))
    if serial and not days:
        return _certain(serial["serial"], dated=True)
    return Departure(days | serial, dated=True) if days else None


def _days(text: str) -> dict[str, int]:
    if text.isdecimal() and len(text) in _DIGITS_ONLY:
        text = text.zfill(len(text) + len(text) % 2)
        cuts = {order: _cut(text, order) for order in _FIELD_ORDERS}
        days = {order: day for order in cuts if (day := _ordinal(cuts[order], order))}
        certain = len(text) == len("20270315") and "ymd" in days
        return dict.fromkeys(ORDERS, days["ymd"]) if certain else days
    fields = re.findall(r"\d+|[a-z]+", _FILLER.sub(" ", text))
    days = {order: day for order in _FIELD_ORDERS if (day := _ordinal(fields, order))}
    if len(days) == 1 and not all(field.isdigit() and len(field) <= 2 for field in fields[:2]):
        return dict.fromkeys(ORDERS, days.popitem()[1])  # no clue to the order in other cells
    return days


def _cut(digits: str, order: str) -> list[str]:
    """Two digits for the day, two for the month, and the rest for the year."""
    first = len(digits) - 4 if order.startswith("y") else 2
    return [digits[:first], digits[first : first + 2], digits[first + 2 :]]


def _certain(day: int, dated: bool) -> Departure:
    return Departure(dict.fromkeys(ORDERS, day), dated)


def _ordinal(fields: list[str], order: str) -> int | None:
    if len(fields) != len(order):
        return None
    year, month, day = (fields[order.index(letter)] for letter in "ymd")
    for number, name in enumerate(_MONTHS, 1):
        if len(month) >= 3 and name.startswith(month):
            month = str(number)
    with suppress(ValueError, OverflowError):
        full_year = int(year) + (2000 if len(year) == 2 else 0)
        if full_year in _YEARS:
            return date(full_year, int(month), int(day)).toordinal()
    return None


def split_time(text: str) -> tuple[str, int]:
    """Return the date in a timestamp and its hour, or any other text as it is and 0."""
    return _split(_MINUTES.sub(":00", text))  # few stamps then differ, even among a million


@lru_cache(maxsize=2**16)
def _split(text: str) -> tuple[str, int]:
    for layout in _LAYOUTS:
        if stamp := layout.fullmatch(text):
            hour, half = int(stamp["hour"]), stamp["half"]
            return stamp["date"] + stamp["year"], hour % 12 + 12 * (half in "pP") if half else hour
    return text, 0
