"""How each policy is drawn: a colour that the colour-blind can tell apart, a marker and a dash."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from linersim.experiments.views.plots.style import preferred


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


# Okabe and Ito's colours, with grey for their yellow, which is faint on white, and two
# darker ones.
_BUILT_IN = {
    "exact": Look("#000000", "o", "-"),
    "decomposition": Look("#CC79A7", "s", "--"),
    "legwise": Look("#0072B2", "D", "-"),
    "adaptive": Look("#5D3A9B", "o", "-"),
    "bid-price": Look("#56B4E9", "^", "-."),
    "fixed": Look("#009E73", "v", "--"),
    "desk": Look("#994F00", "s", "--"),
    "tariff": Look("#D55E00", "P", ":"),
    "myopic": Look("#E69F00", "X", "-."),
    "first-come": Look("#888888", "<", ":"),
}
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
