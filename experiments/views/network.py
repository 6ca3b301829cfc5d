"""A network at a glance, as tables and sentences for the terminal and the report alike."""

from typing import NamedTuple

from linersim.experiments.results.answer import Answer
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.network import MORE_ROOM, Glance
from linersim.experiments.views.words import TextTable, counted, priced
from linersim.sim.model.scenario import is_network

_ROWS = 6


class Panel(NamedTuple):
    id: str
    heading: str
    table: TextTable
    note: str
    """How to read the table, or why it has no rows."""


def glance_at(comparison: Compared, answer: Answer | None) -> Glance | None:
    """Without an analyst's answer, set the policy that earns most beside the baseline."""
    if answer or not is_network(comparison.scenario):
        return answer.network if answer else None
    return Glance(comparison, comparison.summary["mean"].idxmax(), comparison.baseline)


def panels(glance: Glance) -> list[Panel]:
    return [_scarce_legs(glance), _other_routings(glance), _hubs(glance)]


def in_brief(glance: Glance) -> str | None:
    """Name the leg where more room would earn most."""
    if glance.scarce_legs.empty:
        return None
    leg = glance.scarce_legs.iloc[0]
    return (
        f"Room is worth most on {leg['service']} from {leg['origin']} to {leg['destination']}:"
        f" {MORE_ROOM} more {_unit(glance)} would earn about"
        f" {_money(glance, leg['more_room_earns'])} per sailing."
    )


def _scarce_legs(glance: Glance) -> Panel:
    unit = _unit(glance)
    rows = [
        [
            f"{leg.service}, {leg.origin} to {leg.destination}",
            f"{leg.load:.0%}" + ("" if leg.fullest_in == glance.unit else f" ({leg.fullest_in})"),
            _money(glance, leg.room_value),
            _money(glance, leg.more_room_earns),
        ]
        for leg in glance.scarce_legs.head(_ROWS).itertuples()
    ]
    note = (
        "The worth is per sailing, from the usual week's plan at the best rates. Each leg gets its"
        " room alone, with weight and plugs in proportion, so the figures do not add up. The cost"
        " of that room is not taken off."
    )
    header = ["Leg", "Load", f"One {unit}", f"{MORE_ROOM} more"]
    return Panel(
        "scarce-legs",
        "The legs whose room is worth most",
        TextTable(header, rows),
        note if rows else "In the usual week no leg is full, so more room would earn nothing.",
    )


def _other_routings(glance: Glance) -> Panel:
    table = glance.other_routings
    rows = [
        [
            f"{row.origin} to {row.destination}, by {row.routing} in place of {row.usual_routing}",
            f"{row.boxes:,.1f}",
            *(_percent(share) for share in (row.share, row.baseline_share)),
        ]
        for row in table.head(_ROWS).itertuples()
    ]
    note = "The boxes are per sailing, and the percentages are of the lane's boxes."
    if len(rest := table.iloc[_ROWS:]):
        note += f" {counted(len(rest), 'more routing')} carry {rest['boxes'].sum():,.0f} boxes."
    return Panel(
        "other-routings",
        "The lanes to route otherwise",
        TextTable(["Lane", "Boxes", glance.policy, glance.baseline], rows),
        note if rows else f"{glance.policy} sends every lane by its usual routing.",
    )


def _hubs(glance: Glance) -> Panel:
    table = glance.hubs.set_index("port")
    is_hub = table["transshipped"] > 0
    shown = table[is_hub].head(_ROWS)
    if len(rest := table[is_hub].iloc[_ROWS:]):
        shown = shown.T.assign(**{counted(len(rest), "other hub"): rest.sum()}).T
    if len(origins := table[~is_hub]):  # a box can lose its connection before it has left
        shown = shown.T.assign(**{"Still at the origin": origins.sum()}).T
    rows = [
        [port, *(f"{boxes:,.{0 if boxes >= 100 else 1}f}" for boxes in figures)]
        for port, *figures in shown.itertuples()
    ]
    header = ["Hub", "Change ships", "Left", "Sent on", "Miss a connection"]
    note = (
        f"Boxes per sailing, under {glance.policy}. A box is left when its ship is full. If it is"
        " left twice, another carrier takes it on. A late or blank ship makes it miss a connection."
    )
    return Panel(
        "hubs",
        "The boxes left at each hub",
        TextTable([*header, f"Left under {glance.baseline}"], rows),
        note if rows else "No box changes ships.",
    )


def _unit(glance: Glance) -> str:
    return "TEU" if glance.unit.casefold() == "teu" else glance.unit


def _percent(share: float) -> str:
    return f"{share:.0%}" if share >= 0 else ""  # a lane that sells nothing has no shares


def _money(glance: Glance, amount: float) -> str:
    rough = float(f"{amount:.3g}")
    return priced(f"{rough:,.{0 if rough >= 10 else 2}f}", glance.scenario.currency)
