"""What the guard and the tripwire save when the elasticity is wrong, in the independent market."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
import pandas as pd
from measuring import Row
from outside.exports import booking_number
from outside.market import KINDS, PORTS, Cargo, date_of, departure_day
from outside.season import Quote, Season, Seller
from outside.trial import WORKBOOK, Trial

import linersim
from linersim.experiments.live.cargo import CargoNames
from linersim.experiments.live.forecast import with_booking_limit
from linersim.experiments.position import Past, rounded
from linersim.experiments.results.estimates import estimate
from linersim.experiments.views.words import percent_interval
from linersim.sim.book.records import Move
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.quoting import PRICED

_KINDS, _SEEDS = ("everything", "kinked", "full-ship"), range(1, 5)
_WRONG = {"a quarter of the truth": 0.25, "three times the truth": 3.0}
_MOST_LOSS, _WEEKS_TO_FIRE = 0.06, 6


class Played(NamedTuple):
    gain: float
    fired_after: float
    """The weeks until the tripwire first fired; infinite if it never did."""


class PolicySeller(Seller):
    """`adaptive`, driven as the live desk drives it, but many times faster than through HTTP."""

    def __init__(self, workbook: linersim.Scenario, trial: Trial, season: Season) -> None:
        # The policy reads no value of the index before its date.
        days = tuple(date_of(day).toordinal() for day in season.market.index)
        index = replace(workbook.indices[0], days=days, values=tuple(season.market.index.values()))
        workbook = with_booking_limit(replace(workbook, indices=(index,)))
        past = Past.read(workbook, trial.folder / "history.csv")
        self._position = past.position_on(date_of(season.today).toordinal(), ahead=70).position
        self._carrier, self._first_day = self._position.carrier, season.today
        self._catalogue = CargoNames(self._position.scenario, past.listed)
        self._products: dict[Cargo, linersim.Product] = {}
        bookings = self._carrier.book.bookings
        numbers = past.requests.records.booking[bookings["id"]]
        self._places = {numbers[at]: at for at in np.flatnonzero(bookings["boxes"]).tolist()}
        for number, quote in enumerate(season.quotes):
            quote.id = booking_number(number)
        self._to_learn: dict[int, tuple[Ask, float | None]] = {}
        self._won: set[int] = set()
        self.fired_after = np.inf

    def price(self, season: Season, quote: Quote, earlier: Quote | None) -> float | None:
        ask, scenario = self._ask(quote), self._position.scenario
        offer, price = self._carrier.offer(ask), None
        if offer.outcome == PRICED:
            price = rounded(scenario, scenario.products[ask.product], offer.price)
        if earlier is None:
            self._to_learn.setdefault(quote.enquiry.number, (ask, price))
        return price

    def book(self, quote: Quote) -> bool:
        quote.id, number = f"new {quote.enquiry.number}", quote.enquiry.number
        self._places[quote.id] = self._carrier.add_booking(self._ask(quote), quote.price, number)
        self._won.add(number)
        return True

    def set_time(self, day: int, hour: int) -> None:
        position, carrier = self._position, self._carrier
        for number, (ask, price) in self._to_learn.items():
            carrier.observe(carrier.rule, ask, price, number in self._won)
        self._to_learn.clear()
        tick = position.timetable.tick(date_of(day).toordinal(), hour / 24)
        if hour == 8:  # the first of the day
            position.advance(tick)
            carrier.take_moves()
        carrier.set_time(tick)
        if position.planner.tripped:
            self.fired_after = min(self.fired_after, (day - self._first_day) / 7)

    def cancel(self, quote: Quote) -> None:
        self._carrier.cancel(self._places.pop(quote.id), self._carrier.now)

    def no_show(self, quote: Quote) -> None:
        self._carrier.cancel(self._places.pop(quote.id), self._carrier.now, Move.NO_SHOW)

    def roll(self, quote: Quote) -> None:
        self._carrier.roll(self._places[quote.id], self._carrier.now)

    def _ask(self, quote: Quote) -> Ask:
        enquiry, cargo = quote.enquiry, quote.enquiry.cargo
        if cargo not in self._products:
            names = PORTS[cargo.origin], PORTS[cargo.destination], cargo.box, None
            self._products[cargo] = self._catalogue.product(*names, contract=cargo.contract)
        day = date_of(departure_day(quote.sailing, cargo.origin)).toordinal()
        sailing = self._position.timetable.sailing_on(cargo.origin, day)
        factor = self._position.scenario.customers.factor(enquiry.customer.name)
        product = self._products[cargo].index
        return Ask(self._carrier.now, sailing, sailing, product, enquiry.boxes, factor)


def with_elasticity(trial: Trial, elasticity: float) -> Path:
    """Write the workbook that `fit` wrote, with this elasticity typed in and a narrow range."""
    sheets = pd.read_excel(trial.folder / WORKBOOK, sheet_name=None, engine="openpyxl")
    spot = sheets["demand"]["elasticity"].notna()
    for column, times in {"elasticity": 1, "elasticity_low": 0.9, "elasticity_high": 1.1}.items():
        sheets["demand"].loc[spot, column] = times * elasticity
    path = trial.folder / f"typed-{elasticity:.2f}.xlsx"
    with pd.ExcelWriter(path) as workbook:
        for name, sheet in sheets.items():
            sheet.to_excel(workbook, sheet_name=name, index=False)
    return path


def play(trial: Trial, workbook: linersim.Scenario) -> Played:
    season = trial.past.fork()
    seller = PolicySeller(workbook, trial, season)
    return Played(trial.against_the_desk(seller, season).gain, seller.fired_after)


def measure() -> Iterator[Row]:
    logging.getLogger("linersim").setLevel(logging.ERROR)
    with TemporaryDirectory() as scratch:
        yield from _wrong_elasticities(Path(scratch))
        yield from _false_alarms(Path(scratch))


def _trials(folder: Path, weeks: int, sailings: int) -> Iterator[Trial]:
    for kind in _KINDS:
        for seed in _SEEDS:
            trial = Trial(KINDS[kind], seed, folder / f"{kind}-{seed}-{weeks}", weeks, sailings)
            trial.fit()
            yield trial


def _wrong_elasticities(folder: Path) -> Iterator[Row]:
    played: dict[str, list[Played]] = {words: [] for words in _WRONG}
    for trial in _trials(folder, weeks=52, sailings=19):
        for words, times in _WRONG.items():
            typed = with_elasticity(trial, times * trial.true_elasticity)
            played[words].append(play(trial, linersim.read(typed)))
    for words, runs in played.items():
        gains, weeks = np.transpose(runs)
        mean = percent_interval(estimate(gains), "+", 1)
        yield Row(
            f"The elasticity is typed at {words}: the gain over the desk",
            f"{mean}; at worst {gains.min():+.1%}",
            f"at worst {-_MOST_LOSS:.0%}",
            gains.min() >= -_MOST_LOSS,
        )
        fired = int((weeks <= _WEEKS_TO_FIRE).sum())
        what = f"The same: the tripwire fires within {_WEEKS_TO_FIRE} weeks"
        yield Row(what, f"{fired} of {len(runs)}", "8 in 10", fired >= 0.8 * len(runs))


def _false_alarms(folder: Path) -> Iterator[Row]:
    """The market lasts 80 weeks, so half a year is fitted and the following year is priced."""
    trials = _trials(folder, weeks=24, sailings=50)
    weeks = [play(t, linersim.read(t.folder / WORKBOOK)).fired_after for t in trials]
    fired = int(np.isfinite(weeks).sum())
    what = "The workbook is as fit wrote it: years in which the tripwire fires"
    yield Row(what, f"{fired} of {len(weeks)}", "under 1 in 10", fired < 0.1 * len(weeks))
