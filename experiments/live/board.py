"""The board: how full each sailing is, and which ones need attention."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.live.overbooking import Load
from linersim.experiments.live.ships import about_a_ship, progress_of, ship_title
from linersim.experiments.live.state import State
from linersim.experiments.live.times import ordinal
from linersim.experiments.live.view import NAME, DeskView, of_service
from linersim.experiments.position.quoting import chance_of_booking
from linersim.sim.base.arrays import Floats
from linersim.sim.model.itineraries import dated_resources
from linersim.sim.model.scenario import network_of
from linersim.sim.pricing.card import Ask
from linersim.solver.dated.demand import believed_boxes

LARGE_MOVE = 0.1  # of a sailing's rates in a week, beyond the move of the index
LIGHT, _SOON = 0.85, 21  # its fullest leg will carry less than this, and leaves within those days
_BY_URGENCY = ("overbooked", "blank", "rates", "light", "omitted", "late")


def board(view: DeskView, service: int = 0) -> dict[str, Any]:
    """Describe the sailings of one service."""
    state, overbooking, rates = view.state, view.overbooking, view.rates(service)
    carrier, timetable, scenario = state.carrier, state.timetable, state.carrier.scenario
    loads, capacity = carrier.book.loads, overbooking.capacity.clip(1)
    with_open_quotes = loads["capacity"] - carrier.room_left(slice(None))
    foreseen = (with_open_quotes + _to_come(state, rates)).reshape(capacity.shape)
    booked = loads["booked"].reshape(capacity.shape) / capacity
    on_hand = overbooking.expected / capacity
    # The rates rise as a ship fills, so what is still to come does not overfill it.
    final = np.maximum(on_hand, np.minimum(foreseen / capacity, 1))
    moves = rate_moves(state, of_service(state, rates, service), "week_ago")
    calls, sailings = carrier.timetable.calls[service], []
    for at in view.shown:
        fullest = (final[at] + on_hand[at] / 1000).argmax(axis=1)
        legs: list[dict[str, Any]] = [
            {
                "departure": timetable.departure(at, leg),
                "days_late": timetable.days_late(at, leg),
                "has_left": bool(timetable.leaves[at, leg] < state.today),
                "omitted": bool(carrier.schedule.omitted[at, leg]),
                "overbooked": overbooking.needs_an_alert(at, leg),
                "dimension": scenario.dimensions[dimension],
                "booked": round(booked[at, leg, dimension], 4),
                "expected": round(on_hand[at, leg].max(), 4),
                "at_departure": round(final[at, leg, dimension], 4),
            }
            for leg, dimension in zip(calls, fullest[calls].tolist(), strict=True)
        ]
        if all(leg["has_left"] for leg in legs) and len(carrier.timetable.rotations) > 1:
            continue
        teu = overbooking.capacity[at, calls.start, scenario.dimensions.index("teu")]
        sailing = about_a_ship(state, at, service) | progress_of(state, at, service)
        has_a_note = sailing["blank"] and booked[at, calls].any()
        sailing |= {
            "note": _about_a_blank(state, at, service) if has_a_note else None,
            "teu": teu / scenario.steps_per_unit.get("teu", 1),
            "legs": legs,
            "rates": moves.get(timetable.name(at)),
        }
        alerts = list(_alerts(state, calls, sailing, overbooking.alert(at, service)))
        sailings.append(sailing | {"alerts": alerts})
    pressing = sorted((sailing for sailing in sailings if sailing["alerts"]), key=_urgency)
    return {
        "service": carrier.timetable.rotations[service].name,
        "legs": scenario.legs[calls.start : calls.stop],
        "leg_numbers": list(calls),
        "sailings": sailings,
        "attention": [sailing["sailing"] for sailing in pressing],
        **view.cautions(service),
    }


def _about_a_blank(state: State, at: int, service: int) -> str:
    timetable = state.carrier.timetable
    last_round = ship_title(timetable, at - timetable.rotations[service].ships, service)
    return (
        "This sailing is blank, and takes no new cargo. The load that is shown boards on the same"
        f" ship's last round, {last_round}, and stays aboard past the first port."
    )


def _urgency(sailing: dict[str, Any]) -> tuple[int, float]:
    """Rank the overbooked sailings first, the fullest of them first. The others go by date."""
    alert = sailing["alerts"][0]
    return _BY_URGENCY.index(alert["kind"]), -alert["figure"] if "clears" in alert else 0


def _alerts(
    state: State, calls: range, sailing: dict[str, Any], overbooked: Load | None
) -> Iterator[dict[str, Any]]:
    """Give a sailing's alerts in the order of `_BY_URGENCY`."""
    names = state.carrier.scenario.legs[calls.start : calls.stop]
    ahead = [pair for pair in zip(names, sailing["legs"], strict=True) if not pair[1]["has_left"]]
    if not ahead:
        return
    if overbooked:
        yield {"kind": "overbooked"} | overbooked
    if sailing["blank"]:
        yield {"kind": "blank"}
        return
    if (rates := sailing["rates"]) and abs(rates.get("beyond_index") or 0) >= LARGE_MOVE:
        yield {"kind": "rates", "figure": rates["change"], "reason": rates["reason"]}
    leg = int(np.argmax([leg["at_departure"] for leg in sailing["legs"]]))
    days = ordinal(sailing["legs"][leg]["departure"]) - state.today
    if 0 <= days <= _SOON and (load := sailing["legs"][leg]["at_departure"]) < LIGHT:
        yield {"kind": "light", "leg": names[leg], "figure": load}
    yield from ({"kind": "omitted", "leg": name} for name, own in ahead if own["omitted"])
    if sailing["days_late"]:
        yield {"kind": "late", "days": sailing["days_late"]}


