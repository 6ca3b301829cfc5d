"""Li (2012), recomputed: its claims, its figures, and the table of gaps that it lacks."""

from pathlib import Path
from typing import Any

import pandas as pd

from linersim.experiments.results.paper import Paper
from linersim.experiments.runs.expectation import expected_revenue
from linersim.experiments.studies.paper.claims import check_claims
from linersim.experiments.studies.paper.critical import critical_capacities, critical_periods
from linersim.experiments.studies.paper.optimum import Optimum
from linersim.experiments.views.outputs import write_csv
from linersim.policies import Decomposition
from linersim.sim.base.files import check_outputs, together
from linersim.sim.engines.rule_policy import proved_by
from linersim.sim.readers import read
from linersim.solver.budget import DEFAULT_BUDGET

EXAMPLES = ("paper-1", "paper-2", "paper-3", "paper-2-tight", "paper-3-tight")
_TABLES = ("claims.csv", "table.csv", "critical-capacities.csv", "critical-periods.csv")
_FIGURES = range(3, 9)


@together()
def write_paper(folder: Path | None) -> Paper:
    """Without a folder, nothing is drawn or written."""
    names = [*(f"figure-{number}.png" for number in _FIGURES), *_TABLES]
    files = () if folder is None else tuple(Path(folder, name) for name in names)
    check_outputs(files)
    optima = {name: Optimum(read(name)) for name in EXAMPLES}
    paper = Paper(check_claims(optima), pd.DataFrame(map(_gap_row, optima.values())), files)
    if files:
        # matplotlib is slow to import
        from linersim.experiments.studies.paper.figures import draw_figure
        from linersim.experiments.views.plots.style import save_figure

        for number, path in zip(_FIGURES, files, strict=False):
            save_figure(draw_figure(number, optima), path)
        critical = (critical_capacities(optima["paper-1"]), critical_periods(optima["paper-1"]))
        tables = (paper.claims, paper.table, *critical)
        for table, path in zip(tables, files[len(_FIGURES) :], strict=True):
            write_csv(table, path)
    return paper


def _gap_row(optimum: Optimum) -> dict[str, Any]:
    scenario = optimum.scenario
    heuristic = Decomposition(scenario)
    expected = expected_revenue(scenario, "decomposition", heuristic, DEFAULT_BUDGET)
    assert expected is not None  # it has the optimum's states, and that was in reach
    return {
        "example": scenario.name,
        "optimum": optimum.value,
        **proved_by(heuristic),
        "heuristic": expected,
        "gap": round(1 - expected / optimum.value, 12) + 0.0,  # no -0.0, and no rounding error
    }
