"""New tables under live bookings: the schedule, the index and the overrides.

Each function reads rows and decides the event, and changes nothing.
"""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.live import events, ledger
from linersim.experiments.live.forms import OverrideForm
from linersim.experiments.live.overrides import Override, is_closed
from linersim.experiments.live.refusals import invalid
from linersim.experiments.live.state import State
from linersim.experiments.live.timetable import SailingNames
from linersim.sim.base.errors import InputError
from linersim.sim.book.records import places_on_hand
from linersim.sim.model.itineraries import NO_SAILING, dated_legs
from linersim.sim.model.scenario import Reading, Scenario
from linersim.sim.readers.analyst.usual_week import UsualWeek
from linersim.sim.readers.analyst.year import with_year
from linersim.sim.readers.analyst.year_rows import as_records, index_rows, schedule_rows
from linersim.sim.readers.opening import Hints
from linersim.sim.readers.year_sources import open_year

Rows = list[dict[str, Any]]


class Decision(NamedTuple):
    kind: str
    facts: dict[str, Any]


def rows_in_force(state: State, table: str) -> Rows:
    workbook = state.workbook
    if table == "schedule":
        return as_records(schedule_rows(workbook.schedule, UsualWeek.of(workbook)))
    if table == "index":
        return as_records(index_rows(workbook.indices, dated=True))
    return [override.as_row() for override in state.overrides]


def with_rows(workbook: Scenario, table: str, rows: Rows) -> Scenario:
    """As the workbook's own reader reads them. Its `reading` is of these rows alone."""
    hints = Hints(schedule=rows) if table == "schedule" else Hints(index=rows)
    try:
        return with_year(replace(workbook, reading=Reading(source="the rows")), open_year(hints))
    except InputError as error:
        raise invalid(table, str(error).removeprefix(f"the {table} rows: ")) from None


def new_schedule(state: State, sql: sqlite3.Connection, workbook: Scenario) -> Decision:
    carrier, old, today = state.carrier, state.timetable, state.today
    scenario, count = replace(carrier.scenario, schedule=workbook.schedule), len(old.dates.leaves)
    first = carrier.schedule.first
    new = SailingNames(scenario, *dated_legs(scenario, range(first, first + count), count))
    redated = np.argwhere((new.dates.leaves != old.dates.leaves) & (old.dates.leaves >= today))
    for sailing, call in redated.tolist():
        if new.dates.leaves[sailing, call] < today:
            raise invalid(
                "schedule",
                f"the sailing of {old.name(sailing)} has yet to leave {scenario.legs[call]}, and by"
                f" these rows it left on {new.departure(sailing, call)}; keep its expected date, or"
                " make that today",
            )
    voided = [
        quote.number
        for quote in state.quotes.by_number.values()
        if quote.is_bookable and not new.runs(quote.sailing, scenario.products[quote.product])
    ]
    facts = {
        "changes": events.schedule_facts(workbook),
        "departures": [[new.name(s), call, new.departure(s, call)] for s, call in redated.tolist()],
        "moved": _moves(state, sql, new),
        "voided": voided,
    }
    return Decision("schedule", facts)


def _moves(state: State, sql: sqlite3.Connection, new: SailingNames) -> list[list[Any]]:
    """A booking goes on the first ship that runs, from the one that it was promised. So it moves on
    when that is blanked, and back when the blank is taken back."""
    carrier, today = state.carrier, state.today
    bookings = carrier.book.bookings[places_on_hand(carrier.book)]
    promised = ledger.away_from_their_promise(sql, new.name(carrier.on_sale.start))
    lanes = carrier.book.itineraries.lane[bookings["product"]]
    may_move = ~new.itineraries.runs[bookings["sailing"], lanes]
    may_move |= np.isin(bookings["id"], list(promised))
    moves, found = [], {}
    for number, sailing, at in bookings[may_move][["id", "sailing", "product"]].tolist():
        key = promised.get(number, sailing), at
        if key not in found:
            product = carrier.scenario.products[at]
            start = new.sailing(promised[number]) if number in promised else sailing
            if (to := new.first_open(start, product, today)) == NO_SAILING:
                raise invalid(
                    "schedule", f"no ship would be left for the bookings of {product.name}"
                )
            found[key] = to, new.name(to), new.departure(to, product.legs[0])
        if found[key][0] != sailing:
            moves.append([number, *found[key][1:]])
    return moves


def new_index(state: State, workbook: Scenario) -> Decision:
    """The policy is solved for its indices, so others than those make a new forecast."""
    names = [index.name for index in state.workbook.indices]
    if len(names) == len(workbook.indices) == 1:  # rows need not name the only one
        workbook = replace(workbook, indices=(replace(workbook.indices[0], name=names[0]),))
    by_name = {index.name: index for index in workbook.indices}
    if by_name.keys() == set(names):
        return Decision("index", {"indices": events.index_facts(by_name[name] for name in names)})
    if names:
        raise invalid("index", f"the rows must have values for just these: {', '.join(names)}")
    about = state.forecast.about
    return Decision("forecast", forecast_facts(workbook, about, state) | {"index_is_new": True})


def forecast_facts(
    workbook: Scenario, about: dict[str, Any], state: State | None
) -> dict[str, Any]:
    facts = events.scenario_facts(workbook) | {"about": about, "overrides": []}
    if state:
        facts["overrides"] = rows_in_force(state, "overrides")
        facts["index_is_new"] = state.index_entered_on == state.today
        # Any warnings were of the last forecast.
        facts["about"] = {name: value for name, value in about.items() if name != "warnings"}
    return facts


def new_overrides(state: State, forms: Sequence[OverrideForm]) -> Decision:
    overrides = [_override(state, form, f"row {row}") for row, form in enumerate(forms, 1)]
    products, name = state.carrier.scenario.products, state.timetable.name
    closures = [override for override in overrides if override.closed]
    voided = [
        quote.number
        for quote in state.quotes.by_number.values()
        if closures and quote.is_bookable
        if is_closed(closures, products[quote.product], name(quote.sailing))
    ]
    return Decision("overrides", {"rows": [each.as_row() for each in overrides], "voided": voided})


def _override(state: State, form: OverrideForm, row: str) -> Override:
    catalogue, timetable = state.forecast.catalogue, state.timetable
    origin = catalogue.port(f"{row}, origin", form.origin) if form.origin else None
    ends = catalogue.port(f"{row}, destination", form.destination) if form.destination else None
    box = catalogue.box(f"{row}, box", form.box).label if form.box else None
    override = Override(origin, ends, box, None, form.floor, form.ceiling, form.closed)
    covered = [p for p in state.position.spot_products if override.covers(p, "")]
    if not covered:
        raise invalid(row, "the service sells no such cargo on the spot")
    if (day := form.sailing or form.departure) is None:
        return override
    call = min(product.legs[0] for product in covered) if form.departure else 0
    if not 1900 <= day.year <= 2200:
        raise invalid(row, f"no ship leaves near {day}")
    return override._replace(sailing=timetable.name(timetable.dates.sailing(call, day.toordinal())))
