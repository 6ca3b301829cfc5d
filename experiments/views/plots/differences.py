from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, one_of, sample_note
from linersim.experiments.views.plots.marks import row_estimate
from linersim.experiments.views.plots.style import axes_for, finish, ink
from linersim.experiments.views.plots.text import plain
from linersim.experiments.views.words import (
    money_interval,
    percent_interval,
    revenue_word,
    trip_word,
)


def plot_differences(
    result: Compared,
    ax: Axes | None = None,
    *,
    baseline: str | None = None,
    relative: bool = False,
    title: str | bool = True,
) -> Axes:
    """What each policy earns over the baseline on the same shippers.

    `baseline` is the comparison's by default. If `relative`, as a share of the baseline's mean.
    """
    looks = chosen_policies(result, None)
    baseline = result.baseline if baseline is None else one_of("policy", baseline, looks)
    ax = axes_for(ax, 1.7 + 0.36 * len(looks))
    like, figures = result.summary["mean"].abs().max(), []
    for row, (name, look) in enumerate(looks.items()):
        if name == baseline:
            figures.append("baseline")
            continue
        gain = result.difference(name, baseline, relative=relative)
        ax.barh(row, gain.mean, 0.55, color=look.color, alpha=0.3)
        row_estimate(ax, row, name, look, gain.mean, gain.low, gain.high)
        figures.append(percent_interval(gain, "+") if relative else money_interval(gain, like, "+"))
    ax.use_sticky_edges = False
    ax.axvline(0, color=ink(), linewidth=1)
    scales.rows(ax, list(looks), figures)
    (scales.percents if relative else scales.amounts)(ax.xaxis)
    ax.set_xlabel(f"Difference in {revenue_word(result.scenario)} per {trip_word(result.scenario)}")
    return finish(
        ax,
        f"Gain over {plain(baseline)}",
        f"{sample_note(result.scenario, result.voyages)} Each is paired with the baseline's on the "
        "same shippers. An interval that crosses zero shows no difference.",
        title=title,
    )
