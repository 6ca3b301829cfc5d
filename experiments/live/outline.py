"""What a desk sells, and what it believes of the market."""

import sqlite3
import statistics
from bisect import bisect_right
from typing import Any

import numpy as np

from linersim.experiments.live import ledger
from linersim.experiments.live.cargo import usual_service
from linersim.experiments.live.cautions import cautions_about_rates
from linersim.experiments.live.events import fingerprint
from linersim.experiments.live.hubs import hub_ports
from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_date, iso_time
from linersim.sim.base.arrays import Floats
from linersim.sim.model.scenario import Product, base_day, network_of

_INDEX_DAYS = 365
_MOST_CUSTOMERS = 2000  # that the page offers as the user types
_SETTINGS = ("fit_doubt", "max_move", "pilot_share")


def outline(state: State, sql: sqlite3.Connection) -> dict[str, Any]:
    workbook, timetable = state.workbook, state.timetable
    assert workbook.service and workbook.route
    schedule, calls = state.carrier.schedule, range(len(workbook.legs))
    usual_week = state.carrier.timetable
    cautions = cautions_about_rates(state)
    named = [row for row in workbook.customers.rows if row.name]
    return {
        "name": workbook.name,
        "now": iso_time(state.now),
        "currency": workbook.currency,
        "booking_limit": state.carrier.overbooking,
        "limit_is_default": state.forecast.about["limit_is_default"],
        "quote_minutes": workbook.service.quote_minutes,
        "open_quotes": len(state.quotes.by_number),
        "ports": workbook.route.ports,
        "teu": workbook.capacity["teu"][0],
        **{name: getattr(workbook.service, name) for name in _SETTINGS},
        "cautions": cautions,
        "tripwire": next((each["text"] for each in cautions if each["kind"] == "tripwire"), None),
        "tiers": workbook.customers.tiers,
        "customers": [{"customer": row.name, "tier": row.tier} for row in named[:_MOST_CUSTOMERS]],
        "policy": state.forecast.policy.name,
        "services": [
            {
                "service": rotation.name,
                "calls": list(own),
                "ports": usual_week.ports[own.start : own.stop],
                "teu": workbook.capacity["teu"][own.start],
            }
            for rotation, own in zip(usual_week.rotations, usual_week.calls, strict=True)
        ],
        "hubs": hub_ports(state),
        "dimensions": workbook.dimensions,
        "products": [
            {
                "class": product.cargo_class,
                "call": product.legs[0],
                "service": usual_service(product),
                "tonnes": product.uses["tonnes"],
                "usual_rate": round(usual_rate(state, product), 2),
                "usual_boxes": round(product.mean_boxes, 2),
            }
            | {n: getattr(product, n) for n in ("origin", "destination", "box", "contract")}
            for product in state.forecast.catalogue.busiest_first
        ],
        "sailings": [
            {
                "sailing": timetable.name(at),
                "voyage": timetable.voyage(at),
                "blank": bool(schedule.blank[at]),
                "voyages": [usual_week.voyage(at, n) for n in range(len(usual_week.calls))],
                "blanks": [bool(schedule.blanked[at, own.start]) for own in usual_week.calls],
                "departures": [timetable.departure(at, call) for call in calls],
                "usual_departures": [iso_date(timetable.usual_day(at, call)) for call in calls],
            }
            for at in state.carrier.on_sale
        ],
        "past_sailings": [
            {"sailing": name, "voyage": timetable.voyage(timetable.sailing(name))}
            for name in ledger.sailings_before(sql, timetable.name(state.carrier.on_sale.start))
        ],
    }


def usual_rate(state: State, product: Product) -> float:
    """Return the workbook's rate for a product, as its index has moved it."""
    ladders, listed = state.carrier.ladders, product.tariff or statistics.median(product.prices)
    return listed * float(ladders.published[ladders.rows["trade"][product.index]])


def base_of(state: State, name: str) -> tuple[int, float]:
    """Return the day and the value of an index at which the workbook's rates hold."""
    solved = state.forecast.solved
    index = next(index for index in solved.indices if index.name == name)
    place = max(bisect_right(index.days, base_day(solved)) - 1, 0)
    return index.days[place], index.values[place]


def has_its_own_index(state: State) -> bool:
    """Tell whether the workbook came with an index. If not, any index was entered at the desk."""
    return bool(state.forecast.about["fingerprints"]["index"] != fingerprint([]))


def beliefs(state: State) -> dict[str, Any]:
    """Give the indices, and what shippers seem to pay this week as a multiple of each."""
    planner, published = state.position.planner, state.carrier.ladders.published
    indices = []
    for trade, index in enumerate(state.workbook.indices, 1):
        days = range(
            state.today - _INDEX_DAYS, state.today + (state.today == state.index_entered_on)
        )
        known = {day: v for day, v in zip(index.days, index.values, strict=True) if day in days}
        based_on, base = base_of(state, index.name)
        indices.append(
            {
                "name": index.name,
                "dates": list(map(iso_date, known)),
                "values": list(known.values()),
                "level": float(published[trade]),
                "believed": planner.believed_rates(trade),
                "base": base,
                "base_date": iso_date(based_on),
                "base_is_editable": not has_its_own_index(state),
            }
        )
    believed = over_spot_cargo(state, state.position.market_levels() / state.position.moved)
    return {"indices": indices, "believed": believed}


def over_spot_cargo(state: State, multiples: Floats) -> float:
    """Average a multiple that is given for each product, weighted by the spot requests."""
    workbook = state.workbook
    spot = network_of(workbook).requests() * [not each.contract for each in workbook.products]
    return float(np.average(multiples[: len(spot)], weights=spot)) if spot.any() else 1.0
