"""Reading a long table by its distinct cells, and setting aside the few rows that are wrong."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import islice
from operator import itemgetter
from typing import NamedTuple, TypeVar

import numpy as np

from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.readers.analyst.table import Table, raise_problems_of

MOST_SET_ASIDE = 0.05  # of the rows
_WITNESSES = 200  # the first rows, which every column sees, for what they show of the others
_FAULTS_TOLD = 8
_SOUND, _SKIPPED = -1, -2  # any other row has the number of its fault

Value = TypeVar("Value")


class BadRow(NamedTuple):
    row: str
    column: str
    problem: str


class Sieve:
    """Reads a long table quickly, by sending each distinct cell through the readers only once."""

    def __init__(self, table: Table) -> None:
        self.table = table
        width = len(table.header.cells)
        self._cells = [
            cells if len(cells) >= width else [*cells, *[None] * (width - len(cells))]
            for _, cells in table.rows
        ]
        self._fault = np.full(len(table.rows), _SOUND)
        self._faults: list[tuple[str, str]] = []
        self._misshapen = table.take_faults()
        self._distinct: dict[int, tuple[Ints, Ints]] = {}

    @property
    def good(self) -> Bools:
        is_sound: Bools = self._fault == _SOUND
        return is_sound

    @property
    def skipped(self) -> Bools:
        is_skipped: Bools = self._fault == _SKIPPED
        return is_skipped

    def skip(self, rows: Bools) -> None:
        """Leave out rows that are part of others. Nothing in them counts as a fault."""
        self._fault[rows] = _SKIPPED

    def distinct(
        self, position: int | None, key: Callable[[object], object] | None = None
    ) -> tuple[Ints, Ints]:
        """Number a column's distinct cells. Return each row's number and each one's first row."""
        if position is None:
            return np.zeros(len(self._cells), np.int32), np.arange(min(len(self._cells), 1))
        if position not in self._distinct:
            cells = list(map(itemgetter(position), self._cells))
            numbers: dict[object, int] = {}
            number_of = {
                cell: numbers.setdefault(key(cell) if key else cell, len(numbers))
                for cell in dict.fromkeys(cells)
            }
            codes = np.fromiter(map(number_of.__getitem__, cells), np.int32, len(cells))
            firsts = np.flatnonzero(np.diff(np.maximum.accumulate(codes), prepend=-1))
            self._distinct[position] = codes, firsts
        return self._distinct[position]

    def cells(self, name: str) -> tuple[list[object], Ints]:
        """Return a column's distinct cells, and each row's place among them."""
        position = self.table.positions.get(name)
        codes, firsts = self.distinct(position)
        return [None if position is None else self._cells[at][position] for at in firsts], codes

    def sample(self, places: Ints) -> Table:
        """The table with only these rows."""
        return self.table.with_rows([self.table.rows[at] for at in places.tolist()])

    def read(
        self,
        name: str,
        reader: Callable[[Table], Sequence[Value]],
        *,
        needed: Bools | None = None,
        may_be_blank: bool = False,
    ) -> tuple[list[Value], Ints]:
        """The column's distinct values, and each row's place among them.

        What `reader` complains of counts against every row with that cell, if it is `needed`.
        """
        codes, firsts = self.distinct(self.table.positions.get(name))
        places = np.union1d(firsts, np.arange(min(_WITNESSES, len(codes))))
        sample = self.sample(places)
        if may_be_blank:
            sample.columns = {**sample.columns, name: replace(sample.columns[name], default="")}
        values = reader(sample)
        code_of = {id(row): code for row, code in zip(sample.rows, codes[places], strict=True)}
        fault = np.full(len(firsts), _SOUND)
        for column, problem, rows in sample.take_faults():
            fault[[code_of[id(row)] for row in rows]] = len(self._faults)
            self._faults.append((column, problem))
        raise_problems_of(sample)  # what is left is the whole column's
        chosen = self.good if needed is None else self.good & needed
        self._fault[chosen] = fault[codes[chosen]]
        return [values[at] for at in np.searchsorted(places, firsts).tolist()], codes

    def reject(self, wrong: Bools, column: str, problem: str) -> None:
        self._fault[wrong & self.good] = len(self._faults)
        self._faults.append((column, problem))

    def finish(self) -> list[BadRow]:
        """Refuse the table if many rows are wrong; else warn of them, and return them."""
        table, wrong = self.table, np.flatnonzero(self._fault >= 0)
        bad = [(row, column, text) for column, text, rows in self._misshapen for row in rows]
        total = len(table.rows) + len(bad)
        for at in wrong.tolist():
            column, problem = self._faults[self._fault[at]]
            bad.append((table.rows[at], column, problem))
        for row, column, problem in bad:
            table.complain(problem, row, column)
        count = f"{len(bad):,} of its {total:,} rows"
        if len(bad) > MOST_SET_ASIDE * total:
            try:
                raise_problems_of(table)
            except InputError as error:
                raise InputError(
                    f"{error}\nThat is {count}; at most {MOST_SET_ASIDE:.0%} can be set aside."
                ) from None
        if bad:
            source = table.sheet.source
            table.warnings.append(f"{source}: set aside {count}, which count for nothing.")
            told = islice(table.problems(), _FAULTS_TOLD)
            table.warnings += [f"{source}, {problem}" for problem in told]
        return [BadRow(row.label, column, problem) for row, column, problem in bad]


def numbered(keys: Iterable[Hashable]) -> Ints:
    """Number the keys from 0, with one number for equal keys."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(key, len(numbers)) for key in keys])
