import math

from matplotlib.axes import Axes

from linersim.experiments.results.estimates import Estimate, figure_in
from linersim.experiments.results.gaps import Gaps
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import sample_note
from linersim.experiments.views.plots.looks import looks
from linersim.experiments.views.plots.marks import row_estimate
from linersim.experiments.views.plots.style import axes_for, finish, ink
from linersim.experiments.views.plots.text import plain
from linersim.experiments.views.words import percent_interval, revenue_word


def plot_gaps(result: Gaps, ax: Axes | None = None, *, title: str | bool = True) -> Axes:
    """How far each policy is from the optimum or, if that is out of reach, the best bound."""
    summary = result.summary
    ax = axes_for(ax, 1.7 + 0.36 * len(summary))
    figures = []
    for row, (name, look) in enumerate(looks(summary.index).items()):
        gap, exact = figure_in(summary.loc[name], "gap"), summary["method"][name] == "exact"
        ax.barh(row, gap.mean, 0.55, color=look.color, alpha=0.3)
        low, high = (math.nan, math.nan) if exact else (gap.low, gap.high)
        row_estimate(ax, row, name, look, gap.mean, low, high)
        figures.append(_in_words(gap, exact))
    ax.use_sticky_edges = False
    ax.axvline(0, color=ink(), linewidth=1)
    scales.rows(ax, list(summary.index), figures)
    scales.percents(ax.xaxis)
    word, name = revenue_word(result.scenario), plain(result.scenario.name)
    note = (
        sample_note(result.scenario, result.voyages, "Simulated gaps are means")
        if result.voyages
        else ""
    )
    if result.optimal is not None:
        ax.set_xlabel(f"Expected {word} short of the optimum")
        return finish(ax, f"Optimality gaps: {name}", note or "Every gap is exact.", title=title)
    ax.set_xlabel(f"Expected {word} short of the {plain(result.bounds.best_name)} bound")
    return finish(
        ax,
        f"Upper limits on the gaps: {name}",
        f"The optimum is out of reach, so each true gap is at most the one shown. {note}",
        title=title,
    )


def _in_words(gap: Estimate, exact: bool) -> str:
    return f"{gap.mean:z.2%}, exact" if exact and math.isfinite(gap.mean) else percent_interval(gap)
