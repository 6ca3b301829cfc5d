"""The desk at one moment, as tables.

A view works on a copy of the state. So it teaches the policy nothing, and another thread can read
it while quotes go on.
"""

import sqlite3
from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.live import ledger, snapshots
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.cautions import cautions_about_rates
from linersim.experiments.live.outline import over_spot_cargo
from linersim.experiments.live.overbooking import Load, Overbooking
from linersim.experiments.live.overrides import overridden
from linersim.experiments.live.state import Snapshot, State
from linersim.experiments.position import Position, rate_table, sailing_table
from linersim.experiments.position.rolls import COLUMNS
from linersim.experiments.results.rates import Priced, as_objects
from linersim.experiments.studies.rates.cautions import about_the_index
from linersim.experiments.studies.rates.changes import with_week_ago
from linersim.sim.model.scenario import Product

_WEEK = 7  # days
_FRESH = 28  # days for which the warnings about a book's beginning are shown
NAME = "usual_sailing"
"""The column with a sailing's name. `sailing` has its real date, which a late ship may share."""
_OF_A_BOOKING = ("booking", "reference", "customer")


class AskedSailings(NamedTuple):
    """The sailings that a caller asks about. None stands for all."""

    sailing: int | None = None
    service: int | None = None

    def has(self, sailing: int, service: int) -> bool:
        return self.sailing in (None, sailing) and self.service in (None, service)


class DeskView:
    def __init__(self, snapshot: Snapshot, file: BookFile, earlier: "DeskView | None") -> None:
        """An `earlier` view may already have worked out the rates of a week ago."""
        self._snapshot, self._file = snapshot, file
        same = earlier and earlier._snapshot.forecast is snapshot.forecast
        self._weeks_ago: dict[tuple[int, int | None], pd.DataFrame | None] = (
            earlier._weeks_ago if earlier and same else {}
        )
        self._rates: dict[int | None, pd.DataFrame] = {}

    @cached_property
    def state(self) -> State:
        return State.restored(self._snapshot)

    def rates(self, service: int | None) -> pd.DataFrame:
        """Give the table of `linersim rates`, with the desk's overrides applied.

        With a `service`, it has only the cargo that usually sails on that one. The rates of a
        whole network take many seconds.
        """
        if service not in self._rates:
            self._rates[service] = self._rates_beside_a_week_ago(service)
        return self._rates[service]

    def _rates_beside_a_week_ago(self, service: int | None) -> pd.DataFrame:
        products = None if service is None else cargo_on(self.state, {service})
        today, earlier = desk_rates(self.state, products), self._week_ago(service, products)
        by_name = None if earlier is None else earlier.assign(sailing=earlier[NAME])
        table = with_week_ago(today.assign(sailing=today[NAME]), by_name)
        levels = (today if earlier is None else earlier).groupby("product")["index"].first()
        index_change = table["index"] / table["product"].map(levels)
        return table.assign(sailing=today["sailing"], index_change=index_change)

    @cached_property
    def sailings(self) -> pd.DataFrame:
        return _by_sailing(self.state, sailing_table, self.shown)

    def cautions(self, service: int | None) -> dict[str, Any]:
        """Give the `cautions` about the rates, the `notes`, and all the `warnings`."""
        cautions = cautions_about_rates(self.state, self.rates(service))
        notes, warnings = _about_the_book(self.state)
        first = [caution["text"] for caution in cautions]
        warnings = first + [warning for warning in warnings if warning not in first]
        return {"cautions": cautions, "notes": notes, "warnings": warnings}

    @cached_property
    def overbooking(self) -> Overbooking:
        return Overbooking(self.state)

    @cached_property
    def shown(self) -> range:
        """The sailings on sale, and any later ones up to the last that is overbooked."""
        on_sale, overbooked = self.state.position.on_sale, self.overbooking.legs
        return range(on_sale.start, max([on_sale.stop, *(at + 1 for at, _ in overbooked)]))

    def rolls(self, selection: AskedSailings) -> tuple[list[Load], pd.DataFrame]:
        """Give the overbooked legs of some sailings, and the bookings that relieve them."""
        overbooking, name = self.overbooking, self.state.timetable.name
        service_of = self.state.carrier.timetable.service_of
        places = [(at, leg) for at, leg in overbooking.legs if selection.has(at, service_of[leg])]
        rows: dict[int, dict[str, Any]] = {}
        with self._file.reading() as sql:
            for at, service in sorted({(at, service_of[leg]) for at, leg in places}):
                for roll in overbooking.relief(at, service):
                    booking = ledger.request(sql, roll.id)
                    known = roll.row | {column: booking[column] for column in _OF_A_BOOKING}
                    known |= {NAME: booking["sailing"], "rolled_before": roll.was_rolled}
                    row = rows.setdefault(roll.id, known | {"relieves": ()})
                    row["relieves"] += (name(at),)
        legs = []
        for at, leg in places:
            relief = overbooking.relief(at, service_of[leg])
            own = [rows[roll.id] for roll in relief if leg in roll.legs]
            listed = {
                "bookings": [row["booking"] for row in own],
                "contracts": sum(row["contract"] for row in own),
            }
            legs.append(overbooking.legs[at, leg] | overbooking.remedy(at, leg) | listed)
        in_order = sorted(rows.values(), key=_contracts_first)
        return legs, pd.DataFrame(in_order, columns=None if rows else list(COLUMNS))

    def as_rates(self, selection: AskedSailings) -> dict[str, Any]:
        """Give what `linersim rates --json` prints, for some sailings or for all."""
        state, position = self.state, self.state.position
        workbook = state.workbook
        said, rates = self.cautions(selection.service), self.rates(selection.service)
        with self._file.reading() as sql:
            rates = _with_last_quoted(self.only(selection, rates), state, sql)
        whole = Priced(
            scenario=workbook,
            source=str(self._file.path),
            date=state.carrier.timetable.when(state.today),
            rates=rates,
            sailings=self.sailings,
            roll_list=self.rolls(selection)[1],
            rate_level=over_spot_cargo(state, position.market_levels()),
            unmatched=pd.DataFrame(columns=["rows"]),
            set_aside=pd.DataFrame(),
            notes=tuple(said["notes"]),
            warnings=tuple(said["warnings"]),
        ).to_dict()
        return whole | {"sailings": as_objects(self.only(selection, self.sailings))}

    def only(self, selection: AskedSailings, table: pd.DataFrame) -> pd.DataFrame:
        """Keep the rows of `rates` or of `sailings` that belong to a selection."""
        if selection.sailing is not None:
            table = table[table[NAME] == self.state.timetable.name(selection.sailing)]
        return (
            table if selection.service is None else of_service(self.state, table, selection.service)
        )

    def _week_ago(self, service: int | None, products: list[Product] | None) -> pd.DataFrame | None:
        day = self.state.today - _WEEK
        if (day, service) not in self._weeks_ago:
            with self._file.reading() as sql:
                found = next(snapshots.latest_first(sql, by_day=day), None)
            self._weeks_ago = {key: own for key, own in self._weeks_ago.items() if key[0] == day}
            self._weeks_ago[day, service] = None
            # A newer workbook may have come since this moment, and with it other snapshots.
            then = found and snapshots.from_bytes(found[1], self.state.forecast)
            if then and then.figures["opened"] == self.state.opened:
                self._weeks_ago[day, service] = desk_rates(State.restored(then), products)
        return self._weeks_ago[day, service]


