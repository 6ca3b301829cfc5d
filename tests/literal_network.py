"""The rules of a network played literally, box by box, with none of the book's code.

It takes from a routing only the calls where its rides board and land. It works out the ships, the
connections and the costs from the days of the calls. The policy quotes the tariff on the first
routing that is open. Time is in days since the first sailing went on sale.
"""

import heapq
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import count, pairwise
from typing import NamedTuple

from literal_season import moment

from linersim.sim.market.arrivals import FAILS_TO_SHOW
from linersim.sim.model.clock import TICKS_PER_DAY


class Stretch(NamedTuple):
    boards: int
    legs: tuple


class LiteralTimetable:
    """`first` is the sailing that the schedule calls 0."""

    def __init__(self, scenario, first):
        self.scenario, self.route, self.first = scenario, scenario.route, first
        self.service = [at for at, r in enumerate(self.route.rotations) for _ in range(r.calls)]
        self.leaves = cache(self.leaves)

    def rows(self, sailing, call):
        own = (self.service[call], sailing - self.first)
        rows = [row for row in self.scenario.schedule if (row.service, row.sailing) == own]
        return [row for wanted in (None, call) for row in rows if row.call == wanted]

    def usually_leaves(self, sailing, call):
        return moment(self.scenario, sailing, self.route.departures[call], 1)

    def leaves(self, sailing, call):
        late = [0, *(row.late for row in self.rows(sailing, call) if row.late)][-1]
        own = self.usually_leaves(sailing, call) + late
        follows = call and self.service[call - 1] == self.service[call]
        return max(own, self.leaves(sailing, call - 1)) if follows else own

    def calls_passed(self, sailing, ride):
        """Each sailing and call, from where the box boards to where it lands."""
        call, service = ride.boards, self.service[ride.boards]
        for _ in range(len(ride.legs) + 1):
            yield sailing, call
            call += 1
            if self.service[call : call + 1] != [service]:
                call = self.service.index(service)
                sailing += self.route.rotations[service].ships

    def runs(self, sailing, ride):
        *_, landing = self.calls_passed(sailing, ride)
        stopped = any(row.status for row in self.rows(sailing, ride.boards))
        return not stopped and all(row.status != "omit" for row in self.rows(*landing))

    def arrives(self, sailing, ride, leaves):
        *_, (sailing, call) = self.calls_passed(sailing, ride)
        return leaves(sailing, call) - self.route.days_in_port[call]

    def hub(self, ride):
        return next(hub for hub in self.route.hubs if hub.port == self.route.ports[ride.boards])

    def onward(self, sailing, rides, usually=False):
        """The sailing of each ride, if the first boards this one."""
        leaves, sailings = self.usually_leaves if usually else self.leaves, [sailing]
        for before, ride in pairwise(rides):
            ready = self.arrives(sailings[-1], before, leaves) + self.hub(ride).connect_days
            near = range(sailings[-1] - 8, sailings[-1] + 20)
            ships = [(leaves(v, ride.boards), v) for v in near if usually or self.runs(v, ride)]
            sailings.append(min(ship for ship in ships if ship[0] >= ready)[1])
        return sailings

    def first_ship(self, sailing, usual, rides):
        ready = self.usually_leaves(sailing, usual[0].boards)
        later = count(sailing - 8)
        return next(v for v in later if self.usually_leaves(v, rides[0].boards) >= ready)

    def next_ship(self, sailing, ride):
        gone = self.leaves(sailing, ride.boards)
        later = (v for v in count(sailing + 1) if self.leaves(v, ride.boards) > gone)
        return next(v for v in later if self.runs(v, ride))


class Box(NamedTuple):
    booking: int
    sold: object
    usual: tuple
    rides: tuple
    asked: int  # the sailing that it is booked for
    ride: int  # the one that it waits for
    sailing: int  # that it boards for that ride
    left: bool = False
    shows: bool = True


