"""The headers that a user names for columns, as with --columns rate="All-in rate"."""

from collections.abc import Mapping
from dataclasses import replace

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.readers.analyst.columns import Columns
from linersim.sim.readers.analyst.headers import fold, has_header
from linersim.sim.readers.analyst.table import Table


def with_choices(
    tables: Mapping[str, Columns], choices: Mapping[str, str] | None
) -> dict[str, Columns]:
    """A key is a column, as in "rate", or one table's, as in "route.tonnes"."""
    if not isinstance(choices, Mapping | None):
        raise InputError(
            f"columns: expected a dict such as {{'rate': 'Price'}}, not {choices!r:.60}"
        )
    chosen = {role: dict(columns) for role, columns in tables.items()}
    for key, header in (choices or {}).items():
        only, _, wanted = str(key).strip().casefold().rpartition(".")
        places = [
            (role, name)
            for role, columns in tables.items()
            for name in columns
            if fold(name) == fold(wanted) and only in ("", role)
        ]
        if not places:
            known = [name for columns in tables.values() for name in columns]
            raise InputError(f"columns: unknown column {key!r}; {suggest(wanted, known)}")
        for role, name in places:
            column = tables[role][name]
            if not header and not column.optional and not column.unless:
                raise InputError(f"columns: {name} cannot be left out; name its header")
            chosen[role][name] = replace(column, chosen=str(header or "").strip())
    return dict(chosen)


def check_choices(*tables: Table) -> None:
    """Refuse a chosen header that none of the tables with that column has."""
    for table in tables:
        for name, column in table.columns.items():
            sharing = [
                t for t in tables if name in t.columns and t.columns[name].chosen == column.chosen
            ]
            if column.chosen and not any(
                has_header(other.header, column.chosen) or not other.header.cells
                for other in sharing
            ):
                headers = [str(cell) for other in sharing for cell in other.header.cells if cell]
                raise InputError(
                    f"{table.sheet.source}: no header {column.chosen!r}, which was named for"
                    f" {name}; {suggest(column.chosen, headers)}"
                )
