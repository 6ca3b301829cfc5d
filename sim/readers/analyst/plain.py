"""Tables that need no loose matching get none, so that they keep the meaning they always had."""

from collections.abc import Mapping
from dataclasses import replace

from linersim.sim.readers.analyst.columns import BASIC_DEMAND, ROUTE
from linersim.sim.readers.analyst.declaration import Columns, required
from linersim.sim.readers.analyst.headers import find_header, match
from linersim.sim.sheets.sheet import Sheet


def plain_if_enough(
    sheets: Mapping[str, Sheet], tables: Mapping[str, Columns]
) -> Mapping[str, Columns]:
    """The columns of one voyage, to be matched only by their own names if those find them all."""
    plain = {
        role: {
            name: replace(column, plain=name in ROUTE or name in BASIC_DEMAND)
            for name, column in columns.items()
        }
        for role, columns in tables.items()
    }
    enough = all(_enough(sheet, plain[role], tables[role]) for role, sheet in sheets.items())
    return plain if enough else tables


def _enough(sheet: Sheet, plain: Columns, loose: Columns) -> bool:
    header = find_header(sheet, plain)
    if header is None:
        return False
    found = {
        name: own.positions for name, own in match(header.row, plain).items() if plain[name].plain
    }
    # "Cost (empty)" is plainly cost, and wrongly so.
    read_as = {at: name for name, own in match(header.row, loose).items() for at in own.positions}
    return found.keys() >= set(required(plain)) and all(
        not others and read_as.get(at, name) == name for name, (at, *others) in found.items()
    )
