"""A workbook's sheets as rows of cells."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

from python_calamine import CalamineSheet, CalamineWorkbook, PasswordError

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.sheets.archive import Inspector, check_extent
from linersim.sim.sheets.raw_cells import Unshown
from linersim.sim.sheets.sheet import Sheet, filled_rows


class Workbook:
    """Any of .xlsx, .xlsm, .xlsb, .xls and .ods. Formulas give the values last saved."""

    def __init__(self, data: bytes, source: str) -> None:
        self._source = source
        with self._plain_errors():
            self._inspector = Inspector(data, source)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def sheet(self, role: str, or_only: bool = False) -> Sheet:
        """The sheet named `role` in any case; with `or_only`, a lone sheet of any name will do."""
        names = self._book.sheet_names
        matches = [name for name in names if name.strip().casefold() == role]
        if or_only and len(names) == 1:
            matches = names
        if not matches:
            hint = suggest(role, names).replace("choose from", "its sheets are")
            raise InputError(
                f"{self._source}: the workbook needs sheets named 'route' and 'demand',"
                f" and has no {role!r}; {hint}"
            )
        if len(matches) > 1:
            raise InputError(f"{self._source}: the sheets {matches} are both the {role}; keep one")
        name = matches[0]
        place = f"{self._source}, sheet {name!r}"
        with self._plain_errors():
            unshown = self._inspector.inspect_sheet(name, place)
            sheet = self._book.get_sheet_by_name(name)
            last_row, last_column = sheet.end or (0, 0)
            check_extent(last_row + 1, last_column + 1, place)
            rows = _cells(sheet, unshown)
            labelled = ((f"row {number}", row) for number, row in enumerate(rows, 1))
            return Sheet(source=self._source, name=name, rows=filled_rows(labelled, place))

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except (InputError, KeyboardInterrupt, SystemExit):
            raise
        except PasswordError:
            raise InputError(f"{self._source}: it has a password; save a copy without") from None
        except BaseException as error:  # a panic in calamine is no Exception
            raise InputError(
                f"{self._source}: the file is damaged, or is not a workbook ({error})"
            ) from None


def _cells(sheet: CalamineSheet, unshown: Unshown) -> list[list[object]]:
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
