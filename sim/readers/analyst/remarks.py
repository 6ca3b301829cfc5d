"""What a header says beside its column's name, and whether that may change the unit."""

import re

from linersim.sim.readers.analyst.declaration import Column
from linersim.sim.readers.analyst.headers import name_and_remark, words
from linersim.sim.sheets.currencies import is_currency

_SCALES = r"kgs?|kilo\w*|lbs?|000s?|1,?000|k|thousands?|millions?|ffe|feu"
_FOREIGN = {"teu": _SCALES, "days": r"weeks?|hours?"}
_OTHER_PERIODS = r"days?|daily|months?|monthly|quarters?|quarterly|years?|yearly|annual"
COUNTS = ("requests", "bookings")

_ALWAYS_HARMLESS = (
    r"avg|average|mean|expected|est|estimated?|forecast|current|today|spot|optional|in"
)
_EACH_BOX = r"per|each|box|container|cntr|unit"
_HARMLESS = {
    "money": rf"{_EACH_BOX}|all|variable|loaded|laden|empty|min|max|(?:us|hk|s|r|cn|nt|a|c|nz)",
    "tonnes": rf"{_EACH_BOX}|t|mt|metric|tons?|tonnes?|gross|vgm|吨",
    "teu": r"teus?|slots",
    "days": r"d|days?|天",
    "share": r"share|fraction|ratio|percent|pct|of|bookings|0|1|100",
    "": r"no|nr|of|number|count|units|boxes|containers|plugs|per|week|weekly|wk|voyage|sailing"
    r"|won|and|or|lost|requests?|low|high",
}


def foreign_unit(header: str, column: Column) -> str | None:
    """A unit in a header, as in "weight (kg)", that the column's numbers cannot be in."""
    units = _FOREIGN.get(column.unit, _SCALES + "|teus?")
    if column.name in COUNTS:
        units += f"|{_OTHER_PERIODS}"
    found = re.search(rf"\b(?:{units})\b", header.replace("_", " "), re.IGNORECASE)
    return found[0] if found and column.allowed and not column.any_unit else None


def doubtful_remark(header: str, column: Column) -> str | None:
    """A remark in brackets, unless every word of it is known to leave the unit as it is."""
    remark = name_and_remark(header)[1]
    harmless = re.compile(f"{_ALWAYS_HARMLESS}|{_HARMLESS[column.unit]}")
    known = all(
        harmless.fullmatch(word) or (column.unit == "money" and is_currency(word))
        for word in words(remark)
    )
    return None if known or column.any_unit or not column.allowed else remark.rstrip(")] ")
