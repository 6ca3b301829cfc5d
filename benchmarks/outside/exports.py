"""The files that the carrier's systems would export, with their own names for things."""

import csv
from collections.abc import Iterable, Sequence
from pathlib import Path

from outside.market import BLANKS, FEEDER, HUB, MAIN, PORTS, TRANSSHIP_COST, date_of, departure_day
from outside.season import Quote, Season

_STATUSES = {
    "lost": "Expired",
    "refused": "No space",
    "booked": "Confirmed",
    "shipped": "Shipped",
    "cancelled": "Cancelled",
    "no-show": "No Show",
}
_HEADER = (
    *("Quote No", "Booking No", "Quote Date", "POL", "POD", "ETD", "Original ETD", "Equipment"),
    *("Qty", "VGM (t)", "All-in Rate", "Currency", "Variable Cost", "Status", "Contract"),
    *("Customer", "Account Tier", "Service", "T/S port"),
)


def write_exports(season: Season, folder: Path) -> None:
    """Write history.csv, route.csv, schedule.csv, index.csv and ports.csv, as they stand today."""
    route = []
    for loop in season.market.kind.loops:
        stops = [*((0, call) for call in loop.calls), (loop.ships, loop.calls.start)]
        route += [
            (loop.name, PORTS[call], date_of(departure_day(sailing, call)), *loop.capacity)
            for sailing, call in stops
        ]
    blanks = [(MAIN.name, date_of(departure_day(sailing, 0)), "blank") for sailing in BLANKS]
    index = [(date_of(d), value) for d, value in season.market.index.items() if d < season.today]
    history = (_row(number, quote) for number, quote in enumerate(season.quotes))
    _write(folder / "route.csv", ("service", "port", "departure", "teu", "tonnes", "plugs"), route)
    _write(folder / "schedule.csv", ("service", "departure", "status"), blanks)
    _write(folder / "ports.csv", ("port", "transship_cost"), [(PORTS[HUB], TRANSSHIP_COST)])
    _write(folder / "index.csv", ("date", "index"), index)
    _write(folder / "history.csv", _HEADER, history)


def booking_number(number: int) -> str:
    return f"B{number:06}"


def _row(number: int, quote: Quote) -> tuple[object, ...]:
    enquiry, cargo = quote.enquiry, quote.enquiry.cargo
    is_booked = quote.ships_on is not None
    sailings = (quote.sailing if quote.ships_on is None else quote.ships_on, quote.sailing)
    return (
        f"Q{number:06}",
        booking_number(number) if is_booked else "",
        f"{date_of(quote.day)} {quote.hour:02}:00",
        PORTS[cargo.origin],
        PORTS[cargo.destination],
        *(date_of(departure_day(sailing, cargo.origin)) for sailing in sailings),
        *(cargo.box, enquiry.boxes, enquiry.tonnes, quote.price, "USD", cargo.cost),
        _STATUSES[quote.status],
        "Y" if cargo.contract else "N",
        *(enquiry.customer.name, enquiry.customer.tier),
        (MAIN if cargo.origin in MAIN.calls else FEEDER).name,
        PORTS[HUB] if len(cargo.rides) > 1 else "",
    )


def _write(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
