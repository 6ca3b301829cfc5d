"""What ran: blank sailings, omitted and late calls, and cargo that began or ended on the way.

A departure with no cargo is a change of schedule, not a slump. Neither it nor the next one that
ran, which took its bookings and the shippers who waited, tells of the usual demand.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.changes import Change
from linersim.sim.model.history import Catalogue, Records, Status
from linersim.sim.model.timetable import Timetable
from linersim.solver.estimation.late import sailings_of_dates
from linersim.solver.estimation.pooling import ratio
from linersim.solver.estimation.weeks import Weeks
from linersim.solver.estimation.window import LEADS, ExportWindow, leads_of

_SILENT = 0.05  # of the bookings to expect
_NOTICED = 12  # bookings to expect, for their absence to be more than chance
_STRAYS = 2  # bookings
_ABSENT = 2.5  # sailings, for cargo to have begun or ended
_EVIDENCE = 15.0  # the log of a likelihood ratio
_RAMP = 3  # sailings that were already on sale when it began


class FirstRides(NamedTuple):
    """Where each product boards its first ship, and where it leaves that ship, as a rule."""

    timetable: Timetable
    boards: Ints
    lands: Ints

    @property
    def lands_after(self) -> Ints:
        """The sailing on which each product lands, less the one that it boards."""
        return np.array(list(map(self.timetable.weeks_after_boarding, self.boards, self.lands)))

    def on_service(self, service: int) -> Bools:
        return np.isin(self.boards, self.timetable.calls[service])


class Span(NamedTuple):
    """A lane or a product that was not asked for throughout."""

    products: tuple[int, ...]
    first: int | None
    """Its first sailing if it began within the history, and `last` is its last if it ended."""
    last: int | None


@dataclass(frozen=True, kw_only=True)
class Sailings:
    """What ran. Each table is by product and sailing."""

    rides: FirstRides
    numbers: Ints
    """Every sailing from the history's first to its last."""
    changes: tuple[Change, ...]
    """The schedule that was given, and what was found."""
    found: tuple[Change, ...]
    spans: tuple[Span, ...]
    runs: Bools
    ordinary: Bools
    """Whether the sailing's requests are its own, and are all of them."""
    mixed: Bools
    """Whether bookings came or went, with no word of where they were first made."""

    @property
    def demand(self) -> Floats:
        return self._multipliers("demand")

    @property
    def premium(self) -> Floats:
        return self._multipliers("premium")

    def with_found(self, changes: Sequence[Change]) -> Self:
        return replace(self, changes=(*self.changes, *changes), found=(*self.found, *changes))

    def _multipliers(self, name: str) -> Floats:
        by_call = np.ones((len(self.rides.timetable.days), len(self.numbers)))
        for change in self.changes:
            calls = self.rides.timetable.calls_in(change)
            by_call[np.ix_(calls, self.numbers == change.sailing)] *= getattr(change, name)
        return by_call[self.rides.boards]


def find_sailings(
    records: Records,
    catalogue: Catalogue,
    rides: FirstRides,
    weeks: Weeks,
    given: Sequence[Change] = (),
    on_other_ships: Bools | None = None,
) -> tuple[Sailings, Records]:
    """Find what ran. Also return the requests, each on the usual day of its first departure.

    The requests that went `on_other_ships` than their lane's usual one count as demand, but do not
    show that the usual ship sailed.
    """
    sailed = _stands(records) if on_other_ships is None else _stands(records) & ~on_other_ships
    carried, late = _on_timetable(records, sailed, catalogue, rides, given)
    asked = replace(carried, departure=carried.first_departure)
    ends = [catalogue.sailings(some) for some in (carried, asked)]
    numbers = np.arange(np.min(ends), np.max(ends) + 1)
    exposure = _exposure(carried, catalogue, ExportWindow(carried, catalogue, weeks, numbers))
    requests = _tally(asked, catalogue, numbers)
    standing = _tally(carried[sailed], catalogue, numbers)

    known = _runs(given, rides, numbers)
    silent, found = _blank_sailings(standing, _expected(standing, exposure * known), rides, numbers)
    exposure *= known & ~silent
    spans, on_offer, settled = _spans(requests, exposure, catalogue.lane, numbers)
    found += _omitted_calls(standing, _expected(standing, exposure * on_offer), rides, numbers)

    runs = _runs([*given, *found], rides, numbers)
    follows = runs & ~np.pad(runs, ((0, 0), (1, 0)), constant_values=True)[:, :-1]
    # Lost quotes stay on a sailing that was dropped while on sale, and its bookings move on.
    moved = (asked.departure != carried.departure).any()
    dropped = ~runs & (_tally(asked[asked.quoted], catalogue, numbers) > 0) & ~moved
    # A sailing from before the export is seen only in the few shippers who waited for a later one.
    is_exported = numbers >= ends[0].min()
    sailings = Sailings(
        rides=rides,
        numbers=numbers,
        changes=(*given, *found, *late),
        found=(*found, *late),
        spans=spans,
        runs=runs & on_offer,
        ordinary=runs & ~follows & settled & ~silent & requests.any(axis=0) & is_exported,
        mixed=dropped | (follows & np.roll(dropped, 1, axis=1)),
    )
    return sailings, asked