def rate_moves(
    state: State, rates: pd.DataFrame, before: str, of_note: "pd.Series[bool] | None" = None
) -> dict[str, dict[str, Any]]:
    """Compare each sailing's rates with the column `before`, weighting products by usual freight.

    Each sailing also shows the rate of its busiest product. If the rows `of_note` are marked, that
    product is one of them, and a sailing that has none is left out.
    """
    products = state.position.spot_products
    requests = network_of(state.forecast.solved).requests()
    freight = {p.name: requests[p.index] * p.mean_boxes * (p.tariff or 0) for p in products}
    rates, moves = rates.assign(weight=rates["product"].map(freight) + 1e-9), {}
    for name, own in rates.groupby(NAME):
        if (candidates := own if of_note is None else own[of_note[own.index]]).empty:
            continue
        busiest = candidates.loc[candidates["weight"].idxmax()]
        moves[name] = move = {
            "product": busiest["product"],
            "price": None if pd.isna(busiest["price"]) else busiest["price"],
            "before": None if pd.isna(busiest[before]) else busiest[before],
            "newly_closed": int((own["price"].isna() & own[before].notna()).sum()),
            "change": None,
        }
        if len(both := own.dropna(subset=["price", before])):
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
    """Foresee what will still book and show on each dated resource, if today's rates hold."""
    carrier, position, on_sale = state.carrier, state.position, state.position.on_sale
    itineraries, boxes = carrier.book.itineraries, believed_boxes(carrier, on_sale)
    chances = np.zeros(boxes.shape) + carrier.book.terms["contract"]
    products = {product.name: product.index for product in position.spot_products}
    for product, name, price in rates[["product", NAME, "price"]].dropna().to_numpy():
        sailing = state.timetable.sailing(name)
        ask = Ask(carrier.now, sailing, sailing, products[product], 1)
        chances[ask.sailing - on_sale.start, ask.product] = chance_of_booking(position, ask, price)
    # Each product is taken to go by its usual routing, whose entries come first.
    starts = itineraries.starts[: len(itineraries.lane) + 1]
    owner = np.repeat(np.arange(len(itineraries.lane)), np.diff(starts))
    places = dated_resources(itineraries, np.array(on_sale))[:, : starts[-1]]
    steps = (boxes * chances)[:, owner] * itineraries.amount[: starts[-1]]
    return np.bincount(places.ravel(), steps.ravel(), len(carrier.book.loads)).astype(float)
