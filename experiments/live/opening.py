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
from linersim.experiments.live.open_quotes import size_of
from linersim.experiments.live.past import history_facts
from linersim.experiments.live.state import LIFE
from linersim.experiments.live.times import DAY, day_of, iso_date, start_of
from linersim.experiments.live.view import DeskView
from linersim.experiments.studies.inputs import announce
from linersim.experiments.studies.position import Past
from linersim.experiments.studies.position.quoting import room_left
from linersim.experiments.studies.rates import priced_service
from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario, base_day, departure_day
from linersim.sim.model.timetable import timetable_of
from linersim.sim.pricing.quoting import Ask
from linersim.sim.readers.analyst.year_rows import as_records, index_rows
from linersim.sim.sheets.currencies import common_currency

_log = logging.getLogger("linersim")


def servable(scenario: Scenario) -> Scenario:
    workbook = priced_service(scenario, "`serve`")
    if not (workbook.calendar and workbook.calendar.dated):
        raise InputError(f"{workbook.name}: `serve` needs real dates in the route, not day numbers")
    return workbook


def load(file: BookFile, clock: WatchedClock | None) -> LiveDesk:
    """Read a book into memory. A wrong clock, now or at the last stop, sails no ship."""
    if not (clock and file.last):
        return LiveDesk(file, clock)
    last_event = next(file.events(after=file.last - 1))
    file.forget_snapshots_after(max(clock(), last_event.at))
    desk = LiveDesk(file, clock)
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
    if day_of(now) > state.last_day - LIFE // 2:
        with_its_base = _with_values_of(state.forecast.solved, state.workbook, its_own_first=True)
        facts = market.forecast_facts(with_its_base, state.forecast.about, state)
        desk.record("forecast", facts, now)  # lays out the sailings of the years ahead
    state = desk.catch_up()
    if workbook is None:
        return
    about, before = _about(workbook), state.forecast.about["fingerprints"]
    if not (edited := {part for part, own in about["fingerprints"].items() if own != before[part]}):
        return
    _require_the_same_service(state.workbook, workbook, str(desk.file.path))
    if "schedule" in edited and workbook.schedule:
        dated = _with_schedule_of(workbook, state.workbook)
        desk.record(*market.new_schedule(state, desk.file.sql, dated))
    elif "schedule" in edited and state.workbook.schedule:
        _log.warning(
            "%s has no schedule, so the book keeps its own. To clear that, use the page.",
            workbook.name,
        )
    workbook = _with_schedule_of(state.workbook, workbook)
    workbook = _with_values_of(state.workbook, workbook, its_own_first="index" in edited)
    desk.record("forecast", market.forecast_facts(with_booking_limit(workbook), about, state))
    _log.info("%s now replaces the forecast. The bookings are kept.", workbook.name)
    announce((), desk.state.forecast.about["warnings"])


def warm_up(desk: LiveDesk) -> None:
    """Do everything once, on a copy, so that no caller waits for code to be compiled or loaded."""
    snapshots.to_bytes(snapshot := desk.state.snapshot())
    view = DeskView(snapshot, desk.file, None)
    board(view)
    state = view.state
    carrier, product = state.carrier, state.position.spot_products[0]
    sailing = state.timetable.first_open(carrier.on_sale.start, product, state.today)
    ask = Ask(carrier.now, sailing, sailing, product.index, 1)
    assert carrier.rule
    carrier.availability(ask)
    carrier.quote(carrier.rule, ask, room_left(state.position, sailing, product))
    carrier.observe(carrier.rule, ask, product.prices[0], True)
    place = carrier.add_booking(ask, 1.0, 0, size_of(carrier, product, 1.0))
    carrier.rebook(place, sailing)
    carrier.roll(place, carrier.now)
    carrier.cancel(place, carrier.now)
    import_module("scipy.optimize")  # for the roll list


def _about(workbook: Scenario) -> dict[str, Any]:
    assert workbook.service
    is_default = workbook.service.booking_limit is None
    return {"fingerprints": fingerprints(workbook), "limit_is_default": is_default}


def _with_schedule_of(source: Scenario, workbook: Scenario) -> Scenario:
    """Give the workbook the source's schedule. Their routes may be dated in different weeks."""
    assert workbook.service
    later = (departure_day(source) - departure_day(workbook)) // workbook.service.headway
    changes = (replace(change, sailing=change.sailing + later) for change in source.schedule)
    return replace(workbook, schedule=tuple(changes))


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


def _require_the_same_service(old: Scenario, new: Scenario, book: str) -> None:
    one, other = timetable_of(old), timetable_of(new)
    same_calls = (one.ports, one.headway, one.ships) == (other.ports, other.headway, other.ships)
    shifts = {a - b for a, b in zip(one.days, other.days, strict=False)}
    if not same_calls or len(shifts) > 1 or shifts.pop() % one.headway:
        raise InputError(
            f"{new.name}: its ports, days or ships are not those of {book}, whose bookings could"
            " not be kept. Name a new --book, and give it the old one's export as --history."
        )
    if new.currency and common_currency(old.currency, new.currency) is None:
        raise InputError(f"{new.name} is in {new.currency}, but {book} is in {old.currency}")