def _blank_sailings(
    standing: Floats, expected: Floats, rides: FirstRides, numbers: Ints
) -> tuple[Bools, list[Change]]:
    """Return where a product's service carried no cargo, and which of those sailings were blank."""
    silent, blanks = np.zeros(standing.shape, bool), []
    for service in range(len(rides.timetable.rotations)):
        own = rides.on_service(service)
        seen = standing[own].sum(axis=0)
        silent[own] = empty = _is_silent(seen, expected[own].sum(axis=0))
        # Those at either end are where the export was cut.
        laden = ~empty & (seen > _STRAYS)
        inside = np.maximum.accumulate(laden) & np.maximum.accumulate(laden[::-1])[::-1]
        blanks += [
            Change(sailing=number, service=service, status="blank")
            for number in numbers[empty & inside].tolist()
        ]
    return silent, blanks


def _stands(records: Records) -> Bools:
    return np.isin(records.status, (Status.BOOKED, Status.SHIPPED))


def _on_timetable(
    records: Records,
    sailed: Bools,
    catalogue: Catalogue,
    rides: FirstRides,
    given: Sequence[Change],
) -> tuple[Records, list[Change]]:
    """Move each late departure to its usual day, and list the late calls that were not given."""
    headway, boards, late = catalogue.headway, rides.boards[records.product], []
    both, timetable = np.array([records.departure, records.first_departure]), rides.timetable
    for call in np.unique(boards).tolist():
        own, start = boards == call, rides.timetable.days[call]
        dates = np.unique(both[:, own]) - start
        place = np.searchsorted(dates + start, both[:, own])
        booked = np.bincount(place[0, sailed[own]], minlength=len(dates))
        stated = {c.sailing: c.late for c in given if c.late and call in timetable.calls_in(c)}
        sailing, delays = sailings_of_dates(dates, booked, headway, stated)
        usual = sailing * headway
        far = np.isin(sailing, [*delays, *stated]) | (dates - usual > headway // 2)
        both[:, own] = start + np.where(far, usual, dates)[place]
        late += [
            Change(sailing=number, service=timetable.service_of[call], call=call, late=days)
            for number, days in delays.items()
            if number not in stated
        ]
    return replace(records, departure=both[0], first_departure=both[1]), late


def _tally(records: Records, catalogue: Catalogue, numbers: Ints) -> Floats:
    cells = records.product * len(numbers) + catalogue.sailings(records) - numbers[0]
    counts = np.bincount(cells, minlength=len(catalogue) * len(numbers))
    return counts.reshape(len(catalogue), -1).astype(np.float64)


def _exposure(records: Records, catalogue: Catalogue, window: ExportWindow) -> Floats:
    """Return the share of each sailing's requests that the export can hold, by its lead times."""
    cells = records.product * len(LEADS) + leads_of(records)
    by_lead = np.bincount(cells, minlength=len(catalogue) * len(LEADS)).reshape(len(catalogue), -1)
    exposure = np.zeros((len(catalogue), window.departures.shape[1]))
    for call, own in enumerate(window.calls):
        seen = 1.0 * window.seen(call)
        daily = by_lead[own] / np.maximum(seen.sum(axis=0), 1)
        exposure[own] = daily @ seen.T / np.maximum(daily.sum(axis=1, keepdims=True), 1e-9)
    return exposure


def _expected(counts: Floats, exposure: Floats) -> Floats:
    return ratio(counts.sum(axis=1), exposure.sum(axis=1))[:, None] * exposure


def _is_silent(seen: Floats, expected: Floats) -> Bools:
    return (expected >= _NOTICED) & (seen <= _SILENT * expected)


def _runs(changes: Sequence[Change], rides: FirstRides, numbers: Ints) -> Bools:
    runs = np.ones((len(rides.boards), len(numbers)), bool)
    for change in changes:
        if change.status == "blank":
            runs[np.ix_(rides.on_service(change.service), numbers == change.sailing)] = False
        elif change.status == "omit":
            runs &= ~_touches(rides, numbers, change.sailing, change.call)
    return runs


def _touches(rides: FirstRides, numbers: Ints, sailing: int, call: int | None) -> Bools:
    """Return which cargo boards or lands at that call, by product and sailing."""
    boards = (rides.boards == call)[:, None] & (numbers == sailing)
    lands = (rides.lands == call)[:, None] & (numbers + rides.lands_after[:, None] == sailing)
    touches: Bools = boards | lands
    return touches


def _omitted_calls(
    standing: Floats, expected: Floats, rides: FirstRides, numbers: Ints
) -> Iterator[Change]:
    """Find the omitted calls, the busiest first, since one also silences other ports' lanes."""
    sailing = np.arange(len(numbers))

    def by_call(table: Floats) -> Floats:
        sums = np.zeros((len(rides.timetable.days), len(numbers) + rides.timetable.ships))
        np.add.at(sums, (rides.boards[:, None], sailing), table)
        np.add.at(sums, (rides.lands[:, None], sailing + rides.lands_after[:, None]), table)
        return sums

    seen = by_call(standing)
    while (missed := (due := by_call(expected)) * _is_silent(seen, due)).any():
        call, at = (int(place) for place in np.unravel_index(missed.argmax(), missed.shape))
        service = rides.timetable.service_of[call]
        change = Change(sailing=int(numbers[0]) + at, service=service, call=call, status="omit")
        expected = expected * ~_touches(rides, numbers, change.sailing, call)
        yield change


def _spans(
    requests: Floats, exposure: Floats, lane: Ints, numbers: Ints
) -> tuple[tuple[Span, ...], Bools, Bools]:
    """Find the lanes, and then the products, that began or ended within the history.

    Also return where each product was on offer, and where it was so for a sailing's whole sale.
    """
    spans, on_offer = [], np.ones(requests.shape, bool)
    settled, place = on_offer.copy(), np.arange(len(numbers))
    lanes = [np.flatnonzero(lane == one) for one in np.unique(lane)]
    busy = np.flatnonzero(requests.sum(axis=1) > _EVIDENCE)
    for products in (*lanes, *busy[:, None]):
        sizes = requests[products].sum(axis=1) + 1e-9
        in_view = np.average(exposure[products] * settled[products], axis=0, weights=sizes)
        first, last = _span(requests[products].sum(axis=0), in_view)
        if first is None and last is None:
            continue
        start, end = first or 0, len(numbers) if last is None else last
        on_offer[products] &= (place >= start) & (place <= end)
        ramp = _RAMP * (in_view[start : end + 1].sum() > 3 * _RAMP)
        settled[products] &= (place >= start + ramp * (first is not None)) & (
            place <= end - ramp * (last is not None)
        )
        named = (None if at is None else int(numbers[at]) for at in (first, last))
        spans.append(Span(tuple(products.tolist()), *named))
    return tuple(spans), on_offer, settled


def _span(counts: Floats, exposure: Floats) -> tuple[int | None, int | None]:
    """Return the first and the last sailing with requests, unless chance explains the gap."""
    counts = counts * (exposure > 0)
    if not (total := counts.sum()):
        return None, None
    strays = min(0.01, 0.25 / exposure.sum()) * total
    first = int(np.argmax(np.cumsum(counts) > strays))
    last = len(counts) - 1 - int(np.argmax(np.cumsum(counts[::-1]) > strays))
    during = exposure[first : last + 1].sum()

    def absent(sailings: float) -> bool:
        return bool(sailings >= _ABSENT and total * np.log1p(sailings / during) > _EVIDENCE)

    before, after = exposure[:first].sum(), exposure[last + 1 :].sum()
    return first if absent(before) else None, last if absent(after) else None
