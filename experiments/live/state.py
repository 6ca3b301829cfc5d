"""What the desk holds in memory. It depends only on the events so far, and on the time."""

import sqlite3
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from linersim.experiments.live import ledger
from linersim.experiments.live.events import Event, indices_in, scenario_in, with_schedule
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.open_quotes import OpenQuote, OpenQuotes, size_of
from linersim.experiments.live.overrides import Override
from linersim.experiments.live.past import recent_past
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.times import day_of
from linersim.experiments.live.timetable import SailingNames
from linersim.experiments.studies.position import Position, empty_position
from linersim.experiments.studies.position.quoting import chance_of_booking
from linersim.experiments.studies.position.standing import run_around
from linersim.policies.adaptive import Adaptive
from linersim.sim.base.jit import repeated
from linersim.sim.book.records import Move
from linersim.sim.book.transfer import transfer
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.scenario import Product, Scenario, opening_day
from linersim.sim.pricing.carrier import DAILY, review_ticks
from linersim.sim.pricing.quoting import Ask

LIFE = 5 * 365  # the days for which a carrier's sailings are laid out
_BELIEF_IN_RATES = ("rates_mean", "rates_covariance", "rates_week", "index_variance")
_WITHOUT_HISTORY = (
    "This book began without a history, so any bookings made before it are missing from the loads,"
    " and the rates may be too low. To count them, start a new book with --history."
)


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
        """With the schedule and the index that are in force."""
        self.opened = self.now = opened
        self.overrides: tuple[Override, ...] = ()
        self.quotes = OpenQuotes(self.carrier)
        self.next_number = 1
        self.index_entered_on = 0
        self._before_last_index_value: dict[str, Any] = {}  # see `_undo_last_index_value`
        self._next_review = 0
        self._read_timetable()

    @property
    def today(self) -> int:
        return day_of(self.now)

    @property
    def first_day(self) -> int:
        return day_of(self.opened)

    @property
    def last_day(self) -> int:
        return self.first_day + LIFE

    # Beginnings.

    @classmethod
    def from_forecast(cls, event: Event, sql: sqlite3.Connection) -> Self:
        """The ledger's recent requests are taught to the new policy, as `rates` teaches them."""
        workbook, today, about = scenario_in(event.facts), day_of(event.at), event.facts["about"]
        assert workbook.service
        headway, run = workbook.service.headway, _run_of(workbook, today)
        since = opening_day(workbook) + headway * run.start
        past = recent_past(workbook, sql, event.at, since, event.facts.get("answered_until", today))
        if past is None:
            position = empty_position(Adaptive(workbook), today, LIFE // headway)
            warnings = [_WITHOUT_HISTORY]
        else:
            position, _, warnings = past.position_on(today, LIFE // headway)
            ids = position.carrier.book.bookings["id"]
            ids[:] = past.requests.records.booking.astype(np.int64)[ids]
        state = cls(
            SolvedWorkbook.of(position, {"warnings": warnings} | about),
            workbook,
            position,
            event.at,
        )
        state.next_number = ledger.next_number(sql)
        state.overrides = tuple(Override(**row) for row in event.facts["overrides"])
        state.index_entered_on = today if event.facts.get("index_is_new") else 0
        state._begin()
        for row in ledger.open_quotes(sql, event.at):
            state._keep_open(row)
        return state

    def started_at(self, moment: int) -> Self:
        """The same desk, begun again at `moment`. It is only for a book with no requests, so that
        the weeks that are skipped are not learnt as weeks without demand."""
        forecast, today = self.forecast, day_of(moment)
        position = forecast.blank_position(_run_of(forecast.solved, today))
        position.start_empty(today)
        state = type(self)(forecast, self.workbook, position, moment)
        state.overrides, state.index_entered_on = self.overrides, self.index_entered_on
        state._begin()
        return state

    def _begin(self) -> None:
        scenario = self.forecast.with_schedule_and_index(self.workbook, self.index_entered_on)
        if scenario.schedule != self.carrier.scenario.schedule:
            self.carrier.reschedule(scenario)
        self.carrier.scenario = scenario
        self._read_timetable()
        self._run_carrier(self.timetable.tick(self.now))

    def _keep_open(self, row: ledger.Row) -> None:
        """A quote of the last forecast's. One whose cargo is no longer sold cannot be booked."""
        with suppress(RefusedError):
            self._open(dict(row))
            void, accepted = row["status"] == "void", bool(row["accepted"])
            if void or accepted:
                self.quotes.settle(row["number"], void=void, accepted=accepted)

    # Time.

    def advance(self, moment: int) -> None:
        """The result is the same in one step as in many, so reading need not be recorded."""
        while (quote := self.quotes.oldest()) and quote.expires <= moment:
            self._pass_to(quote.expires)
            self.quotes.expire(quote)
        self._pass_to(moment)

    def _pass_to(self, moment: int) -> None:
        if moment > self.now:
            tick = self.timetable.tick(moment)
            while self._next_review <= tick:
                self._run_carrier(self._next_review)
            self.now, self.carrier.now = moment, tick

    def _run_carrier(self, tick: int) -> None:
        """Run it to `tick`, and note when it must next run: at a review, or just after midnight."""
        carrier, beliefs = self.carrier, self._beliefs()
        before = {name: array.tolist() for name, array in beliefs.items()}
        self.position.advance(tick)
        carrier.take_moves()
        if before["published"] != carrier.ladders.published.tolist():
            self._before_last_index_value = before | {"dated": self._index_dated()}
        midnight = tick - tick % TICKS_PER_DAY + TICKS_PER_DAY
        reviews = review_ticks(carrier.week, DAILY, range(tick, midnight))
        self._next_review = min([midnight + 1, *(each for each in reviews if each < midnight)])

    # Events.

    def apply(self, event: Event) -> None:
        """Any but a forecast, which begins a new state."""
        self.advance(event.at)
        facts, carrier = event.facts, self.carrier
        for number in facts.get("voided", ()):
            self.quotes.settle(number, void=True)
        match event.kind:
            case "request":
                self.next_number = facts["number"] + 1
                self.quotes.drop(facts.get("replaces", 0))
                self._open(facts)
                if facts["contract"]:
                    self._book(facts["number"])
            case "booking":
                self._book(facts["number"])
            case "accepted":
                self.quotes.settle(facts["number"], accepted=True)
            case "cancelled" | "no-show":
                kind = Move.CANCELLED if event.kind == "cancelled" else Move.NO_SHOW
                if (place := self.place_of(facts["number"])) is not None:
                    carrier.cancel(place, carrier.now, kind)
            case "rolled":
                if (place := self.place_of(facts["number"])) is not None:
                    carrier.roll(place, carrier.now)
            case "schedule":
                self._reschedule(facts)
            case "index":
                self._take_index(facts)
            case "overrides":
                self.overrides = tuple(Override(**row) for row in facts["rows"])

    def product_of(self, row: Mapping[str, Any]) -> Product:
        cargo = row["origin"], row["destination"], row["box"], row["class"]
        return self.forecast.catalogue.product(*cargo, contract=bool(row["contract"]))

    def place_of(self, number: int) -> int | None:
        """In the carrier's book. A history's cargo that is off the route has none."""
        bookings = self.carrier.book.bookings
        places = np.flatnonzero(bookings["id"] == number).tolist()
        return next((place for place in places if bookings["boxes"][place]), None)

    def _open(self, row: Mapping[str, Any]) -> None:
        product, price, boxes = self.product_of(row), row["price"], row["boxes"]
        first, sailing = (self.timetable.sailing(row[n]) for n in ("first_sailing", "sailing"))
        expected = 0.0
        if price is not None and not product.contract:
            assert self.workbook.service
            ask = Ask(self.carrier.now, first, sailing, product.index, boxes)
            waits = 1.0 if sailing == first else self.workbook.service.waits
            chance = waits * chance_of_booking(self.position, ask, price)
            expected = boxes * chance * product.show_rate
        quote = OpenQuote(
            **{name: row[name] for name in ("number", "expires", "customer", "boxes", "tonnes")},
            first_asked=first,
            sailing=sailing,
            product=product.index,
            price=price,
            expected=expected,
        )
        self.quotes.put(quote)

    def _book(self, number: int) -> None:
        self.quotes.settle(number, accepted=True, booked=True)
        carrier, quote = self.carrier, self.quotes.by_number[number]
        assert quote.price is not None
        size = size_of(carrier, carrier.scenario.products[quote.product], quote.tonnes)
        carrier.add_booking(quote.ask(carrier.now), quote.price, number, size)

    def _reschedule(self, facts: dict[str, Any]) -> None:
        carrier = self.carrier
        self.workbook = with_schedule(self.workbook, facts["changes"])
        scenario = self.forecast.with_schedule_and_index(self.workbook, self.index_entered_on)
        carrier.reschedule(scenario, replan=False)
        self._read_timetable()
        moved = {number: self.timetable.sailing(name) for number, name, _ in facts["moved"]}
        bookings, move = carrier.book.bookings, repeated(transfer)
        for place in np.flatnonzero(np.isin(bookings["id"], list(moved)) & (bookings["boxes"] > 0)):
            move(carrier.book, int(place), moved[bookings["id"][place]])
        self.quotes.count_again()
        self._run_carrier(carrier.now)
        carrier.replan()

    def _take_index(self, facts: dict[str, Any]) -> None:
        carrier, today = self.carrier, self.today
        known = [float(index.published_by(today - 1)) for index in carrier.scenario.indices]
        self.workbook = replace(self.workbook, indices=indices_in(facts["indices"]))
        self.index_entered_on = today
        carrier.scenario = self.forecast.with_schedule_and_index(self.workbook, today)
        if known != [float(index.published_by(today - 1)) for index in carrier.scenario.indices]:
            self._undo_last_index_value()
        self._run_carrier(carrier.now)
        carrier.replan()

    def _undo_last_index_value(self) -> None:
        """Where the last value is corrected or removed, the market has not moved twice. The belief
        in rates goes back to what it was before that value, or a typo would be learnt for good."""
        before = self._before_last_index_value
        if before and self._index_dated() <= before["dated"]:
            for name, array in self._beliefs().items():
                array[...] = before[name]
            self._before_last_index_value = {}

    def _beliefs(self) -> dict[str, Any]:
        learned = self.position.planner.state()
        beliefs = {name: learned[name] for name in _BELIEF_IN_RATES}
        return beliefs | {"published": self.carrier.ladders.published}

    def _index_dated(self) -> int:
        """The date of the latest value that is known."""
        today = self.timetable.dates.day(self.carrier.now)
        last = today if today == self.index_entered_on else today - 1
        return max((d for i in self.workbook.indices for d in i.days if d <= last), default=0)

    def _read_timetable(self) -> None:
        carrier = self.carrier
        self.timetable = SailingNames(carrier.scenario, carrier.schedule, carrier.book.itineraries)

    # Snapshots.

    def snapshot(self) -> Snapshot:
        figures = {name: getattr(self, name) for name in _FIGURES}
        figures |= {"quotes": list(self.quotes.by_number.values()), "overrides": self.overrides}
        return Snapshot(self.forecast, self.workbook, figures, self.carrier.state())

    @classmethod
    def restored(cls, snapshot: Snapshot) -> Self:
        forecast, workbook, figures, arrays = snapshot
        position = forecast.blank_position(_run_of(forecast.solved, day_of(figures["opened"])))
        carrier = position.carrier
        carrier.reschedule(forecast.with_schedule_and_index(workbook, figures["index_entered_on"]))
        carrier.restore(arrays)
        position.advance(carrier.now)
        state = cls(forecast, workbook, position, figures["opened"])
        vars(state).update({name: figures[name] for name in _FIGURES})
        state.overrides = tuple(map(Override._make, figures["overrides"]))
        state.quotes = OpenQuotes(carrier, map(OpenQuote._make, figures["quotes"]))
        return state


_FIGURES = (
    *("opened", "now", "next_number"),
    *("index_entered_on", "_before_last_index_value", "_next_review"),
)


def _run_of(scenario: Scenario, today: int) -> range:
    assert scenario.service
    return run_around(scenario, today, LIFE // scenario.service.headway)
