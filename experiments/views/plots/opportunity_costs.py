from collections.abc import Sequence

from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.timeline import Timeline
from linersim.experiments.views.plots.trends import plot_trend


def plot_opportunity_costs(
    result: Compared,
    ax: Axes | None = None,
    *,
    product: str | None = None,
    policy: str | Sequence[str] | None = None,
    title: str | bool = True,
) -> Axes:
    """What a booking is expected to displace, up to departure: for one product, or over all.

    Only built-in policies that price by an opportunity cost have a line.
    """
    return plot_trend(
        result,
        ax,
        product,
        policy,
        title=title,
        measure=Timeline.opportunity_costs,
        heading="Opportunity costs",
        label="Opportunity cost",
        note="What a box that fits is expected to displace, for the policies that reckon it.",
    )
