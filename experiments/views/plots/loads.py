from collections.abc import Sequence

from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import (
    chosen_dimension,
    chosen_policies,
    sample_note,
    unit,
)
from linersim.experiments.views.plots.marks import side_by_side
from linersim.experiments.views.plots.style import axes_for, faint, finish, legend
from linersim.experiments.views.plots.text import plain


def plot_loads(
    result: Compared,
    ax: Axes | None = None,
    *,
    dimension: str | None = None,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """The share of each leg's capacity that is sold, in one dimension: by default, the first."""
    looks, dimension = chosen_policies(result, policy), chosen_dimension(result, dimension)
    ax = axes_for(ax, 4.2)
    loads = result.loads[result.loads["dimension"] == dimension]
    figures = {
        name: loads.loc[loads["policy"] == name, ["load_factor", "low", "high"]].to_numpy().T
        for name in looks
    }
    legend(ax, side_by_side(ax, figures, looks))
    ax.axhline(1, color=faint(), linewidth=0.8)
    scales.columns(ax, result.scenario.legs)
    scales.percents(ax.yaxis)
    what = plain(unit(dimension), 20)
    how = "loaded" if result.scenario.service else "sold"
    ax.set(xlabel="Leg", ylabel=f"Share of {what} {how}", ylim=(0, 1.04))
    return finish(
        ax, f"Load by leg: {what}", sample_note(result.scenario, result.voyages), title=title
    )
