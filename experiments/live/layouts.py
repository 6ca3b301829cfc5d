"""Whether a newer workbook's services can take over a book, and what the book's names become.

The workbook must keep every service of the book. It may date them by other weeks, and add more.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from linersim.experiments.live.cargo import usual_service
from linersim.experiments.live.times import iso_date, ordinal
from linersim.sim.base.errors import InputError
from linersim.sim.model.changes import Change
from linersim.sim.model.scenario import Scenario, is_network
from linersim.sim.model.timetable import Timetable, timetable_of
from linersim.sim.sheets.currencies import common_currency


class Renumbering(NamedTuple):
    """What to add to the book's numbers and names, to get the workbook's."""

    services: int
    calls: int
    sailings: int
    days: int  # to a sailing's name, which is its date at the first port of the first service
    service: str | None  # the name that the book's one service gets, if it joins a network
    adds_services: bool

    def schedule(self, book: Scenario) -> tuple[Change, ...]:
        """Return the book's schedule in the workbook's numbers."""
        return tuple(
            replace(
                change,
                sailing=change.sailing + self.sailings,
                service=change.service + self.services,
                call=None if change.call is None else change.call + self.calls,
            )
            for change in book.schedule
        )

    def renamed(self, forecast: dict[str, Any]) -> dict[str, Any]:
        """Add to a forecast's facts what its overrides and the ledger need to follow it."""
        if self.service is None:
            return forecast
        overrides = [
            row
            | {"sailing": iso_date(ordinal(row["sailing"]) + self.days), "service": self.service}
            if "sailing" in row
            else row
            for row in forecast["overrides"]
        ]
        joins = {"service": self.service, "calls": self.calls, "days": self.days}
        return forecast | {"overrides": overrides, "joins_a_network": joins}


def layout_of(book: Scenario, workbook: Scenario, path: str) -> Renumbering:
    """Find the book's services in the workbook, or say why its bookings could not be kept."""
    old, new = timetable_of(book), timetable_of(workbook)
    if workbook.currency and common_currency(book.currency, workbook.currency) is None:
        raise InputError(
            f"{workbook.name} is in {workbook.currency}, but {path} is in {book.currency}"
        )
    # A book of one service has no name for it, so that service may stand anywhere in the route.
    places = [0] if is_network(book) else range(len(new.rotations))
    if (at := next((at for at in places if _has_from(new, at, old)), None)) is None:
        order = " A network's services must also keep their order, with any new ones after them."
        raise InputError(
            f"{workbook.name}: its ports, days or ships are not those of {path}, whose bookings"
            " could not be kept. Name a new --book, and give it the old one's export as --history."
            + order
            * is_network(book)
        )
    calls = new.calls[at].start
    service = None if is_network(book) else new.rotations[at].name or None
    _require_the_same_lanes(book, workbook, service, path)
    return Renumbering(
        services=at,
        calls=calls,
        sailings=(old.days[0] - new.days[calls]) // old.headway,
        days=new.days[0] - new.days[calls],
        service=service,
        adds_services=len(new.rotations) > len(old.rotations),
    )


def _has_from(new: Timetable, service: int, old: Timetable) -> bool:
    """Whether the old timetable's services are the new one's, from that service on."""
    rotations, first = (
        new.rotations[service : service + len(old.rotations)],
        new.calls[service].start,
    )
    calls = slice(first, first + len(old.ports))
    if len(old.rotations) == 1:
        rotations = (replace(rotations[0], name=old.rotations[0].name),)
    if (rotations, new.ports[calls], new.headway) != (old.rotations, old.ports, old.headway):
        return False
    shifts = {a - b for a, b in zip(old.days, new.days[calls], strict=True)}
    return len(shifts) == 1 and shifts.pop() % old.headway == 0


def _require_the_same_lanes(
    book: Scenario, workbook: Scenario, service: str | None, path: str
) -> None:
    """A booking is kept by the sailing of its lane's usual service, so that must not change."""
    sold: dict[tuple[str, str], set[str | None]] = {}
    for product in workbook.products:
        sold.setdefault((product.origin, product.destination), set()).add(usual_service(product))
    for product in book.products:
        usual = usual_service(product) or service
        if usual not in sold.get((product.origin, product.destination), {usual}):
            raise InputError(
                f"{workbook.name}: {product.origin}-{product.destination} now starts on another"
                f" service, but {path} has sold it on {usual}. To keep its bookings, put {usual} in"
                " the column service of its rows of demand."
            )