def _contracts_first(row: dict[str, Any]) -> tuple[Any, ...]:
    return not row["contract"], row["sailing"], row["departure"], row["booked_on"]


def _by_sailing(
    state: State, table_of: Callable[[Position, range], pd.DataFrame], sailings: range
) -> pd.DataFrame:
    """Make a table one sailing at a time, so that each row can have its sailing's name."""
    tables = [
        table_of(state.position, range(at, at + 1)).assign(**{NAME: state.timetable.name(at)})
        for at in sailings
    ]
    return pd.concat([table for table in tables if len(table)] or tables, ignore_index=True)


def of_service(state: State, table: pd.DataFrame, service: int) -> pd.DataFrame:
    """Keep one service's legs, or the rates of the cargo whose shippers ask for that service."""
    calls = state.carrier.timetable.calls[service]
    if "leg" in table:
        return table[table["leg"].isin(state.workbook.legs[calls.start : calls.stop])]
    own = [product.name for product in state.position.spot_products if product.legs[0] in calls]
    return table[table["product"].isin(own)]


def cargo_on(state: State, services: set[int]) -> list[Product]:
    """List the spot products whose usual routings have a ride on any of these services."""
    service_of = state.carrier.timetable.service_of
    return [
        product
        for product in state.position.spot_products
        if any(service_of[leg] in services for leg in product.legs)
    ]


def desk_rates(state: State, cargo: list[Product] | None = None) -> pd.DataFrame:
    """Give the rates of some spot products, or else of all."""
    table = _by_sailing(state, partial(rate_table, products=cargo), state.position.on_sale)
    if state.overrides:
        products = {product.name: product for product in state.position.spot_products}
        prices = [
            overridden(state.overrides, products[product], sailing, price)
            for product, sailing, price in table[["product", NAME, "price"]].to_numpy()
        ]
        own = pd.Series(prices, dtype=float).where(table["price"].notna())
        table.loc[own.isna() & table["price"].notna(), "status"] = "closed"
        table["price"] = own
    return table


def _about_the_book(state: State) -> tuple[list[str], list[str]]:
    notes, warnings = about_the_index(state.position, state.workbook)
    if state.today == state.index_entered_on:
        notes = [note for note in notes if "counts from tomorrow" not in note]
    if state.today < state.first_day + _FRESH:
        warnings += state.forecast.about["warnings"]
    return notes, warnings


def _with_last_quoted(rates: pd.DataFrame, state: State, sql: sqlite3.Connection) -> pd.DataFrame:
    last = ledger.last_prices(sql, state.timetable.name(state.position.on_sale.start))
    cargoes = rates[["origin", "destination", "box", "class", NAME]].to_numpy()
    quoted = [last.get(tuple(cargo)) for cargo in cargoes]
    rates, after = rates.copy(), list(rates).index("price") + 1
    rates.insert(after, "last_quoted", np.array(quoted, float))
    rates.insert(after + 1, "change", rates["price"] / rates["last_quoted"] - 1)
    return rates
