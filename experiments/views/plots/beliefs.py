from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies
from linersim.experiments.views.plots.style import axes_for, faint, finish, grid, legend, say
from linersim.experiments.views.plots.text import plain
from linersim.experiments.views.words import is_analysts, replication_word

_COLOURS = {"demand": "#0072B2", "rate": "#D55E00"}


def plot_beliefs(
    result: Compared, ax: Axes | None = None, *, policy: str | None = None, title: str | bool = True
) -> Axes:
    """What `adaptive` believed of demand and rates in the first replication, and what was so.

    `policy` is its name in the comparison; by default, the first that has beliefs.
    """
    scenario, names = result.scenario, chosen_policies(result, policy)
    tables = ((name, result.timeline.beliefs(name)) for name in names)
    name, table = next(((n, table) for n, table in tables if table is not None), ("", None))
    ax = axes_for(ax, 4.2)
    if table is None:
        say(ax, "Only adaptive has beliefs to show.")
        return finish(ax, "Belief against truth", title=title)
    entries: list[tuple[Artist, str]] = []
    for level in _COLOURS if is_analysts(scenario) else ["demand"]:
        for kind, width, alpha in (("truth", 4, 0.3), ("belief", 1.3, 1)):
            label, figures = f"{level} {kind}", table[f"{level}_{kind}"]
            look: dict[str, Any] = {"color": _COLOURS[level], "linewidth": width, "alpha": alpha}
            dash = "--" if (level, kind) == ("rate", "belief") else "-"
            (line,) = ax.plot(table["time"], figures, dash, label=label, **look)
            entries.append((line, f"{level}: {kind}"))
    legend(ax, entries)
    ax.axhline(1, color=faint(), linewidth=0.8)
    note = f"The first {replication_word(scenario)}."
    if scenario.service:
        ax.set_xlabel("Sailing, from the start of the warm-up")
        note += " A sailing's belief is that held after a quarter of its requests."
        grid(ax, "y")
    else:
        scales.time_to_departure(ax, scenario)
    scales.percents(ax.yaxis)
    ax.set_ylabel("Level, against the forecast")
    return finish(ax, f"Belief against truth: {plain(name)}", note, title=title)
