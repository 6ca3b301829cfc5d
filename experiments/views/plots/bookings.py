from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from linersim.experiments.results.comparison import Compared
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import (
    chosen_dimension,
    chosen_policies,
    sample_note,
    unit,
)
from linersim.experiments.views.plots.marks import places_side_by_side, side_by_side
from linersim.experiments.views.plots.style import axes_for, faint, finish, ink, legend, say
from linersim.experiments.views.plots.text import plain

_MARKS: dict[str, dict[str, Any]] = {
    "booked": {"marker": "o", "markerfacecolor": "none", "markersize": 6, "linestyle": "none"},
    "expected": {"marker": "_", "markersize": 10, "markeredgewidth": 1.5, "linestyle": "none"},
}


def plot_bookings(
    result: Compared,
    ax: Axes | None = None,
    *,
    dimension: str | None = None,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """Show for each leg of a service what is booked, expected to show, and loaded."""
    looks, dimension = chosen_policies(result, policy), chosen_dimension(result, dimension)
    ax, what = axes_for(ax, 4.4), plain(unit(dimension), 20)
    if not result.scenario.service:
        say(ax, "On one voyage every booking is loaded.")
        return finish(ax, "Booked, expected and loaded", title=title)
    loads = result.loads[result.loads["dimension"] == dimension]
    rows = {name: loads[loads["policy"] == name] for name in looks}
    loaded = {name: own[["load_factor", "low", "high"]].to_numpy().T for name, own in rows.items()}
    entries = side_by_side(ax, loaded, looks)
    places = places_side_by_side(len(result.scenario.legs), len(looks))
    for (name, own), at in zip(rows.items(), places, strict=True):
        ax.vlines(at, own["booked_low"], own["booked_high"], color=looks[name].color, linewidth=0.8)
        for column, mark in _MARKS.items():
            label = f"{plain(name)} {column}"
            ax.plot(at, own[column], color=looks[name].color, label=label, **mark)
    entries += [(Line2D([], [], color=ink(), **mark), column) for column, mark in _MARKS.items()]
    legend(ax, entries)
    ax.axhline(1, color=faint(), linewidth=0.8)
    scales.columns(ax, result.scenario.legs)
    scales.percents(ax.yaxis)
    ax.set(xlabel="Leg", ylabel=f"Share of {what}", ylim=(0, None))
    return finish(
        ax,
        f"Booked, expected and loaded: {what}",
        f"{sample_note(result.scenario, result.voyages)} Bars are what was loaded. The marks are "
        "what was booked just before departure, and how much of that was expected to show.",
        title=title,
    )
