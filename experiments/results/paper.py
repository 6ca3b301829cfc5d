"""The result of `linersim paper`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False)
class Paper:
    claims: pd.DataFrame
    """A row per claim and example: whether it holds, and the evidence."""
    table: pd.DataFrame
    """A row per example: the optimum, both G, and the heuristic's expected revenue and gap."""
    files: tuple[Path, ...]

    def to_dict(self) -> dict[str, Any]:
        """What `linersim paper --json` prints."""
        return {
            "claims": self.claims.to_dict("records"),
            "table": self.table.to_dict("records"),
            "files": [str(file) for file in self.files],
        }
