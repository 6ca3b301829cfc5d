"""The report's figures, in order, each as an image that the page holds in itself."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes

from linersim.experiments.results.answer import Answer
from linersim.experiments.results.comparison import Compared
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.views import plots
from linersim.experiments.views.network import glance_at, panels
from linersim.experiments.views.pages import Image, embedded
from linersim.experiments.views.plots.network import plot_network
from linersim.experiments.views.words import revenue_word
from linersim.policies import Adaptive
from linersim.sim.model.scenario import is_dated


def year(comparison: Compared, answer: Answer | None) -> list[Image]:
    """The picture of a service whose weeks differ."""
    if not is_dated(comparison.scenario):
        return []
    shown = [answer.policy, answer.lead.baseline] if answer else None
    return embedded(plots.plot_year, comparison, policy=shown)


def network(comparison: Compared, answer: Answer | None) -> dict[str, Any] | None:
    """Return the diagram and the tables of a network."""
    if not (glance := glance_at(comparison, answer)):
        return None
    return {"images": embedded(plot_network, glance), "panels": panels(glance)}


def sections(comparison: Compared, answer: Answer | None) -> dict[str, list[Image]]:
    """Draw the figures under each heading. None is empty, and an analyst gets only a few."""

    def image(plot: Callable[..., Axes], **options: Any) -> list[Image]:
        return embedded(plot, comparison, **options)

    scenario, several = comparison.scenario, len(comparison.summary) > 1
    bounds = "" if scenario.rivals else " and its bounds"
    found = {revenue_word(scenario).capitalize() + bounds: image(plots.plot_revenue)}
    shown = [answer.policy, answer.lead.baseline] if answer else None
    if scenario.service:
        found["The season"] = [
            *image(plots.plot_season, policy=shown),
            *image(plots.plot_bookings, policy=shown),
        ]
    if answer:
        return (
            found
            if scenario.service
            else found | {"Load by leg": image(plots.plot_loads, policy=shown)}
        )
    leaders, learns = _leaders(comparison), name_of(Adaptive, comparison.job.policies)
    found |= {
        "The leading policies, close up": image(plots.plot_revenue, policy=leaders)
        if leaders
        else [],
        "Paired differences": image(plots.plot_differences) if several else [],
        "Load by leg": [
            one for name in scenario.dimensions for one in image(plots.plot_loads, dimension=name)
        ],
        "Up to departure": [
            *image(plots.plot_fill),
            *image(plots.plot_quotes),
            *image(plots.plot_opportunity_costs),
        ],
        "What is learned": image(plots.plot_beliefs) if learns else [],
        "Cargo mix": image(plots.plot_cargo_mix),
        "Lost requests": image(plots.plot_lost_requests),
    }
    return {heading: images for heading, images in found.items() if images}


def _leaders(comparison: Compared) -> list[str]:
    """Policies so close to the best that the others' scale would hide their order."""
    behind = comparison.summary["mean"].max() - comparison.summary["mean"]
    close = list(behind.index[behind < 0.05 * behind.max()])
    return close if len(close) > 1 else []
