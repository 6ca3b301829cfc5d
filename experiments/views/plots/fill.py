from collections.abc import Sequence

from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import (
    chosen_dimension,
    chosen_policies,
    one_of,
    sample_note,
    unit,
)
from linersim.experiments.views.plots.marks import curves
from linersim.experiments.views.plots.style import axes_for, finish, legend
from linersim.experiments.views.plots.text import plain


def plot_fill(
    result: Compared,
    ax: Axes | None = None,
    *,
    dimension: str | None = None,
    leg: str | None = None,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """How the ship fills up to departure; by default, the first dimension over all the legs."""
    scenario, timeline = result.scenario, result.timeline
    looks, dimension = chosen_policies(result, policy), chosen_dimension(result, dimension)
    names = scenario.legs if leg is None else [one_of("leg", leg, scenario.legs)]
    legs = [scenario.legs.index(name) for name in names]
    place = scenario.dimensions.index(dimension)
    ax = axes_for(ax)
    legend(ax, curves(ax, {name: timeline.fill(name, place, legs) for name in looks}, looks))
    scales.time_to_departure(ax, scenario)
    scales.percents(ax.yaxis)
    how = "booked that will show" if scenario.service else "sold"
    ax.set(
        ylabel=f"Share of {plain(unit(dimension), 20)} {how}",
        ylim=(0, max(1.04, ax.get_ylim()[1] * bool(scenario.service))),
    )
    where = plain(names[0]) if len(names) == 1 else "all legs together"
    return finish(
        ax,
        f"How the ship fills: {where}",
        sample_note(result.scenario, timeline.voyages),
        title=title,
    )