class LiteralNetwork:
    """`fates` counts the boxes of each booking by what became of them, and where."""

    def __init__(self, timetable, weeks, overbooking):
        self.timetable, self.scenario, self.overbooking = timetable, timetable.scenario, overbooking
        self.booked, self.aboard, self.fates = Counter(), Counter(), Counter()
        self.waiting, self.money = defaultdict(list), 0.0
        self._events, self._order, numbers = [], count(), count()
        for week in weeks:
            names = ("tick", "sailing", "product", "boxes", "waits", "fate", "willingness")
            for tick, *asked in zip(
                *(getattr(week.requests, n).tolist() for n in names), strict=True
            ):
                self._at(Fraction(tick, TICKS_PER_DAY), self._ask, next(numbers), *asked)
            for _, sailing, call in zip(*(a.tolist() for a in week.departures), strict=True):
                self._at(timetable.leaves(sailing, call), self._depart, sailing, call)
        end = Fraction(weeks[-1].ticks.stop, TICKS_PER_DAY)
        while self._events and self._events[0][0] <= end:
            self.now, _, happen, details = heapq.heappop(self._events)
            happen(*details)

    def _at(self, time, happen, *details):
        heapq.heappush(self._events, (time, next(self._order), happen, details))

    def _takes(self, box, rides=None):
        """The legs of its remaining rides, or of only so many of them."""
        ahead, takes = box.rides[box.ride :][:rides], Counter()
        for ride, sailing in zip(ahead, self.timetable.onward(box.sailing, ahead), strict=True):
            for leg in list(self.timetable.calls_passed(sailing, ride))[:-1]:
                takes.update({(*leg, name): size for name, size in box.sold.uses.items() if size})
        return takes

    def _fits(self, load, takes, boxes, limit):
        return all(
            load[sailing, leg, name] + boxes * size
            <= limit * self.scenario.capacity[name][leg] + 1e-9
            for (sailing, leg, name), size in takes.items()
        )

    def _running(self, number, sailing, sold):
        """A box for each routing whose first ship runs. The run of sailings starts with 0."""
        routings = [tuple(Stretch(r.legs[0], r.legs) for r in way.rides) for way in sold.routings]
        for rides in routings:
            first = self.timetable.first_ship(sailing, routings[0], rides)
            usual_ships = self.timetable.onward(first, rides, usually=True)
            if min(usual_ships) >= 0 and self.timetable.runs(first, rides[0]):
                yield Box(number, sold, routings[0], rides, sailing, 0, first)

    def _open(self, number, sailing, sold, boxes):
        running = list(self._running(number, sailing, sold))
        fit = [
            b for b in running if self._fits(self.booked, self._takes(b), boxes, self.overbooking)
        ]
        return next(iter(fit + running * sold.contract), None)

    def _ask(self, number, sailing, product, boxes, waits, fate, willingness):
        sold, leaves = self.scenario.products[product], self.timetable.leaves
        box = self._open(number, sailing, sold, boxes)
        if box is None and (waits or sold.contract):
            gone = leaves(sailing, sold.legs[0])
            later = (v for v in count(sailing + 1) if leaves(v, sold.legs[0]) > gone)
            sailing = next(v for v in later if any(self._running(number, v, sold)))
            box = self._open(number, sailing, sold, boxes)
        if box is None or sold.tariff > willingness[0]:
            return
        box = box._replace(shows=fate != FAILS_TO_SHOW)
        for _ in range(boxes):
            self._wait(box)
        if fate >= 0:
            left = leaves(box.sailing, box.rides[0].boards) - self.now
            self._at(self.now + Fraction(fate) * left, self._cancel, box)

    def _wait(self, box):
        self.waiting[box.sailing, box.rides[box.ride].boards].append(box)
        self.booked.update(self._takes(box))

    def _note(self, box, fate, money):
        self.fates[box.booking, fate, box.rides[box.ride].boards] += 1
        self.money += money

    def _cancel(self, box):
        queue = self.waiting[box.sailing, box.rides[0].boards]
        while box in queue:
            queue.remove(box)
            self.booked.subtract(self._takes(box))
            self._note(box, "CANCELLED", box.sold.cancel_fee)

    def _depart(self, sailing, call):
        def turn(box):
            return (0 if box.left else 1 if box.ride else 2), box.booking

        for box in sorted(self.waiting.pop((sailing, call), ()), key=turn):
            self.booked.subtract(self._takes(box))
            if not box.shows:
                self._note(box, "NO_SHOW", box.sold.no_show_fee)
            elif self._fits(self.aboard, self._takes(box, rides=1), 1, 1):
                self._load(box)
            else:
                self._leave_ashore(box)

    def _load(self, box):
        timetable, sold = self.timetable, box.sold
        self.aboard.update(self._takes(box, rides=1))
        self.booked.update(self._takes(box, rides=1))
        ships = timetable.onward(box.sailing, box.rides[box.ride :])
        if box.ride:
            self._note(box, "TRANSSHIPPED", 0)
        else:
            usual_ship = timetable.onward(box.asked, box.usual, usually=True)[-1]
            due = timetable.arrives(usual_ship, box.usual[-1], timetable.usually_leaves)
            days = timetable.arrives(ships[-1], box.rides[-1], timetable.usually_leaves) - due
            extra = sum(timetable.hub(ride).transship_cost for ride in box.rides[1:])
            self._note(
                box, "LOADED", sold.tariff - sold.cost - extra - sold.day_cost * max(days, 0)
            )
            if ships[-1] > timetable.onward(box.sailing, box.rides, usually=True)[-1]:
                self._note(box, "MISSED_CONNECTION", 0)
        if ships[1:]:
            self._wait(box._replace(ride=box.ride + 1, sailing=ships[1], left=False))

    def _leave_ashore(self, box):
        cost = box.sold.roll_cost
        if box.left and box.ride:
            self._note(box, "SENT_ON", -cost - box.sold.tariff)
        elif box.left:
            self._note(box, "TURNED_AWAY", -cost)
        else:
            self._note(box, "LEFT_AT_HUB" if box.ride else "ROLLED", -cost)
            following = self.timetable.next_ship(box.sailing, box.rides[box.ride])
            asked = box.asked + (following - box.sailing) * (not box.ride)
            self._wait(box._replace(sailing=following, asked=asked, left=True))
