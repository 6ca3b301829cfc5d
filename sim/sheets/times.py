"""The time of day in a timestamp. Its zone, however that is named, is whatever follows it."""

import re
from functools import lru_cache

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


def split_time(text: str) -> tuple[str, int]:
    """The date in a timestamp, and the hour; any other text as it is, and 0."""
    return _split(_MINUTES.sub(":00", text))  # few stamps then differ, even among a million


@lru_cache(maxsize=2**16)
def _split(text: str) -> tuple[str, int]:
    for layout in _LAYOUTS:
        if stamp := layout.fullmatch(text):
            hour, half = int(stamp["hour"]), stamp["half"]
            return stamp["date"] + stamp["year"], hour % 12 + 12 * (half in "pP") if half else hour
    return text, 0
