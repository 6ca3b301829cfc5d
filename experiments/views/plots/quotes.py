from collections.abc import Sequence
from functools import partial

from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.timeline import Timeline
from linersim.experiments.views.plots.trends import plot_trend, single_fares


def plot_quotes(
    result: Compared,
    ax: Axes | None = None,
    *,
    product: str | None = None,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """How quotes move up to departure: for one product, or as an index over all.

    Where there is only one price to quote, it shows how often the sale is closed.
    """
    scenario, plot = result.scenario, partial(plot_trend, result, ax, product, policy, title=title)
    if single_fares(scenario.products if product is None else [scenario.product(product)]):
        return plot(
            measure=Timeline.closed,
            heading="Sales closed",
            label="Share of requests refused",
            note="With a single fare, a policy only accepts or refuses a request that fits.",
            in_money=False,
        )
    return plot(
        measure=Timeline.quotes,
        heading="Quotes up to departure",
        label="Quote",
        note="Requests that were closed or did not fit have no quote.",
    )
