"""Results as files."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from linersim.sim.base.files import check_outputs, replacing, together

if TYPE_CHECKING:
    from linersim.experiments.results.answer import Answer
    from linersim.experiments.results.bounds import Bounds
    from linersim.experiments.results.comparison import Compared
    from linersim.experiments.results.gaps import Gaps
    from linersim.experiments.results.proposal import Proposal
    from linersim.sim.model.scenario import Scenario

GAP_FILES = ("gap.csv", "gap.png")
BOUND_FILES = ("bounds.csv",)
_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    safe = table.copy(deep=False)
    for name, column in table.items():
        if not pd.api.types.is_numeric_dtype(column):
            risky = {text: as_text(text) for text in column.unique() if as_text(text) is not text}
            safe[name] = column.replace(risky) if risky else column
    with replacing(path) as scratch:
        safe.rename(columns=as_text).to_csv(scratch, index=False, lineterminator="\n")


def as_text(cell: object) -> object:
    if isinstance(cell, str) and (
        cell[:1] in ("\t", "\r") or cell.lstrip().startswith(_FORMULA_STARTS)
    ):
        return f"'{cell}"
    return cell


def comparison_files(scenario: "Scenario") -> tuple[str, ...]:
    has_tariff = all(product.tariff is not None for product in scenario.products)
    return (
        *("summary.csv", "replications.csv", "loads.csv", "products.csv"),
        *(["sailings.csv"] if scenario.service else []),
        *(["rates.xlsx"] if has_tariff and not scenario.rivals else []),
        *("revenue.png", "report.html"),
    )


@together()
def save_comparison(
    comparison: "Compared",
    answer: "Answer | None",
    proposal: "Proposal | None",
    folder: Path,
    command: str | None,
) -> None:
    from linersim.experiments.views.plots import plot_revenue
    from linersim.experiments.views.plots.style import save_plot
    from linersim.experiments.views.proposed_rates import write_proposed_rates
    from linersim.experiments.views.report import write_report

    scenario = comparison.scenario
    paths = [folder / name for name in comparison_files(scenario)]
    check_outputs(paths, [Path(scenario.reading.source)])
    write_csv(comparison.summary.reset_index(), folder / "summary.csv")
    write_csv(comparison.replications, folder / "replications.csv")
    write_csv(comparison.loads, folder / "loads.csv")
    write_csv(comparison.products, folder / "products.csv")
    if scenario.service:
        write_csv(comparison.sailings, folder / "sailings.csv")
    if proposal:
        write_proposed_rates(comparison, proposal, folder / "rates.xlsx", answer)
    save_plot(plot_revenue, comparison, folder / "revenue.png")
    write_report(comparison, answer, proposal, folder / "report.html", command)
    skipped = {"sailings.csv": not scenario.service, "rates.xlsx": not proposal}
    for path in (folder / name for name in skipped if skipped[name]):
        if path.exists():
            logging.getLogger("linersim").warning("%s is of an earlier run, not of this one.", path)


@together()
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
