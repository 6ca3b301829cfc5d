"""Which legs are overbooked, and which whole bookings to move so that the rest will fit.

The legs of one ship's sailing are settled together, since it may be cheaper to roll a box in the
first port than one in the last. A list belongs to the sailing that it relieves, so it may hold
bookings that start on the ship's last round, or on another service.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.position.least_cost import SLACK, Choices, least_cost
from linersim.experiments.position.standing import Position
from linersim.sim.base.arrays import Bools, Floats, Ints, Records
from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.loads import resources_ahead, show_curve
from linersim.sim.book.records import places_on_hand
from linersim.sim.model.routing_table import ranges
from linersim.sim.model.scenario import is_network
from linersim.sim.readers.analyst.routings import routing_text

COLUMNS = (
    *("departure", "booking", "product", "boxes", "cost"),
    *("sailing", "booked_on", "rate", "contract", "rolls_to", "relieves"),
)
_OF_A_NETWORK = "left_at", "at_hub", "new_routing"


class Roll(NamedTuple):
    """One booking on the list of a sailing."""

    id: int  # in the carrier's book
    legs: list[int]  # the overbooked legs of that sailing that it relieves
    was_rolled: bool
    row: dict[str, Any]  # by the columns of `roll_list`, without `relieves`


class _Remedies(NamedTuple):
    """Ways of moving bookings. A booking may have several: a roll, and each other routing."""

    of: Ints  # the booking that each one moves
    after: Records  # that booking once it is moved. It has no boxes if it is turned away
    costs: Floats

    def take(self, chosen: Ints | Bools) -> "_Remedies":
        return _Remedies(self.of[chosen], self.after[chosen], self.costs[chosen])


def roll_list(position: Position) -> pd.DataFrame:
    """List the rolls of every sailing in turn, with a row for each product of each booking.

    What is rolled counts as load on the next sailing that runs. A booking that would be rolled a
    second time is turned away: its `rolls_to` is empty, and its `cost` includes the lost margin.
    `relieves` names the overbooked sailing, which may be later than the `sailing` that it boards.
    """
    waiting, timetable, rows = Waiting(position), position.carrier.timetable, []
    hopeless: set[tuple[int, int]] = set()
    while overbooked := waiting.overbooked_sailings() - hopeless:
        sailing, service = min(overbooked)
        if not (moved := waiting.relieve(sailing, service)):
            hopeless.add((sailing, service))
        day = timetable.when(timetable.leaves(sailing, timetable.calls[service].start))
        name = f"{timetable.rotations[service].name} {day}".strip()
        rows += [row | {"relieves": (name,)} for row in moved]
    table = pd.DataFrame(rows, columns=[*COLUMNS, *_OF_A_NETWORK * is_network(position.scenario)])
    return table.sort_values(["sailing", "departure", "booked_on"], ignore_index=True)


class Waiting:
    """A copy of the bookings that have yet to board their last ship.

    Moving one here does not change the book. Loads are in steps, by dated resource. They count
    bookings alone, and never open quotes.
    """

    def __init__(self, position: Position) -> None:
        self._position, self._book = position, position.carrier.book
        self._itineraries, self._timetable = self._book.itineraries, position.carrier.timetable
        places = places_on_hand(self._book)
        self.bookings, self._sizes = self._book.bookings[places], self._book.sizes[places]
        self._terms = self._book.terms[self.bookings["product"]]
        self._aboard = self._book.loads["aboard"].copy()
        self._free = (self._book.loads["capacity"] - self._aboard).clip(0)
        self.showing = self._boxes_to_show()
        """The boxes of each booking that are expected to show."""
        self._count_loads()

    def expected_load(self) -> Floats:
        """Return what is aboard, and what is expected to show."""
        load: Floats = self._aboard + self._load
        return load

    def fixed_load(self) -> Floats:
        """Return what no roll can take off each overfull resource, such as what is aboard."""
        overfull = self._overfull()
        rolls = self._rolls(self._bookings_on(overfull), may_turn_away=False)
        _, resources, relief = self._changes(rolls)
        fixed: Floats = self.expected_load() - self._sum(resources, relief.clip(0))
        return fixed

    def overbooked_sailings(self) -> set[tuple[int, int]]:
        """Return each sailing and service on which the waiting cargo does not fit."""
        sailings, services = self._ships_of(self._overfull())
        return set(zip(sailings.tolist(), services.tolist(), strict=True))

    def relief_of(self, sailing: int, service: int) -> list[Roll]:
        """List what to move now so that every leg of one sailing fits, as far as that can be done.

        Unlike `roll_list`, it counts on no other roll being made, and it turns nothing away.
        """
        overfull = self._overfull_on(sailing, service)
        chosen = self._cheapest(overfull, may_turn_away=False)
        remedy, resources, relief = self._changes(chosen)
        helps = np.isin(resources, overfull) & (relief > 0)
        legs: list[set[int]] = [set() for _ in chosen.of]
        for at, leg in zip(remedy[helps], self._legs_of(resources[helps]).tolist(), strict=True):
            legs[at].add(leg)
        before = self.bookings[chosen.of][["id", "was_rolled"]].tolist()
        return [
            Roll(number, sorted(own), was_rolled, row)
            for (number, was_rolled), own, row in zip(before, legs, self._rows(chosen), strict=True)
        ]

    def relieve(self, sailing: int, service: int) -> list[dict[str, Any]]:
        """Make the cheapest moves that clear one sailing, and return their rows of the list."""
        chosen = self._cheapest(self._overfull_on(sailing, service), may_turn_away=True)
        rows = self._rows(chosen)
        self.bookings[chosen.of] = chosen.after
        self.showing[chosen.of] *= chosen.after["boxes"] > 0
        self._count_loads()
        return rows

    # Loads.

    def _boxes_to_show(self) -> Floats:
        bookings, terms, week = self.bookings, self._terms, self._itineraries.week
        times = bookings["tick"] / week, self._leaves(bookings) / week
        figures = terms["cancel_rate"], terms["no_show_rate"], *times
        curves = np.array(list(map(show_curve, *(each.tolist() for each in figures))))
        now = self._position.carrier.now / week
        chances = (curves.reshape(-1, 3) @ [1, now, now**2]).clip(0, 1)
        is_in_hand = bookings["was_rolled"] | self._is_at_hub(bookings)
        boxes: Floats = bookings["boxes"] * np.where(is_in_hand, 1.0, chances)
        return boxes

    def _count_loads(self) -> None:
        everyone = np.arange(len(self.bookings))
        self._owner, self._resource, amounts = self._uses(everyone, self.bookings)
        self._load = self._sum(self._resource, amounts)

    def _uses(self, of: Ints, bookings: Records) -> tuple[Ints, Ints, Floats]:
        """List the dated resources that `bookings` take, each with its booking and its amount."""
        live = np.flatnonzero(bookings["boxes"])
        owner, entry, resource = resources_ahead(self._book._replace(bookings=bookings), live)
        owner = live[owner]
        per_box = self._sizes[of[owner], self._itineraries.dimension[entry]]
        return owner, resource, self.showing[of[owner]] * per_box

    def _changes(self, remedies: _Remedies) -> tuple[Ints, Ints, Floats]:
        """List what each remedy takes off each dated resource. What it adds is negative."""
        old, new = (
            self._uses(remedies.of, each) for each in (self.bookings[remedies.of], remedies.after)
        )
        count = len(self._free)
        cells = np.concatenate([remedy * count + resource for remedy, resource, _ in (old, new)])
        cells, place = np.unique(cells, return_inverse=True)
        relief = np.bincount(place, np.concatenate([old[2], -new[2]]), len(cells)).astype(float)
        return cells // count, cells % count, relief

    def _sum(self, resources: Ints, amounts: Floats) -> Floats:
        return np.bincount(resources, amounts, len(self._free)).astype(float)

    def _overfull(self) -> Ints:
        return np.flatnonzero(self._load - self._free > 2 * SLACK)

    def _overfull_on(self, sailing: int, service: int) -> Ints:
        sailings, services = self._ships_of(overfull := self._overfull())
        own: Ints = overfull[(sailings == sailing) & (services == service)]
        return own

    def _ships_of(self, resources: Ints) -> tuple[Ints, Ints]:
        services = np.array(self._timetable.service_of)[self._legs_of(resources)]
        return resources // self._itineraries.resources, services

    def _legs_of(self, resources: Ints) -> Ints:
        legs: Ints = resources % self._itineraries.resources // self._sizes.shape[1]
        return legs

    def _bookings_on(self, resources: Ints) -> Ints:
        return np.unique(self._owner[np.isin(self._resource, resources)])

    def _is_at_hub(self, bookings: Records) -> Bools:
        is_first: Bools = self._itineraries.rides["is_first"][bookings["ride"]]
        return ~is_first

    def _calls(self, bookings: Records) -> Ints:
        calls: Ints = self._itineraries.rides["boards"][bookings["ride"]]
        return calls

    def _leaves(self, bookings: Records) -> Ints:
        """Return the tick at which the ship that each booking waits for leaves."""
        ticks: Ints = self._itineraries.leaves[bookings["boards"], self._calls(bookings)]
        return ticks

    # Remedies.

    def _rolls(self, of: Ints, may_turn_away: bool) -> _Remedies:
        """Return the roll of each booking to the next ship of the ride that it waits for."""
        before, terms = self.bookings[of], self._terms[of]
        after, at_hub, dated = before.copy(), self._is_at_hub(before), self._itineraries.dated_rides
        after["boards"] = dated["following"][before["boards"], before["ride"]]
        after["sailing"] += (after["boards"] - before["boards"]) * ~at_hub
        after["was_rolled"] = True
        can_roll = after["boards"] > before["boards"]
        # Left a second time, a box loses its margin at the origin, and its whole freight at a hub.
        lost = (before["price"] - terms["cost"] * ~at_hub).clip(0) * before["was_rolled"]
        rolls = _Remedies(of, after, before["boxes"] * (roll_cost(terms, before["price"]) + lost))
        if may_turn_away:
            after["boxes"][before["was_rolled"] | ~can_roll] = 0
            return rolls
        is_on_sale = after["sailing"] < self._position.carrier.priced_ahead.stop
        return rolls.take(can_roll & (at_hub | is_on_sale))

    def _other_routings(self, of: Ints) -> _Remedies:
        """Return each other open routing of the bookings that are still at their origins."""
        itineraries, of = self._itineraries, of[~self._is_at_hub(self.bookings[of])]
        products = self.bookings["product"][of].astype(np.int64)
        owner, others = ranges(itineraries.others[products], itineraries.others[products + 1])
        of = np.concatenate([of, of[owner]])
        before, after = self.bookings[of], self.bookings[of]
        after["itinerary"] = np.concatenate([products, others])
        after["ride"] = itineraries.rows["first_ride"][after["itinerary"]]
        rides = itineraries.dated_rides[after["sailing"], after["ride"]]
        after["boards"] = rides["boarded"]
        is_open = rides["runs"] & (self._leaves(after) >= self._position.carrier.now)
        costs = before["boxes"] * (self._extra_cost(after) - self._extra_cost(before)).clip(0)
        is_another = after["itinerary"] != before["itinerary"]
        return _Remedies(of, after, costs).take(is_open & is_another)

    def _extra_cost(self, bookings: Records) -> Floats:
        rows = self._itineraries.rows[bookings["itinerary"]]
        later = self._itineraries.dated_rides["days_later"][bookings["sailing"], bookings["ride"]]
        costs: Floats = rows["transship_cost"] + rows["day_cost"] * later
        return costs

    def _cheapest(self, overfull: Ints, may_turn_away: bool) -> _Remedies:
        """Choose the remedies that clear those dated resources at the least cost.

        A roll may overbook a later ship, which then gets its own list. Another routing is taken
        only where it has room.
        """
        of, whole = self._whole_bookings(self._bookings_on(overfull))
        rolls = self._rolls(of, may_turn_away)
        others = self._other_routings(of[np.bincount(whole)[whole] == 1])
        remedies = _Remedies(*map(np.concatenate, zip(rolls, others, strict=True)))
        booking = whole[np.searchsorted(of, remedies.of)]
        # All the rows of one booking are rolled together, and so make one choice.
        is_roll = np.arange(len(booking)) < len(rolls.of)
        _, choice = np.unique(
            np.where(is_roll, booking, len(of) + np.arange(len(booking))), return_inverse=True
        )
        remedy, resources, relief = self._changes(remedies)
        relieves = np.isin(resources, overfull) & (relief > 0)
        counts = relieves | (~is_roll[remedy] & (relief < 0))
        rows, row = np.unique(resources[counts], return_inverse=True)
        sizes = np.zeros((choice.max(initial=-1) + 1, len(rows)))
        np.add.at(sizes, (choice[remedy[counts]], row), relief[counts])
        excess = (self._load - self._free)[rows]
        first = np.unique(choice, return_index=True)[1]
        choices = Choices(
            costs=np.bincount(choice, remedies.costs).astype(float),
            booking=booking[first],
            is_roll=is_roll[first],
            at_hub=self._is_at_hub(remedies.after[first]),
            contracts=np.bincount(choice, self._terms["contract"][remedies.of]) > 0,
            sizes=sizes,
            excess=np.where(np.isin(rows, overfull), excess, excess.clip(max=0)),
        )
        return remedies.take(least_cost(choices)[choice])

    def _whole_bookings(self, some: Ints) -> tuple[Ints, Ints]:
        """Add the other rows of these rows' bookings, and number the bookings from 0.

        Rows that share a number and a departure are one booking.
        """
        calls = self._calls(self.bookings)
        departures = self.bookings["boards"] * len(self._timetable.ports) + calls
        near = np.flatnonzero(np.isin(departures, departures[some]) & (self.bookings["boxes"] > 0))
        numbers = np.array(list(map(self._position.number_of, self.bookings["id"][near].tolist())))
        alone = np.where(numbers == "", near, -1)
        keys = pd.DataFrame(dict(enumerate((numbers, alone, departures[near]))))
        whole = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
        belongs = np.isin(whole, whole[np.isin(near, some)])
        return near[belongs], np.unique(whole[belongs], return_inverse=True)[1]

    def _rows(self, remedies: _Remedies) -> list[dict[str, Any]]:
        timetable, scenario, rows = self._timetable, self._position.scenario, []
        for before, after, cost in zip(self.bookings[remedies.of], *remedies[1:], strict=True):
            product = scenario.products[before["product"]]
            call, new_call = (int(self._calls(each)) for each in (before, after))
            first_call = timetable.calls[timetable.service_of[call]].start
            rolls_to = timetable.when(timetable.leaves(after["boards"], new_call))
            row = {
                "departure": timetable.when(timetable.leaves(before["boards"], call)),
                "booking": self._position.number_of(int(before["id"])) or None,
                "product": product.name,
                "boxes": int(before["boxes"]),
                "cost": round(float(cost), 2),
                "sailing": timetable.when(timetable.leaves(before["boards"], first_call)),
                "booked_on": timetable.when(timetable.day_of(int(before["tick"]))),
                "rate": float(before["price"]),
                "contract": product.contract,
                "rolls_to": rolls_to if after["boxes"] else None,
            }
            if is_network(scenario):
                routing = product.routings[self._itineraries.rows["routing"][after["itinerary"]]]
                is_new = after["itinerary"] != before["itinerary"]
                row["left_at"], row["at_hub"] = timetable.ports[call], bool(self._is_at_hub(before))
                row["new_routing"] = routing_text(routing, timetable) if is_new else None
            rows.append(row)
        return rows
