"""What happened in one season, as tables. Time is in bands since the first sailing went on sale."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.quay import ABOARD
from linersim.sim.book.records import Move, booking_terms
from linersim.sim.engines import WeekRecord
from linersim.sim.market.arrivals import FAILS_TO_SHOW
from linersim.sim.market.choice import Outcome
from linersim.sim.market.seasons import SeasonDemand, Week, joined
from linersim.sim.model.clock import TICKS_PER_DAY, period_at, period_ends, request_ticks
from linersim.sim.model.scenario import Scenario, is_dated, is_network

Season = Iterable[tuple[Week, WeekRecord]]
_OUTCOMES = ("booked", "walked away", "closed", "no room", "no sailing", "")  # by `Outcome`
_MOVES = (  # by `Move`
    *("cancelled", "no-show", "rolled", "turned away", "loaded"),
    *("transshipped", "left at hub", "sent on", "missed connection", "rescheduled"),
)
_COLUMNS = (
    *("period", "event", "product", "leg", "price", "willingness_to_pay", "opportunity_cost"),
    *("revenue", "time", "sailing", "boxes", "waited", "measured"),
)


def request_table(demand: SeasonDemand, season: Season) -> pd.DataFrame:
    """Return a row per request to us, with `product` as a number and each booking's future.

    The table's index is the booking's number. `sailing`, `period` and `leaves` are those of the
    sailing that it asked for last. `cancels` is when a booking cancels, or NaN; `no_show` is
    whether it will be found missing at the quay.
    """
    weeks, records = zip(*season, strict=True)
    asked, answers = joined(weeks).requests, np.concatenate([r.answers for r in records])
    itineraries, sailing = demand.itineraries, answers["sailing"].astype(np.int64)
    booked, waited = answers["outcome"] == Outcome.BOOKED, sailing != asked.sailing
    routing = answers["routing"]
    way = np.where(routing, itineraries.others[asked.product] + routing - 1, asked.product)
    ride = itineraries.rows["first_ride"][way]
    boards = itineraries.dated_rides["boarded"][sailing, ride], itineraries.rides["boards"][ride]
    leaves = itineraries.leaves[boards]
    cancels = asked.tick + asked.fate * (leaves - asked.tick)
    period, ends = asked.period.copy(), period_ends(demand.scenario)
    since_opening = (asked.tick - sailing * itineraries.week)[waited]
    period[waited] = [period_at(ends, ticks) for ticks in since_opening.tolist()]
    table = pd.DataFrame(
        {
            "time": asked.tick / TICKS_PER_DAY,
            "sailing": sailing,
            "first_asked": asked.sailing,
            "period": period,
            "product": asked.product,
            "routing": routing,
            "boxes": asked.boxes,
            "waited": waited,
            "event": np.array(_OUTCOMES, object)[answers["outcome"]],
            "price": answers["price"],
            "price_test": (asked.price_test != 0) & ~np.isnan(answers["price"]),
            "willingness_to_pay": _most_paid(demand, asked.product, asked.willingness[:, 0]),
            "opportunity_cost": answers["opportunity_cost"],
            "leaves": leaves / TICKS_PER_DAY,
            "cancels": np.where(booked & (asked.fate >= 0), cancels / TICKS_PER_DAY, np.nan),
            "no_show": booked & (asked.fate == FAILS_TO_SHOW),
        }
    )
    return table[answers["outcome"] != Outcome.NOT_ASKED]


def _most_paid(demand: SeasonDemand, product: Any, willingness: Any) -> Any:
    """Return the highest price that each would pay, or the amount itself where ladders move."""
    network, is_contract = demand.network, booking_terms(demand.scenario)["contract"]
    if is_dated(demand.scenario):
        return np.where(is_contract[product], network.price[product, 0], willingness.clip(0))
    sells = np.where(network.probability > 0, network.price, np.nan)
    accepted = sum(price[product] <= willingness for price in sells.T)
    return np.where(accepted, network.price[product, accepted - 1], np.nan)


def season_log(demand: SeasonDemand, season: Season) -> pd.DataFrame:
    """Return a row per request, per departure, and per lot of boxes that cancels or moves.

    `revenue` is earned when boxes load, and is before empties, which only a season has.
    """
    season, scenario = list(season), demand.scenario
    requests = request_table(demand, season).assign(revenue=0.0)
    parts = [requests, _moves(demand, season), _departures(demand, season)]
    table = pd.concat(parts, ignore_index=True).sort_values(
        "time", kind="stable", ignore_index=True
    )
    routing_names = _routing_names(scenario, table) if is_network(scenario) else None
    names = np.array([*(product.name for product in scenario.products), None], object)
    table["product"] = names[table["product"].fillna(-1).astype(int)]
    table["measured"] = table["sailing"].between(demand.measured[0], demand.measured[-1])
    table["waited"] = table["waited"].eq(True)
    table = table[[*_COLUMNS, *(f"{name}_left" for name in scenario.dimensions)]]
    if routing_names is not None:
        table = table.assign(routing=routing_names)
    if calendar := scenario.calendar:
        days, which = np.unique(np.ceil(table["time"] - 1 - 1e-9).astype(int), return_inverse=True)
        labels = [calendar.label(demand.first_day + day) for day in days.tolist()]
        table.insert(0, "date", np.array(labels)[which])
    return table


def _routing_names(scenario: Scenario, table: pd.DataFrame) -> list[str | None]:
    """Name the routing of each row that has a price."""
    names = {
        (product.index, place): routing.name
        for product in scenario.products
        for place, routing in enumerate(product.routings)
    }
    rows = zip(table["product"], table["routing"].where(table["price"].notna()), strict=True)
    return list(map(names.get, rows))


def _moves(demand: SeasonDemand, season: list[tuple[Week, WeekRecord]]) -> pd.DataFrame:
    moves, scenario = np.concatenate([record.moves for _, record in season]), demand.scenario
    terms, kind, price = booking_terms(scenario)[moves["product"]], moves["kind"], moves["price"]
    rolling = -roll_cost(terms, price)
    earned = [terms["cancel_fee"], terms["no_show_fee"], rolling, rolling]
    earned += [price - terms["cost"] - moves["extra_cost"], 0, rolling, rolling - price, 0, 0]
    since_opening = moves["tick"] - moves["sailing"].astype(np.int64) * demand.itineraries.week
    ticks = request_ticks(scenario)[:0:-1]
    passed = np.searchsorted(ticks, since_opening).clip(1)
    legs = np.array(scenario.legs, object)[moves["call"]]
    return pd.DataFrame(
        {
            "time": moves["tick"] / TICKS_PER_DAY,
            "sailing": moves["sailing"].astype(np.int64),
            "period": len(ticks) + 1 - passed,
            "event": np.array(_MOVES, object)[kind],
            "product": moves["product"],
            "routing": demand.itineraries.rows["routing"][moves["itinerary"]],
            "leg": np.where(kind == Move.CANCELLED, None, legs),
            "boxes": moves["boxes"].astype(np.int64),
            "price": price,
            "revenue": moves["boxes"] * np.choose(kind, earned),
        }
    )


def _departures(demand: SeasonDemand, season: list[tuple[Week, WeekRecord]]) -> pd.DataFrame:
    scenario, schedule = demand.scenario, demand.schedule
    assert scenario.route is not None
    tick, sailing, call = np.hstack([np.array(week.departures) for week, _ in season])
    aboard = np.concatenate([record.sailed[:, ABOARD] for _, record in season])
    left = schedule.capacity.reshape(*schedule.leaves.shape, -1)[sailing, call] - aboard
    columns: dict[str, Any] = {
        "time": tick / TICKS_PER_DAY,
        "sailing": sailing,
        "period": np.array(scenario.route.departures)[call],
        "event": "departure",
        "leg": np.array(scenario.legs, object)[call],
        "boxes": 0,
        "revenue": 0.0,
    }
    for place, name in enumerate(scenario.dimensions):
        columns[f"{name}_left"] = left[:, place] / scenario.steps_per_unit.get(name, 1)
    return pd.DataFrame(columns)[schedule.loads[sailing, call]]
