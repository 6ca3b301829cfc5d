"""A service's sailings along the x axis, from 1: their dates, blanks, and ships of other sizes."""

from typing import Literal, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.year import blanks, capacities, departure_days
from linersim.experiments.views.plots.choices import unit
from linersim.experiments.views.plots.scales import day_and_month
from linersim.experiments.views.plots.style import font_size, ink, is_narrow
from linersim.experiments.views.plots.text import plain
from linersim.sim.model.scenario import is_dated, network_of
from linersim.sim.model.schedule import voyage_names

_BLANK, _OTHER_SHIP = "#f6d9c8", "#e3edf5"
_Where: TypeAlias = Literal["top", "bottom"] | None
_NEIGHBOURS = 56  # sailings whose labels fit side by side


def sailing_axis(ax: Axes, result: Compared) -> None:
    calendar, days = result.scenario.calendar, departure_days(result.job)
    ax.set_xlim(0.4, len(days) + 0.6)
    ticks = 4 if is_narrow(ax) else 9
    ax.xaxis.set_major_locator(
        MaxNLocator(ticks + 1, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
    )
    if not (calendar and calendar.dated and is_dated(result.scenario)):
        ax.set_xlabel("Sailing, after the warm-up")
        return
    ax.set_xticks(range(1, len(days) + 1, -(-len(days) // ticks)))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda at, _: day_and_month(days[min(max(round(at), 1), len(days)) - 1]))
    )
    ax.set_xlabel(f"Departure from the first port, from {calendar.label(days[0])}")


def mark_blanks(ax: Axes, result: Compared, *, labels: _Where = "top") -> list[tuple[Artist, str]]:
    sailings = dict.fromkeys(np.flatnonzero(blanks(result.job)).tolist(), "blank")
    _stripes(ax, result, sailings, _BLANK, labels)
    return [(Patch(color=_BLANK), "blank sailing")] if sailings else []


def mark_ships(ax: Axes, result: Compared, resource: int = 0) -> list[tuple[Artist, str]]:
    """Mark the ships whose capacity is not the usual."""
    job, dimensions = result.job, result.scenario.dimensions
    steps = job.seasons.schedule.capacity[job.seasons.measured, resource]
    differ = (steps != network_of(result.scenario).capacity[resource]) & ~blanks(job)
    sizes, name = capacities(job, resource), unit(dimensions[resource % len(dimensions)])
    labels = {at: f"{sizes[at]:,.0f} {name}" for at in np.flatnonzero(differ).tolist()}
    _stripes(ax, result, labels, _OTHER_SHIP, "bottom")
    return [(Patch(color=_OTHER_SHIP), "another ship")] if labels else []


def _stripes(ax: Axes, result: Compared, labels: dict[int, str], color: str, where: _Where) -> None:
    voyages, crowded = voyage_names(result.scenario), (result.job.sailings or 0) > _NEIGHBOURS
    for sailing, label in labels.items():
        ax.axvspan(sailing + 0.5, sailing + 1.5, color=color, linewidth=0, zorder=0)
        if where and not crowded and not is_narrow(ax):
            ax.text(
                sailing + 1.08,
                0.02 if where == "bottom" else 0.98,
                plain(f"{voyages.get(sailing, '')} {label}".strip(), 26),
                transform=ax.get_xaxis_transform(),
                rotation=90,
                ha="center",
                va=where,
                fontsize=font_size(0.7),
                color=ink(),
                in_layout=False,
                zorder=5,
            )
