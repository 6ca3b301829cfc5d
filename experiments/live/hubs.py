"""A network at a glance, and what arrives, connects and stays ashore at each hub.

It needs only the loads, and no rates, so it is quick on a large network.
"""

from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.live.overbooking import Load, Overbooking
from linersim.experiments.live.ships import about_a_ship, progress_of
from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_date
from linersim.sim.base.arrays import Ints
from linersim.sim.book.records import Book, places_on_hand

NO_SHIP = -1


def rides_ahead(book: Book, places: Ints) -> pd.DataFrame:
    """List each ride that these bookings have yet to board.

    A row has the booking's `place`, the `step` from 0, the `ride`, the `sailing` and `call` that
    it boards, and the sailing that it `came_on` to that hub, which is NO_SHIP at the origin.
    """
    rides, bookings = book.itineraries.rides, book.bookings[places]
    ride, sailing = (bookings[name].astype(np.int64) for name in ("ride", "boards"))
    came_on = np.where(rides["is_first"][ride], NO_SHIP, bookings["came_on"])
    steps: list[pd.DataFrame] = []
    while len(places) or not steps:
        columns = {"place": places, "step": len(steps), "ride": ride, "sailing": sailing}
        steps.append(pd.DataFrame(columns | {"call": rides["boards"][ride], "came_on": came_on}))
        goes_on = ~rides["is_last"][ride]
        places, ride, came_on = places[goes_on], ride[goes_on] + 1, sailing[goes_on]
        sailing = book.itineraries.dated_rides["connects"][came_on, ride].astype(np.int64)
    return pd.concat(steps, ignore_index=True)


def hub_ports(state: State) -> list[str]:
    """List the ports at which some routing changes ships."""
    rides, ports = state.carrier.book.itineraries.rides, state.carrier.timetable.ports
    return sorted({ports[call] for call in rides["boards"][~rides["is_first"]].tolist()})


def overview(state: State, loads: Overbooking, sailings: range) -> dict[str, Any]:
    """Give the overbooked sailings, the services and the hubs, each with the worst first."""
    timetable, cargo = state.carrier.timetable, _cargo_to_board(state)
    services = [_service(state, loads, sailings, at) for at in range(len(timetable.rotations))]
    ships = dict.fromkeys((at, timetable.service_of[leg]) for at, leg in loads.legs)
    connecting = cargo[cargo["came_on"] != NO_SHIP].groupby(["sailing", "call"])["teu"].sum()
    by_port: dict[str, dict[tuple[int, int], float]] = {port: {} for port in hub_ports(state)}
    for (sailing, call), teu in connecting.to_dict().items():
        by_port[timetable.ports[call]][sailing, call] = teu
    hubs = [
        {
            "port": port,
            "connecting": round(sum(departures.values()), 2),
            "overbooked": sum(loads.needs_an_alert(*departure) for departure in departures),
            "worst": loads.fullest(departures),
        }
        for port, departures in by_port.items()
    ]
    return {
        "overbooked": [alert for ship in ships if (alert := loads.alert(*ship))],
        "services": sorted(services, key=_worst_first),
        "hubs": sorted(hubs, key=_worst_first),
    }


def _service(state: State, loads: Overbooking, sailings: range, service: int) -> dict[str, Any]:
    calls, rows = state.carrier.timetable.calls[service], []
    for at in sailings:
        if legs := [(at, leg) for leg in calls if state.timetable.leaves[at, leg] >= state.today]:
            is_overbooked = any(loads.needs_an_alert(*leg) for leg in legs)
            ship = about_a_ship(state, at, service) | progress_of(state, at, service)
            rows.append(ship | {"overbooked": is_overbooked, "worst": loads.fullest(legs)})
    return {
        "service": state.carrier.timetable.rotations[service].name,
        "ports": state.carrier.timetable.ports[calls.start : calls.stop],
        "worst": min(rows, key=_worst_first)["worst"] if rows else None,
        "overbooked": sum(row["overbooked"] for row in rows),
        "sailings": rows,
    }


def _worst_first(row: dict[str, Any]) -> float:
    return -row["worst"]["figure"] if row["worst"] else 1


def hub(state: State, loads: Overbooking, sailings: range, port: str) -> dict[str, Any]:
    """List a port's coming departures, each with the cargo that is booked to board it there."""
    timetable, cargo = state.carrier.timetable, _cargo_to_board(state)
    calls = [call for call, own in enumerate(timetable.ports) if own == port]
    cargo = cargo[cargo["call"].isin(calls)]
    last = max([sailings.stop - 1, *cargo["sailing"].unique().tolist()])
    departures = [
        _departure(
            state, loads, at, call, cargo[(cargo["sailing"] == at) & (cargo["call"] == call)]
        )
        for at in range(sailings.start, last + 1)
        for call in calls
        if state.timetable.leaves[at, call] >= state.today
    ]
    return {
        "port": port,
        "connect_days": timetable.hub(port).connect_days,
        "departures": sorted(departures, key=lambda load: load["departure"]),
    }


def _departure(
    state: State, loads: Overbooking, sailing: int, call: int, cargo: pd.DataFrame
) -> Load:
    timetable, rides = state.carrier.timetable, state.carrier.book.itineraries.rides
    load, is_through = loads.load(sailing, call), cargo["came_on"] != NO_SHIP
    through = cargo[is_through & ~cargo["was_left"]]
    before = rides[through["ride"].to_numpy() - 1]
    lands = [through["came_on"] + before["lands_after"], before["lands"]]
    arrivals = []
    for (at, landing), teu in through.groupby(lands)["teu"].sum().to_dict().items():
        in_port = timetable.days_in_port[landing] if timetable.days_in_port else 0
        arrival = {"arrival": iso_date(timetable.leaves(at, landing) - in_port), "teu": teu}
        arrivals.append(about_a_ship(state, at, timetable.service_of[landing]) | arrival)
    return load | {
        "overbooked": loads.needs_an_alert(sailing, call),
        "blank": not state.carrier.schedule.loads[sailing, call],
        "connecting": float(through["teu"].sum()),
        "left_before": float(cargo["teu"][is_through & cargo["was_left"]].sum()),
        "local": float(cargo["teu"][~is_through].sum()),
        "left_ashore": round(max(load["expected"] - load["capacity"], 0.0), 2),
        "arrivals": sorted(arrivals, key=lambda arrival: arrival["arrival"]),
    }


def _cargo_to_board(state: State) -> pd.DataFrame:
    """Give `rides_ahead` of all bookings, with their `teu` and whether each `was_left` there."""
    book, scenario = state.carrier.book, state.carrier.scenario
    rides = rides_ahead(book, places_on_hand(book))
    bookings = book.bookings[rides["place"]]
    steps = bookings["boxes"] * book.sizes[rides["place"], scenario.dimensions.index("teu")]
    return rides.assign(
        teu=steps / scenario.steps_per_unit.get("teu", 1),
        was_left=bookings["was_rolled"] & (rides["step"] == 0),
    )
