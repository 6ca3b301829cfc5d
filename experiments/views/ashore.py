"""The boxes that are rolled and turned away, in words. Dumping cargo must not pass for a gain."""

from linersim.experiments.results.ashore import Ashore

_WORDS = {
    "contract_rolled": "contract boxes rolled",
    "contract_turned_away": "contract boxes turned away",
    "spot_rolled": "spot boxes rolled",
    "spot_turned_away": "spot boxes turned away",
}


def ashore_cells(ashore: Ashore) -> list[str]:
    """Spot and contract: the boxes rolled, and in brackets those turned away."""
    return [
        f"{rolled:,.1f} ({turned_away:,.1f})" for rolled, turned_away in (ashore[:2], ashore[2:])
    ]


def ashore_in_words(ashore: Ashore) -> str:
    return (
        f"{ashore.spot_rolled:,.1f} spot and {ashore.contract_rolled:,.1f} contract boxes are "
        f"rolled per sailing, of which {ashore.spot_turned_away:,.1f} and "
        f"{ashore.contract_turned_away:,.1f} are turned away"
    )


def excess_in_words(own: Ashore, baseline: Ashore) -> str:
    """Empty if there is none. Contracts come first."""
    beyond = own.beyond(baseline)
    return ", ".join(
        f"{getattr(own, name):,.1f} {words} against {getattr(baseline, name):,.1f}"
        for name, words in _WORDS.items()
        if name in beyond
    )
