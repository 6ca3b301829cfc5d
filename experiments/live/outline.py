"""What a desk sells, and what it believes of the market."""

from typing import Any

from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_date, iso_time

_INDEX_DAYS = 365


def outline(state: State) -> dict[str, Any]:
    workbook, timetable = state.workbook, state.timetable
    assert workbook.service and workbook.route
    schedule, calls = state.carrier.schedule, range(len(workbook.legs))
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
        "products": [
            {
                "class": product.cargo_class,
                "call": product.legs[0],
                "tonnes": product.uses["tonnes"],
            }
            | {n: getattr(product, n) for n in ("origin", "destination", "box", "contract")}
            for product in state.forecast.catalogue.busiest_first
        ],
        "sailings": [
            {
                "sailing": timetable.name(at),
                "voyage": timetable.dates.voyage(at),
                "blank": bool(schedule.blank[at]),
                "departures": [timetable.departure(at, call) for call in calls],
            }
            for at in state.carrier.on_sale
        ],
    }


def beliefs(state: State) -> dict[str, Any]:
    """`believed` is what shippers seem to pay this week, as a multiple of the published value."""
    planner, published = state.position.planner, state.carrier.ladders.published
    indices = []
    for trade, index in enumerate(state.workbook.indices, 1):
        days = range(
            state.today - _INDEX_DAYS, state.today + (state.today == state.index_entered_on)
        )
        known = {day: v for day, v in zip(index.days, index.values, strict=True) if day in days}
        indices.append(
            {
                "name": index.name,
                "dates": list(map(iso_date, known)),
                "values": list(known.values()),
                "level": float(published[trade]),
                "believed": planner.believed_rates(trade),
            }
        )
    return {"indices": indices, "believed": planner.believed_rates()}
