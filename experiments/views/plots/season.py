from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.timeline import Curve
from linersim.experiments.runs.settings import check_whole
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, one_of
from linersim.experiments.views.plots.marks import curves
from linersim.experiments.views.plots.sailings import mark_blanks, mark_ships, sailing_axis
from linersim.experiments.views.plots.style import axes_for, finish, grid, legend, say
from linersim.experiments.views.words import revenue_word

_NOT_FIGURES = ["replication", "sailing", "departure"]


def plot_season(
    result: Compared,
    ax: Axes | None = None,
    *,
    show: str = "revenue",
    replication: int = 0,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """One season of a service, sailing by sailing. `show` is a column of `result.sailings`."""
    looks, ax = chosen_policies(result, policy), axes_for(ax, 4.2)
    if not result.scenario.service:
        say(ax, "One voyage has no season.")
        return finish(ax, "Sailing by sailing", title=title)
    check_whole("the replication", replication, 0, result.voyages - 1)
    season = result.sailings[result.sailings["replication"] == replication]
    one_of(
        "figure", show, season.select_dtypes("number").columns.difference(_NOT_FIGURES, sort=False)
    )
    lines = {}
    for name in looks:
        own = season[season["policy"] == name]
        figures = own[show].to_numpy(float)
        lines[name] = Curve(np.arange(1.0, len(own) + 1), figures, figures, figures)
    legend(ax, [*curves(ax, lines, looks), *mark_blanks(ax, result), *mark_ships(ax, result)])
    (scales.percents if show == "peak_load" else scales.amounts)(ax.yaxis)
    sailing_axis(ax, result)
    grid(ax, "y")
    label = show.replace("revenue", revenue_word(result.scenario)).replace("_", " ").capitalize()
    ax.set_ylabel(label)
    return finish(
        ax,
        f"{label}, sailing by sailing",
        f"Season {replication + 1:,} of {result.voyages:,}, as it fell, with the same shippers for "
        "every policy.",
        title=title,
    )
