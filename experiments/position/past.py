"""From a history to the position on one of its days."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linersim.experiments.position.chosen import ADAPTIVE, Choice, Chosen
from linersim.experiments.position.counts import SeenRequests
from linersim.experiments.position.entering import Entries, enter, entries_of
from linersim.experiments.position.lessons import Lessons, lessons_of
from linersim.experiments.position.level import RateShift, follow_market, win_chances
from linersim.experiments.position.placed import Matched, Placed
from linersim.experiments.position.standing import Position, new_position, run_around
from linersim.policies.adaptive import Adaptive
from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.base.errors import InputError
from linersim.sim.model.history import Status
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.schedule import schedule_of
from linersim.sim.model.terms import terms_of
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints, Source
from linersim.solver.dated.standstill import loads_on_plan

_LATEST = 366  # days after the export, for which a position may be asked


class CaughtUp(NamedTuple):
    position: Position
    notes: list[str]
    warnings: list[str]


class Past(Matched):
    """A history that can give the position on any day. It solves the workbook only once."""

    @classmethod
    def read(
        cls,
        service: Scenario,
        history: Source,
        columns: Mapping[str, str] | None = None,
        encoding: str | None = None,
    ) -> "Past":
        hints = Hints(columns=columns, encoding=encoding)
        return cls(service, read_history(history, service, hints))

    @cached_property
    def next_day(self) -> int:
        """The history's last day if that is plainly unfinished, and otherwise the day after."""
        days, last = self.history.records.day, self.history.records.last_day
        by_age = np.bincount(last - days, minlength=1)
        # The same day of earlier weeks, since a Sunday is slow without being unfinished.
        earlier = by_age[7:29:7] if len(by_age) > 7 else by_age[1:]
        usual = float(np.median(earlier)) if len(earlier) else 0.0
        return last if by_age[0] < min(usual / 2, usual - 2.5 * usual**0.5) else last + 1

    def position_on(self, today: int, ahead: int = 0, policy: Choice = ADAPTIVE) -> CaughtUp:
        """Return the position on that morning. Its carrier can go on for `ahead` more sailings.

        A booking's `id` is its place in `self.requests`, so new ones can be numbered from there.
        """
        known = self.known_on(today)
        requests = self._as_they_stood(self.requests[known], today)
        lessons = lessons_of(self.scenario, requests)
        teaches = self._telling(requests) & lessons.is_first
        # A few quotes can move the whole workbook, so those of a capped customer are left out.
        uncapped = lessons.answers[teaches & (lessons.share == 1)]
        move = follow_market(self.scenario, uncapped, today, has_losses=self._has_losses)
        if move:  # earlier quotes were made in another market
            teaches &= requests.records.day >= move.since
        run = run_around(self.scenario, today, ahead)
        run = range(run.start, max(run.stop, int(requests.sailing.max()) + 1))
        adaptive = Adaptive(move.scenario) if move else self._policy
        position = new_position(adaptive, run, self.listed, self._solved(policy, adaptive.scenario))
        position.number_of, position.moved = self._number_of, move.levels if move else 1.0

        exported = range(int(requests.records.day.min()), min(self.next_day, today))
        weights = self._weights(position.scenario, lessons, today)
        counts = SeenRequests(position, self.requests[known], weights, exported)
        entries = entries_of(position, requests, lessons, teaches & self._has_losses, today)
        entries = entries._replace(id=np.flatnonzero(known)[entries.id])
        for planner in position.planners:
            planner.trust_requests(counts.trusted())
        enter(position, entries, counts, today)
        position.carrier.expect_loads(loads_on_plan(position.carrier, counts.doubtful))
        position.carrier.replan()

        source, warnings = self.history.source, self.warnings(today)
        if move:
            warnings.append(_about_the_move(self.scenario, move))
        if not self._has_losses:
            warnings.append(
                f"{source} has no lost quotes, so it cannot tell what shippers would pay: the"
                " workbook's win rates are kept, and demand is judged from the bookings."
            )
        warnings += [f"{source} {gap}" for gap in counts.warnings(today)]
        warnings += _about_moved_bookings(position, entries)
        notes = [*self.history.notes, *(f"{source}: {note}" for note in lessons.notes())]
        return CaughtUp(position, [*notes, *self._about_the_day(today)], warnings)

    @cached_property
    def _policy(self) -> Adaptive:
        return Adaptive(self.scenario)

    def _solved(self, policy: Choice, scenario: Scenario) -> Chosen | None:
        if (key := (policy.name, scenario)) not in self._solutions:
            self._solutions[key] = policy.solve(scenario)
        return self._solutions[key]

    @cached_property
    def _solutions(self) -> dict[tuple[str, Scenario], Chosen | None]:
        return {}

    @cached_property
    def _has_losses(self) -> bool:
        return bool((self.history.records.status == Status.LOST).any())

    def _number_of(self, booking: int) -> str:
        numbers = self.requests.records.booking
        return str(numbers[booking] if booking < len(numbers) else booking)

    def known_on(self, today: int) -> Bools:
        """The requests before that morning; on the export's own last day, that day's too."""
        history, days = self.history, self.requests.records.day
        known = days < today + (today == history.records.last_day)
        if not known.any() or today > history.records.last_day + _LATEST:
            raise InputError(
                f"{history.source} runs from {history.when(int(days.min()))} to"
                f" {history.when(int(days.max()))}, so it cannot say how things stand on"
                f" {history.when(today)}"
            )
        return known

    def _as_they_stood(self, requests: Placed, today: int) -> Placed:
        """What has shipped or fallen down since that morning was still booked. An export does not
        say when a booking was cancelled, so any time that it allows is taken to be as likely."""
        records, last = requests.records, self.history.records.last_day
        if today >= last:
            return requests
        cancels = records.day + requests.fraction * (
            np.minimum(records.departure, last) + 1 - records.day
        )
        ends = np.where(records.status == Status.CANCELLED, cancels, records.departure)
        status = np.where(records.won & (ends >= today), Status.BOOKED, records.status)
        return replace(requests, records=replace(records, status=status))

    def _telling(self, requests: Placed) -> Bools:
        """The quotes whose answers tell the level of the market. Those for a departure with a
        premium do not: any that came before it was announced would seem to disprove it."""
        terms, records, first = terms_of(self.scenario), requests.records, requests.first_asked
        premium = schedule_of(self.scenario, range(first.min(), first.max() + 1)).premium
        plain = premium[first - first.min(), terms.call[requests.product]] == 1
        spot = (requests.product < self.listed) & ~terms.contract[requests.product]
        answered = records.quoted & (records.day <= self.history.answered_until)
        telling: Bools = plain & spot & answered
        return telling

    def _weights(self, scenario: Scenario, lessons: Lessons, today: int) -> Floats:
        """The requests that each row stands for. Where only bookings were exported, that is the
        quotes that it takes to win one."""
        requests = lessons.answers
        weights = (requests.product < self.listed) * lessons.share
        if not self._has_losses:
            chances = win_chances(scenario, requests, today).clip(0.05)
            weights /= np.where(requests.records.won, chances, 1)
        return weights

    def _about_the_day(self, today: int) -> Iterator[str]:
        history, last = self.history, self.history.records.last_day
        if today == last:
            yield (
                f"{history.source}: {history.when(last)} is taken to be unfinished. Its bookings"
                " count as load, and its requests are not taken for a whole day's."
            )
        elif today < last:
            yield f"{history.source}: the rows from {history.when(today)} on are left out."


def _about_the_move(scenario: Scenario, move: RateShift) -> str:
    spot = move.levels[[not product.contract for product in scenario.products]]
    span = " to ".join(dict.fromkeys(f"{level:.2f}" for level in (spot.min(), spot.max())))
    return (
        f"By the latest quotes, shippers pay {span} times what {scenario.name} says. Its rates were"
        " moved with them, and so was any min_rate or max_rate that is blank or that the quotes"
        " have passed. Fit it again."
    )


def _about_moved_bookings(position: Position, entries: Entries) -> Iterator[str]:
    itineraries = position.carrier.book.itineraries
    leaves = itineraries.leaves[entries.sailing, itineraries.call[entries.product]]
    moved = entries.was_moved & (leaves >= position.carrier.now)
    for sailing in np.unique(entries.sailing[moved]).tolist():
        own = moved & (entries.sailing == sailing)
        before = [str(position.departure(at)) for at in np.unique(entries.first_asked[own])]
        yield (
            f"{own.sum():,} bookings ({entries.boxes[own].sum():,} boxes) have lost their departure"
            f" on the sailing of {name_rows(before)}. They are counted on that of"
            f" {position.departure(sailing)}; tell their shippers."
        )
