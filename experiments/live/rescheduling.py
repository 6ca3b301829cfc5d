"""What a new schedule does to the live bookings, worked out on a copy of the book."""

import sqlite3
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.live import events, ledger
from linersim.experiments.live.changes import Shift
from linersim.experiments.live.events import Decision
from linersim.experiments.live.hubs import rides_ahead
from linersim.experiments.live.refusals import invalid
from linersim.experiments.live.ships import ship_title
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words, iso_date
from linersim.experiments.live.timetable import SailingNames
from linersim.sim.base.jit import repeated
from linersim.sim.book.records import Move, empty_book, places_on_hand, with_spare_places
from linersim.sim.book.reschedule import move_booking, reschedule, sooner_routing
from linersim.sim.model.itineraries import as_booked, dated_legs, itinerary_of, routings
from linersim.sim.model.scenario import Scenario


class Rescheduling:
    """Works out a change of schedule, and changes nothing. `decision` is the event to record."""

    def __init__(self, state: State, sql: sqlite3.Connection, workbook: Scenario) -> None:
        carrier, self._state, self._workbook = state.carrier, state, workbook
        scenario = replace(carrier.scenario, schedule=workbook.schedule)
        first, count = carrier.schedule.first, len(state.timetable.leaves)
        schedule, itineraries = dated_legs(scenario, range(first, first + count), count)
        self._names = SailingNames(scenario, schedule, itineraries)
        self._redated = self._new_dates()
        self._old = old = carrier.book
        self._places = places_on_hand(old)
        copies = {name: getattr(old, name).copy() for name in ("bookings", "moves", "counts")}
        empty = empty_book(scenario, itineraries, schedule.capacity, carrier.overbooking)
        self._new = reschedule(with_spare_places(old._replace(**copies), 0), empty, carrier.now)
        oldest = self._names.name(carrier.on_sale.start - 1)
        self._find_ships(ledger.away_from_their_promise(sql, oldest))

    def decision(self) -> Decision:
        names, itineraries = self._names, self._new.itineraries
        voided = [
            quote.number
            for quote in self._state.quotes.by_number.values()
            if quote.is_bookable
            for way in [itinerary_of(itineraries, quote.product, quote.routing)]
            if not as_booked(itineraries, quote.sailing, way)["runs"]
        ]
        redated = np.argwhere(self._redated).tolist()
        facts = {
            "changes": events.schedule_facts(self._workbook),
            "departures": [
                [names.name(at), call, names.departure(at, call)] for at, call in redated
            ],
            "moved": list(map(self._move, self._moved_at_their_origins())),
            "voided": voided,
        }
        return Decision("schedule", facts)

    def later_sailings(self) -> list[str]:
        """Name the new sailing of each booking that is now booked for another."""
        old, new = (book.bookings["sailing"][self._places] for book in (self._old, self._new))
        return list(map(self._names.name, new[new != old].tolist()))

    def shifts(self) -> list[Shift]:
        """Give the first ride of each booking that now has another ship or another date."""
        old, new = (
            rides.assign(day=names.leaves[rides["sailing"], rides["call"]])
            for book, names in ((self._old, self._state.timetable), (self._new, self._names))
            for rides in [rides_ahead(book, self._places)]
        )
        both = pd.merge(old, new, on=["place", "step"], suffixes=("_before", ""))
        differs = (both[name] != both[f"{name}_before"] for name in ("ride", "sailing", "day"))
        first = both[np.any(list(differs), axis=0)].sort_values("step").drop_duplicates("place")
        ports, shifts = self._state.carrier.timetable.ports, []
        for ride in first.sort_values("place").to_dict("records"):
            number = int(self._new.bookings["id"][ride["place"]])
            hub = "" if ride["came_on"] < 0 else ports[ride["call"]]
            routing = self._routing(ride["place"]) if ride["ride"] != ride["ride_before"] else ""
            shifts.append(
                Shift(number, iso_date(ride["day_before"]), iso_date(ride["day"]), hub, routing)
            )
        return shifts

    def _new_dates(self) -> Any:
        """Mark the departures that get a new date, by sailing and call."""
        state, new = self._state, self._names
        old, timetable = state.timetable.leaves, state.carrier.timetable
        redated = (new.leaves != old) & (old >= state.today)
        for sailing, call in np.argwhere(redated & (new.leaves < state.today)).tolist():
            raise invalid(
                "schedule",
                f"{ship_title(timetable, sailing, timetable.service_of[call])} has yet to leave"
                f" {timetable.ports[call]}, and by these rows it left on"
                f" {in_words(new.departure(sailing, call))}; keep its expected date, or make that"
                " today",
            )
        return redated

    def _find_ships(self, promised: dict[int, str]) -> None:
        """Put cargo at its origin on the first sailing that runs, from the one it was promised.

        So it moves on when that is blanked, and back when the blank is taken back. If it loses a
        connection, it takes another routing that arrives sooner and has room.
        """
        book, now = self._new, self._state.carrier.now
        itineraries, bookings = book.itineraries, self._old.bookings[self._places]
        before, after = (
            each.itineraries.dated_rides[bookings["sailing"], bookings["ride"]]
            for each in (self._old, book)
        )
        may_move = ~after["runs"] | (after["days_later"] > before["days_later"])
        may_move |= np.isin(bookings["id"], list(promised))
        may_move &= itineraries.rides["is_first"][bookings["ride"]]
        found: dict[tuple[int, int], tuple[int, int]] = {}
        move = repeated(move_booking)
        for place in self._places[may_move][np.argsort(bookings["id"][may_move])].tolist():
            number, sailing, product = self._old.bookings[place][
                ["id", "sailing", "product"]
            ].item()
            start = self._names.sailing(promised[number]) if number in promised else sailing
            if (start, product) not in found or routings(itineraries, product) > 1:
                found[start, product] = self._first_way(place, start, product)
            if (to := found[start, product]) != book.bookings[place][
                ["sailing", "itinerary"]
            ].item():
                move(book, place, now, to, Move.RESCHEDULED.value)

    def _first_way(self, place: int, start: int, product: int) -> tuple[int, int]:
        """Return the first sailing from `start` that can take a booking, and its itinerary."""
        carrier = self._state.carrier
        for sailing in range(max(start, 0), len(self._names.leaves)):
            if (routing := sooner_routing(self._new, place, sailing, carrier.now)) is not None:
                return sailing, itinerary_of(self._new.itineraries, product, routing)
        name = carrier.scenario.products[product].name
        raise invalid("schedule", f"no ship would be left for the bookings of {name}")

    def _moved_at_their_origins(self) -> list[int]:
        old, new = (book.bookings[self._places] for book in (self._old, self._new))
        rides = self._new.itineraries.rides[new["ride"]]
        is_moved = (new["sailing"] != old["sailing"]) | (new["itinerary"] != old["itinerary"])
        # `departures` gives a new date by the sailing that is booked, and these board another.
        is_moved |= (new["boards"] != new["sailing"]) & (
            self._redated[new["boards"], rides["boards"]]
            | self._redated[new["sailing"], rides["boards"]]
        )
        places: list[int] = self._places[is_moved & rides["is_first"]].tolist()
        return places

    def _move(self, place: int) -> list[Any]:
        number, sailing, ride, boards = self._new.bookings[place][
            ["id", "sailing", "ride", "boards"]
        ].item()
        call = int(self._new.itineraries.rides["boards"][ride])
        move = [number, self._names.name(sailing), self._names.departure(boards, call)]
        return [*move, routing, call] if (routing := self._routing(place)) else move

    def _routing(self, place: int) -> str:
        row = self._new.itineraries.rows[self._new.bookings["itinerary"][place]]
        names = self._state.forecast.catalogue.routing_names(int(row["product"]))
        return names[row["routing"]] if names else ""
