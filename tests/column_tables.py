"""The manual's tables of columns, made from the readers' declarations.

A table follows a comment such as <!-- columns: route -->. Run this file to write them all again.
"""

import re
from pathlib import Path

from linersim.sim.readers.analyst import columns, network_columns
from linersim.sim.readers.analyst.year import SIDE_TABLES
from linersim.sim.readers.history.columns import HISTORY, NETWORK_HISTORY

PAGES = sorted((Path(__file__).parents[1] / "docs").glob("*.md"))
MARKED = re.compile(r"<!-- columns: ([\w ]+) -->\n(?:\|.*\n)*")
TABLES = {
    "route": columns.ROUTE,
    "demand": columns.BASIC_DEMAND | columns.FURTHER_DEMAND,
    "service demand": columns.SERVICE_DEMAND,
    "settings": columns.SETTINGS | network_columns.NETWORK_SETTINGS,
    "network route": network_columns.NETWORK_ROUTE,
    "network demand": network_columns.NETWORK_DEMAND,
    "history": HISTORY,
    "network history": NETWORK_HISTORY,
    **{role: table.columns for role, table in SIDE_TABLES.items()},
}
_WORTH_SAYING = 1000  # a higher limit only keeps out nonsense


def with_tables(text):
    return MARKED.sub(lambda found: f"<!-- columns: {found[1]} -->\n{table(found[1])}", text)


def table(name):
    rows = [_cells(column) for column in TABLES[name].values()]
    header = ["Setting" if name == "settings" else "Column", "Holds", "Default", "Also matched as"]
    used = [at for at in range(len(header)) if any(row[at] for row in rows)]
    lines = [[row[at] for at in used] for row in (header, ["---"] * len(header), *rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _cells(column):
    meaning, allowed = column.meaning, column.allowed
    if allowed and allowed.zero and 1 != allowed.highest < _WORTH_SAYING:
        meaning += f" From {allowed.lowest:g} to {allowed.highest:g}."
    default = column.default_in_words or ("none" if column.optional else "")
    cells = [meaning.removesuffix("."), default, ", ".join(column.names[1:2])]
    return [f"`{column.name}`", *(re.sub(r"\b[a-z]+_\w+", r"`\g<0>`", cell) for cell in cells)]


if __name__ == "__main__":
    for page in PAGES:
        if (written := with_tables(text := page.read_text("utf-8"))) != text:
            page.write_text(written, "utf-8")
