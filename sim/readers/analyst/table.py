"""A sheet seen as a table, with what was noticed while reading it."""

import re
from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from difflib import get_close_matches
from typing import TypeVar

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems, suggest
from linersim.sim.readers.analyst.asides import is_aside, plainly_data, signs_of_a_cut
from linersim.sim.readers.analyst.declaration import Columns, listed, required
from linersim.sim.readers.analyst.headers import (
    HeaderMatch,
    currency_is_of,
    find_header,
    fold,
    match,
    word_key,
    words,
)
from linersim.sim.sheets.sheet import Row, Sheet, column_letters

_ERROR = re.compile(r"=|#(?:N/A|NAME\?|ERROR|[A-Z/0]{3,}!)")
NULLS = {"null", "(null)", "<null>", "[null]", r"\n", "(blank)", "<na>"}  # as exports write none
_NO_NAMES = {"-", "--", "\u2013", "\u2014", "n/a", *NULLS}
_BLANKS = {"na", "n.a.", "none", "nan", *_NO_NAMES}

Value = TypeVar("Value")


class Table:
    """The data rows under a header. Problems are collected, so that all show at once."""

    def __init__(
        self,
        sheet: Sheet,
        role: str,
        columns: Columns,
        *,
        may_be_empty: bool = False,
        needs: str = "",
    ) -> None:
        """`needs` says what the table must have, where listing its columns would not do."""
        self.sheet = sheet
        self.role = role
        self.columns = columns
        self.positions: dict[str, int] = {}
        self.set_aside: dict[str, int] = {}
        """The positions of the columns that are there, but `ignored`."""
        self.unused: dict[int, str] = {}
        """The other headers, by position."""
        self.rows: list[Row] = []
        self.header = Row("", ())
        self.notes = list(sheet.notes)
        self.warnings: list[str] = []
        self._problems: dict[tuple[str, str], list[Row | None]] = {}
        header = find_header(sheet, self.columns)
        if header is None:
            needs = needs or f"a {role} table has the columns {', '.join(required(self.columns))}"
            widest = max((row.cells for row in sheet.rows[:10]), key=len, default=())
            seen = ", ".join(str(cell) for cell in widest if cell is not None)
            begins = f". This one begins {seen!r:.150}" if seen else ""
            self.complain(f"no header row found; {needs}{begins}")
            return
        self.header = header.row
        self._match_columns()
        self._take_rows(sheet.rows[header.body :], may_be_empty)
        self._report_unused()

    def cells(self, column: str) -> list[object]:
        """Return the column's cell in each row, or None in each if the column is absent."""
        position = self.positions.get(column)
        return [None if position is None else row.cell(position) for row in self.rows]

    def heading(self, column: str) -> str:
        return str(self.header.cells[self.positions[column]])

    def texts(self, column: str) -> list[str]:
        """Return a column of names, with "" for one that is blank or wrong."""
        texts = [as_text(cell) for cell in self.cells(column)]
        for place, (row, text) in enumerate(zip(self.rows, texts, strict=True)):
            if len(text) > limits.NAME_LENGTH:
                self.complain(f"longer than {limits.NAME_LENGTH} characters", row, column)
                texts[place] = ""
            elif _ERROR.fullmatch(text):
                self.complain(f"{text!r} is a formula's error or has no saved value", row, column)
                texts[place] = ""
            elif text.casefold() in NULLS and self.columns[column].optional:
                texts[place] = ""
            elif not text:
                self.require(row, column)
        return texts

    def parsed(self, column: str, parse: Callable[[str], Value]) -> list[Value | None]:
        """Parse each text of a column. A blank gives None, as does a ValueError, which is told."""
        values: list[Value | None] = []
        for row, text in zip(self.rows, self.texts(column), strict=True):
            try:
                values.append(parse(text) if text else None)
            except ValueError as problem:
                self.complain(str(problem), row, column)
                values.append(None)
        return values

    def meanings(self, column: str) -> list[str | None]:
        """Read a column such as status, and return the declared word that each cell stands for."""
        declared = self.columns[column]
        known = {
            word_key(spelling): word
            for word, others in declared.words.items()
            for spelling in (word, *listed(others))
        } | {word_key(spelling): word for spelling, word in declared.chosen_words.items()}

        def meaning(text: str) -> str | None:
            if word_key(text) in known or (declared.optional and is_blank(text)):
                return known.get(word_key(text)) or None
            problem = f"unknown {column} {text!r}"
            how = f'To say which word it stands for, add --columns {column}.WORD="{text}"'
            if self.sheet.may_have_new_words:
                self.warn(f"ignored the {problem}. {how}, with one of {', '.join(declared.words)}")
                known[word_key(text)] = ""
                return None
            hint = suggest(text, declared.words)
            stop = "" if hint.endswith("?") else "."
            raise ValueError(f"{problem}; {hint}{stop} {how}, and join several with +")

        return self.parsed(column, meaning)

    def require(self, row: Row, column: str) -> None:
        """Complain of a blank cell unless it may be blank, or its whole column is missing."""
        if column in self.positions and not self.columns[column].optional:
            self.complain("it is empty, and needs a value", row, column)

    def complain(self, problem: str, row: Row | None = None, column: str = "") -> None:
        self._problems.setdefault((column, problem), []).append(row)

    def with_rows(self, rows: list[Row]) -> "Table":
        """Return a table of these rows, with its own problems but the same notes and warnings."""
        part = copy(self)
        part.rows, part._problems = rows, {}
        return part

    def take_faults(self) -> list[tuple[str, str, list[Row]]]:
        """Remove the problems of single rows, and return the column, problem and rows of each."""
        faults = [
            (column, problem, [row for row in rows if row])
            for (column, problem), rows in self._problems.items()
            if all(row and row is not self.header for row in rows)
        ]
        for column, problem, _ in faults:
            del self._problems[column, problem]
        return faults

    def problems(self) -> Iterator[str]:
        """Yield one line for each problem, however many rows have it."""
        for (column, problem), (first, *others) in self._problems.items():
            place = self.place(first, column)
            also = f" (also {name_rows([row.label for row in others if row])})" if others else ""
            yield f"{place}: {problem}{also}" if place else problem

    def place(self, row: Row | None = None, column: str = "") -> str:
        """Name a place, as in "sheet 'demand', row 7, column G (rate)"."""
        words = [f"sheet {self.sheet.name!r}"] if self.sheet.name else []
        words += [row.label] if row else []
        if column and column not in self.positions:
            words.append(f"column {column!r}")
        elif column and self.sheet.lettered:
            words.append(f"column {column_letters(self.positions[column])} ({column})")
        elif column:
            words.append(f"column {self.heading(column)!r}")
        return ", ".join(words)

    def remark(self, text: str, row: Row | None = None, column: str = "") -> str:
        """Return a note or a warning, with its place in front."""
        return (
            ", ".join(filter(None, [self.sheet.source, self.place(row, column)]))
            + f": {text}{'' if text.endswith('?') else '.'}"
        )

    def note(self, text: str, row: Row | None = None, column: str = "") -> None:
        self.notes.append(self.remark(text, row, column))

    def warn(self, text: str, row: Row | None = None, column: str = "") -> None:
        self.warnings.append(self.remark(text, row, column))

    def _match_columns(self) -> None:
        matches = {
            name: found
            for name, found in match(self.header, self.columns).items()
            if self._take_column(name, found)
        }
        taken = {position for found in matches.values() for position in found.positions}
        self.unused = {
            position: str(cell)
            for position, cell in enumerate(self.header.cells)
            if cell is not None and position not in taken
        }
        for name, position in self.positions.items():
            if position in self.sheet.hidden_columns:
                warning = "it is hidden, but is used; if another column is meant, name it with"
                self.warn(f"{warning} --columns", column=name)
        if guessed := [name for name in self.positions if matches[name].guessed]:
            took = ", ".join(f"{self.heading(name)!r} for {name}" for name in guessed)
            self.note(f"took {took}; --columns changes that")

    def _take_column(self, name: str, found: HeaderMatch) -> bool:
        column, (position, *others) = self.columns[name], found.positions
        if column.ignored:
            self.set_aside[name] = position
            warning = f"{self.header.cells[position]!r} is ignored: {column.ignored}"
            self.warn(warning)
            return True
        if others:
            letters = " and ".join(map(column_letters, found.positions))
            choice = f'choose with --columns {name}="{self.header.cells[position]}"'
            problem = f"columns {letters} both give {name!r}; keep one, or {choice}"
            spare = name == "bookings" and "win_rate" in self.positions
            if spare or (column.optional and found.guessed):
                self.warn(f"{problem}; until then neither is used")
                return False
            self.complain(problem, self.header)
        self.positions[name] = position
        return True

    def _report_unused(self) -> None:
        there = self.positions.keys() | self.set_aside.keys()
        absent = [name for name, c in self.columns.items() if name not in there and c.chosen != ""]
        meant = _misspellings(absent, list(self.unused.values()))
        likely = self._likely([name for name in absent if name not in meant])
        priced = any(self.columns[name].unit == "money" for name in self.positions)
        others = ", ".join(
            repr(header)
            for header in self.unused.values()
            if not (priced and currency_is_of(header) == "")
        )
        for name in absent:
            column = self.columns[name]
            if not column.optional and not there.intersection(column.unless):
                self.complain(_missing(name, meant.get(name), others), self.header)
            elif name in meant and not column.ignored:
                self.warn(f"{meant[name]!r} is ignored; did you mean {name!r}?")
            elif name in likely:
                advice = f'if it is {name}, rename it or add --columns {name}="{likely[name]}"'
                self.warn(f"{likely[name]!r} is ignored; {advice}")
        if others:
            self.note(f"ignored the other columns: {others}")

    def _likely(self, absent: Sequence[str]) -> dict[str, str]:
        """Return, for each absent column, an unused header that may well hold it."""
        headers = list(self.unused.values())
        columns = {n: replace(c, plain=False) for n in absent if not (c := self.columns[n]).ignored}
        loosely = match(
            Row("", headers), {n: c for n, c in columns.items() if self.columns[n].plain}
        )
        return {
            name: header
            for name, column in columns.items()
            for header in reversed(headers)
            if column.signs and re.search(rf"\b(?:{column.signs})\b", " ".join(words(header)))
        } | {name: headers[found.positions[0]] for name, found in loosely.items()}

    def _take_rows(self, rows: Sequence[Row], may_be_empty: bool) -> None:
        naming = [name for name in required(self.columns) if not self.columns[name].allowed]
        is_data = plainly_data(self.header, self.positions, naming)
        skipped = []
        for row in rows:
            if not is_data(row) and is_aside(row, self.header, self.positions, naming, rows):
                skipped.append(row)
            elif self.sheet.delimiter and len(row.cells) > len(self.header.cells):
                self.complain(
                    "it has more cells than the header; put a value that holds"
                    f" {self.sheet.delimiter!r} in quotes, or give the last column a header",
                    row,
                )
            else:
                self.rows.append(row)
        if skipped:
            labels = name_rows([row.label for row in skipped])
            self.note(f"skipped totals and remarks: {labels}")
        titles = self.sheet.rows[: len(self.sheet.rows) - len(rows) - 1]
        for row, sign in signs_of_a_cut([*titles, *skipped], rows):
            self.warn(f"rows may be missing, for {sign}", row)
        if hidden := [row.label for row in self.rows if row.label in self.sheet.hidden]:
            warning = f"rows that are hidden or filtered out count too: {name_rows(hidden)}"
            self.warn(f"{warning}; delete them if they should not")
        if len(skipped) == len(rows) and not may_be_empty:
            self.complain("there are no rows under the header")


