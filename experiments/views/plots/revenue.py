from collections.abc import Sequence
from itertools import cycle
from typing import Any, Literal, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.results.tables import single_revenues
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, one_of, sample_note
from linersim.experiments.views.plots.looks import Look
from linersim.experiments.views.plots.marks import row_estimate
from linersim.experiments.views.plots.style import (
    axes_for,
    faint,
    finish,
    grid,
    ink,
    is_narrow,
    legend,
)
from linersim.experiments.views.plots.text import plain
from linersim.experiments.views.words import money, money_interval, revenue_word, trip_word
from linersim.sim.base.arrays import Floats

_KINDS = ("violin", "histogram", "cumulative")
_BINS, _MOST_BARS = 200, 50
_TAIL = 0.005
_DASHES = (":", "-.", (0, (8, 3)), (0, (4, 2, 1, 2, 1, 2)), (0, (1, 4)))

Entries: TypeAlias = list[tuple[Artist, str]]


def plot_revenue(
    result: Compared,
    ax: Axes | None = None,
    *,
    policy: str | Sequence[str] | None = None,
    kind: Literal["violin", "histogram", "cumulative"] = "violin",
    title: str | bool = True,
) -> Axes:
    """Show each policy's distribution of revenue per voyage, with the upper bounds on its mean.

    `policy` names one or several to show; by default, all. `kind` is a violin for each policy,
    their histograms on the same bins, or their cumulative distributions.
    """
    one_of("kind", kind, _KINDS)
    looks = chosen_policies(result, policy)
    ax = axes_for(ax, 2.5 + 0.45 * len(looks) if kind == "violin" else 4.6)
    samples = {name: single_revenues(result.simulation.tallies[name]) for name in looks}
    word, trip = revenue_word(result.scenario), trip_word(result.scenario)
    like = max(abs(result.summary["mean"][name]) for name in looks)
    if kind == "violin":
        _violins(ax, result, samples, looks, like)
        legend(ax, _mark_bounds(ax, result, like), below=True)
        note = sample_note(result.scenario, result.voyages)
        if result.voyages > 1 or result.scenario.service:
            note += f" Shapes hold the middle {1 - 2 * _TAIL:.0%}."
    else:
        entries = (_histograms if kind == "histogram" else _cumulative)(ax, samples, looks)
        legend(ax, [*entries, *_mark_bounds(ax, result, like)])
        scales.percents(ax.yaxis)
        grid(ax, "y")
        ax.set_ylabel(f"Share of {trip}s" + " that earn no more" * (kind == "cumulative"))
        note = f"Each line is of the same {len(next(iter(samples.values()))):,} {trip}s."
    scales.amounts(ax.xaxis)
    ax.set_xlabel(f"{word.capitalize()} per {trip}")
    note += f" A bound limits the mean, not a single {trip}." * bool(result.bounds.best_name)
    return finish(ax, f"{word.capitalize()} by policy: {plain(result.scenario.name)}", note, title)


def _violins(
    ax: Axes, result: Compared, samples: dict[str, Floats], looks: dict[str, Look], like: float
) -> None:
    means = [figure_in(result.summary.loc[name], "mean") for name in looks]
    for row, ((name, look), mean) in enumerate(zip(looks.items(), means, strict=True)):
        revenue, density = _density(samples[name])
        ax.fill_between(revenue, row - density, row + density, color=look.color, alpha=0.3, lw=0)
        row_estimate(ax, row, name, look, mean.mean, mean.low, mean.high)
    scales.rows(ax, list(looks), [money_interval(mean, like) for mean in means])


def _histograms(ax: Axes, samples: dict[str, Floats], looks: dict[str, Look]) -> Entries:
    count = len(next(iter(samples.values())))
    bins = min(round(2 * count ** (1 / 3)), _MOST_BARS)  # Rice's rule
    edges = np.histogram_bin_edges(np.concatenate(list(samples.values())), bins)
    entries: Entries = []
    for name, look in looks.items():
        shares = np.histogram(samples[name], edges)[0] / count
        ax.stairs(shares, edges, fill=True, color=look.color, alpha=0.1)
        entries.append(
            (ax.stairs(shares, edges, **_stroke(look), label=plain(name)), plain(name, 22))
        )
    return entries


def _cumulative(ax: Axes, samples: dict[str, Floats], looks: dict[str, Look]) -> Entries:
    return [
        (ax.ecdf(samples[name], **_stroke(look), label=plain(name)), plain(name, 22))
        for name, look in looks.items()
    ]


def _stroke(look: Look) -> dict[str, Any]:
    return {key: value for key, value in look.line().items() if not key.startswith("marker")}


def _density(sample: Floats) -> tuple[Floats, Floats]:
    """Smooth a histogram, without its far tails. It is empty if all voyages earn the same."""
    low, high = np.quantile(sample, [_TAIL, 1 - _TAIL], method="inverted_cdf")
    if high - low <= 1e-9 * np.abs(sample).max():
        return np.empty(0), np.empty(0)
    counts, edges = np.histogram(sample, _BINS, (low, high))
    bandwidth = max(1.0, sample.std() * len(sample) ** -0.2 / (edges[1] - edges[0]))  # Scott's
    apart = np.subtract.outer(np.arange(_BINS + 1), np.arange(_BINS) + 0.5)
    density = np.exp(-0.5 * (apart / bandwidth) ** 2) @ counts
    return edges, 0.42 * density / density.max()


def _mark_bounds(ax: Axes, result: Compared, like: float) -> Entries:
    """A loose bound would squeeze the distributions, so it is named but not drawn.

    A narrow plot has room only for the optimum and the best bound, without their figures.
    """
    bounds, dashes, narrow = result.bounds, cycle(_DASHES), is_narrow(ax)
    entries: Entries = []
    if result.optimal is not None:
        line = ax.axvline(result.optimal, color=ink(), linewidth=1, label="optimum")
        entries.append((line, "optimum" if narrow else f"optimum: {money(result.optimal, like)}"))
    left, right = ax.get_xlim()
    reach = max(right, bounds.best) + 0.3 * (right - left)
    for value, name in sorted((v, name) for name, v in bounds.items() if v is not None):
        label = f"{plain(name, 16)} bound: {money(value, like)}"
        if name == bounds.best_name:
            line = ax.axvline(value, color=ink(), linewidth=1.3, linestyle="--", label=plain(name))
            label = "best bound" if narrow else f"{label} (best)"
        elif narrow:
            continue
        elif value <= reach:
            line = ax.axvline(value, color=faint(), lw=1, linestyle=next(dashes), label=plain(name))
        else:
            line, label = Line2D([], [], linestyle="none"), f"{label} (off the scale)"
        entries.append((line, label))
    ax.autoscale(axis="x")
    return entries
