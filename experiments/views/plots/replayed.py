import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator

from linersim.experiments.results.replayed import AS_QUOTED, Replayed
from linersim.experiments.results.timeline import Curve
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.looks import Look, looks
from linersim.experiments.views.plots.marks import curves
from linersim.experiments.views.plots.style import INK, axes_for, finish, grid, legend, say

_TITLES = {"revenue": "Contribution", "rolled_boxes": "Boxes rolled"}
_BLANK = "#e4e4e4"


def plot_replay(result: Replayed, ax: Axes | None = None, *, show: str = "revenue") -> Axes:
    """What was logged and what the leading policy would have done, sailing by sailing."""
    ax, counted, lines = axes_for(ax, 3.8), result.setting.sailings, {}
    places = np.arange(len(counted), dtype=float)
    for name in (AS_QUOTED, result.leader):
        own = result.sailings[result.sailings["policy"] == name]
        draws = own[show].to_numpy(float).reshape(-1, len(counted))
        figures = np.array([draws.mean(axis=0), draws.min(axis=0), draws.max(axis=0)])
        lines[name] = Curve(places, *np.where(counted["blank"], np.nan, figures))
    if not any(np.nansum(np.abs(line.mean)) for line in lines.values()):
        say(ax, "None")
        return finish(ax, _TITLES[show])
    styles = looks(lines) | {AS_QUOTED: Look(INK, "s", "-")}
    entries: list[tuple[Artist, str]] = [*curves(ax, lines, styles, mark_all=True)]
    for place in places[counted["blank"]]:
        ax.axvspan(place - 0.5, place + 0.5, color=_BLANK, linewidth=0)
    legend(ax, entries + [(Patch(color=_BLANK), "blank")] * bool(counted["blank"].any()))
    labels = dict(zip(places, map(str, counted["departure"]), strict=True))
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda place, _: labels.get(place, "")))
    scales.amounts(ax.yaxis)
    grid(ax, "y")
    ax.set(xlabel="Sailing", ylabel=_TITLES[show], xlim=(-0.6, len(places) - 0.4))
    ax.set_ylim(bottom=min(0.0, *(float(np.nanmin(line.low)) for line in lines.values())))
    note = "The band runs from the lowest to the highest draw of what shippers would have paid."
    return finish(ax, f"{_TITLES[show]}, sailing by sailing", note)
