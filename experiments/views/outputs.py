"""Results as files."""

import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from linersim.sim.base.files import check_outputs, replacing

if TYPE_CHECKING:
    from linersim.experiments.results.bounds import Bounds
    from linersim.experiments.results.comparison import Compared
    from linersim.experiments.results.gaps import Gaps

COMPARISON_FILES = (
    *("summary.csv", "replications.csv", "loads.csv", "products.csv"),
    *("revenue.png", "report.html"),
)
GAP_FILES = ("gap.csv", "gap.png")
BOUND_FILES = ("bounds.csv",)
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.copy(deep=False)
    for name, column in table.items():
        if not pd.api.types.is_numeric_dtype(column):
            risky = {text: _as_text(text) for text in column.unique() if _as_text(text) is not text}
            safe[name] = column.replace(risky) if risky else column
    with replacing(path) as scratch:
        safe.rename(columns=_as_text).to_csv(scratch, index=False, lineterminator="\n")


def _as_text(cell: object) -> object:
    if isinstance(cell, str) and (
        cell[:1] in ("\t", "\r") or cell.lstrip().startswith(_FORMULA_STARTS)
    ):
        return f"'{cell}"
    return cell


def save_comparison(
    comparison: "Compared",
    sensitivities: dict[str, pd.DataFrame | None],
    folder: Path,
    command: str | None,
) -> None:
    from linersim.experiments.views.plots import plot_revenue
    from linersim.experiments.views.plots.style import save_plot
    from linersim.experiments.views.report import write_report

    *sheets, picture, report = paths = [Path(folder, name) for name in COMPARISON_FILES]
    check_outputs(paths, [Path(comparison.scenario.reading.source)])
    summary = comparison.summary.reset_index()
    tables = (summary, comparison.replications, comparison.loads, comparison.products)
    for table, path in zip(tables, sheets, strict=True):
        write_csv(table, path)
    save_plot(plot_revenue, comparison, picture)
    write_report(comparison, sensitivities, report, command)


def save_gaps(gaps: "Gaps", folder: Path) -> None:
    from linersim.experiments.views.plots import plot_gaps
    from linersim.experiments.views.plots.style import save_plot

    sheet, picture = (folder / name for name in GAP_FILES)
    table = gaps.summary.assign(gap_is_upper_limit=gaps.optimal is None)
    write_csv(table.reset_index(), sheet)
    save_plot(plot_gaps, gaps, picture)


def save_bounds(bounds: "Bounds", folder: Path) -> None:
    rows = [(name, value, bounds.reasons.get(name)) for name, value in bounds.items()]
    write_csv(
        pd.DataFrame(rows, columns=["bound", "value", "out_of_reach"]), folder / BOUND_FILES[0]
    )
