"""Opening a book: a new one, one to resume, or one that a newer workbook is given to."""

import logging
from dataclasses import replace
from importlib import import_module
from typing import Any

from linersim.experiments.live import market, snapshots
from linersim.experiments.live.board import board
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.clock import WatchedClock
from linersim.experiments.live.desk import LiveDesk
from linersim.experiments.live.events import fingerprints
from linersim.experiments.live.forecast import with_booking_limit
from linersim.experiments.live.layouts import layout_of
from linersim.experiments.live.open_quotes import size_of
from linersim.experiments.live.past import history_facts
from linersim.experiments.live.state import LIFE
from linersim.experiments.live.times import DAY, day_of, iso_date, start_of
from linersim.experiments.live.view import DeskView
from linersim.experiments.position import Past, explain
from linersim.experiments.position.chosen import Choice
from linersim.experiments.studies.inputs import announce
from linersim.experiments.studies.rates import priced_service
from linersim.sim.base.errors import InputError
from linersim.sim.model.changes import Change
from linersim.sim.model.scenario import Scenario, base_day
from linersim.sim.pricing.card import Ask
from linersim.sim.readers.analyst.year_rows import as_records, index_rows

_log = logging.getLogger("linersim")


def servable(scenario: Scenario) -> Scenario:
    workbook = priced_service(scenario, "`serve`")
    if not (workbook.calendar and workbook.calendar.dated):
        raise InputError(f"{workbook.name}: `serve` needs real dates in the route, not day numbers")
    return workbook


def load(file: BookFile, clock: WatchedClock | None, policy: Choice | None = None) -> LiveDesk:
    """Read a book into memory. A wrong clock, now or at the last stop, sails no ship."""
    if not (clock and file.last):
        return LiveDesk(file, clock, policy)
    last_event = next(file.events(after=file.last - 1))
    file.forget_snapshots_after(max(clock(), last_event.at))
    desk = LiveDesk(file, clock, policy)
    clock.resume_from(desk.state.now)
    return desk


def begin(
    desk: LiveDesk, workbook: Scenario, past: Past | None = None, is_whole: bool = False
) -> None:
    """Start a new book. A manual clock starts the day after the history, or else the day after
    `rates_as_of`. `is_whole` means that no earlier bookings are missing."""
    first_day = past.next_day if past else base_day(workbook) + 1
    now = desk.clock() if desk.clock else start_of(first_day)
    about = _about(workbook)
    if is_whole:
        about["warnings"] = []
    facts = market.forecast_facts(with_booking_limit(workbook), about, None)
    with desk.file.writing():
        if past:
            history = past.history
            if history.records.last_day > day_of(now):
                raise InputError(
                    f"{history.source} runs to {iso_date(history.records.last_day)}, and today is"
                    f" {iso_date(day_of(now))}; to try it out, add --clock manual"
                )
            announce(history.notes, history.warnings)
            desk.record("history", history_facts(past), now)
            facts["answered_until"] = history.answered_until
        desk.record("forecast", facts, now)
    announce((), desk.state.forecast.about["warnings"])


def resume(desk: LiveDesk, workbook: Scenario | None) -> None:
    """Go on with a book, and take in what was edited in the workbook since it was last given.

    The other parts stay the book's, so a restart with the same command keeps the desk's entries.
    """
    state = desk.state
    if desk.clock and state.now - desk.clock() > DAY:
        raise InputError(
            f"{desk.file.path} has reached {iso_date(state.today)}, and today is"
            f" {iso_date(day_of(desk.clock()))}, so its time would stand still. If its clock was"
            " set by hand, add --clock manual. Otherwise correct this machine's clock, or use"
            " `linersim restore` with a backup from before the clock went wrong."
        )
    now = max(desk.clock(), state.now) if desk.clock else state.now
    edited, about = set(), state.forecast.about
    if workbook:
        before, about = about["fingerprints"], _about(workbook)
        edited = {part for part, own in about["fingerprints"].items() if own != before[part]}
    is_running_out = day_of(now) > state.last_day - LIFE // 2  # of sailings that are laid out
    if is_running_out or (desk.opened_with_a_new_policy and not edited):
        with_its_base = _with_values_of(state.forecast.solved, state.workbook, its_own_first=True)
        facts = market.forecast_facts(with_its_base, state.forecast.about, state)
        desk.record("forecast", facts, now)
    desk.catch_up()
    if workbook and edited:
        _take_up(desk, workbook, about, edited)
    if desk.opened_with_a_new_policy:
        _log.info("%s now gives the prices. The bookings are kept.", desk.policy.name)


