from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.results.tables import single_revenues
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, sample_note
from linersim.experiments.views.plots.marks import row_estimate
from linersim.experiments.views.plots.style import FAINT, INK, axes_for, finish, legend
from linersim.experiments.views.plots.text import plain
from linersim.experiments.views.words import money, money_interval, revenue_word, trip_word
from linersim.sim.base.arrays import Floats

_BINS = 200
_TAIL = 0.005
_DASHES = (":", "-.", (0, (8, 3)), (0, (4, 2, 1, 2, 1, 2)), (0, (1, 4)))


def plot_revenue(
    result: Compared, ax: Axes | None = None, *, policy: str | Sequence[str] | None = None
) -> Axes:
    """Each policy's distribution of revenue per voyage, with its mean and the upper bounds.

    `policy` names one or several to show; by default, all.
    """
    looks = chosen_policies(result, policy)
    ax = axes_for(ax, 2.5 + 0.45 * len(looks))
    means = [figure_in(result.summary.loc[name], "mean") for name in looks]
    for row, ((name, look), mean) in enumerate(zip(looks.items(), means, strict=True)):
        revenue, density = _density(single_revenues(result.simulation.tallies[name]))
        ax.fill_between(revenue, row - density, row + density, color=look.color, alpha=0.3, lw=0)
        row_estimate(ax, row, name, look, mean.mean, mean.low, mean.high)
    like = max(abs(mean.mean) for mean in means)
    scales.rows(ax, list(looks), [money_interval(mean, like) for mean in means])
    legend(ax, _mark_bounds(ax, result, like), below=True)
    scales.amounts(ax.xaxis)
    word, trip = revenue_word(result.scenario), trip_word(result.scenario)
    ax.set_xlabel(f"{word.capitalize()} per {trip}")
    shapes = (
        f"Shapes hold the middle {1 - 2 * _TAIL:.0%}. "
        if result.voyages > 1 or result.scenario.service
        else ""
    )
    return finish(
        ax,
        f"{word.capitalize()} by policy: {plain(result.scenario.name)}",
        f"{sample_note(result.scenario, result.voyages)} {shapes}"
        + f"A bound limits the mean, not a single {trip}." * bool(result.bounds.best_name),
    )


def _density(sample: Floats) -> tuple[Floats, Floats]:
    """A smoothed histogram; empty if voyages earn the same. Far tails would only waste the axis."""
    low, high = np.quantile(sample, [_TAIL, 1 - _TAIL], method="inverted_cdf")
    if high - low <= 1e-9 * np.abs(sample).max():
        return np.empty(0), np.empty(0)
    counts, edges = np.histogram(sample, _BINS, (low, high))
    bandwidth = max(1.0, sample.std() * len(sample) ** -0.2 / (edges[1] - edges[0]))  # Scott's
    apart = np.subtract.outer(np.arange(_BINS + 1), np.arange(_BINS) + 0.5)
    density = np.exp(-0.5 * (apart / bandwidth) ** 2) @ counts
    return edges, 0.42 * density / density.max()


def _mark_bounds(ax: Axes, result: Compared, like: float) -> list[tuple[Line2D, str]]:
    """A loose bound would squeeze the distributions, so it is named but not drawn."""
    bounds, entries, dashes = result.bounds, [], cycle(_DASHES)
    if result.optimal is not None:
        line = ax.axvline(result.optimal, color=INK, linewidth=1, label="optimum")
        entries.append((line, f"optimum: {money(result.optimal, like)}"))
    left, right = ax.get_xlim()
    reach = max(right, bounds.best) + 0.3 * (right - left)
    for value, name in sorted((v, name) for name, v in bounds.items() if v is not None):
        label = f"{plain(name, 16)} bound: {money(value, like)}"
        if name == bounds.best_name:
            line = ax.axvline(value, color=INK, linewidth=1.3, linestyle="--", label=plain(name))
            label += " (best)"
        elif value <= reach:
            line = ax.axvline(value, color=FAINT, lw=1, linestyle=next(dashes), label=plain(name))
        else:
            line, label = Line2D([], [], linestyle="none"), f"{label} (off the scale)"
        entries.append((line, label))
    ax.autoscale(axis="x")
    return entries
