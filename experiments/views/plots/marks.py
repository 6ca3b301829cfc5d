"""Means with their intervals, drawn for each policy in its own look."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from linersim.experiments.results.timeline import Curve
from linersim.experiments.views.plots.looks import Look
from linersim.experiments.views.plots.style import is_narrow
from linersim.experiments.views.plots.text import plain
from linersim.sim.base.arrays import Floats

_MARKERS_PER_CURVE = 6


def row_estimate(
    ax: Axes, row: int, name: str, look: Look, mean: float, low: float, high: float
) -> None:
    ax.plot([low, high], [row, row], color=look.color, linewidth=1.8, solid_capstyle="butt")
    ax.plot([mean], [row], **look.point(), label=plain(name), zorder=4)


def places_side_by_side(columns: int, policies: int) -> Floats:
    """Return the x of each policy's bar in each column."""
    offsets = (np.arange(policies) - (policies - 1) / 2) * 0.84 / max(policies, 3)
    return np.add.outer(offsets, np.arange(columns))


def side_by_side(
    ax: Axes, figures: Mapping[str, Any], looks: Mapping[str, Look]
) -> list[tuple[Line2D, str]]:
    """Draw a bar per policy in each column. A policy's figures are its means, lows and highs."""
    entries = []
    for place, (name, (mean, low, high)) in enumerate(figures.items()):
        look = looks[name]
        at = places_side_by_side(len(mean), len(figures))[place]
        crowd = len(mean) * max(len(figures), 3)
        thickness = min(22, (130 if is_narrow(ax) else 300) / crowd)
        ax.vlines(at, 0, mean, color=look.color, alpha=0.3, linewidth=thickness)
        ax.vlines(at, low, high, color=look.color, linewidth=1.2)
        style = look.point(5 if crowd < 70 and not is_narrow(ax) else 3.5)
        (points,) = ax.plot(at, mean, **style, label=plain(name), clip_on=False)
        entries.append((points, plain(name, 22)))
    return entries


def curves(
    ax: Axes, lines: Mapping[str, Curve], looks: Mapping[str, Look], *, mark_all: bool = False
) -> list[tuple[Line2D, str]]:
    """Draw a line per policy, in a band. Markers are staggered, so that equal lines both show."""
    entries = []
    for place, (name, curve) in enumerate(lines.items()):
        look, seen = looks[name], np.isfinite(curve.mean)
        every = 1 if mark_all else max(1, len(seen) // _MARKERS_PER_CURVE)
        alone = seen & ~np.append(False, seen[:-1]) & ~np.append(seen[1:], False)
        marked = alone | (np.arange(len(seen)) % every == place % every)
        ax.fill_between(curve.time, curve.low, curve.high, color=look.color, alpha=0.14, lw=0)
        (line,) = ax.plot(
            curve.time, curve.mean, **look.line(), markevery=marked.tolist(), label=plain(name)
        )
        entries.append((line, plain(name, 22)))
    return entries
