"""A carrier at work: its book, its ladders, and the planner that keeps its rate card up to date.

Both engines, `rates` and the live desk drive one of these, so the same events give the same prices.
Sailings count from the first of the run, and ticks from the opening of that one.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints, Records
from linersim.sim.base.jit import in_place, repeated
from linersim.sim.book import bookings, quay
from linersim.sim.book.cheapest import cheapest_to_roll, overbooked
from linersim.sim.book.loads import expected, is_at_origin
from linersim.sim.book.records import Book, Move, empty_book, take_moves, with_spare_places
from linersim.sim.book.reschedule import move_booking, reschedule, sooner_routing
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.clock import sailings_on_sale
from linersim.sim.model.itineraries import (
    dated,
    dated_legs,
    entries,
    extra_cost,
    itinerary_of,
    routings,
)
from linersim.sim.model.moving_ladders import ladders_of, price_of, rungs_within_limits
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.timetable import Timetable, timetable_of
from linersim.sim.pricing import quoting
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.guard import allowed_test, is_guarded
from linersim.sim.pricing.planning import (
    Planner,
    ServiceRule,
    review_ticks,
    reviews_in,
    tick_of,
)
from linersim.sim.pricing.quoting import Offer, ladder_level_for
from linersim.sim.pricing.room import split_room

_WORTH_TELLING = 0.5  # the least weight of a request that is told to a policy that cannot weigh it
_NO_LIMIT = 2**60  # steps

# Compiled for callers in Python.
_add_booking, _cancel = in_place(bookings.add_booking), in_place(bookings.cancel)
_availability = in_place(quoting.availability)
_make_offer, _quote = in_place(quoting.make_offer), in_place(quoting.quote)
_observe, _rung_at = in_place(quoting.observe_price), in_place(quoting.rung_at)
_choose_routing, _depart = in_place(quoting.choose_routing), in_place(quay.depart)


class Carrier:
    """Anyone may read its fields, but only its own methods change them."""

    def __init__(
        self,
        scenario: Scenario,
        sailings: range,
        rule: ServiceRule | None,
        overbooking: float,
        now: int = 0,
    ) -> None:
        """`sailings` may go on sale, and are numbered as in `Change`. With no `rule`, a policy in
        Python gives the prices. The scenario's `booking_limit` binds any `overbooking`."""
        assert scenario.service
        self.scenario, self.now, self._sailings = scenario, now, sailings
        self.overbooking = min(overbooking, scenario.service.booking_limit or overbooking)
        self.schedule, itineraries = dated_legs(scenario, sailings)
        self.book = empty_book(scenario, itineraries, self.schedule.capacity, self.overbooking)
        self.ladders = ladders_of(scenario, self.schedule)
        self.timetable: Timetable = timetable_of(scenario).for_run(sailings.start)
        self.week = itineraries.week
        self.round_trip = int(itineraries.lag.max(initial=0))
        """The most sailings by which a leg usually lies after the one that its cargo books."""
        self._left, self._most_on_sale = np.zeros(itineraries.resources), sailings_on_sale(scenario)
        self._add_booking, self._cancel = repeated(_add_booking), repeated(_cancel)
        self._availability, self._make_offer = repeated(_availability), repeated(_make_offer)
        self._quote, self._observe = repeated(_quote), repeated(_observe)
        self._move_booking = repeated(move_booking)
        self._split_room = repeated(split_room)
        self._planners: dict[int, tuple[ServiceRule, Planner]] = {}
        self._reviewed, self.rule = now, rule
        if rule is not None:
            self.planner_of(rule)

    @property
    def planner(self) -> Planner:
        assert self.rule is not None
        return self.planner_of(self.rule)

    def planner_of(self, rule: ServiceRule) -> Planner:
        """A user's policy may consult built-in ones. Each is kept up to date once it is asked, and
        starts with the plan that it would have made at the last review."""
        if id(rule) not in self._planners:
            self._planners[id(rule)] = rule, (planner := rule.planner(self))
            now, self.now = self.now, self._reviewed
            planner.replan(self)
            self.now = now
        return self._planners[id(rule)][1]

    @property
    def on_sale(self) -> range:
        """The sailings that have opened, from the oldest that has yet to leave its last port."""
        return range(self._oldest(), min(self.now // self.week + 1, len(self._sailings)))

    @property
    def priced_ahead(self) -> range:
        """The sailings on sale, and the next few that a shipper who waits may ask for."""
        fallback, on_sale = self.book.itineraries.fallback, self.on_sale
        following = min(on_sale.stop, len(self._sailings) - 1)  # it opens before the next review
        return range(on_sale.start, max([following, *fallback[following].tolist()]) + 1)

    def _oldest(self) -> int:
        newest = min(self.now // self.week, len(self._sailings) - 1)
        oldest = max(newest - self._most_on_sale - self.schedule.weeks_late, 0)
        while oldest < newest and self.schedule.leaves[oldest].max() < self.now:
            oldest += 1
        return oldest

    def room_left(self, resources: Ints | slice) -> Floats:
        """The steps of these dated resources that are left, if the expected load shows."""
        loads = self.book.loads[resources]
        left: Floats = loads["capacity"] - expected(loads, self.now / self.week)
        return left

    def believed_demand(self, sailing: int) -> tuple[float, Floats]:
        """Return the sailing's demand, overall and by lane, as multiples of the calendar's."""
        overall, by_lane = self.planner.believed_demand(sailing)
        return overall, by_lane * np.ones(self.book.itineraries.runs.shape[1])

    # Stating how things stand. No planner is told, so as a rule `replan` or a review follows.

    def set_time(self, tick: int) -> None:
        """Move the clock within a stretch that has no departure and no review."""
        self.now = tick

    def set_index_levels(self, levels: Floats) -> None:
        """Start from these published levels, by trade. They are no news to learn from."""
        self.ladders.published[:] = levels

    def set_premiums(self, premium: Floats) -> None:
        """Replace the schedule's premiums, by sailing and call."""
        self.ladders = self.ladders._replace(premium=premium)

    def set_scenario(self, scenario: Scenario) -> None:
        """Take up a scenario that differs only in its indices' values. See also `reschedule`."""
        self.scenario = scenario

    def expect_loads(self, steps: Floats, resources: Ints | slice = np.s_[:]) -> None:
        """Expect this much more to show on each dated resource, although no booking says so."""
        self.book.loads["constant"][resources] += steps

    @contextmanager
    def expecting(self, steps: Floats, resources: Ints) -> Iterator[None]:
        """Expect those loads only meanwhile."""
        loads = self.book.loads["constant"]
        kept = loads[resources]  # taking the steps off again would not give the same last digits
        loads[resources] = kept + steps
        try:
            yield
        finally:
            loads[resources] = kept

    def assume_loads(self, resources: Ints | slice, booked: Ints, showing: Floats) -> None:
        """Replace the loads of these dated resources, in a book that holds no bookings."""
        self.book.loads["booked"][resources] = booked
        self.book.loads["constant"][resources] = showing

    def lift_limits(self) -> None:
        """Take any booking, even below its cost, as is needed to play what a real desk did."""
        self.book.loads["limit"], rows = _NO_LIMIT, self.ladders.rows.copy()
        rows["floor"] = -np.inf
        self.ladders = self.ladders._replace(rows=rows)

    @contextmanager
    def with_box_size(self, product: int, size: Ints) -> Iterator[None]:
        """Meanwhile the product's box has this size, in steps, for its room and for its price."""
        book, itineraries = self.book, self.book.itineraries
        amount = itineraries.amount.copy()
        for routing in range(routings(itineraries, product)):
            way = itinerary_of(itineraries, product, routing)
            own = slice(*itineraries.starts[way : way + 2])
            amount[own] = size[itineraries.dimension[own]]
        self.book = book._replace(itineraries=itineraries._replace(amount=amount))
        try:
            yield
        finally:
            self.book = book

    # Quoting, which changes nothing.

    def offer(self, ask: Ask, price_test: int = 0, rule: ServiceRule | None = None) -> Offer:
        """Ask a rule, which by default is the carrier's own. `price_test` is a move in rungs."""
        planner = self.planner if rule is None else self.planner_of(rule)
        if own := planner.offer(self, ask, price_test):
            return own
        return self._make_offer(self.book, self.ladders, planner.card, ask, price_test, self._left)

    def availability(self, ask: Ask) -> int:
        return self._availability(self.book, ask, self._left)

    def open_routings(self, ask: Ask) -> list[int]:
        """Return the product's routings that run, and on which the request can be booked."""
        every = range(routings(self.book.itineraries, ask.product))
        return [at for at in every if self.availability(ask._replace(routing=at)) == quoting.OPEN]

    def choose_routing(self, rule: ServiceRule, ask: Ask) -> tuple[int, int]:
        """Return the routing that a rule prefers and OPEN, or else why there is none."""
        card = self.planner_of(rule).card
        return _choose_routing(self.book, self.ladders, card, ask, self._left)

    def extra_cost(self, ask: Ask) -> float:
        """Return what one box pays for the hubs and the delay of the request's routing."""
        itineraries = self.book.itineraries
        return extra_cost(itineraries, ask.sailing, quoting.itinerary(itineraries, ask))

    def dated_resources(self, ask: Ask) -> Ints:
        """Return the dated resources that the request's routing takes, ride after ride."""
        itineraries = self.book.itineraries
        own = entries(itineraries, quoting.itinerary(itineraries, ask))
        return np.array([dated(itineraries, ask.sailing, entry) for entry in own], np.int64)

    def quote(self, rule: ServiceRule, ask: Ask, left: Floats) -> tuple[int, float]:
        """The rung and the opportunity cost, if `left` were the room on the request's resources."""
        card = self.planner_of(rule).card
        return self._quote(card, self.book, self.ladders, ask, np.array(left, np.float64))

    def rung_at(self, rule: ServiceRule, ask: Ask, opportunity_cost: float) -> int:
        """The rung or CLOSED that a rule would choose at another opportunity cost than its own."""
        card = self.planner_of(rule).card
        room = float(opportunity_cost - card.cargo[ask.product]["empties"])
        return _rung_at(card, self.book, self.ladders, ask, room, self._left)

    def offer_at(self, ask: Ask, rung: int, price_test: int) -> Offer:
        """The offer of a rung that a policy in Python chose. A price test keeps within the guard
        of any built-in policy that it consults."""
        for _, planner in self._planners.values() if price_test else ():
            price_test = allowed_test(planner.card.guard, ask.product, rung, price_test)
        return quoting.offer_at(self.ladders, ask, rung, price_test, np.nan)

    def room_costs(self, rule: ServiceRule, ask: Ask, left: Floats | None = None) -> Floats:
        """Return what the room of one of the request's boxes is worth on each resource.

        `left` is as in `quote`, and by default is the room that the book has left.
        """
        if left is None:
            left, taken = np.zeros(len(self._left)), self.dated_resources(ask)
            left[taken % len(left)] = self.room_left(taken)
        card, costs = self.planner_of(rule).card, np.zeros(len(left))
        self._split_room(card, self.book, self.ladders, ask, np.array(left, np.float64), costs)
        return costs

    def break_even(self, ask: Ask, rule: ServiceRule | None = None) -> float:
        """Return the rate that just pays for a box's cost net of fees, empties, routing and room.

        The room is as a rule values it: by default, the carrier's own. A list of prices has no
        value for it, and takes it as free.
        """
        rule, product = self.rule if rule is None else rule, self.scenario.products[ask.product]
        assert rule is not None
        empties = self.planner_of(rule).card.cargo[ask.product]["empties"]
        room = self.room_costs(rule, ask).sum()
        return float(product.cost - product.fees + empties + self.extra_cost(ask) + room)

    def todays_rate(self, ask: Ask) -> float:
        """The workbook's rate, moved by the index, the premium and the customer's factor. Under a
        guard it also follows what is safely known of the market's level."""
        guard, product = self.planner.card.guard, self.scenario.products[ask.product]
        if is_guarded(guard, ask.product):
            rung = int(guard.bands["today"][ask.product])
        else:
            rung = product.prices.index(product.tariff or product.prices[0])
        return price_of(self.ladders, ask.product, rung, ladder_level_for(self.ladders, ask))

    def prices(self, sailing: int, product: int, factor: float = 1.0) -> dict[int, float]:
        """The prices of the ladder as it stands for a customer with this factor, by rung."""
        ladder_level = ladder_level_for(self.ladders, Ask(0, sailing, sailing, product, 1, factor))
        lowest, highest = rungs_within_limits(self.ladders, product, ladder_level)
        rungs = range(lowest, highest + 1)
        return {rung: price_of(self.ladders, product, rung, ladder_level) for rung in rungs}

    # Learning and planning.

    def observe(
        self, rule: ServiceRule, ask: Ask, price: float | None, booked: bool, weight: float = 1.0
    ) -> None:
        """Learn from a request, once, with the last price that it was given, on the ladder or not.

        It counts as `weight` requests, so that what is learnt from one caller can be capped. A
        negative weight takes back what was learnt before.
        """
        planner, given = self.planner_of(rule), np.nan if price is None else float(price)
        if weight >= _WORTH_TELLING:
            planner.observe(self, ask, price, booked)
        card = planner.card
        if len(card.learned.requests):
            answer = given, bool(booked), float(weight)
            self._observe(card, self.book.itineraries, self.ladders, ask, *answer)

    def review(self, tick: int, publications: Sequence[Publication] = ()) -> None:
        """Let the planners review their cards: at one of `review_ticks`, or on news of an index."""
        self.now = self._reviewed = tick
        week, published = self.week, self.ladders.published
        for day, trade, level in publications:
            for _, planner in self._planners.values() if day >= 0 else ():
                planner.published(trade, float(np.log(level / published[trade])))
            published[trade] = level
        for _, planner in self._planners.values():
            if any(day < 0 for day, _, _ in publications):  # the levels that the run starts from
                planner.replan(self)
            elif publications or review_ticks(week, planner.reviews_a_week, range(tick - 1, tick)):
                planner.review(self)

    def replan(self) -> None:
        self._reviewed = self.now
        for _, planner in self._planners.values():
            planner.replan(self)

    # The book.

    def make_places(self, bookings: int) -> Book:
        """Return the book with places for so many more bookings, for compiled code to fill."""
        self.book = with_spare_places(self.book, bookings)
        return self.book

    def renumber_bookings(self, numbers: Ints) -> None:
        """Give each booking the entry of `numbers` at its present number."""
        ids = self.book.bookings["id"]
        ids[:] = numbers[ids]

    def add_booking(self, ask: Ask, price: float, number: int, size: Ints | None = None) -> int:
        """Return the booking's place in the book. `size` is one box's steps, if not the usual."""
        self.book = with_spare_places(self.book, 1)
        size = self.book.itineraries.size[ask.product] if size is None else np.array(size, np.int64)
        cargo = ask.sailing, quoting.itinerary(self.book.itineraries, ask), ask.boxes
        return self._add_booking(self.book, number, ask.tick, cargo, float(price), size)

    def cancel(self, place: int, tick: int, kind: Move = Move.CANCELLED) -> None:
        self._cancel(self.book, place, tick, int(kind))

    def roll(self, place: int, tick: int) -> None:
        """Move a whole booking to the next ship of the ride that it waits for."""
        booking = self.book.bookings[place]
        cause = Move.ROLLED if is_at_origin(self.book, booking) else Move.LEFT_AT_HUB
        self.rebook(place, bookings.next_sailing(self.book, booking), cause=cause, tick=tick)

    def rebook(
        self,
        place: int,
        sailing: int,
        routing: int | None = None,
        cause: Move = Move.RESCHEDULED,
        tick: int | None = None,
    ) -> None:
        """Give a booking another sailing, and at its origin perhaps another routing.

        At a hub, `sailing` is that of the ship that it now boards there.
        """
        book = self.book = with_spare_places(self.book, 0)
        way, product = book.bookings[place][["itinerary", "product"]].tolist()
        if routing is not None:
            way = itinerary_of(book.itineraries, product, routing)
        now = self.now if tick is None else tick
        self._move_booking(book, int(place), int(now), (int(sailing), way), int(cause))

    def sooner_routing(self, place: int, sailing: int) -> int | None:
        """Return the routing that a booking at its origin should take for that sailing, if any."""
        return sooner_routing(self.book, place, sailing, self.now)

    def choose_rolls(self, sailing: int, call: int, missing: Bools) -> None:
        """Under `rolls = cheapest`, mark the bookings that are to stay ashore."""
        assert self.scenario.service
        if self.scenario.service.rolls == "cheapest" and self._may_be_overfull(sailing):
            chosen = cheapest_to_roll(overbooked(self.book, sailing, call, missing))
            self.book.bookings["stays_ashore"][chosen] = True

    def depart(self, sailing: int, call: int, missing: Iterable[int] = ()) -> Floats:
        """Load a ship, and return `quay`'s report. The bookings in `missing` fail to show."""
        self.book = with_spare_places(self.book, 0)
        marked = np.zeros(len(self.book.bookings), bool)
        marked[list(missing)] = True
        self.choose_rolls(sailing, call, marked)
        return self._sail(sailing, call, marked, all_fit=False)

    def _sail(self, sailing: int, call: int, missing: Bools, *, all_fit: bool) -> Floats:
        report = np.empty((quay.REPORTED, len(self.scenario.capacity)))
        _depart(self.book, sailing, call, missing, report, all_fit)
        return report

    def run_to(self, tick: int, publications: Iterable[Publication] = ()) -> None:
        """Let real time pass, with its departures and reviews, and with those of the publications
        that fall in it. In real life, whatever is still booked when a ship leaves has shipped."""
        ticks, leaves = range(self.now, tick), self.schedule.leaves
        news = [each for each in publications if self.now < tick_of(each) <= tick]
        most = max((planner.reviews_a_week for _, planner in self._planners.values()), default=0)
        reviews = reviews_in(ticks, news, self.week, most)
        for stop in [*reviews, tick]:
            first = max(self._oldest() - 1, 0)
            ahead = leaves[first : stop // self.week + 1]
            due = np.argwhere((ahead > self.now) & (ahead <= stop))
            # In order of time, since a box must reach its hub before its next ship leaves.
            for sailing, call in due[np.argsort(ahead[tuple(due.T)], kind="stable")].tolist():
                self._ship_everything(first + sailing, call)
            self.now = max(self.now, stop)
            if stop in reviews:
                self.review(stop, reviews.pop(stop))

    def _ship_everything(self, sailing: int, call: int) -> None:
        self.book = with_spare_places(self.book, 0)
        self._sail(sailing, call, np.zeros(len(self.book.bookings), bool), all_fit=True)

    def take_moves(self) -> Records:
        return take_moves(self.book)

    def reschedule(self, scenario: Scenario, *, replan: bool = True) -> None:
        """Take up the same service with another schedule. Without `replan`, the caller has more to
        change first, and must plan again itself."""
        count = len(self.schedule.leaves)
        self.scenario = scenario
        self.schedule, itineraries = dated_legs(scenario, self._sailings, count)
        empty = empty_book(scenario, itineraries, self.schedule.capacity, self.overbooking)
        self.book = reschedule(with_spare_places(self.book, 0), empty, self.now)
        self.timetable = timetable_of(scenario).for_run(self._sailings.start)
        self.ladders = self.ladders._replace(premium=self.schedule.premium)
        if replan:
            self.replan()

    def _may_be_overfull(self, sailing: int) -> bool:
        assert self.scenario.service
        loads = self.book.loads.reshape(len(self.schedule.leaves), -1)
        loads = loads[sailing : sailing + self.scenario.service.ships + 1]
        return bool((loads["booked"] > loads["capacity"]).any())

    # Saving.

    def state(self) -> dict[str, Any]:
        """Return copies of all the arrays that have changed since the carrier was made."""
        book, used = self.book, self.book.counts["used"][0]
        arrays = {
            "now": np.array(self.now),
            "published": self.ladders.published,
            "loads": book.loads,
            "queues": book.queues,
            "counts": book.counts,
            "bookings": book.bookings[:used],
            "sizes": book.sizes[:used],
            "moves": book.moves[: book.counts["moves"][0]],
        }
        arrays |= {f"planner.{name}": array for name, array in self.planner.state().items()}
        return {name: array.copy() for name, array in arrays.items()}

    def restore(self, state: Mapping[str, Any]) -> None:
        """Take up a `state`. This carrier must have the same scenario, sailings and rule."""
        self.now, self.ladders.published[:] = int(state["now"]), state["published"]
        names = ("loads", "queues", "counts", "bookings", "sizes", "moves")
        # A stored array forgets that it is aligned, and everything would be compiled again for it.
        arrays = {name: state[name].view(getattr(self.book, name).dtype).copy() for name in names}
        self.book = with_spare_places(self.book._replace(**arrays), 0)
        for name, array in self.planner.state().items():
            array[...] = state[f"planner.{name}"]
