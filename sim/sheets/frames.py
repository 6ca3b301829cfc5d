"""A pandas DataFrame as rows of cells."""

from datetime import date
from itertools import chain
from numbers import Number
from typing import TYPE_CHECKING

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets.sheet import Sheet, check_rows, filled_rows

if TYPE_CHECKING:
    from pandas import DataFrame

_AS_THEY_ARE = (str, float, int, date, Number)  # the commonest first, since the last is slow


def read_frame(frame: "DataFrame", role: str, size: limits.Size | None = None) -> Sheet:
    import pandas as pd

    if not isinstance(frame, pd.DataFrame):
        raise InputError(
            f"expected a path, an example's name or a pandas DataFrame, not {type(frame).__name__}"
        )
    source, size = f"the {role} DataFrame", size or limits.table()
    if frame.size > size.cells:
        raise InputError(f"{source}: more cells than the limit of {size.cells:,}")
    if len(frame) > size.rows:
        check_rows(int(frame.notna().any(axis=1).sum()) + 1, source, size)
    labels = (f"index {label!r}" for label in frame.index.tolist())
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)  # as after set_index or groupby
    values = frame.astype(object).where(frame.notna(), "").to_numpy()
    cells = ([v if isinstance(v, _AS_THEY_ARE) else str(v) for v in row] for row in values)
    header = ("the header", [str(name) for name in frame.columns])
    rows = filled_rows(chain([header], zip(labels, cells, strict=True)), source, size)
    return Sheet(source=source, rows=rows, lettered=False)
