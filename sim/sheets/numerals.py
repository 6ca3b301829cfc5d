"""One number as people write it: 1,234.5, 1.234,5, $ 820, 60%, 17.5 t."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from linersim.sim.sheets.currencies import CURRENCY

UNIT = {
    **dict.fromkeys(CURRENCY.keys() - {"kgs"}, "money"),  # more often kilograms than soms
    **dict.fromkeys(("t", "mt", "ton", "tons", "tonne", "tonnes", "吨"), "tonnes"),
    **dict.fromkeys(("d", "day", "days", "天"), "days"),
    "teu": "teu",
    "%": "share",
}
_LONGEST = 60
_PUNCTUATION = str.maketrans("\u2212\u2013\u2019", "--'")
_NUMERAL = re.compile(
    r"(?P<before>\D*?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(?:e(?P<power>[+-]?\d{1,3}))?"
    r"(?P<after>\D*)"
)
# By decimal mark. Groups of two before the last are India's 1,00,000.
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}(?:[{other}' ]\d{{3}})+|[1-9]\d?(?:[{other}]\d\d)+[{other}]\d{{3}})"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, other in (".,", ",.")
}


class Numeral(NamedTuple):
    values: dict[str, float]
    """By decimal mark, for each mark under which the text is a number."""
    sign: str
    """The unit or currency written with it, a key of `UNIT`, or ""."""

    @property
    def ambiguous(self) -> bool:
        return len(set(self.values.values())) > 1


@lru_cache(maxsize=4096)
def parse_numeral(text: str) -> Numeral | None:
    text = unicodedata.normalize("NFKC", text).translate(_PUNCTUATION).casefold().lstrip("'")
    if "-" in text and text.strip("- ") in CURRENCY:  # the accounting format's zero
        text = text.replace("-", "0")
    parts = _NUMERAL.fullmatch(text) if len(text) <= _LONGEST else None
    if parts is None:
        return None
    around = (parts["before"] + parts["after"]).replace(" ", "")
    sign = re.sub(r"[-+()]", "", around)
    polarity = re.sub(r"[^-+()]", "", around)  # accountants write (2.5) for -2.5
    if (sign and sign not in UNIT) or polarity not in ("", "+", "-", "()"):
        return None
    minus = "-" if polarity in ("-", "()") else ""
    power = int(parts["power"] or 0) - (2 if sign == "%" else 0)
    values = {}
    for mark, pattern in _DIGITS.items():
        if pattern.fullmatch(parts["digits"]):
            plain = re.sub(rf"[^\d{mark}]", "", parts["digits"]).replace(",", ".")
            values[mark] = float(f"{minus}{plain}e{power}")
    return Numeral(values, sign) if values else None
