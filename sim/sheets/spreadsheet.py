"""A workbook's sheets as rows of cells."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import python_calamine
from python_calamine import (
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetTypeEnum,
    SheetVisibleEnum,
)

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets.archive import Inspector, check_extent
from linersim.sim.sheets.number_formats import PERCENT_SIGNS
from linersim.sim.sheets.raw_cells import Survey
from linersim.sim.sheets.sheet import (
    From1904,
    Percentage,
    Sheet,
    fill_merged,
    filled_rows,
    labelled,
    row_label,
)

# From 0.12 on, calamine must be asked for merged cells, and refuses to give those of an .ods.
_MERGED_ON_REQUEST = hasattr(python_calamine, "MergedCellsNotLoaded")


class Workbook:
    """Any of .xlsx, .xlsm, .xlsb, .xls and .ods. Formulas give the values last saved."""

    def __init__(self, data: bytes, source: str, size: limits.Size | None = None) -> None:
        self.source, self._size = source, size
        with self._plain_errors():
            self._inspector = Inspector(data, source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}
        self._read: dict[str, Sheet] = {}

    def sheet(self, name: str) -> Sheet:
        if name not in self._read:
            self._read[name] = self._load(name)
        return self._read[name]

    def _load(self, name: str) -> Sheet:
        place = f"{self.source}, sheet {name!r}"
        with self._plain_errors():
            survey = self._inspector.inspect_sheet(name, place)
            asks_calamine = not self._inspector.finds_merged
            options = {"load_merged_cells": asks_calamine} if _MERGED_ON_REQUEST else {}
            sheet = self._book.get_sheet_by_name(name, **options)
            last_row, last_column = sheet.end or (0, 0)
            check_extent(last_row + 1, last_column + 1, place)
            rows = _cells(sheet, survey)
            areas = sheet.merged_cell_ranges if asks_calamine else survey.merged
            merged = set(fill_merged(rows, areas or []))
            return Sheet(
                source=self.source,
                name=name,
                rows=filled_rows(labelled(rows), place, self._size),
                hidden=frozenset(map(row_label, survey.hidden)),
                hidden_columns=frozenset(survey.hidden_columns),
                merged=frozenset((row_label(row), at) for row, at in merged),
                currencies={
                    (row_label(row), at): sign
                    for (row, at), sign in survey.signs.items()
                    if sign not in PERCENT_SIGNS
                },
                zero_formulas=frozenset(survey.columns_of_zeros()),
            )

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except PasswordError:
            raise InputError(f"{self.source}: it has a password; save a copy without") from None
        except BaseException as error:  # a panic in calamine is no Exception
            raise InputError(
                f"{self.source}: the file is damaged, or is not a workbook ({error})"
            ) from None


def _cells(sheet: CalamineSheet, survey: Survey) -> list[list[object]]:
    """Return the cells from A1 on. The survey adds what calamine does not tell of them."""
    rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
    if survey.from_1904:
        rows = [[From1904(c) if type(c) in (int, float) else c for c in row] for row in rows]  # type: ignore[arg-type]
    for (row_index, column), sign in survey.signs.items():
        if sign in PERCENT_SIGNS and row_index < len(rows) and column < len(rows[row_index]):
            cell = rows[row_index][column]
            if isinstance(cell, int | float) and not isinstance(cell, bool):
                rows[row_index][column] = Percentage(cell) if sign == "%" else f"{cell:.15g}%"
    for (row_index, column), text in survey.unshown.items():
        rows += [[] for _ in range(row_index + 1 - len(rows))]
        rows[row_index] += [""] * (column + 1 - len(rows[row_index]))
        rows[row_index][column] = text
    return rows
