"""Which sailings need attention."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.live.state import State
from linersim.experiments.live.view import DeskView, cautions
from linersim.experiments.studies.position.quoting import chance_of_booking
from linersim.sim.base.arrays import Floats
from linersim.sim.model.itineraries import dated_resources
from linersim.sim.model.scenario import network_of
from linersim.sim.pricing.quoting import Ask
from linersim.solver.dated.demand import Demand, booking_curve, fill_boxes_to_come

OVERBOOKED = 1.01  # times capacity, expected to show
LARGE_MOVE = 0.1  # of a sailing's rates in a week, beyond the move of the index
LIGHT, _SOON = 0.85, 21  # its fullest leg will carry less than this, and leaves within those days


def board(view: DeskView) -> dict[str, Any]:
    state = view.state
    carrier, timetable, scenario = state.carrier, state.timetable, state.carrier.scenario
    shape = len(carrier.schedule.blank), len(scenario.legs), -1
    capacity = carrier.book.loads["capacity"].clip(1e-9)
    on_hand = (carrier.book.loads["capacity"] - carrier.room_left(slice(None))).clip(0) / capacity
    # The rates rise as a ship fills, so what is still to come does not overfill it.
    final = np.maximum(on_hand, np.minimum(on_hand + _to_come(state, view.rates) / capacity, 1))
    on_hand, final = on_hand.reshape(shape), final.reshape(shape)
    booked = (carrier.book.loads["booked"] / capacity).reshape(shape)
    moves, sailings = rate_moves(state, view.rates, "week_ago"), []
    for at in state.position.on_sale:
        fullest = (final[at] + on_hand[at] / 1000).argmax(axis=1)
        legs = [
            {
                "departure": timetable.departure(at, leg),
                "has_left": bool(timetable.dates.leaves[at, leg] < state.today),
                "omitted": bool(carrier.schedule.omitted[at, leg]),
                "dimension": scenario.dimensions[dimension],
                "booked": round(booked[at, leg, dimension], 4),
                "expected": round(on_hand[at, leg].max(), 4),
                "at_departure": round(final[at, leg, dimension], 4),
            }
            for leg, dimension in enumerate(fullest.tolist())
        ]
        teu = carrier.schedule.capacity[at, scenario.dimensions.index("teu")]
        sailing = {
            "sailing": timetable.name(at),
            "voyage": timetable.dates.voyage(at),
            "blank": bool(carrier.schedule.blank[at]),
            "teu": teu / scenario.steps_per_unit.get("teu", 1),
            "legs": legs,
            "rates": moves.get(timetable.name(at)),
        }
        sailings.append(sailing | {"alerts": list(_alerts(state, at, sailing))})
    notes, warnings = cautions(state)
    return {"legs": scenario.legs, "sailings": sailings, "notes": notes, "warnings": warnings}


def _alerts(state: State, at: int, sailing: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The most pressing first."""
    names = state.carrier.scenario.legs
    ahead = {
        name: leg for name, leg in zip(names, sailing["legs"], strict=True) if not leg["has_left"]
    }
    if not ahead:
        return
    name = max(ahead, key=lambda name: (ahead[name]["expected"], ahead[name]["at_departure"]))
    if ahead[name]["expected"] > OVERBOOKED:
        yield {"kind": "overbooked", "leg": name, "figure": ahead[name]["expected"]}
    if sailing["blank"]:
        yield {"kind": "blank"}
        return
    if (rates := sailing["rates"]) and abs(rates.get("beyond_index") or 0) >= LARGE_MOVE:
        yield {"kind": "rates", "figure": rates["change"], "reason": rates["reason"]}
    leg = int(np.argmax([leg["at_departure"] for leg in sailing["legs"]]))
    days = state.timetable.dates.leaves[at, leg] - state.today
    if 0 <= days <= _SOON and (load := sailing["legs"][leg]["at_departure"]) < LIGHT:
        yield {"kind": "light", "leg": names[leg], "figure": load}
    yield from ({"kind": "omitted", "leg": name} for name in ahead if ahead[name]["omitted"])


def rate_moves(state: State, rates: pd.DataFrame, before: str) -> dict[str, dict[str, Any]]:
    """By sailing: its busiest cargo's rate, and how all its rates differ from the column `before`.
    Each product counts by its usual freight."""
    products = state.position.spot_products
    requests = network_of(state.forecast.solved).requests()
    freight = {p.name: requests[p.index] * p.mean_boxes * (p.tariff or 0) for p in products}
    names = state.timetable.names_by_departure(state.position.on_sale)
    rates, moves = rates.assign(weight=rates["product"].map(freight) + 1e-9), {}
    for sailing, own in rates.groupby("sailing"):
        busiest, both = own.loc[own["weight"].idxmax()], own.dropna(subset=["price", before])
        moves[names[sailing]] = move = {
            "product": busiest["product"],
            "price": None if pd.isna(busiest["price"]) else busiest["price"],
            "before": None if pd.isna(busiest[before]) else busiest[before],
            "newly_closed": int((own["price"].isna() & own[before].notna()).sum()),
            "change": None,
        }
        if len(both):
            logs = np.log(both["price"] / both[before])
            change = np.average(logs, weights=both["weight"])
            move["change"] = round(float(np.expm1(change)), 4)
            if "reason" in both:
                reasons = (logs * both["weight"] * np.sign(change)).groupby(both["reason"]).sum()
                index = np.average(np.log(both["index_change"]), weights=both["weight"])
                move["reason"] = reasons.idxmax()
                move["beyond_index"] = round(float(np.expm1(change - index)), 4)
    return moves


def _to_come(state: State, rates: pd.DataFrame) -> Floats:
    """By dated resource: what is still expected to book and show, if today's rates hold."""
    carrier, position, on_sale = state.carrier, state.position, state.position.on_sale
    itineraries, planned = carrier.book.itineraries, position.planner.state()
    curve = booking_curve(state.forecast.solved)
    demand = Demand(curve, planned["place"], planned["demand"], planned["closed"])
    boxes = np.zeros((len(on_sale), len(itineraries.lane)))
    fill_boxes_to_come(demand, itineraries, on_sale.start, boxes)
    chances = np.zeros(boxes.shape) + carrier.book.terms["contract"]
    products = {product.name: product.index for product in position.spot_products}
    sailings = {state.timetable.dates.departure(at): at for at in on_sale}
    for product, day, price in rates[["product", "sailing", "price"]].dropna().to_numpy():
        ask = Ask(carrier.now, sailings[day], sailings[day], products[product], 1)
        chances[ask.sailing - on_sale.start, ask.product] = chance_of_booking(position, ask, price)
    owner = np.repeat(np.arange(len(itineraries.lane)), np.diff(itineraries.starts))
    places = dated_resources(itineraries, np.array(on_sale))
    steps = (boxes * chances)[:, owner] * itineraries.amount
    return np.bincount(places.ravel(), steps.ravel(), len(carrier.book.loads)).astype(float)
