"""Axes of money, shares, names and time."""

import textwrap
import unicodedata
from collections.abc import Sequence
from datetime import date

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from linersim.experiments.results.timeline import horizon, moments
from linersim.experiments.views.plots.style import faint, font_size, grid, ink, is_narrow, letters
from linersim.experiments.views.plots.text import plain
from linersim.sim.model.scenario import Product, Scenario

_MOST_NAMES = 45  # along the foot of a plot; of more, only some are named
_STEPS = [1, 2, 2.5, 5, 10]


def amounts(axis: Axis) -> None:
    """Each label stands alone: an offset or a power of ten in the corner is easily missed."""

    def label(value: float, _: int) -> str:
        if value and np.abs(axis.get_view_interval()).max() >= 1e7:
            return f"{value / 1e6:,.9g}M"
        return f"{round(value, 9):z,.12g}"

    ticks = _most_ticks(axis, 6 if axis is axis.axes.xaxis else 7)
    axis.set_major_locator(MaxNLocator(ticks, steps=_STEPS))
    axis.set_major_formatter(FuncFormatter(label))


def percents(axis: Axis) -> None:
    axis.set_major_locator(MaxNLocator(_most_ticks(axis, 7), steps=_STEPS))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{round(100 * value, 9):z,.6g}%"))


def _most_ticks(axis: Axis, usual: int) -> int:
    return usual - 2 if is_narrow(axis.axes) else usual


def rows(ax: Axes, names: Sequence[str], figures: Sequence[str]) -> None:
    """Give each name a row, from the top down, with its figure on the right if there is room."""
    ax.set_yticks(range(len(names)), [plain(name, 22) for name in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    grid(ax, "x")
    if is_narrow(ax):
        return
    ax.set_ylabel("Policy")
    for row, figure in enumerate(figures):
        beside = ax.get_yaxis_transform()
        ax.text(
            1.015, row, figure, transform=beside, va="center", fontsize=font_size(0.85), color=ink()
        )


def columns(ax: Axes, names: Sequence[str]) -> None:
    """Give each name a column, on alternate stripes. Names are wrapped, or else slanted."""
    places = range(0, len(names), -(-len(names) // _MOST_NAMES))
    room = max(1, int(0.7 * letters(ax)) // len(names))
    # A space after each hyphen lets a lane break there, whatever its ports are called.
    wrapped = [
        textwrap.wrap(plain(names[place], 48).replace("-", "- "), room, break_long_words=False)
        for place in places
    ]
    labels = ["\n".join(lines).replace("- ", "-") for lines in wrapped]
    if all(len(lines) <= 4 for lines in wrapped) and all(
        _width(line) <= room for label in labels for line in label.splitlines()
    ):
        ax.set_xticks(places, labels)
    else:
        most, angle = (48, 45) if len(names) <= 14 else (26, 70)
        labels = [textwrap.fill(plain(names[place], most), 26) for place in places]
        ax.set_xticks(places, labels, rotation=angle, ha="right", rotation_mode="anchor")
    ax.set_xlim(-0.5, len(names) - 0.5)
    for place in places[1::2]:
        ax.axvspan(place - 0.5, place + 0.5, color="#808080", alpha=0.09, linewidth=0, zorder=0)
    grid(ax, "y")


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def time_to_departure(ax: Axes, scenario: Scenario, product: Product | None = None) -> None:
    """Put dates, day numbers or periods left on the x axis, and mark the ship's departures."""
    calendar = scenario.calendar
    first, last = horizon(scenario, product)
    if calendar is None:
        ax.xaxis.set_major_locator(
            MaxNLocator(_most_ticks(ax.xaxis, 7), integer=True, steps=[1, 2, 5, 10])
        )
        ax.xaxis.set_major_formatter("{x:,.0f}")
        ax.set(xlim=(first, last - 1), xlabel="Periods left")
    else:
        apart = _days_between_ticks((last - first) * (2 if is_narrow(ax) else 1))
        ax.xaxis.set_major_locator(MultipleLocator(apart, last))
        ax.set(xlim=(first - 1, last + 0.5), xlabel="Day")
    if calendar and calendar.dated:
        years = dict.fromkeys(str(date.fromordinal(day).year) for day in (first, last))
        ax.set_xlabel(f"Date, {' to '.join(years)}")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda day, _: day_and_month(day)))
    if has_departures(scenario):
        _mark_departures(ax, scenario, *sorted((first, last)))
        ax.set_xlabel(f"{ax.get_xlabel()} (vertical lines are departures)")
    grid(ax, "y")


def has_departures(scenario: Scenario) -> bool:
    """Whether the ship leaves some port before the horizon ends."""
    return scenario.route is not None and set(scenario.route.departures) != {1}


def _days_between_ticks(days: int) -> int:
    return 1 if days <= 8 else 2 if days <= 16 else 7 * -(-days // 56)


def day_and_month(ordinal: float) -> str:
    day = date.fromordinal(min(max(round(ordinal), 1), date.max.toordinal()))
    return f"{day.day} {day:%b}"


def _mark_departures(ax: Axes, scenario: Scenario, left: int, right: int) -> None:
    assert scenario.route
    times = moments(scenario, np.array(scenario.route.departures)).tolist()
    labels: dict[int, list[str]] = {}
    for time, port in zip(times, scenario.route.ports, strict=False):
        if left <= time <= right:
            ax.axvline(time, color="#cccccc", linewidth=0.7, zorder=0.6)
            # Calls whose names would overlap share a label.
            near = (other for other in labels if abs(other - time) <= (right - left) / 50)
            labels.setdefault(next(near, time), []).append(port)
    for time, ports in labels.items():
        ax.text(
            time,
            0.01,
            plain(", ".join(ports), 20),
            transform=ax.get_xaxis_transform(),
            rotation=90,
            ha="right",
            va="bottom",
            fontsize=font_size(0.7),
            color=faint(),
            zorder=1,
        )
