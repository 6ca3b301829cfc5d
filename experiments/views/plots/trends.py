"""What the plots of quotes and of opportunity costs share."""

from collections.abc import Callable, Sequence

import numpy as np
from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.timeline import Curve, Timeline
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, sample_note
from linersim.experiments.views.plots.marks import curves
from linersim.experiments.views.plots.style import axes_for, finish, legend, say
from linersim.experiments.views.plots.text import plain
from linersim.sim.model.scenario import Product, Scenario


def plot_trend(
    result: Compared,
    ax: Axes | None,
    product: str | None,
    policy: str | Sequence[str] | None,
    *,
    measure: Callable[[Timeline, str, Product | None], Curve],
    heading: str,
    title: str | bool,
    label: str,
    note: str,
    in_money: bool = True,
) -> Axes:
    """Over all products, money is shown as a share of each one's usual price."""
    scenario, timeline = result.scenario, result.timeline
    looks = chosen_policies(result, policy)
    chosen = None if product is None else scenario.product(product)
    lines = {name: measure(timeline, name, chosen) for name in looks}
    lines = {name: curve for name, curve in lines.items() if np.isfinite(curve.mean).any()}
    ax = axes_for(ax)
    legend(ax, curves(ax, lines, looks))
    scales.time_to_departure(ax, scenario, chosen)
    (scales.amounts if chosen and in_money else scales.percents)(ax.yaxis)
    ax.set_ylabel(label if chosen or not in_money else f"{label}, against {_usual(scenario)}")
    if lines:
        _frame(ax, list(lines.values()), in_money, scales.has_departures(scenario))
    else:
        say(ax, "There are none to show.")
    if chosen is None:
        note += " The mix of products is held constant."
    subject = plain(chosen.name, 34) if chosen else "all products"
    return finish(
        ax,
        f"{heading}: {subject}",
        f"{sample_note(result.scenario, timeline.voyages)} {note}",
        title=title,
    )


def _frame(ax: Axes, lines: list[Curve], in_money: bool, port_names: bool) -> None:
    """Fit the y axis to the means, so that one wide interval does not flatten every line."""
    means = np.concatenate([curve.mean for curve in lines])
    low, high = np.nanmin(means), np.nanmax(means)
    margin = max(0.12 * (high - low), 0.02 * abs(high)) or 0.05
    top = high + margin if in_money else min(high + margin, max(high, 1.02))
    ax.set_ylim(low - max(margin, 0.3 * (top - low) * port_names), top)
    if low > -margin:  # the room for the ports' names needs no negative prices
        ax.set_yticks([tick for tick in ax.get_yticks() if max(0, ax.get_ylim()[0]) <= tick <= top])


def _usual(scenario: Scenario) -> str:
    if all(product.tariff for product in scenario.products):
        return "today's rate"
    if any(product.tariff for product in scenario.products):
        return "the tariff or myopic price"
    return "the fare" if single_fares(scenario.products) else "the myopic price"


def single_fares(products: Sequence[Product]) -> bool:
    """Whether a policy can only accept or refuse."""
    return all(np.count_nonzero(product.purchase_probabilities) <= 1 for product in products)
