"""How a result shows itself: as text at a prompt, and as a table in a notebook."""

from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import pandas as pd

_SHARES = ("gap", "share_of_bound", "relative_difference")  # and their intervals
_MOST_ROWS = 40


class Shown(NamedTuple):
    caption: str
    table: pd.DataFrame
    notes: Sequence[str] = ()

    def as_text(self) -> str:
        return "\n".join([self.caption, str(self.table), *self.notes])

    def as_html(self) -> str:
        formats = {
            name: "{:z.2%}".format if str(name).startswith(_SHARES) else "{:z,.2f}".format
            for name in self.table.select_dtypes("float")
        }
        table = self.table.to_html(formatters=formats, na_rep="", max_rows=_MOST_ROWS, border=0)
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<p><strong>{escape(self.caption)}</strong></p>{table}{notes}"


class Displayed:
    """A result that shows its main table, which a subclass chooses in `_shown`."""

    def _shown(self) -> Shown:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._shown().as_text()

    def _repr_html_(self) -> str:
        return self._shown().as_html()
