"""What the user of today's rates should know of the index, the premiums and the loads."""

import math
from collections.abc import Iterator

import pandas as pd

from linersim.experiments.position import Position, rounded
from linersim.sim.model.scenario import Scenario, base_day
from linersim.sim.readers.analyst.table import name_rows

_STALE = 14  # days since an index's last value
_HELD = 0.1  # the share of rates at an end of their ladders that is worth a warning
_DOUBTFUL_LIMIT = "keep that limit, since the elasticity is in doubt"


def about_the_index(position: Position, workbook: Scenario) -> tuple[list[str], list[str]]:
    """The notes and the warnings about the index and the premiums."""
    assert workbook.service
    when, today = position.timetable.when, position.today
    notes, warnings = [], []
    if workbook.indices and workbook.service.rates_as_of is None:
        warnings.append(
            f"{workbook.name} does not say when its rates held, so the index moves them from"
            f" {when(base_day(workbook))}, the day before the route's first departure. If they are"
            " of another day, every rate is off; state rates_as_of in the sheet service."
        )
    for index in workbook.indices:
        last = max((day for day in index.days if day < today), default=None)
        if last is not None and today - last > _STALE:
            warnings.append(
                f"The last value of the index {index.name} is of {when(last)}, {today - last} days"
                " ago. Enter those since."
            )
        if today in index.days:
            notes.append(
                f"The index {index.name} has a value dated today, which counts from tomorrow."
            )
    first = position.carrier.schedule.first
    lapsed = {change.sailing - first for change in position.lapsed()} & set(position.on_sale)
    if lapsed:
        days = name_rows([str(position.departure(sailing)) for sailing in sorted(lapsed)])
        notes.append(
            f"The premium of the sailing of {days} has lapsed, since the index now covers it. Any"
            " on later sailings still comes on top of the index: lower it by what the index has"
            " taken in."
        )
    return notes, warnings


def about_the_rates(position: Position, table: pd.DataFrame, rolls: pd.DataFrame) -> Iterator[str]:
    service = position.scenario.service
    assert service
    if len(rolls):
        full = name_rows(list(map(str, rolls["sailing"].unique())))
        unnumbered = " Export a column booking, and it names them." * bool(
            rolls["booking"].isna().all()
        )
        yield (
            f"More is expected to show than the ship holds on the sailing of {full}. The roll list"
            f" has the {rolls['boxes'].sum():,} boxes that cost least to leave ashore.{unnumbered}"
        )
    if service.overbooking and not service.booking_limit:
        past_it = table[(table["booked"] > service.overbooking) & table["price"].notna()]
        if len(past_it):
            yield (
                f"The sailing of {name_rows(list(map(str, past_it['sailing'].unique())))} is booked"
                f" past overbooking, {service.overbooking:g}, and is still on sale: that setting"
                " describes today's practice. To stop at it, state booking_limit."
            )
    is_doubted = bool(service.fit_doubt) or position.chosen_planner.tripped
    for highest, held, remedy in (
        (True, "down by max_rate", "raise"),
        (False, "up by min_rate", "lower"),
    ):
        if (share := _at_an_end(position, table, highest).mean()) > _HELD:
            advice = _DOUBTFUL_LIMIT if is_doubted else f"{remedy} it if the market allows"
            yield f"{share:.0%} of the rates are held {held}; {advice}."


def _at_an_end(position: Position, table: pd.DataFrame, highest: bool) -> pd.Series:
    """Tell which rates are at that end of their ladders, as the ladders stand today."""
    products = {own.name: own for own in position.spot_products}
    ends = []
    for name, times in zip(table["product"], table["index"] * table["premium"], strict=True):
        product = products[name]
        end = product.prices[-1 if highest else 0] * times
        end = min(max(end, product.min_rate or 0), product.max_rate or math.inf)
        ends.append(rounded(position.scenario, product, end))
    return table["price"] == ends
