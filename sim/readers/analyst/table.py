"""A sheet seen as one of the two tables, with what was noticed while reading it."""

from collections.abc import Iterator, Sequence
from difflib import get_close_matches

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems
from linersim.sim.readers.analyst.asides import is_aside
from linersim.sim.readers.analyst.columns import TABLES
from linersim.sim.readers.analyst.headers import find_header, fold, foreign_unit, match, with_units
from linersim.sim.sheets.sheet import Row, Sheet, column_letters


class Table:
    """The data rows under a header. Problems are collected, so that all show at once."""

    def __init__(self, sheet: Sheet, role: str) -> None:
        self.sheet = sheet
        self.role = role
        self.columns = TABLES[role]
        self.positions: dict[str, int] = {}
        self.rows: list[Row] = []
        self.header = Row("", ())
        self.notes = list(sheet.notes)
        self.warnings: list[str] = []
        self._problems: dict[tuple[str, str], list[Row | None]] = {}
        place = find_header(sheet, role)
        if place is None:
            needed = ", ".join(name for name, column in self.columns.items() if not column.optional)
            widest = max((row.cells for row in sheet.rows[:10]), key=len, default=())
            seen = ", ".join(str(cell) for cell in widest if cell is not None)
            problem = f"no header row found; a {role} table has the columns {needed}"
            self.complain(problem + (f"; this one begins {seen!r:.150}" if seen else ""))
            return
        self.header, *body = sheet.rows[place:]
        if body and (header := with_units(self.header, body[0], role)):
            self.header, body = header, body[1:]
        self._match_columns()
        self._take_rows(body)

    def cells(self, column: str) -> list[object]:
        """One per row; all None if the column is absent."""
        position = self.positions.get(column)
        return [None if position is None else row.cell(position) for row in self.rows]

    def heading(self, column: str) -> str:
        return str(self.header.cells[self.positions[column]])

    def texts(self, column: str) -> list[str]:
        """A column of names; "" where one is blank or wrong."""
        texts = [_as_text(cell) for cell in self.cells(column)]
        for place, (row, text) in enumerate(zip(self.rows, texts, strict=True)):
            if len(text) > limits.NAME_LENGTH:
                self.complain(f"longer than {limits.NAME_LENGTH} characters", row, column)
                texts[place] = ""
            elif not text:
                self.require(row, column)
        return texts

    def require(self, row: Row, column: str) -> None:
        """Complain of a blank cell unless it may be blank, or its whole column is missing."""
        if column in self.positions and not self.columns[column].optional:
            self.complain("it is empty, and needs a value", row, column)

    def complain(self, problem: str, row: Row | None = None, column: str = "") -> None:
        self._problems.setdefault((column, problem), []).append(row)

    def problems(self) -> Iterator[str]:
        """One line per fault, however many rows have it."""
        for (column, problem), (first, *others) in self._problems.items():
            place = self.place(first, column)
            also = f" (also {name_rows([row.label for row in others if row])})" if others else ""
            yield f"{place}: {problem}{also}" if place else problem

    def place(self, row: Row | None = None, column: str = "") -> str:
        """As in: sheet 'demand', row 7, column G (rate)."""
        words = [f"sheet {self.sheet.name!r}"] if self.sheet.name else []
        words += [row.label] if row else []
        if column and self.sheet.lettered:
            words.append(f"column {column_letters(self.positions[column])} ({column})")
        elif column:
            words.append(f"column {self.heading(column)!r}")
        return ", ".join(words)

    def remark(self, text: str, row: Row | None = None, column: str = "") -> str:
        """A note or a warning, with its place in front."""
        return (
            ", ".join(filter(None, [self.sheet.source, self.place(row, column)]))
            + f": {text}{'' if text.endswith('?') else '.'}"
        )

    def _match_columns(self) -> None:
        matches = match(self.header, self.role)
        for name, positions in matches.items():
            self.positions[name] = positions[0]
            if len(positions) > 1:
                letters = " and ".join(map(column_letters, positions))
                self.complain(f"columns {letters} both give {name!r}; keep one", self.header)
            if unit := foreign_unit(self.heading(name), self.columns[name]):
                problem = f"the header says {unit!r}, but the column means: "
                self.complain(problem + self.columns[name].meaning.rstrip("."), self.header, name)
        taken = {position for positions in matches.values() for position in positions}
        unused = {
            fold(cell): str(cell)
            for position, cell in enumerate(self.header.cells)
            if cell is not None and position not in taken
        }
        for name in self.columns:
            if name not in matches:
                near = get_close_matches(fold(name), unused, n=1, cutoff=0.7)
                self._report_missing(name, unused[near[0]] if near else None)
        if unused:
            ignored = ", ".join(map(repr, unused.values()))
            self.notes.append(self.remark(f"ignored the other columns: {ignored}"))

    def _report_missing(self, name: str, near: str | None) -> None:
        if not self.columns[name].optional:
            hint = f"; if {near!r} is meant, rename it" if near else ""
            self.complain(f"the column {name!r} is missing{hint}", self.header)
        elif near:
            self.warnings.append(self.remark(f"{near!r} is ignored; did you mean {name!r}?"))

    def _take_rows(self, rows: Sequence[Row]) -> None:
        skipped = []
        for row in rows:
            if is_aside(row, self.header, self.positions, rows):
                skipped.append(row.label)
            elif self.sheet.delimiter and len(row.cells) > len(self.header.cells):
                self.complain(
                    "it has more cells than the header; put a value that holds"
                    f" {self.sheet.delimiter!r} in quotes, or give the last column a header",
                    row,
                )
            else:
                self.rows.append(row)
        if skipped:
            self.notes.append(self.remark(f"skipped totals and remarks: {name_rows(skipped)}"))
        if len(skipped) == len(rows):
            self.complain("there are no rows under the header")


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and cell.is_integer():  # a workbook's 40 is 40.0
        return str(int(cell))
    return "" if cell is None else str(cell)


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
