from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import estimate_ratio
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, sample_note
from linersim.experiments.views.plots.style import axes_for, finish, ink, legend
from linersim.experiments.views.words import percent_interval
from linersim.sim.engines.tally import OUTCOMES

# In greys, since colours stand for policies.
_CAUSES = {
    "lost_price": ("price too high", "#dcdcdc", ""),
    "lost_closed": ("sale closed", "#ffffff", "////"),
    "lost_no_room": ("no room", "#808080", ""),
}


def plot_lost_requests(
    result: Compared,
    ax: Axes | None = None,
    *,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """The share of requests that do not book, by cause: the price, a closed sale, or no room."""
    names = list(chosen_policies(result, policy))
    ax = axes_for(ax, 2 + 0.36 * len(names))
    outcomes = [result.simulation.tallies[name].outcomes.astype(float) for name in names]
    places, left, entries = np.arange(len(names)), np.zeros(len(names)), []
    stacked: list[int] = []
    for cause, (label, colour, hatch) in _CAUSES.items():
        stacked.append(OUTCOMES.index(cause))
        ends = [estimate_ratio(own[:, stacked].sum(axis=1), own.sum(axis=1)) for own in outcomes]
        right = np.nan_to_num([end.mean for end in ends])
        bars = ax.barh(places, right - left, 0.6, left, color=colour, hatch=hatch, label=label)
        for bar in bars:
            bar.set(edgecolor="#808080", linewidth=0.6)
        ax.hlines(places, [end.low for end in ends], [end.high for end in ends], color=ink())
        entries.append((bars[0], label))
        left = right
    scales.rows(ax, names, [percent_interval(end) for end in ends])
    scales.percents(ax.xaxis)
    ax.set(xlabel="Share of all requests", xlim=(0, 1.06 * left.max() or 1))
    legend(ax, entries, below=True)
    return finish(
        ax,
        "Lost requests by cause",
        sample_note(result.scenario, result.voyages, "Shares"),
        title=title,
    )
