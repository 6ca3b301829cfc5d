"""Warnings about figures that are far from the usual ones, and so may be typing mistakes.

They speak only of the rows that a change adds or edits. None of them stops the change.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import groupby

from linersim.experiments.live.edits import (
    Edit,
    Row,
    Rows,
    cargo_in_words,
    index_in_words,
    sailing_in_words,
)
from linersim.experiments.live.outline import usual_rate
from linersim.experiments.live.overrides import Override, contradictions
from linersim.experiments.live.ships import service_number
from linersim.experiments.live.state import State
from linersim.experiments.live.times import in_words, ordinal
from linersim.experiments.live.words import amount, at_most, figure, money, sentence
from linersim.sim.readers.analyst.year_columns import capacity_column

_FAR = 1.5  # times the usual rate, or the index value before; likewise its inverse
_VERY_FAR = 2  # times the usual ship or demand, and for a floor or a ceiling that would do nothing
_LARGE_INCREASE = 0.3
_LONG_DELAY, _FAR_AHEAD = 14, 330  # days, for a sailing
_EARLY_VALUE, _OLD_VALUE = 7, 60  # days between today and the date of an index value
_TYPED = 3  # index values at once. More are a series that is being loaded, with dates of any age


def doubts_about(state: State, table: str, edits: Sequence[Edit], rows: Rows) -> list[str]:
    """`rows` are the whole table after the edits."""
    entered = [edit for edit in edits if edit.new]
    found: list[str] = []
    if table == "schedule":
        found += [doubt for edit in entered for doubt in _about_the_schedule(state, edit)]
    elif table == "overrides":
        found += [doubt for edit in entered for doubt in _about_an_override(state, edit)]
        found += _new_contradictions(state, rows)
    else:
        series = {name: list(own) for name, own in groupby(rows, lambda row: row["index"])}
        for edit in entered:
            found += _about_an_index_value(edit.new, series[edit.new["index"]])
            if not edit.old and len(entered) <= _TYPED:
                found += _about_an_index_date(state, edit.new)
    return at_most(list(map(sentence, found)))


def _about_the_schedule(state: State, edit: Edit) -> Iterator[str]:
    row, subject = edit.new, sailing_in_words(edit.new)
    edited = {name: cell for name, cell in row.items() if edit.changes(name)}
    service = service_number(state, row["service"]) if "service" in row else 0
    for dimension, everywhere in state.workbook.capacity.items():
        by_leg = [everywhere[leg] for leg in state.carrier.timetable.calls[service]]
        size = edited.get(capacity_column(dimension))
        if size is not None and not min(by_leg) / _VERY_FAR <= size <= max(by_leg) * _VERY_FAR:
            yield (
                f"{amount(size, dimension)} for {subject} is far from the usual ship, which holds"
                f" {amount(max(by_leg), dimension)}"
            )
    if abs((premium := edited.get("premium", 1)) - 1) > _LARGE_INCREASE + 1e-9:
        what = "an increase" if premium > 1 else "a cut"
        yield (
            f"{what} of {abs(premium - 1):.0%} is unusually large: on {subject}, a rate of 1,000"
            f" would become {figure(1000 * premium)}"
        )
    if not 1 / _VERY_FAR <= edited.get("demand", 1) <= _VERY_FAR:
        yield f"{subject} would have {row['demand']:.0%} of its usual demand"
    day = ordinal(row["departure"])
    if "expected" in edited and (late := ordinal(row["expected"]) - day) > _LONG_DELAY:
        yield f"{subject} would be {late} days late"
    timetable = state.timetable
    oldest = ordinal(timetable.name(state.carrier.on_sale.start))
    if day < oldest:
        yield f"{subject} is in the past, so check its date"
    elif day > state.today + _FAR_AHEAD and not edit.old:
        yield f"{subject} is {day - state.today:,} days from now, so check its year"


def _about_an_index_value(row: Row, series: Rows) -> Iterator[str]:
    place = bisect_left(series, row["date"], key=lambda each: each["date"])
    if len(series) == 1:
        return
    other, which = (series[place - 1], "before") if place else (series[1], "after")
    if not 1 / _FAR <= row["value"] / other["value"] <= _FAR:
        yield (
            f"{row['value']:,.12g} on {in_words(row['date'])} is far from the value {which} it,"
            f" which is {other['value']:,.12g} on {in_words(other['date'])}. Check it for a typing"
            f" mistake, since spot rates follow {index_in_words(row['index'])}"
        )


def _about_an_index_date(state: State, row: Row) -> Iterator[str]:
    days, when = ordinal(row["date"]) - state.today, in_words(row["date"])
    if days > _EARLY_VALUE:
        yield f"{when} is {days:,} days from now, so this value will not count yet. Check its date"
    elif days < -_OLD_VALUE:
        yield f"{when} was {-days:,} days ago. Check the date of this value"


def _new_contradictions(state: State, rows: Rows) -> list[str]:
    before, after = (
        contradictions(overrides, state.position.spot_products, state.workbook.currency)
        for overrides in (state.overrides, [Override(**row) for row in rows])
    )
    return [warning for pair, warning in after.items() if pair not in before]


def _about_an_override(state: State, edit: Edit) -> Iterator[str]:
    override, currency = Override(**edit.new), state.workbook.currency
    sailing = override.sailing or ""
    covered = [each for each in state.position.spot_products if override.covers(each, sailing)]
    if not covered:
        return
    rates = sorted((usual_rate(state, product), product.name) for product in covered)
    cheapest, dearest = (
        f"the usual rate of {name}, which is {money(rate, currency)}"
        for rate, name in (rates[0], rates[-1])
    )
    if (floor := override.floor) and edit.changes("floor"):
        if floor > rates[0][0] * _FAR:
            yield f"a floor of {money(floor, currency)} is far above {cheapest}"
        elif floor < rates[0][0] / _VERY_FAR:
            yield f"a floor of {money(floor, currency)} is far below {cheapest}"
    if (ceiling := override.ceiling) and edit.changes("ceiling"):
        if ceiling < rates[-1][0] / _FAR:
            yield f"a ceiling of {money(ceiling, currency)} is far below {dearest}"
        elif ceiling > rates[-1][0] * _VERY_FAR:
            yield f"a ceiling of {money(ceiling, currency)} is far above {dearest}"
    if sailing:
        has_left = state.timetable.sailing(sailing) < state.carrier.on_sale.start
        if has_left or ordinal(sailing) > state.today + _FAR_AHEAD:
            yield f"{cargo_in_words(edit.new)} is not on sale, so check the date"
