"""The schedule and the index of a fit, and what the analyst is asked to confirm of them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from linersim.experiments.results.fit.premises import Premises
from linersim.sim.model.changes import Change
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.analyst.year_rows import index_rows, schedule_rows
from linersim.sim.readers.history.requests import History
from linersim.sim.sheets.workbook import Rows
from linersim.solver.estimation.levels import NONE
from linersim.solver.estimation.market import MarketFit
from linersim.solver.estimation.sailings import Span
from linersim.solver.estimation.weeks import WEEK

_STALE = 2 * WEEK  # days without a value of the index


def schedule_table(known: Premises, market: MarketFit) -> Rows:
    return schedule_rows(merged(market.sailings.changes), known.week)


def index_table(known: Premises, market: MarketFit) -> Rows:
    return index_rows(known.indices or market.pricing.levels.indices, known.week.dated)


def merged(changes: Sequence[Change]) -> list[Change]:
    """Return one change for each sailing and call, in order. A later one adds to an earlier."""
    rows: dict[tuple[int, int, int], Change] = {}
    for change in changes:
        key = change.sailing, change.service, -1 if change.call is None else change.call
        nothing = vars(Change(sailing=change.sailing, service=change.service, call=change.call))
        news = {name: value for name, value in vars(change).items() if value != nothing[name]}
        rows[key] = replace(rows.get(key, change), **news)
    blank = {(change.sailing, change.service) for change in changes if change.status == "blank"}
    for key, change in rows.items():
        if change.status or key[:2] in blank:
            rows[key] = replace(change, late=0)
    return [rows[key] for key in sorted(rows)]


def usual_departure(week: Timetable, change: Change) -> str:
    """Return the usual day of the call or sailing. On a network, its service is named too."""
    day = week.label(week.day(change.sailing, week.calls_in(change)[0]))
    service = week.rotations[change.service].name
    return f"{day} ({service})" if service else day


def warnings_about(history: History, known: Premises, market: MarketFit) -> Iterator[str]:
    week, found = known.week, market.sailings.found
    confirm = "Please confirm it in the sheet schedule."
    if blanks := [usual_departure(week, c) for c in found if c.status == "blank"]:
        what = "it is taken as blank" if len(blanks) == 1 else "they are taken as blank"
        yield (
            f"No cargo is booked on the sailing{'s' * (len(blanks) > 1)} of {name_rows(blanks)},"
            f" so {what}. What moved from a blank to the next sailing is no new demand. {confirm}"
        )
    if omitted := [_call(week, c) for c in found if c.status == "omit"]:
        yield f"Taken as omitted, since no cargo boards or lands: {name_rows(omitted)}. {confirm}"
    if late := [f"{_call(week, c)} by {c.late} days" for c in merged(found) if c.late]:
        yield f"Taken as late, and as no change in demand: {name_rows(late)}. {confirm}"
    spans = market.sailings.spans
    if begun := [_span(history, week, market, s, s.first) for s in spans if s.last is None]:
        yield (
            f"Asked for only from a sailing within the history, so its requests are counted from"
            f" there: {name_rows(begun)}."
        )
    if ended := [_span(history, week, market, s, s.last) for s in spans if s.last is not None]:
        yield (
            f"Not asked for after a sailing within the history, so its requests are 0; fill them"
            f" in if it will come back: {name_rows(ended)}."
        )
    yield from _about_the_index(history, known, market)


def _about_the_index(history: History, known: Premises, market: MarketFit) -> Iterator[str]:
    first, last, label = int(history.records.day.min()), history.records.last_day, known.week.label
    follows = market.pricing.levels.follows
    for place, index in enumerate(known.indices):
        if place not in follows:
            continue
        if index.days[0] > first + _STALE:
            yield (
                f"The index {index.name!r} starts on {label(index.days[0])}, after the history."
                " Before that, the level of rates is taken from the quotes."
            )
        if index.days[-1] < last - _STALE:
            yield (
                f"The index {index.name!r} ends on {label(index.days[-1])}, and the history on"
                f" {label(last)}. Add the later values, or their moves pass for rate_noise."
            )
    if known.indices and (follows == NONE).all():
        yield "No lane's rates moved with the index, so no row follows it. Is it this trade's?"


def notes_about(known: Premises, market: MarketFit) -> Iterator[str]:
    levels, catalogue = market.pricing.levels, market.catalogue
    if levels.made:
        yield (
            "No index was given, so the sheet index has one made from the quotes and their"
            " answers. It ends with the history: fit again each week, or give a published one"
            " with --index."
        )
    lanes = np.unique(catalogue.lane[~catalogue.contract])
    following = np.unique(catalogue.lane[levels.follows != NONE])
    if 0 < len(following) < len(lanes):
        yield (
            f"The spot rates of {len(lanes) - len(following):,} of the {len(lanes):,} lanes follow"
            " no index. The column index says which."
        )
    seasons = {c.sailing: c.demand for c in market.sailings.found if c.demand != 1}
    if seasons:
        ahead = max(seasons) > market.sailings.numbers[-1]
        again = " and again a year later; move any holiday whose date moves" if ahead else ""
        yield (
            f"Seasons and holidays took demand from {min(1, *seasons.values()):.2f} to"
            f" {max(1, *seasons.values()):.2f} times the usual. They are in the sheet"
            f" schedule{again}."
        )


def _call(week: Timetable, change: Change) -> str:
    return f"{week.call_name(change.call or 0)} on {usual_departure(week, change)}"


def _span(
    history: History, week: Timetable, market: MarketFit, span: Span, sailing: int | None
) -> str:
    kind, call = history.kinds[span.products[0]], market.sailings.rides.boards[span.products[0]]
    name = kind.name if len(span.products) == 1 else f"{kind.origin}-{kind.destination}"
    return f"{name} ({week.label(week.day(sailing or 0, call))})"
