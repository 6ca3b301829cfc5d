"""A workbook's sheets as rows of cells."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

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
from linersim.sim.sheets.raw_cells import Position
from linersim.sim.sheets.sheet import Sheet, filled_rows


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
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_extent(last_row + 1, last_column + 1, place)
            rows = _cells(sheet, survey.unshown)
            labelled = ((_label(index), row) for index, row in enumerate(rows))
            return Sheet(
                source=self.source,
                name=name,
                rows=filled_rows(labelled, place, self._size),
                hidden=frozenset(map(_label, survey.hidden)),
                currencies={(_label(row), at): c for (row, at), c in survey.currencies.items()},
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


def _label(row: int) -> str:
    return f"row {row + 1}"


def _cells(sheet: CalamineSheet, unshown: dict[Position, str]) -> list[list[object]]:
    """From A1. A name that is merged down over several rows stands in each of them."""
    rows: list[list[object]] = [list(row) for row in sheet.to_python(skip_empty_area=False)]
    for (row_index, column), text in unshown.items():
        rows += [[] for _ in range(row_index + 1 - len(rows))]
        rows[row_index] += [""] * (column + 1 - len(rows[row_index]))
        rows[row_index][column] = text
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or ():
        merged = [row for row in rows[top : bottom + 1] if left < len(row)]
        name = merged[0][left] if merged else None
        if isinstance(name, str) and any(map(str.isalpha, name)):
            for row in merged:
                row[left] = name
    return rows
