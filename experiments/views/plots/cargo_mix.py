import math
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np
from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, one_of, sample_note, unit
from linersim.experiments.views.plots.marks import side_by_side
from linersim.experiments.views.plots.style import axes_for, finish, legend
from linersim.experiments.views.words import lane_of, trip_word
from linersim.sim.base.arrays import Ints
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.solver.intervals import half_widths

_MOST_GROUPS = 10


def plot_cargo_mix(
    result: Compared,
    ax: Axes | None = None,
    *,
    by: Literal["cargo", "lane", "product"] | None = None,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """Bookings, or a service's loaded boxes, by kind of cargo (box and class), lane or product.

    By default, the finest that suits the scenario. Past ten groups, the smallest are pooled.
    """
    scenario, timeline = result.scenario, result.timeline
    looks = chosen_policies(result, policy)
    grouping = _default_grouping(scenario) if by is None else one_of("grouping", by, _GROUPINGS)
    names, groups = _groups(scenario, _GROUPINGS[grouping])
    figures, counted = {}, "boxes" if scenario.service else "bookings"
    for name in looks:
        booked = result.products.loc[result.products["policy"] == name, counted]
        mean = np.bincount(groups, booked.to_numpy())
        # Totals by product lack the covariances, so the spread is that of the replayed voyages.
        sample = timeline.bookings(name, groups)
        half = half_widths(sample.sum(axis=0), (sample**2).sum(axis=0), timeline.voyages)
        half *= math.sqrt(timeline.voyages / result.voyages)
        figures[name] = (mean, mean - half, mean + half)
    ax = axes_for(ax)
    legend(ax, side_by_side(ax, figures, looks))
    scales.columns(ax, names)
    scales.amounts(ax.yaxis)
    ax.set(
        xlabel=grouping.capitalize(),
        ylabel=f"{counted.capitalize()} per {trip_word(scenario)}",
        ylim=(0, None),
    )
    return finish(ax, "Cargo mix", sample_note(result.scenario, result.voyages), title=title)


def _cargo(product: Product) -> str:
    sizes = ", ".join(f"{unit(name)} {size:g}" for name, size in product.uses.items() if size)
    if product.box or product.cargo_class:
        return f"{product.box or 'class'} {product.cargo_class}".strip()
    return sizes


_GROUPINGS: dict[str, Callable[[Product], str]] = {
    "cargo": _cargo,
    "lane": lane_of,
    "product": lambda product: product.name,
}


def _default_grouping(scenario: Scenario) -> str:
    if len(scenario.products) <= _MOST_GROUPS:
        return "product"
    return "cargo" if len(set(map(_cargo, scenario.products))) > 1 else "lane"


def _groups(scenario: Scenario, label: Callable[[Product], str]) -> tuple[list[str], Ints]:
    """Return the groups' names, the most requested first, and each product's group."""
    names, groups = np.unique([label(p) for p in scenario.products], return_inverse=True)
    order = np.argsort(-np.bincount(groups, network_of(scenario).requests()), kind="stable")
    ranked = names[order].tolist()
    if len(ranked) > _MOST_GROUPS:
        ranked[_MOST_GROUPS - 1 :] = [f"{len(ranked) - _MOST_GROUPS + 1:,} others"]
    return ranked, np.argsort(order)[groups].clip(max=_MOST_GROUPS - 1)
