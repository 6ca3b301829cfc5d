"""Rows that are given as dicts, in Python, JSON or TOML, as a sheet."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from numbers import Number

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets.sheet import Sheet, filled_rows


def read_records(
    records: Sequence[object], source: str, labels: Iterable[str] | None = None
) -> Sheet:
    """Each key is a column. The rows are "row 1" and so on, unless they have `labels`."""
    labels = labels or (f"row {number}" for number in range(1, len(records) + 1))
    rows: list[tuple[str, Mapping[object, object]]] = []
    for label, record in zip(labels, records, strict=True):
        if not isinstance(record, Mapping):
            raise InputError(
                f"{source}: {label} must map each column's name to its value, not be {record!r:.60}"
            )
        rows.append((label, record))
    names = list(dict.fromkeys(name for _, record in rows for name in record))
    if len(names) > limits.COLUMNS or len(names) * len(rows) > limits.CELLS:
        raise InputError(f"{source}: more columns or cells than a table may have")
    cells = [(label, [_cell(record.get(name)) for name in names]) for label, record in rows]
    header = ("the header", [str(name) for name in names])
    return Sheet(source=source, rows=filled_rows([header, *cells], source), lettered=False)


def _cell(value: object) -> object:
    if isinstance(value, int) and value.bit_length() > 1000:  # JSON allows what no float holds
        return "far too large"
    if isinstance(value, Number | date):
        return value if value == value else ""  # NaN, NaT
    return "" if value is None else str(value)
