"""What the desk holds in memory. It depends only on the events so far, and on the time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from linersim.experiments.live.callers import Activity, Callers
from linersim.experiments.live.enquiries import Enquiry, OpenEnquiries
from linersim.experiments.live.events import Event, index_facts, indices_in, with_schedule
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.learning import Learning
from linersim.experiments.live.open_quotes import OpenQuote, OpenQuotes, size_of
from linersim.experiments.live.overrides import Override
from linersim.experiments.live.times import day_of
from linersim.experiments.live.timetable import SailingNames
from linersim.experiments.position import Position
from linersim.experiments.position.standing import run_around
from linersim.sim.book.records import Move
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.planning import DAILY, review_ticks

LIFE = 5 * 365  # the days for which a carrier's sailings are laid out
_FIGURES = "opened", "now", "next_number", "index_entered_on", "_next_review"


class Snapshot(NamedTuple):
    """A state at one moment. Nothing in it changes, so another thread may read it."""

    forecast: SolvedWorkbook
    workbook: Scenario
    figures: dict[str, Any]  # plain data
    arrays: dict[str, Any]


class State:
    def __init__(
        self, forecast: SolvedWorkbook, workbook: Scenario, position: Position, opened: int
    ) -> None:
        self.forecast, self.position, self.carrier = forecast, position, position.carrier
        self.workbook = workbook
        """The workbook with the schedule and the index that are in force."""
        self.opened = self.now = opened
        self.overrides: tuple[Override, ...] = ()
        chosen = position.chosen and position.chosen.rule
        rules = tuple(rule for rule in (forecast.rule, chosen, forecast.own_rule) if rule)
        quotes, callers = OpenQuotes(self.carrier), Callers(forecast.solved)
        self.learning = Learning(
            position, rules, quotes, OpenEnquiries(forecast.by_weight), callers
        )
        self.next_number = 1
        self.index_entered_on = 0
        self.oldest_on_sale = self.carrier.on_sale.start
        """It changes only when a ship leaves, so a quote need not work it out."""
        self._next_review = 0
        self._read_timetable()

    @property
    def quotes(self) -> OpenQuotes:
        return self.learning.quotes

    @property
    def today(self) -> int:
        return day_of(self.now)

    @property
    def first_day(self) -> int:
        return day_of(self.opened)

    @property
    def last_day(self) -> int:
        return self.first_day + LIFE

    def begin(self) -> None:
        """Bring a new state's carrier up to its workbook and its time."""
        carrier = self.carrier
        scenario = self.forecast.with_schedule_and_index(self.workbook, self.index_entered_on)
        if scenario.schedule != carrier.scenario.schedule:
            carrier.reschedule(scenario)
        carrier.set_scenario(scenario)
        self._read_timetable()
        self._run_carrier(self.timetable.tick(self.now))
        if own_rule := self.forecast.own_rule:
            own = carrier.planner_of(own_rule)
            own.set_requests(carrier.planner.requests)
            own.replan(carrier)

    # Time.

    def advance(self, moment: int) -> None:
        """Let time pass. One step gives the same result as many, so a reading needs no event."""
        while (quote := self.quotes.oldest()) and quote.expires <= moment:
            self._pass_to(quote.expires)
            self.learning.expire(quote)
        self._pass_to(moment)

    def _pass_to(self, moment: int) -> None:
        if moment > self.now:
            tick = self.timetable.tick(moment)
            while self._next_review <= tick:
                self._run_carrier(self._next_review)
            self.now = moment
            self.carrier.set_time(tick)

    def _run_carrier(self, tick: int) -> None:
        """Run it to `tick`, and note when it must next run: at a review, or just after midnight."""
        self.position.advance(tick)
        self.carrier.take_moves()
        self.oldest_on_sale = self.carrier.on_sale.start
        midnight = tick - tick % TICKS_PER_DAY + TICKS_PER_DAY
        reviews = review_ticks(self.carrier.week, DAILY, range(tick, midnight))
        self._next_review = min([midnight + 1, *(each for each in reviews if each < midnight)])

    # Events.

    def apply(self, event: Event) -> None:
        """Take in an event. A forecast begins a new state instead, and so does a correction."""
        self.advance(event.at)
        facts, carrier = event.facts, self.carrier
        for number in facts.get("voided", ()):
            self.quotes.settle(number, void=True)
        match event.kind:
            case "request" | "erased":  # see `corrections` for the second
                self.next_number = facts["number"] + 1
                self.quotes.drop(facts.get("replaces", 0))
                if event.kind == "request":
                    self.learning.open(facts, self.ask_of(facts), self.now)
                    if facts["contract"]:
                        self._book(facts["number"])
            case "booking":
                self._book(facts["number"])
            case "accepted":
                self.learning.accept(facts["number"], self.now, booked=False)
            case "cancelled" | "no-show":
                kind = Move.CANCELLED if event.kind == "cancelled" else Move.NO_SHOW
                if (place := self.place_of(facts["number"])) is not None:
                    carrier.cancel(place, carrier.now, kind)
            case "rolled":
                self._roll(facts)
            case "left_at_hub":
                self._leave_at_hub(facts)
            case "restored":
                self._put_back(facts)
            case "schedule":
                self._reschedule(facts)
            case "index":
                self._take_index(facts)
            case "overrides":
                self.overrides = tuple(Override(**row) for row in facts["rows"])

    def product_of(self, row: Mapping[str, Any]) -> Product:
        cargo = row["origin"], row["destination"], row["box"], row["class"]
        service = row["service"] if "service" in row.keys() else None  # noqa: SIM118
        return self.forecast.catalogue.product(*cargo, bool(row["contract"]), service)

    def routing_number(self, product: Product, name: str | None) -> int:
        """Return a routing's place among the product's. An unknown one is taken for the usual."""
        names = self.forecast.catalogue.routing_names(product.index) if name else ()
        return names.index(name) if name in names else 0

    def place_of(self, number: int) -> int | None:
        """Find a booking in the carrier's book. A history's cargo off the route is not there."""
        bookings = self.carrier.book.bookings
        places = np.flatnonzero(bookings["id"] == number).tolist()
        return next((place for place in places if bookings["boxes"][place]), None)

    def ask_of(self, row: Mapping[str, Any]) -> Ask:
        """Return a request of the ledger as the carrier is asked it now."""
        first, sailing = map(self.timetable.sailing, (row["first_sailing"], row["sailing"]))
        product, factor = self.product_of(row), float(row.get("factor") or 1)
        routing = self.routing_number(product, row.get("routing"))
        return Ask(self.carrier.now, first, sailing, product.index, row["boxes"], factor, routing)

    def _book(self, number: int) -> None:
        self.learning.accept(number, self.now, booked=True)
        carrier, quote = self.carrier, self.quotes.by_number[number]
        assert quote.price is not None
        size = size_of(carrier, carrier.scenario.products[quote.product], quote.tonnes)
        carrier.add_booking(quote.ask(carrier.now), quote.price, number, size)

    def _roll(self, facts: dict[str, Any]) -> None:
        """A booking that keeps its sailing and takes another routing is moved, and not rolled."""
        carrier = self.carrier
        if (place := self.place_of(facts["number"])) is None:
            return
        sailing = self.timetable.sailing(facts["sailing"])
        is_later = sailing != carrier.book.bookings[place]["sailing"]
        cause = Move.ROLLED if is_later else Move.RESCHEDULED
        carrier.rebook(place, sailing, self._routing_of(place, facts.get("routing")), cause)

    def _leave_at_hub(self, facts: dict[str, Any]) -> None:
        if (place := self.place_of(facts["number"])) is not None:
            cause = Move.LEFT_AT_HUB if facts["rolled"] else Move.RESCHEDULED
            self.carrier.rebook(place, self.timetable.sailing(facts["boards"]), cause=cause)

    def _put_back(self, facts: dict[str, Any]) -> None:
        """Undo a roll, a cancellation or a no-show. The policy learns nothing from it."""
        carrier, number = self.carrier, facts["number"]
        if (place := self.place_of(number)) is None:
            product = self.product_of(facts)
            tick = min(self.timetable.tick(facts["at"]), carrier.now)
            size = size_of(carrier, product, facts["tonnes"] or product.uses["tonnes"])
            at, price = product.index, facts["price"] or 0.0
        else:
            at, tick, price = carrier.book.bookings[place][["product", "tick", "price"]].tolist()
            size = carrier.book.sizes[place].copy()
            carrier.cancel(place, carrier.now)
        sailing = self.timetable.sailing(facts["sailing"])
        routing = self.routing_number(carrier.scenario.products[at], facts.get("routing"))
        ask = Ask(tick, sailing, sailing, at, facts["boxes"], 1.0, routing)
        place = carrier.add_booking(ask, price, number, size)
        if facts["rolled"]:  # only a roll marks a booking as sure to show
            carrier.roll(place, carrier.now)
            carrier.rebook(place, sailing)

    def _routing_of(self, place: int, name: str | None) -> int | None:
        product = self.carrier.scenario.products[self.carrier.book.bookings[place]["product"]]
        return self.routing_number(product, name) if name else None

    def _reschedule(self, facts: dict[str, Any]) -> None:
        """The carrier moves connections by itself. The event moves the cargo at its origin."""
        carrier = self.carrier
        self.workbook = with_schedule(self.workbook, facts["changes"])
        scenario = self.forecast.with_schedule_and_index(self.workbook, self.index_entered_on)
        carrier.reschedule(scenario, replan=False)
        self._read_timetable()
        moved = {number: (name, routing) for number, name, _, *routing in facts["moved"]}
        bookings = carrier.book.bookings
        for place in np.flatnonzero(np.isin(bookings["id"], list(moved)) & (bookings["boxes"] > 0)):
            name, routing = moved[bookings["id"][place]]
            number = self._routing_of(int(place), routing[0] if routing else None)
            carrier.rebook(int(place), self.timetable.sailing(name), number)
        self.quotes.count_again()
        self._run_carrier(carrier.now)
        carrier.replan()

    def _take_index(self, facts: dict[str, Any]) -> None:
        """A table with no news changes nothing, so a value that was removed leaves no new plan."""
        indices, today = indices_in(facts["indices"]), self.today
        is_early = today != self.index_entered_on and any(today in each.days for each in indices)
        if is_early or index_facts(indices) != index_facts(self.workbook.indices):
            self.workbook, self.index_entered_on = replace(self.workbook, indices=indices), today
            self.carrier.set_scenario(self.forecast.with_schedule_and_index(self.workbook, today))
            self._run_carrier(self.carrier.now)
            self.carrier.replan()

    def _read_timetable(self) -> None:
        carrier = self.carrier
        self.timetable = SailingNames(carrier.scenario, carrier.schedule, carrier.book.itineraries)

    # Snapshots.

    def snapshot(self) -> Snapshot:
        figures = {name: getattr(self, name) for name in _FIGURES} | {
            "overrides": self.overrides,
            "quotes": list(self.quotes.by_number.values()),
            "enquiries": list(self.learning.enquiries.by_number.values()),
            "callers": list(self.learning.callers.activity.items()),
        }
        own = {name: array.copy() for name, array in self._other_plans().items()}
        return Snapshot(self.forecast, self.workbook, figures, self.carrier.state() | own)

    @classmethod
    def restored(cls, snapshot: Snapshot) -> Self:
        forecast, workbook, figures, arrays = snapshot
        position = forecast.blank_position(run_of(forecast.solved, day_of(figures["opened"])))
        carrier = position.carrier
        carrier.reschedule(forecast.with_schedule_and_index(workbook, figures["index_entered_on"]))
        carrier.restore(arrays)
        position.advance(carrier.now)
        state = cls(forecast, workbook, position, figures["opened"])
        vars(state).update({name: figures[name] for name in _FIGURES})
        state.overrides = tuple(map(Override._make, figures["overrides"]))
        activity = ((caller, Activity._make(counts)) for caller, counts in figures["callers"])
        state.learning = replace(
            state.learning,
            quotes=OpenQuotes(carrier, map(OpenQuote._make, figures["quotes"])),
            enquiries=OpenEnquiries(
                forecast.by_weight, map(Enquiry.from_plain, figures["enquiries"])
            ),
            callers=Callers(forecast.solved, activity),
        )
        for name, array in state._other_plans().items():
            array[...] = arrays.get(name, array)  # it lacks them if it was read for another policy
        return state

    def _other_plans(self) -> dict[str, Any]:
        """Return the arrays of the planners of a chosen policy, and of a pilot's own arm."""
        chosen = self.position.chosen
        rules = {"chosen": chosen and chosen.rule, "own": self.forecast.own_rule}
        return {
            f"{whose}.{name}": array
            for whose, rule in rules.items()
            if rule
            for name, array in self.carrier.planner_of(rule).state().items()
        }


def run_of(scenario: Scenario, today: int) -> range:
    """Return the sailings that a state lays out if it opens on that day."""
    assert scenario.service
    return run_around(scenario, today, LIFE // scenario.service.headway)
