"""The sign that a workbook shows beside a number: a currency's, or percent."""

import re
from locale import windows_locale

from linersim.sim.sheets.currencies import currencies_in, currency_in_country

PERCENT_SIGNS = ("%", '"%"')
"""With the first, 0.6 is shown as 60%. The second is mere text: 60 is shown as 60%."""

# Formats that a file need not spell out. Their currency is the reader's own, and nominally dollars.
BUILT_IN = {**dict.fromkeys((5, 6, 7, 8, 42, 44), "$"), 9: "%", 10: "%"}

# [$EUR], [$€-407], [$R-en-ZA]. [$-409] is only a locale.
_TAGGED = re.compile(r"\[\$([^\]-]+)(?:-([^\]]*))?\]")
_UNSHOWN = re.compile(r"\[[^\]]*\]|[_*].")  # a colour or a condition; padding
_LITERAL = re.compile(r'"[^"]*"|\\.')


def sign_of_format(number_format: str) -> str:
    """One of `PERCENT_SIGNS`, or a currency's code or sign, or ""."""
    if tagged := _TAGGED.search(number_format):
        return currency_in_country(tagged[1].strip(), _country(tagged[2] or ""))
    shown = _UNSHOWN.sub("", number_format)
    if "%" in shown:
        return PERCENT_SIGNS["%" not in _LITERAL.sub("", shown)]
    return next(currencies_in(shown.replace("\\", "").replace('"', " ")), "")


def _country(locale: str) -> str:
    """ "ZA" from 1C09 or en-ZA."""
    if re.fullmatch(r"[\dA-Fa-f]+", locale):
        locale = windows_locale.get(int(locale, 16) & 0xFFFF, "")
    found = re.search(r"[-_]([A-Z]{2})$", locale)
    return found[1] if found else ""
