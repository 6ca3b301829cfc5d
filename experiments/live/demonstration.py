"""Simulated shippers at a live desk: for the demonstration, and to fill a book for a benchmark."""

import asyncio
import heapq
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import date
from time import monotonic
from typing import Any

from linersim.experiments.live import booking, opening, quoting
from linersim.experiments.live.cargo import usual_service
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.forms import BookingForm, ContractForm, QuoteForm
from linersim.experiments.live.ids import NEXT
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.times import DAY, iso_date, ordinal, start_of
from linersim.sim.base.progress import progress
from linersim.sim.market.arrivals import FAILS_TO_SHOW, SHOWS
from linersim.sim.market.conditions import forecast_of
from linersim.sim.market.seasons import SeasonDemand
from linersim.sim.model.clock import TICKS_PER_DAY, sailings_on_sale
from linersim.sim.model.scenario import Scenario, base_day
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers import read

EXAMPLE, NETWORK = "transpacific-year", "asia-network"
_SEED = 0
_OPENS = "2027-06-01"  # a blank is three weeks ahead
_FILLING = 35  # the days before that, whose requests are in the book at the start
_MORNING = 9 * DAY // 24
_SECONDS_A_DAY = 120
_SAILINGS = 260
_CUSTOMERS = [f"Shipper {letter}{digit}" for letter in "ABCDEFGHJKLM" for digit in range(1, 10)]


class SimulatedShippers:
    """The shippers of a simulated season, in which the index is the workbook's own."""

    def __init__(self, desk: LiveDesk, scenario: Scenario, first_day: int) -> None:
        """From now on, the shippers' time is the desk's clock."""
        self._desk, self._scenario, self.now = desk, scenario, start_of(first_day)
        desk.clock = lambda: self.now
        self._arrivals = self._arrive(self.now)
        self._next = next(self._arrivals, None)
        self._downfall: list[tuple[int, str, str]] = []  # when, which booking, and how

    def come_until(self, moment: int) -> None:
        while self._next and self._next[0] <= moment:
            self._fall_down_until(self._next[0])
            with suppress(RefusedError):
                self._ask(*self._next[1:])
            self._next = next(self._arrivals, None)
        self._fall_down_until(moment)

    def _arrive(self, start: int) -> Iterator[tuple[Any, ...]]:
        scenario, early = self._scenario, sailings_on_sale(self._scenario)
        market = replace(forecast_of(scenario), index_from=iso_date(base_day(scenario)))
        season = SeasonDemand(scenario, market, _SEED, range(early, early + _SAILINGS))
        timetable = timetable_of(scenario).for_run(season.schedule.first)
        for week in season.weeks(0):
            moments = start_of(timetable.first_day) + (week.requests.tick / TICKS_PER_DAY * DAY)
            for moment, (_, sailing, period, product, *shipper) in zip(
                moments.astype(int).tolist(),
                zip(*(column.tolist() for column in week.requests), strict=True),
                strict=True,
            ):
                if moment >= start:
                    day = timetable.leaves(sailing, scenario.products[product].legs[0])
                    yield moment, period, product, date.fromordinal(day), *shipper[:4]

    def _ask(
        self,
        period: int,
        at: int,
        day: date,
        boxes: int,
        waits: bool,
        fate: float,
        most: list[float],
    ) -> None:
        desk, product = self._desk, self._scenario.products[at]
        cargo: dict[str, Any] = {n: getattr(product, n) for n in ("origin", "destination", "box")}
        customer = _CUSTOMERS[period % len(_CUSTOMERS)] + f"-{period % 97:02}"
        cargo |= {"class": product.cargo_class, "boxes": boxes, "departure": day.isoformat()}
        cargo |= {"customer": customer, "service": usual_service(product)}
        if product.contract:
            row, _ = booking.book_contract(desk, ContractForm(**cargo, contract=True))
        else:
            quote = quoting.quote(desk, QuoteForm(**cargo))
            is_later = quote["sailing"] != quote["first_sailing"]
            if quote["price"] is None or quote["price"] > most[0] or (is_later and not waits):
                return
            row, _ = booking.book(desk, BookingForm(quote=quote["quote"] + NEXT * is_later))
        if fate != SHOWS:
            left = start_of(ordinal(row["departure"]) + 1) - 1 - self.now
            how, share = ("no-show", 1.0) if fate == FAILS_TO_SHOW else ("cancelled", fate)
            heapq.heappush(self._downfall, (self.now + int(share * left), row["booking"], how))

    def _fall_down_until(self, moment: int) -> None:
        while self._downfall and self._downfall[0][0] <= moment:
            self.now, which, how = heapq.heappop(self._downfall)
            with suppress(RefusedError):  # the user has been quicker
                booking.end(self._desk, which, how)
        self.now = moment

    async def keep_coming(self) -> None:
        last = monotonic()
        while True:
            await asyncio.sleep(0.2)
            passed, last = min(monotonic() - last, 2.0), monotonic()  # a laptop may have slept
            self.come_until(self.now + int(passed / _SECONDS_A_DAY * DAY))


def fill(desk: LiveDesk, workbook: Scenario, days: range) -> SimulatedShippers:
    """Begin a new book, and let the shippers of those days come."""
    shippers = SimulatedShippers(desk, workbook, days.start)
    opening.begin(desk, workbook, is_whole=True)
    with progress("Simulated shippers are booking", len(days)) as advance:
        for day in days:
            with desk.file.writing():
                shippers.come_until(start_of(day + 1))
            advance(1)
    return shippers


def demonstrate(desk: LiveDesk, of_a_network: bool = False) -> SimulatedShippers:
    workbook = opening.servable(read(NETWORK if of_a_network else EXAMPLE))
    opens = base_day(workbook) + _FILLING if of_a_network else ordinal(_OPENS)
    assert workbook.service
    # On the fast clock an hour would be gone before anyone could press the button.
    workbook = replace(workbook, service=replace(workbook.service, quote_minutes=12 * 60))
    shippers = fill(desk, workbook, range(opens - _FILLING, opens))
    with desk.file.writing():
        shippers.come_until(shippers.now + _MORNING)
    return shippers
