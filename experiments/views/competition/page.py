"""A competition as files: its tables, and one page that answers in words."""

from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes

from linersim.experiments.results.competition import Competed
from linersim.experiments.results.wrapping import warnings_of
from linersim.experiments.views.competition import FILES, TABLES, tables, words
from linersim.experiments.views.findings import revenue_in_words
from linersim.experiments.views.outputs import write_csv
from linersim.experiments.views.pages import embedded, write_page
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.looks import looks
from linersim.experiments.views.plots.marks import row_estimate
from linersim.experiments.views.plots.style import INK, axes_for, finish
from linersim.experiments.views.plots.text import plain
from linersim.experiments.views.words import revenue_word
from linersim.sim.base.files import check_outputs, together


@together()
def save_competition(
    result: Competed, sensitivity: pd.DataFrame, folder: Path, command: str | None
) -> None:
    scenario = result.scenario
    check_outputs([folder / name for name in FILES], [Path(scenario.reading.source)])
    for name in TABLES:
        table = sensitivity if name == "sensitivity" else getattr(result, name)
        write_csv(table, folder / f"{name}.csv")
    write_page(
        "competition.html",
        folder / FILES[-1],
        title=f"{scenario.name}: when rivals answer",
        result=result,
        sensitivity=sensitivity,
        words=words,
        tables=tables,
        word=revenue_word(scenario),
        meaning=revenue_in_words(scenario),
        images=embedded(_plot_gains, result) if result.moves else [],
        warnings=warnings_of(scenario),
        command=command,
    )


def _plot_gains(result: Competed, ax: Axes) -> Axes:
    assert result.policy
    ax, look = axes_for(ax, 1.7 + 0.36 * len(result.moves)), looks(result.policies)[result.policy]
    gains = [result.gain(move).share for move in result.moves]
    for row, gain in enumerate(gains):
        ax.barh(row, gain.mean, 0.55, color=look.color, alpha=0.3)
        row_estimate(ax, row, result.policy, look, gain.mean, gain.low, gain.high)
    ax.use_sticky_edges = False
    ax.axvline(0, color=INK, linewidth=1)
    cases = [f"If {words.case(result, move)}" for move in result.moves]
    scales.rows(ax, cases, [words.percent(gain) for gain in gains])
    ax.set_yticks(range(len(cases)), [plain(case, 48) for case in cases])
    ax.set_ylabel("")
    scales.percents(ax.xaxis)
    ax.set_xlabel(f"Change in our {revenue_word(result.scenario)}")
    title = f"Our gain from {plain(result.policy)} over {plain(result.baseline)}"
    return finish(ax, title, "Lines are 95% intervals, paired on the same shippers.")