def _misspellings(names: Sequence[str], headers: Sequence[str]) -> dict[str, str]:
    """Return, for each of these columns, the header that is nearly its name."""
    by_fold = {fold(name): name for name in names}
    return {
        by_fold[near]: header
        for header in reversed(headers)
        for near in get_close_matches(fold(header), by_fold, n=1, cutoff=0.8)
    }


def _missing(name: str, near: str | None, unused: str) -> str:
    problem = f"the column {name!r} is missing"
    if near:
        problem += f'; if {near!r} is meant, rename it or add --columns {name}="{near}"'
    elif unused:
        problem += f'; name its header with --columns {name}="HEADER"'
    return problem + (f". Headers that went unused: {unused:.400}" if unused else "")


def as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a workbook's 40 is 40.0
        return str(int(cell))
    return "" if cell is None else str(cell)


def as_name(cell: object) -> str:
    """Return a name as it was written, even if it is NA or TRUE; or "" if the cell has none."""
    text = str(cell).upper() if isinstance(cell, bool) else as_text(cell)
    if text.casefold() in _NO_NAMES or _ERROR.fullmatch(text):
        return ""
    return unguarded(text)[: limits.NAME_LENGTH]


def unguarded(text: str) -> str:
    """Drop the apostrophe with which an export stops a spreadsheet from running =SUM(A1)."""
    return re.sub(r"(?<![^; ])'(?=[-=+@])", "", text) if "'" in text else text


def is_blank(cell: object) -> bool:
    return cell is None or str(cell).casefold() in _BLANKS


def name_rows(labels: Sequence[str]) -> str:
    shown = 5
    more = f" and {len(labels) - shown:,} more" if len(labels) > shown else ""
    return ", ".join(labels[:shown]) + more


def raise_problems_of(*tables: Table) -> None:
    """One error for everything that is wrong in the tables, file by file."""
    by_source: dict[str, list[str]] = {}
    for table in tables:
        by_source.setdefault(table.sheet.source, []).extend(table.problems())
    messages = []
    for source, problems in by_source.items():
        try:
            raise_problems(source, problems)
        except InputError as error:
            messages.append(str(error))
    if messages:
        raise InputError("\n".join(messages))
