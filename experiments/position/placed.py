"""A history's requests, each placed on a product and a sailing of a service."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import pandas as pd

from linersim.experiments.position.cargo import UNMATCHED, match, with_unlisted
from linersim.experiments.position.dates import shifted
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.model.history import Records, Status
from linersim.sim.model.route import Routing
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.history.requests import History
from linersim.sim.readers.history.sailings import place_history
from linersim.sim.sheets.currencies import common_currency

NOT_KNOWN = -1


class Placement(NamedTuple):
    """What a live book knows of each request. From an export it must be worked out by the dates."""

    sailing: Ints
    first_asked: Ints
    rolled: Ints  # 1, 0 or NOT_KNOWN


@dataclass(frozen=True, eq=False)
class Placed:
    """Arrays are by request. Sailings are numbered as in `Change`."""

    records: Records
    product: Ints
    sailing: Ints
    first_asked: Ints
    """The sailing before any roll or move."""
    rolled: Ints
    """As in `Placement`."""
    fraction: Floats
    """From 0 to 1, as if drawn at random, for what an export does not say, such as the hour.

    It comes from the row's own cells, so sorting the export or adding to it changes nothing.
    """
    routing: Ints
    """Its place among the product's routings."""

    def __getitem__(self, chosen: Bools | Ints) -> Self:
        return type(self)(*(column[chosen] for column in vars(self).values()))


class Matched:
    """A service and a history of it."""

    def __init__(self, service: Scenario, history: History, known: Placement | None = None) -> None:
        assert service.route and service.service
        if history.currency and common_currency(service.currency, history.currency) is None:
            raise InputError(
                f"{history.source}: it is in {history.currency}, but {service.name} is in"
                f" {service.currency}"
            )
        self.service, self.history, self.listed = service, history, len(service.products)
        self._matched = match(service, history)
        if (self._matched[history.records.product] == UNMATCHED).all():
            raise InputError(
                f"{history.source}: no row matches a product of {service.name}. Its first is for"
                f" {history.kinds[0].name!r}; the scenario has such as {service.products[0].name!r}"
            )
        self.timetable = place_history(history, timetable_of(service), _routings_by_lane(service))
        on_its_days = shifted(service, self.timetable.shift)
        self.scenario, of_kinds = with_unlisted(on_its_days, self.timetable, self._matched)
        """The service on the history's own days, with a product for any other booked cargo."""
        self.rows = np.flatnonzero(of_kinds[history.records.product] != UNMATCHED)
        """Those of the history's records that are among `requests`."""
        records = self.timetable.as_asked[self.rows]
        product = of_kinds[records.product]
        calls = terms_of(self.scenario).call[product]
        cells = pd.DataFrame(
            dict(enumerate((product, records.day, records.boxes, records.tonnes, records.rate)))
        )
        if known:
            placement = Placement._make(column[self.rows] for column in known)
        else:
            placement = Placement(
                timetable_of(self.scenario).sailings_on(calls, records.departure),
                timetable_of(self.scenario).sailings_on(calls, records.first_departure),
                np.full(len(records), NOT_KNOWN),
            )
        hashed = pd.util.hash_pandas_object(cells, index=False).to_numpy() / 2.0**64
        routing = self._routings(of_kinds)[self.rows]
        self._off_their_routing = int((records.won & (routing == NOT_KNOWN)).sum())
        self.requests = Placed(records, product, *placement, hashed, routing.clip(0))

    def _routings(self, of_kinds: Ints) -> Ints:
        """Return each row's routing as a place among its product's, or NOT_KNOWN."""
        sailed = self.timetable
        places = np.zeros((len(of_kinds), max(1, *map(len, sailed.routings))), np.int64)
        for kind in np.flatnonzero(of_kinds != UNMATCHED).tolist():
            own = [routing.legs for routing in self.scenario.products[of_kinds[kind]].routings]
            for at, routing in enumerate(sailed.routings[kind] if own else ()):
                places[kind, at] = own.index(routing.legs) if routing.legs in own else NOT_KNOWN
        return places[self.history.records.product, sailed.routing]

    def unmatched(self, today: int) -> pd.DataFrame:
        """The cargo that is no product of the workbook."""
        history, records = self.history, self.history.records
        on_hand = (records.status == Status.BOOKED) & (records.departure >= today)
        rows = np.bincount(records.product)
        table = pd.DataFrame(
            {
                "cargo": [kind.name for kind in history.kinds],
                "rows": rows,
                "first_row": history.first_rows,
                "boxes_on_hand": np.bincount(records.product, records.boxes * on_hand).astype(int),
                "load_counted": [bool(legs) for legs in self.timetable.legs],
            }
        )
        strangers = table[(self._matched == UNMATCHED) & (rows > 0)]
        return strangers.sort_values("rows", ascending=False, kind="stable", ignore_index=True)

    def warnings(self, today: int) -> list[str]:
        source = self.history.source
        warnings = [*self.history.warnings, *self.timetable.warnings]
        if count := self._off_their_routing:
            warnings.append(
                f"{source}: {count:,} of the bookings took a routing that {self.service.name} does"
                " not have, and are counted on the usual one. Add theirs to the sheet routings."
            )
        for counted, own in self.unmatched(today).groupby("load_counted"):
            names = name_rows([f"{row.cargo} ({row.first_row})" for row in own.itertuples()])
            load = (
                f"They get no rate, but their {own['boxes_on_hand'].sum():,} boxes on hand count"
                if counted
                else "Their load cannot be placed, since a port is not on the route; name the hub"
            )
            count = own["rows"].sum()
            rows = "1 row matches" if count == 1 else f"{count:,} rows match"
            warnings.append(f"{source}: {rows} no product: {names}. {load}.")
        return warnings


def _routings_by_lane(service: Scenario) -> dict[tuple[str, str], list[Routing]]:
    """Return a network's routings, with each lane's usual one first."""
    by_lane: dict[tuple[str, str], dict[tuple[int, ...], Routing]] = {}
    for product in service.products:
        for routing in product.routings:
            lane = by_lane.setdefault((product.origin, product.destination), {})
            lane.setdefault(routing.legs, routing)
    return {lane: list(routings.values()) for lane, routings in by_lane.items()}
