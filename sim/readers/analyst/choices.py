"""Which headers are matched: those that the user names, and whether any are guessed at."""

from collections.abc import Container, Mapping
from dataclasses import replace

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.readers.analyst.columns import BASIC_DEMAND, ROUTE
from linersim.sim.readers.analyst.declaration import Column, Columns, required
from linersim.sim.readers.analyst.headers import find_header, fold, has_header, match, word_key
from linersim.sim.readers.analyst.table import Table
from linersim.sim.sheets.sheet import Sheet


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


def plain_if_enough(
    sheets: Mapping[str, Sheet], tables: Mapping[str, Columns]
) -> Mapping[str, Columns]:
    """Match one voyage's columns only by their own names, if those find all that are required.

    Tables that need no guessing thus keep the meaning that they always had.
    """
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
