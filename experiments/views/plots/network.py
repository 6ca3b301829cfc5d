"""A diagram of a network's services and hubs, with each leg shaded by its load."""

from collections import Counter
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch
from matplotlib.patheffects import withStroke
from scipy.sparse.csgraph import shortest_path

from linersim.experiments.results.network import Glance
from linersim.experiments.views.plots.style import INK, axes_for, faint, finish, font_size, legend

# The lowest load of each shade. They also differ in lightness, for print and for any eyes.
_SHADES = (
    (0.0, "#cfd8df", "under 60% full"),
    (0.6, "#7fb2d6", "60% to 85%"),
    (0.85, "#e69f00", "85% to 95%"),
    (0.95, "#9c2500", "over 95%"),
)
_SMALL = 20  # ports; a larger network is drawn with finer lines
_ALL_NAMED, _HUBS_NAMED, _SERVICES_NAMED = 45, 12, 8  # with more, the names would hide the legs
_ROUNDS = 200
_HALO = [withStroke(linewidth=2.5, foreground="white")]


def plot_network(glance: Glance, ax: Axes | None = None) -> Axes:
    legs = glance.legs
    ports = list(dict.fromkeys(legs["origin"]))
    ax = axes_for(ax, 4.8 if len(ports) <= _SMALL else 6.5)
    ends = legs[["origin", "destination"]].map(ports.index).to_numpy()
    places = _lay_out(ends, len(ports))
    _draw_legs(ax, legs, ends, places)
    moved = glance.hubs.set_index("port")["transshipped"].reindex(ports, fill_value=0.0)
    _draw_ports(ax, moved, places)
    ax.margins(0.09)
    ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    hub = Line2D([], [], marker="o", markersize=9, color=INK, linestyle="")
    shades = [(Line2D([], [], color=colour, linewidth=4), label) for _, colour, label in _SHADES]
    legend(ax, [*reversed(shades), (hub, "hub")])
    note = (
        "Each arrow is a leg, and a thicker one has a larger ship. A larger hub moves more boxes"
        " between ships. It is not a map."
    )
    return finish(ax, f"How full each leg is under {glance.policy}", note)


def _draw_legs(ax: Axes, legs: pd.DataFrame, ends: Any, places: Any) -> None:
    """Every leg bends to its right. Legs between the same two ports bend by different amounts."""
    drawn: Counter[tuple[int, int]] = Counter()
    is_small = len(places) <= _SMALL
    widths = (5 if is_small else 2.5) * np.sqrt(legs["capacity"] / legs["capacity"].max())
    lengths = pd.Series(np.linalg.norm(np.diff(places[ends], axis=1)[:, 0], axis=1))
    longest = set(lengths.groupby(legs["service"]).idxmax())
    for at, leg in enumerate(legs.itertuples()):
        start, end = places[ends[at]]
        bend = 0.12 + 0.14 * drawn[tuple(ends[at])]
        drawn[tuple(ends[at])] += 1
        shade = max(place for place, (lowest, *_) in enumerate(_SHADES) if leg.load >= lowest)
        ax.add_patch(
            FancyArrowPatch(
                start,
                end,
                connectionstyle=f"arc3,rad={bend}",
                arrowstyle="-|>",
                mutation_scale=6 + 1.6 * widths[at],
                linewidth=max(widths[at], 0.8),
                joinstyle="miter",
                color=_SHADES[shade][1],
                shrinkA=9 if is_small else 3,
                shrinkB=11 if is_small else 4,
                zorder=1 + shade / 10,
            )
        )
        if at in longest and len(longest) <= _SERVICES_NAMED:
            east, north = end - start
            x, y = (start + end) / 2 + bend / 2 * np.array([north, -east])
            box = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": faint()}
            ax.text(x, y, leg.service, ha="center", va="center", fontsize=font_size(0.75), bbox=box)


def _draw_ports(ax: Axes, moved: "pd.Series[float]", places: Any) -> None:
    is_small, is_hub = len(places) <= _SMALL, (moved > 0).to_numpy()
    areas = (40 if is_small else 12) + 190 * (moved / (moved.max() or 1)).to_numpy()
    colours = np.where(is_hub, INK, "white")
    ax.scatter(
        places[:, 0], places[:, 1], s=areas, c=colours, edgecolors=INK, linewidths=1, zorder=2
    )
    named = moved.index if len(moved) <= _ALL_NAMED else moved[is_hub].nlargest(_HUBS_NAMED).index
    for at in np.flatnonzero(moved.index.isin(named)):
        side = 1 if places[at, 1] >= 0 else -1
        ax.annotate(
            moved.index[at],
            places[at],
            (0, side * (np.sqrt(areas[at]) / 2 + 3)),
            textcoords="offset points",
            ha="center",
            va="bottom" if side > 0 else "top",
            fontsize=font_size(0.95 if is_small else 0.85 if is_hub[at] else 0.7),
            fontweight="bold" if is_hub[at] else "normal",
            color=INK,
            path_effects=_HALO,
        )


def _lay_out(ends: Any, ports: int) -> Any:
    """Place the ports so that their distances are about the legs between them, widest across.

    It starts from classical scaling, and then lowers the stress by majorisation (SMACOF).
    """
    joined = np.zeros((ports, ports))
    joined[ends[:, 0], ends[:, 1]] = 1
    wanted = shortest_path(joined, directed=False, unweighted=True)
    wanted[np.isinf(wanted)] = wanted[np.isfinite(wanted)].max() + 1  # services that never meet
    centring = np.eye(ports) - 1 / ports
    values, vectors = np.linalg.eigh(-centring @ wanted**2 @ centring / 2)
    # A little of a circle parts the ports that have the same neighbours.
    angles = 2 * np.pi * np.arange(ports) / ports
    places = vectors[:, -2:] * np.sqrt(values[-2:].clip(0))
    places += 0.1 * np.column_stack([np.cos(angles), np.sin(angles)])
    weights = (1 - np.eye(ports)) / wanted.clip(1) ** 2
    inverse = np.linalg.pinv(np.diag(weights.sum(axis=1)) - weights)
    for _ in range(_ROUNDS):
        apart = np.linalg.norm(places[:, None] - places, axis=2).clip(1e-9)
        pulls = weights * wanted / apart
        places = inverse @ (np.diag(pulls.sum(axis=1)) - pulls) @ places
    places = places @ np.linalg.svd(places, full_matrices=False)[2].T
    return places * np.where(places[0] > 0, -1, 1)  # the first port lies to the left
