"""The headers that a user names for columns, as with --columns rate="All-in rate"."""

from collections.abc import Container, Mapping
from dataclasses import replace

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.readers.analyst.declaration import Column, Columns
from linersim.sim.readers.analyst.headers import fold, has_header, word_key
from linersim.sim.readers.analyst.table import Table


def with_choices(
    tables: Mapping[str, Columns], choices: Mapping[str, str] | None
) -> dict[str, Columns]:
    """Return the tables with the user's own headers and words.

    A key is a column, as in "rate", or one table's, as in "route.tonnes". It may also be a word
    that a column holds, as in "status.booked".
    """
    if not isinstance(choices, Mapping | None):
        raise InputError(
            f"columns: expected a dict such as {{'rate': 'Price'}}, not {choices!r:.60}"
        )
    chosen = {role: dict(columns) for role, columns in tables.items()}
    for key, header in (choices or {}).items():
        only = table_named(key, tables)
        wanted, _, word = str(key).strip().casefold().removeprefix(f"{only}.").partition(".")
        places = [
            (role, name)
            for role, columns in tables.items()
            for name in columns
            if fold(name) == fold(wanted) and only in (None, role)
        ]
        if not places:
            known = [name for columns in tables.values() for name in columns]
            raise InputError(f"columns: unknown column {key!r}; {suggest(word or wanted, known)}")
        for role, name in places:
            chosen[role][name] = _with_choice(chosen[role][name], word, str(header or "").strip())
    return dict(chosen)


def table_named(key: str, roles: Container[str]) -> str | None:
    """Return "schedule" for the key "schedule.departure", if that is one of the tables."""
    role, dot, _ = str(key).strip().casefold().partition(".")
    return role if dot and role in roles else None


def _with_choice(column: Column, word: str, text: str) -> Column:
    if not word:
        if not text and not column.optional and not column.unless:
            raise InputError(f"columns: {column.name} cannot be left out; name its header")
        return replace(column, chosen=text)
    meant = next((own for own in column.words if word_key(own) == word_key(word)), None)
    if meant is None:
        hint = suggest(word, column.words) if column.words else f'write {column.name}="HEADER"'
        raise InputError(f"columns: {column.name} has no word {word!r}; {hint}")
    spellings = dict.fromkeys(filter(word_key, text.split("+")), meant)
    return replace(column, chosen_words={**column.chosen_words, **spellings})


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
