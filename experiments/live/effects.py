"""What a change does to the rates and the loads, worked out on a copy of the desk."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from linersim.experiments.live.board import rate_moves
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.changes import PlannedChange
from linersim.experiments.live.corrections import is_correction
from linersim.experiments.live.edits import edits_between
from linersim.experiments.live.events import Event
from linersim.experiments.live.overbooking import Load, Overbooking, overbooking_warnings
from linersim.experiments.live.overrides import Override
from linersim.experiments.live.replaying import state_after
from linersim.experiments.live.ships import about_a_ship, service_number, ship_title
from linersim.experiments.live.state import Snapshot, State
from linersim.experiments.live.view import NAME, cargo_on, desk_rates, of_service
from linersim.experiments.live.words import counted, listed
from linersim.sim.model.scenario import Product, is_network
from linersim.sim.model.timetable import Timetable

_KEYS = ["product", NAME]


class Effect(NamedTuple):
    sailings: Sequence[dict[str, Any]] = ()  # those whose rates change
    overbooked: Sequence[Load] = ()  # the legs that become overbooked, or more so
    new_forecast: bool = False


def effect_of(proposal: PlannedChange, before: Snapshot, file: BookFile, last: int) -> Effect:
    """`before` is the desk after the event number `last`. Only a table's rates are compared."""
    if any(decision.kind == "forecast" for decision in proposal.decisions):
        return Effect(new_forecast=True)  # its rates would take a new policy
    state = State.restored(before)
    cargo = _cargo_concerned(state, proposal)
    loads, earlier = Overbooking(state), None if proposal.rows is None else desk_rates(state, cargo)
    events = [Event(state.now, *decision) for decision in proposal.decisions]
    if is_correction(state, events[0]):  # which is always an action's only event
        state = state_after(before, file, last, events[0])
    else:
        for event in events:
            state.apply(event)
    overbooked = Overbooking(state).worse_than(loads)
    if earlier is None:
        return Effect(overbooked=overbooked)
    earlier = earlier[_KEYS].assign(before=earlier["price"])
    rates = desk_rates(state, cargo).merge(earlier, "left", _KEYS)
    differ = rates["price"].fillna(0) != rates["before"].fillna(0)
    changed = set(before.workbook.schedule) ^ set(state.workbook.schedule)
    edited = {(each.sailing - state.carrier.schedule.first, each.service) for each in changed}
    sailings = []
    for service in range(len(state.carrier.timetable.rotations)):
        moves = rate_moves(state, of_service(state, rates, service), "before", differ)
        for at, move in ((state.timetable.sailing(name), move) for name, move in moves.items()):
            why = _why_it_moves(state.carrier.timetable, at, service, edited)
            sailings.append(about_a_ship(state, at, service) | move | {"why": why})
    return Effect(sailings, overbooked)


def _cargo_concerned(state: State, proposal: PlannedChange) -> list[Product] | None:
    """Choose the products whose rates are compared. None stands for all.

    On a network, they are those that sail on an edited service, or that an edited override covers.
    """
    table = proposal.decisions[0].kind
    if not is_network(state.workbook) or table not in ("schedule", "overrides"):
        return None
    edits = edits_between(table, proposal.rows_before or [], proposal.rows or [])
    if table == "schedule":
        return cargo_on(state, {service_number(state, edit.row["service"]) for edit in edits})
    overrides = [Override(**edit.row) for edit in edits]
    return [
        product
        for product in state.position.spot_products
        if any(each.covers(product, each.sailing or "") for each in overrides)
    ]


def _why_it_moves(
    timetable: Timetable, sailing: int, service: int, edited: set[tuple[int, int]]
) -> str | None:
    """Say how a change to other sailings of the schedule reaches the rates of this one."""
    if (sailing, service) in edited or not edited:
        return None
    ships = timetable.rotations[service].ships
    links = {
        ships: "It is the same ship's next round after {}, and they may share cargo.",
        -ships: "It is the same ship's last round before {}, and they may share cargo.",
        1: "It is the next ship after {}, and takes the cargo that cannot sail then.",
        -1: "It is the ship before {}, and the cargo that it cannot take waits for that one.",
    }
    for apart, link in links.items():
        if (sailing - apart, service) in edited:
            return link.format(ship_title(timetable, sailing - apart, service))
    others = sorted({timetable.rotations[other].name for _, other in edited if other != service})
    if others:
        return f"Its cargo connects with {listed(others)}, or shares ships with cargo that does."
    return "Cargo passes from ship to ship, so a new schedule plans all the sailings afresh."


def answer_of(proposal: PlannedChange, effect: Effect) -> dict[str, Any]:
    sentences = [proposal.summary]
    if effect.new_forecast:
        sentences.append("Spot rates planned afresh, with a new base for the index.")
    elif effect.sailings:
        largest = max((sailing["change"] or 0 for sailing in effect.sailings), key=abs)
        how = "rose" if largest > 0 else "fell"
        sentences.append(f"Rates changed on {counted(len(effect.sailings), 'sailing')}.")
        if round(largest, 2):
            sentences.append(f"At most, a sailing's average rate {how} by {abs(largest):.0%}.")
    return {
        "title": proposal.title,
        "effect": " ".join(filter(None, sentences)) or "No booking and no rate on sale changed.",
        "notes": [],
        "warnings": [*proposal.warnings, *overbooking_warnings(effect.overbooked)],
        "moved": {},
        "connections": 0,
        "voided": 0,
        **effect._asdict(),
        **proposal.answer,
    }
