"""One departure as people write it: a date in any usual spelling, or a day number."""

import re
import unicodedata
from contextlib import suppress
from datetime import date
from numbers import Real
from typing import NamedTuple

ORDERS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_YEARS = range(1950, 2200)
_LARGEST_DAY_NUMBER = 9_999
_SERIALS = range(30_000, 80_000)  # a workbook's dates, 1982 to 2119, that lost their format
_SERIAL_ZERO = date(1899, 12, 30).toordinal()
_LONGEST = 60
_DAY_NUMBER = re.compile(r"(?:day ?|d)?([+-]?\d+)(?:[.,]00?)?|(\d{5})[.,]\d+")
_TIME = re.compile(
    r"[t ]\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|lt)? ?(?:[+-][\d:]+)?"
)
_FILLER = re.compile(r"\b(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(?:st|nd|rd|th)\b|\bof\b")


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
    if whole := _DAY_NUMBER.fullmatch(text):
        number = int(whole[1] or whole[2])
        if abs(number) <= _LARGEST_DAY_NUMBER:
            return _certain(number, dated=False)
        if number in _SERIALS:
            return _certain(_SERIAL_ZERO + number, dated=True)
        text = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", str(number))
    fields = re.findall(r"\d+|[a-z]+", _FILLER.sub(" ", _TIME.sub(" ", text)))
    days = {order: day for order in ORDERS if (day := _ordinal(fields, order))}
    if len(days) == 1 and not all(field.isdigit() and len(field) <= 2 for field in fields[:2]):
        return _certain(days.popitem()[1], dated=True)  # no clue to the order in other cells
    return Departure(days, dated=True) if days else None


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
