"""The built-in policies: the name of each, what it does in a phrase, and how it is drawn.

The policy "bid-price" is the class `BidPrice` in `policies/bid_price.py`. This list names no code,
and lies here so that the readers and `--help` can use it without loading a solver.
"""

from typing import NamedTuple


class Listing(NamedTuple):
    name: str
    label: str
    colour: str
    marker: str = "o"
    line: str = "-"
    plays_a_service: bool = True


# Results list them in this order. The colours are Okabe and Ito's, which the colour-blind can tell
# apart, with grey for their faint yellow, and two darker ones.
_ENTRIES = (
    Listing("exact", "the best possible way of quoting", "#000000", plays_a_service=False),
    Listing(
        "decomposition",
        "the heuristic of Li (2012), which values volume and weight apart",
        "#CC79A7",
        "s",
        "--",
        plays_a_service=False,
    ),
    Listing(
        "adaptive",
        "rates that follow how each leg fills, and what is learned of the market",
        "#5D3A9B",
    ),
    Listing("legwise", "rates that follow how each leg fills, request by request", "#0072B2", "D"),
    Listing(
        "bid-price",
        "rates from a plan that is drawn up again now and then before departure",
        "#56B4E9",
        "^",
        "-.",
    ),
    Listing("fixed", "the best list of unchanging rates that was found", "#009E73", "v", "--"),
    Listing("myopic", "the rates that would be best if space were free", "#E69F00", "X", "-."),
    Listing(
        "first-come", "the lowest rate above cost, until the ship is full", "#888888", "<", ":"
    ),
    Listing(
        "desk",
        "today's rates, moved a step each week by how the ship is booking",
        "#994F00",
        "s",
        "--",
    ),
    Listing("tariff", "today's rates", "#D55E00", "P", ":"),
)

REGISTRY = {entry.name: entry for entry in _ENTRIES}
SERVICE_POLICIES = tuple(entry.name for entry in _ENTRIES if entry.plays_a_service)
