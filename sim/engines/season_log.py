"""What happened in one season, as tables. Time is in bands since the first sailing went on sale."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from linersim.sim.engines import (
    BOXES,
    CANCELLED,
    KIND,
    LOADED_LATE,
    NO_ROOM,
    OFFER,
    PRODUCT,
    SAILING,
    TICK,
    WeekRecord,
)
from linersim.sim.engines.tally import MOVED, SOLD, worth_of
from linersim.sim.market.seasons import FAILS_TO_SHOW, Requests, SeasonDemand, Week
from linersim.sim.model.terms import terms_of
from linersim.sim.model.timetable import TICKS_PER_BAND, period_ticks, timetable_of

Season = Iterable[tuple[Week, WeekRecord]]
_OUTCOMES = ("booked", "walked away", "closed", "no room")
_MOVES = ("cancelled", "no-show", "rolled", "turned away", "loaded", "loaded")
_COLUMNS = (
    *("period", "event", "product", "leg", "price", "willingness_to_pay", "opportunity_cost"),
    *("revenue", "time", "sailing", "boxes", "waited", "measured"),
)


def request_table(demand: SeasonDemand, season: Season) -> pd.DataFrame:
    """A row per request, with `product` as an index. It knows each booking's future.

    `sailing`, `period` and `leaves` are those of the sailing that it asked for last. `cancels` is
    when a booking cancels, or NaN; `no_show` is whether it will be found missing at the quay.
    """
    weeks, records = zip(*season, strict=True)
    asked = Requests._make(map(np.concatenate, zip(*(w.requests for w in weeks), strict=True)))
    offers, costs, waited = map(np.concatenate, zip(*(r[:3] for r in records), strict=True))
    network, timetable = demand.network, timetable_of(demand.scenario)
    product, rung, sailing = asked.product, offers.clip(0), asked.sailing + waited.astype(np.int64)
    booked = (offers >= 0) & (asked.reluctance < network.probability[product, rung])
    accepted = sum(asked.reluctance < chance[product] for chance in network.probability.T)
    leaves = sailing * timetable.week + timetable.leaves[terms_of(demand.scenario).call[product]]
    cancels = asked.tick + asked.fate * (leaves - asked.tick)
    return pd.DataFrame(
        {
            "time": asked.tick / TICKS_PER_BAND,
            "sailing": sailing,
            "period": np.where(waited, asked.next_period, asked.period),
            "product": product,
            "boxes": asked.boxes,
            "waited": waited,
            "event": np.array(_OUTCOMES, object)[1 - booked + (offers < 0) + (offers == NO_ROOM)],
            "price": np.where(offers >= 0, network.price[product, rung], np.nan),
            "willingness_to_pay": np.where(accepted, network.price[product, accepted - 1], np.nan),
            "opportunity_cost": costs,
            "leaves": leaves / TICKS_PER_BAND,
            "cancels": np.where(booked & (asked.fate >= 0), cancels / TICKS_PER_BAND, np.nan),
            "no_show": booked & (asked.fate == FAILS_TO_SHOW),
        }
    )


def season_log(demand: SeasonDemand, season: Season) -> pd.DataFrame:
    """A row per request, per lot of boxes that cancels or comes to the quay, and per departure.

    `revenue` is earned when boxes load, and is before empties, which only a season has.
    """
    season, scenario = list(season), demand.scenario
    requests = request_table(demand, season).assign(revenue=0.0)
    parts = [requests, _moves(demand, season), _departures(demand, season)]
    table = pd.concat(parts, ignore_index=True).sort_values(
        "time", kind="stable", ignore_index=True
    )
    names = np.array([*(product.name for product in scenario.products), None], object)
    table["product"] = names[table["product"].fillna(-1).astype(int)]
    table["measured"] = table["sailing"].between(demand.measured[0], demand.measured[-1])
    table["waited"] = table["waited"].eq(True)
    table = table[[*_COLUMNS, *(f"{name}_left" for name in scenario.dimensions)]]
    if calendar := scenario.calendar:
        days, which = np.unique(np.ceil(table["time"] - 1 - 1e-9).astype(int), return_inverse=True)
        first = calendar.day(len(scenario.bands) - 1)
        table.insert(
            0, "date", np.array([calendar.label(first + day) for day in days.tolist()])[which]
        )
    return table


def _moves(demand: SeasonDemand, season: list[tuple[Week, WeekRecord]]) -> pd.DataFrame:
    moves, worth = (
        np.concatenate([record.moves for _, record in season]).T,
        worth_of(demand.scenario),
    )
    column = np.where(moves[KIND] >= LOADED_LATE, SOLD + moves[OFFER], MOVED + moves[KIND])
    since_opening = moves[TICK] - moves[SAILING] * timetable_of(demand.scenario).week
    ticks = period_ticks(demand.scenario)[:0:-1]
    passed = np.searchsorted(ticks, since_opening).clip(1)
    legs = np.array(demand.scenario.legs, object)[terms_of(demand.scenario).call[moves[PRODUCT]]]
    return pd.DataFrame(
        {
            "time": moves[TICK] / TICKS_PER_BAND,
            "sailing": moves[SAILING],
            "period": len(ticks) + 1 - passed,
            "event": np.array(_MOVES, object)[moves[KIND]],
            "product": moves[PRODUCT],
            "leg": np.where(moves[KIND] == CANCELLED, None, legs),
            "boxes": moves[BOXES],
            "price": worth.price[moves[PRODUCT], moves[OFFER]],
            "revenue": moves[BOXES] * worth.by_column[moves[PRODUCT], column],
        }
    )


def _departures(demand: SeasonDemand, season: list[tuple[Week, WeekRecord]]) -> pd.DataFrame:
    scenario = demand.scenario
    assert scenario.route is not None
    tick, sailing, call = np.hstack([np.array(week.departures) for week, _ in season])
    aboard = np.concatenate([record.aboard for _, record in season])
    left = demand.network.capacity.reshape(len(scenario.legs), -1)[call] - aboard
    columns: dict[str, Any] = {
        "time": tick / TICKS_PER_BAND,
        "sailing": sailing,
        "period": np.array(scenario.route.departures)[call],
        "event": "departure",
        "leg": np.array(scenario.legs, object)[call],
        "boxes": 0,
        "revenue": 0.0,
    }
    for place, name in enumerate(scenario.dimensions):
        columns[f"{name}_left"] = left[:, place] / scenario.steps_per_unit.get(name, 1)
    return pd.DataFrame(columns)
