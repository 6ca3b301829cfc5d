"""A service's season that stops at each request, so that a learning agent can give the price.

The compiled engine plays it, one request at a time, from a price list that the agent fills in.
Rewards add up to the season's accounts, but come sooner: a booking earns its margin when it is
made, and gives it back if it never loads. On a network, a box takes its first open routing.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints, Records, fields, wide
from linersim.sim.base.jit import in_place, inlined, repeated
from linersim.sim.book.loads import expected
from linersim.sim.book.records import Book, Move, booking_terms, grown
from linersim.sim.engines import WeekRecord
from linersim.sim.engines.compiled_season import (
    CompiledSeason,
    CompiledSeat,
    Played,
    Scratch,
    play_events,
)
from linersim.sim.engines.events import requests_before
from linersim.sim.engines.season_tally import SeasonAccounts, earned_by
from linersim.sim.engines.tally import CARRIED, Margins
from linersim.sim.market.choice import Outcome
from linersim.sim.market.seasons import Departures, Requests, SeasonDemand, Week
from linersim.sim.model.clock import period_at, period_ends
from linersim.sim.model.itineraries import (
    as_seen_from,
    dated,
    entries,
    extra_cost,
    fallback_of,
    itinerary_of,
    routings,
)
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.moving_ladders import Ladders, price_of, rungs_within_limits
from linersim.sim.model.scenario import Scenario, is_network
from linersim.sim.model.terms import terms_of
from linersim.sim.policy.unsold import resources_of
from linersim.sim.pricing.card import Ask, listed_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import Planner
from linersim.sim.pricing.quoting import OPEN, availability, itinerary, ladder_level_for
from linersim.sim.voyage.stepping import Feature, Step, blank_step

_MOST_LEVEL = 10.0  # a ladder that stands higher is observed as this
_NOBODY = -1
_STARTING = -1  # in place of an action
_ENDS_AT_ORIGIN = tuple(
    move.value for move in (Move.CANCELLED, Move.NO_SHOW, Move.TURNED_AWAY, Move.LOADED)
)
_CURSOR = fields(
    request=np.int64,  # the requests and the departures of the week that have been played
    departure=np.int64,
    moves=np.int64,  # the book's moves that have been rewarded
    sailing=np.int64,  # for which the next request waits for a price; _NOBODY if it does not
    routing=np.int64,  # of that request
    reward=np.float64,  # since the last step
    advanced=np.float64,  # the margins that are paid for boxes that have yet to load
)


class SeasonSight(NamedTuple):
    """What it takes to turn a request to a service into an observation and a mask."""

    period_ends: Ints
    resources: Ints  # by call: the dated resources of sailing 0 that cargo from there is shown
    places: Ints  # by resource: its place among those
    most_boxes: int
    is_network: bool


def season_features(scenario: Scenario) -> list[Feature]:
    """Name the entries of an observation. Room is negative on a leg that is overbooked."""
    room = [
        (f"{kind} {dimension} {leg}", -1.0, 1.0)
        for kind in ("remaining", "expected remaining")
        for dimension, leg in resources_of(scenario)
    ]
    request = [("boxes", 0.0, 1.0), ("waited", 0.0, 1.0), ("ladder level", 0.0, _MOST_LEVEL)]
    flags = [f"product {product.name}" for product in scenario.products]
    if is_network(scenario):
        flags += ["extra cost", *(f"sails {leg}" for leg in scenario.legs)]
    return [("periods left", 0, 1), *room, *request, *((name, 0, 1) for name in flags)]


def season_sight(scenario: Scenario) -> SeasonSight:
    order = list(resources_of(scenario).values())
    seen = [as_seen_from(scenario, 0, call)[order] for call in range(len(scenario.legs))]
    ends, most_boxes = period_ends(scenario), terms_of(scenario).boxes.shape[1]
    return SeasonSight(ends, np.array(seen), np.argsort(order), most_boxes, is_network(scenario))


@in_place
def show_ask(
    sight: SeasonSight, book: Book, ladders: Ladders, ask: Ask, step: Step, row: int
) -> None:
    observation, itineraries = step.observations[row], book.itineraries
    period = period_at(sight.period_ends, ask.tick - ask.sailing * itineraries.week)
    observation[0] = period / sight.period_ends[-1]
    count, weeks = itineraries.resources, ask.tick / itineraries.week
    room, rest = observation[1 : 1 + 2 * count], observation[1 + 2 * count :]
    for place, resource in enumerate(sight.resources[itineraries.call[ask.product]]):
        _show_load(book.loads[resource + ask.sailing * count], weeks, room, place)
    level = ladder_level_for(ladders, ask)
    rest[0] = min(ask.boxes / sight.most_boxes, 1.0)
    rest[1] = ask.sailing != ask.first_asked
    rest[2] = min(level, _MOST_LEVEL)
    rest[3 + ask.product] = 1
    lowest, highest = rungs_within_limits(ladders, ask.product, level)
    step.masks[row, 0] = 1
    for rung in range(lowest, highest + 1):
        step.masks[row, 1 + rung] = 1
    if sight.is_network:
        way, routing = itinerary(itineraries, ask), rest[3 + len(ladders.price) :]
        dearest = max(price_of(ladders, ask.product, highest, level), 1e-9)
        routing[0] = min(extra_cost(itineraries, ask.sailing, way) / dearest, 1.0)
        for entry in entries(itineraries, way):
            resource = itineraries.resource[entry]
            load = book.loads[dated(itineraries, ask.sailing, entry)]
            _show_load(load, weeks, room, sight.places[resource])
            routing[1 + resource // itineraries.size.shape[1]] = 1


@inlined
def _show_load(load: Any, weeks: float, room: Any, place: int) -> None:
    capacity = load["capacity"]
    room[place] = _share(capacity - load["booked"], capacity)
    room[len(room) // 2 + place] = _share(capacity - expected(load, weeks), capacity)


@inlined
def _share(left: float, capacity: int) -> float:
    return min(max(left / max(capacity, 1), -1.0), 1.0)


class _Pay(NamedTuple):
    """What rewards are worked out from."""

    terms: Records  # by product
    empties: Floats  # the charge for each box, until the season's end gives the true cost
    advances: Floats  # by booking: the margin that was paid for each box when it was made
    first: int  # the measured sailings run from this one up to `end`
    end: int


class _AgentsList:
    """A rule whose price list has a row for every sailing, which the agent writes in."""

    def planner(self, carrier: Carrier) -> Planner:
        shape = (len(carrier.schedule.leaves), len(carrier.scenario.products))
        return Planner(listed_card(np.full(shape, CLOSED)))


class _SteppedSeason(CompiledSeason):
    def __init__(
        self, carrier: Carrier, demand: SeasonDemand, margins: Margins, replication: int
    ) -> None:
        # A listed price is kept above cost, but an agent, like a policy in Python, may go below.
        rows = carrier.ladders.rows.copy()
        rows["floor"] = -np.inf
        self._ladders = carrier.ladders._replace(rows=rows)
        super().__init__([carrier])
        scenario, measured = demand.scenario, demand.measured
        empties = terms_of(scenario).empties_charge
        terms, advances = booking_terms(scenario), np.zeros(0)
        self._pay = _Pay(terms, empties, advances, measured.start, measured.stop)
        self._sight = season_sight(carrier.scenario)
        self._accounts = SeasonAccounts(demand, margins)
        self._cursor = np.zeros(1, _CURSOR)
        self._advance: Callable[..., bool] = repeated(_advance)
        self._stretches = self._between_stops(demand.stretches(replication))
        self._stretch: Any = next(self._stretches)

    def step(self, action: int, step: Step, row: int) -> bool:
        """Play on to the next request that needs a price. Return False if there is none."""
        while self._stretch:
            if self._advance(*self._stretch, self._sight, self._pay, action, step, row):
                return True
            self._stretch = next(self._stretches, None)
        return False

    def last_reward(self) -> float:
        """Return what came after the last request.

        It takes back the advances on boxes that were rolled out of the season, and puts the true
        cost of empties in place of their charge.
        """
        accounts, sailings = self._accounts.close(), self._pay.end - self._pay.first
        charged = accounts.by_product[:, CARRIED] @ self._pay.empties
        rest = self._cursor["reward"][0] - self._cursor["advanced"][0]
        return float(rest + charged - accounts.empties[0] * sailings)

    def _between_stops(self, weeks: Iterator[Week]) -> Iterator[tuple[Any, ...]]:
        """Yield the engine's arguments up to each stop, and do Python's work at the stop."""
        for week in weeks:
            seat, before = self._seat(0, week), requests_before(week.departures, week.requests)
            seat = seat._replace(ladders=self._ladders)
            events = (week.requests, week.departures, before, self._played, self._scratch)
            self._cursor[["request", "departure", "moves", "sailing"]] = (0, 0, 0, _NOBODY)
            if (numbers := self._played + len(seat.answers)) > len(self._pay.advances):
                self._pay = self._pay._replace(advances=grown(self._pay.advances, 2 * numbers))
            for stop, act in self._stops(week, before):
                yield (seat,), *events, stop, self._cursor
                act()
            self._played += len(week.requests.tick)
            moves = self.carriers[0].take_moves()
            self._accounts.add(week, WeekRecord(seat.answers, moves, seat.sailed))


class SeasonSteps:
    """Plays several seasons side by side. One that has ended takes the next replication."""

    def __init__(
        self,
        new_carrier: Callable[[Any], Carrier],
        demand: SeasonDemand,
        margins: Margins,
        episodes: int,
        first: int,
    ) -> None:
        """`new_carrier` takes a rule, and `first` is the first replication."""
        self._new_carrier, self._demand, self._margins = new_carrier, demand, margins
        self._next, self._replications = first, np.zeros(episodes, np.int64)
        self._seasons: list[_SteppedSeason | None] = [None] * episodes
        self._shape = (episodes, len(season_features(demand.scenario)), margins.price.shape[1] + 1)

    @property
    def replications(self) -> Ints:
        return self._replications.copy()

    def abandon(self) -> None:
        """End every episode, so that the next step starts new ones."""
        self._seasons = [None] * len(self._seasons)

    def step(self, actions: Ints) -> Step:
        step = blank_step(*self._shape)
        for row, action in enumerate(actions.tolist()):
            season = self._seasons[row] or self._start(row)
            if not season.step(action if self._seasons[row] else _STARTING, step, row):
                step.masks[row, 0] = 1
                # A reset cannot end an episode, so a season with no request lasts one step.
                if self._seasons[row]:
                    step.rewards[row], step.ended[row] = season.last_reward(), True
            self._seasons[row] = None if step.ended[row] else season
        return step

    def _start(self, row: int) -> _SteppedSeason:
        self._replications[row] = self._next
        self._next += 1
        carrier = self._new_carrier(_AgentsList())
        return _SteppedSeason(carrier, self._demand, self._margins, self._next - 1)


@in_place
def _advance(
    seats: tuple[CompiledSeat, ...],
    requests: Requests,
    departures: Departures,
    before: Ints,
    first_number: int,
    scratch: Scratch,
    stop: Played,
    cursors: Records,
    sight: SeasonSight,
    pay: _Pay,
    action: int,
    step: Step,
    row: int,
) -> bool:
    """Answer any waiting request, and play on to the next one. Return False at the stop."""
    seat, cursor = seats[0], cursors[0]
    through = cursor["request"]
    if cursor["sailing"] != _NOBODY:
        ask = _ask(requests, through, cursor["sailing"], cursor["routing"])
        level = ladder_level_for(seat.ladders, ask)
        lowest, highest = rungs_within_limits(seat.ladders, ask.product, level)
        rung = action - 1 if lowest <= action - 1 <= highest else CLOSED
        seat.card.rungs[ask.sailing, ask.product] = rung
        cursor["sailing"] = _NOBODY
        may_wait = rung == CLOSED and ask.sailing == ask.first_asked
        if not (may_wait and _waits_for_price(seat, requests, through, scratch, cursor, True)):
            through += 1
    while cursor["sailing"] == _NOBODY:
        until = stop
        if through < stop.requests:
            departure = cursor["departure"]
            while departure < stop.departures and before[departure] <= through:
                departure += 1
            until = Played(through, departure, requests.tick[through])
        start = Played(cursor["request"], cursor["departure"], until.tick)
        play_events(seats, requests, departures, before, first_number, scratch, start, until)
        _reward_bookings(seat, requests, pay, cursor, through, first_number)
        _reward_moves(seat.book, pay, cursor)
        cursor["request"], cursor["departure"] = through, until.departures
        if through == stop.requests:
            return False
        if not _waits_for_price(seat, requests, through, scratch, cursor, False):
            through += 1
    ask = _ask(requests, through, cursor["sailing"], cursor["routing"])
    show_ask(sight, seat.book, seat.ladders, ask, step, row)
    if action != _STARTING:  # a reset has no reward, so the first step gets what came before it
        step.rewards[row], cursor["reward"] = cursor["reward"], 0.0
    return True


@inlined
def _ask(requests: Requests, at: int, sailing: int, routing: int) -> Ask:
    first, product = wide(requests.sailing[at]), wide(requests.product[at])
    boxes, factor = wide(requests.boxes[at]), requests.factor[at]
    return Ask(requests.tick[at], first, wide(sailing), product, boxes, factor, wide(routing))


@in_place
def _waits_for_price(
    seat: CompiledSeat, requests: Requests, at: int, scratch: Scratch, cursor: Any, was_closed: bool
) -> bool:
    """Find the first sailing and routing with room that the shipper asks for, if there is one."""
    itineraries, product = seat.book.itineraries, requests.product[at]
    if seat.book.terms[product]["contract"]:
        return False
    for attempt in range(int(was_closed), 1 + int(requests.waits[at])):
        first = wide(requests.sailing[at])
        sailing = fallback_of(itineraries, first, product) if attempt else first
        for routing in range(routings(itineraries, product)):
            if availability(seat.book, _ask(requests, at, sailing, routing), scratch.left) == OPEN:
                cursor["sailing"], cursor["routing"] = sailing, routing
                return True
    return False


@inlined
def _reward_bookings(
    seat: CompiledSeat, requests: Requests, pay: _Pay, cursor: Any, through: int, first_number: int
) -> None:
    """Advance the margin of each new booking on a measured sailing."""
    itineraries = seat.book.itineraries
    for at in range(cursor["request"], through):
        answer, product = seat.answers[at], requests.product[at]
        if answer["outcome"] == Outcome.BOOKED.value and pay.first <= answer["sailing"] < pay.end:
            way = itinerary_of(itineraries, product, answer["routing"])
            costs = pay.terms[product]["cost"] + pay.empties[product]
            margin = answer["price"] - costs - extra_cost(itineraries, answer["sailing"], way)
            pay.advances[first_number + at] = margin
            cursor["advanced"] += requests.boxes[at] * margin
            cursor["reward"] += requests.boxes[at] * margin


@inlined
def _reward_moves(book: Book, pay: _Pay, cursor: Any) -> None:
    """Pay what the accounts enter for each new move, and take back the advance that it ends."""
    moved = book.counts[0]["moves"]
    for move in book.moves[cursor["moves"] : moved]:
        product, kind = move["product"], move["kind"]
        if pay.first <= move["sailing"] < pay.end:
            empties = pay.empties[product] * (kind == Move.LOADED.value)
            cursor["reward"] += move["boxes"] * (earned_by(pay.terms[product], move) - empties)
        if kind in _ENDS_AT_ORIGIN:
            cursor["advanced"] -= move["boxes"] * pay.advances[move["id"]]
            cursor["reward"] -= move["boxes"] * pay.advances[move["id"]]
    cursor["moves"] = moved
