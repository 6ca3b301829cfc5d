"""What a new table does to the rates, worked out on a copy of the desk."""

from collections import Counter
from typing import Any

from linersim.experiments.live.board import rate_moves
from linersim.experiments.live.events import Event
from linersim.experiments.live.market import Decision
from linersim.experiments.live.state import Snapshot, State
from linersim.experiments.live.view import desk_rates

_KEYS = ["product", "sailing"]


def effect_of(decision: Decision, before: Snapshot) -> dict[str, Any]:
    moved = decision.facts.get("moved", ())
    effect: dict[str, Any] = {
        "moved": dict(Counter(sailing for _, sailing, _ in moved)),
        "voided": len(decision.facts.get("voided", ())),
        "sailings": [],
        "new_forecast": decision.kind == "forecast",
    }
    if effect["new_forecast"]:  # which takes a new policy
        return effect
    state = State.restored(before)
    earlier = desk_rates(state)
    names = earlier["sailing"].map(state.timetable.names_by_departure(state.position.on_sale))
    state.apply(Event(state.now, *decision))
    rates, timetable = desk_rates(state), state.timetable
    days = {name: day for day, name in timetable.names_by_departure(state.position.on_sale).items()}
    earlier = earlier.assign(sailing=names.map(days), before=earlier["price"])
    moves = rate_moves(state, rates.merge(earlier[[*_KEYS, "before"]], "left", _KEYS), "before")
    for name, move in moves.items():
        if move["change"] or move["newly_closed"] or move["price"] != move["before"]:
            voyage = timetable.dates.voyage(timetable.sailing(name))
            effect["sailings"].append({"sailing": name, "voyage": voyage} | move)
    return effect
