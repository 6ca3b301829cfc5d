"""How each policy is drawn: a colour that the colour-blind can tell apart, a marker and a dash."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from linersim.experiments.views.plots.style import preferred
from linersim.sim.base.registry import REGISTRY


class Look(NamedTuple):
    color: str
    marker: str
    linestyle: Any

    def line(self) -> dict[str, Any]:
        return self._asdict() | {
            "markersize": preferred("lines.markersize", 4.5),
            "linewidth": preferred("lines.linewidth", 1.4),
        }

    def point(self, size: float = 5.5) -> dict[str, Any]:
        return self._asdict() | {"markersize": size, "linestyle": "none"}


_BUILT_IN = {name: Look(own.colour, own.marker, own.line) for name, own in REGISTRY.items()}
# From Paul Tol's muted scheme. The three lengths share no factor, so looks repeat only after 60.
_COLOURS = ("#882255", "#332288", "#999933", "#44AA99", "#AA4499")
_MARKERS = ("*", "p", ">", "h")
_DASHES = ((0, (6, 1.5)), (0, (4, 1, 1, 1, 1, 1)), (0, (2, 2)))


def looks(names: Iterable[str]) -> dict[str, Look]:
    """A built-in policy always looks the same, and any other by its place among the others.

    If the user has chosen a cycle of colours, the policies take those in turn.
    """
    order = list(dict.fromkeys(names))
    others = {
        name: Look(_COLOURS[place % 5], _MARKERS[place % 4], _DASHES[place % 3])
        for place, name in enumerate(name for name in order if name not in _BUILT_IN)
    }
    chosen = {name: _BUILT_IN.get(name) or others[name] for name in order}
    if (cycle := preferred("axes.prop_cycle", None)) and (colours := cycle.by_key().get("color")):
        for place, name in enumerate(order):
            chosen[name] = chosen[name]._replace(color=colours[place % len(colours)])
    return chosen