def _take_up(desk: LiveDesk, workbook: Scenario, about: dict[str, Any], edited: set[str]) -> None:
    """Make a newer workbook the forecast. `edited` names its parts that have changed."""
    book, layout = (
        desk.state.workbook,
        layout_of(desk.state.workbook, workbook, str(desk.file.path)),
    )
    schedule = workbook.schedule if "schedule" in edited else ()
    if "schedule" in edited and book.schedule and not schedule:
        _log.warning(
            "%s has no schedule, so the book keeps its own. To clear that, use the page.",
            workbook.name,
        )
    # The forecast should learn with the new schedule, but that can name only services that it has.
    if schedule and not layout.adds_services:
        earlier = (replace(row, sailing=row.sailing - layout.sailings) for row in schedule)
        _reschedule(desk, tuple(earlier))
    state = desk.state
    workbook = replace(workbook, schedule=layout.schedule(state.workbook))
    workbook = _with_values_of(state.workbook, workbook, its_own_first="index" in edited)
    facts = market.forecast_facts(with_booking_limit(workbook), about, state)
    desk.record("forecast", layout.renamed(facts))
    if schedule and layout.adds_services:
        _reschedule(desk, schedule)
    _log.info("%s now replaces the forecast. The bookings are kept.", workbook.name)
    announce((), desk.state.forecast.about["warnings"])


def _reschedule(desk: LiveDesk, schedule: tuple[Change, ...]) -> None:
    workbook = replace(desk.state.workbook, schedule=schedule)
    desk.record(*market.new_schedule(desk.state, desk.file.sql, workbook))


def warm_up(desk: LiveDesk) -> None:
    """Do everything once, on a copy, so that no caller waits for code to be compiled or loaded."""
    snapshots.pack(desk.file.last, snapshot := desk.state.snapshot())
    view = DeskView(snapshot, desk.file, None)
    board(view)
    state = view.state
    carrier, product = state.carrier, state.position.spot_products[0]
    sailing = state.timetable.first_open(carrier.on_sale.start, product, state.today)
    ask = Ask(carrier.now, sailing, sailing, product.index, 1)
    assert carrier.rule
    carrier.availability(ask)
    explain(state.position, ask)
    carrier.observe(carrier.rule, ask, product.prices[0], True)
    place = carrier.add_booking(ask, 1.0, 0, size_of(carrier, product, 1.0))
    carrier.reschedule(carrier.scenario, replan=False)
    carrier.sooner_routing(place, sailing)
    carrier.rebook(place, sailing)
    carrier.roll(place, carrier.now)
    carrier.cancel(place, carrier.now)
    import_module("scipy.optimize")  # for the roll list


def _about(workbook: Scenario) -> dict[str, Any]:
    assert workbook.service
    is_default = workbook.service.booking_limit is None
    return {"fingerprints": fingerprints(workbook), "limit_is_default": is_default}


def _with_values_of(source: Scenario, workbook: Scenario, its_own_first: bool) -> Scenario:
    """Add the source's index values to the workbook's.

    Where both have a value for a day, `its_own_first` keeps the workbook's.
    """
    others = {index.name: index for index in source.indices}
    if not workbook.indices:
        return market.with_rows(workbook, "index", as_records(index_rows(source.indices, True)))
    indices = []
    for index in workbook.indices:
        other = others.get(index.name, index)
        both = (other, index) if its_own_first else (index, other)
        values = {d: v for each in both for d, v in zip(each.days, each.values, strict=True)}
        days = tuple(sorted(values))
        indices.append(replace(index, days=days, values=tuple(values[day] for day in days)))
    return replace(workbook, indices=tuple(indices))
