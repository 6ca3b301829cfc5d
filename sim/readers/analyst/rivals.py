"""The rivals table: one row for each other carrier."""

from dataclasses import replace

from linersim.sim.base import limits
from linersim.sim.base.errors import suggest
from linersim.sim.model.rival import POLICIES, Rival
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.declaration import Columns
from linersim.sim.readers.analyst.headers import find_header, match, words
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.table import Table
from linersim.sim.sheets.sheet import Row, Sheet


def with_two_columns(sheet: Sheet, columns: Columns) -> tuple[Sheet, Columns]:
    """A list of names is enough for rivals, but one column is too few to be found as a header."""
    first, *others = sheet.rows
    if find_header(sheet, columns) is None and "name" in match(first, columns):
        sheet = replace(sheet, rows=[Row(first.label, [*first.cells, "size"]), *others])
    return sheet, columns


def read_rivals(table: Table, week: Timetable) -> tuple[Rival, ...]:
    """Read the rivals. Use the result only if the table has no problems."""
    if table.rows and len(week.rotations) > 1:
        table.complain("rivals can be played on one service only, and this is a network")
    if len(table.rows) > limits.RIVALS:
        problem = f"it has {len(table.rows):,} rivals, and the limit is {limits.RIVALS}"
        table.complain(f"{problem}; keep the largest", table.rows[limits.RIVALS])
        return ()
    names = table.texts("name")
    firsts: dict[str, Row] = {}
    for row, name in zip(table.rows, names, strict=True):
        if name and (first := firsts.setdefault(name_key(name), row)) is not row:
            table.complain(f"{name!r} is in {first.label} too; one row is one firm", row, "name")
    sizes, rates, ships = (read_column(table, name, table) for name in ("size", "rate", "ship"))
    return tuple(
        Rival(
            name=name, size=size or 1.0, rate=rate or 1.0, ship=ship or size or 1.0, policy=policy
        )
        for name, size, rate, ship, policy in zip(
            names, sizes, rates, ships, _policies(table), strict=True
        )
    )


def _policies(table: Table) -> list[str]:
    policies = []
    for row, text in zip(table.rows, table.texts("policy"), strict=True):
        policy = "-".join(words(text)) or Rival.policy
        if ":" in text or ".py" in text:
            problem = f"{text!r} names code, which a table never may; choose from"
            table.complain(f"{problem} {', '.join(POLICIES)}", row, "policy")
        elif policy not in POLICIES:
            problem = f"{text!r} is not a built-in policy that plays a service"
            table.complain(f"{problem}; {suggest(text, POLICIES)}", row, "policy")
        policies.append(policy)
    return policies
