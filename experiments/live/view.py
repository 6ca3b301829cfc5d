"""The desk at one moment, as tables. It works on a copy, so it teaches the policy nothing, and
another thread can do it while quotes go on."""

import sqlite3
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.live import ledger, snapshots
from linersim.experiments.live.book_file import BookFile, last_snapshot
from linersim.experiments.live.overrides import overridden
from linersim.experiments.live.state import Snapshot, State
from linersim.experiments.live.times import iso_date
from linersim.experiments.results.rates import Priced
from linersim.experiments.studies.position import rate_table, roll_list, sailing_table
from linersim.experiments.studies.rates.cautions import about_the_index
from linersim.experiments.studies.rates.changes import with_week_ago
from linersim.sim.model.scenario import network_of

_WEEK = 7  # days
_FRESH = 28  # days for which the warnings about a book's beginning are shown
_NO_ROLLS = pd.DataFrame(columns=["departure", "booking", "product", "boxes", "cost"])


class DeskView:
    def __init__(self, snapshot: Snapshot, file: BookFile, earlier: "DeskView | None") -> None:
        """An `earlier` one may already have worked out the rates of a week ago."""
        self._snapshot, self._file = snapshot, file
        same = earlier and earlier._snapshot.forecast is snapshot.forecast
        self._weeks_ago: dict[int, pd.DataFrame | None] = (
            earlier._weeks_ago if earlier and same else {}
        )

    @cached_property
    def state(self) -> State:
        return State.restored(self._snapshot)

    @cached_property
    def rates(self) -> pd.DataFrame:
        """As `linersim rates` gives them, but for the overrides."""
        earlier = self._week_ago()
        table = with_week_ago(desk_rates(self.state), earlier)
        then = table if earlier is None else earlier
        levels = then.groupby("product")["index"].first()
        return table.assign(index_change=table["index"] / table["product"].map(levels))

    @cached_property
    def sailings(self) -> pd.DataFrame:
        return sailing_table(self.state.position)

    @cached_property
    def rolls(self) -> pd.DataFrame:
        if (self.state.carrier.room_left(slice(None)) >= 0).all():
            return _NO_ROLLS
        table = roll_list(self.state.position)
        with self._file.reading() as sql:
            rows = [dict(ledger.find(sql, "number", int(n)) or {}) for n in table["booking"]]
        return table.assign(
            **{name: [row[name] for row in rows] for name in ("booking", "reference", "customer")}
        )

    def as_rates(self) -> dict[str, Any]:
        """What `linersim rates --json` prints."""
        state, position = self.state, self.state.position
        workbook = state.workbook
        spot = network_of(workbook).requests() * [not p.contract for p in workbook.products]
        notes, warnings = cautions(state)
        with self._file.reading() as sql:
            rates = _with_last_quoted(self.rates, state, sql)
        return Priced(
            scenario=workbook,
            source=str(self._file.path),
            date=position.dates.when(state.today),
            rates=rates,
            sailings=self.sailings,
            roll_list=self.rolls,
            rate_level=float(np.average(position.market_levels()[: len(spot)], weights=spot)),
            unmatched=pd.DataFrame(columns=["rows"]),
            set_aside=pd.DataFrame(),
            notes=tuple(notes),
            warnings=tuple(warnings),
        ).to_dict()

    def _week_ago(self) -> pd.DataFrame | None:
        day = self.state.today - _WEEK
        if day not in self._weeks_ago:
            with self._file.reading() as sql:
                found = last_snapshot(sql, day)
            self._weeks_ago = {day: None}
            # A newer workbook may have come since this moment, and with it other snapshots.
            then = found and snapshots.from_bytes(found[1], self.state.forecast)
            if then and then.figures["opened"] == self.state.opened:
                self._weeks_ago[day] = desk_rates(State.restored(then))
        return self._weeks_ago[day]


def desk_rates(state: State) -> pd.DataFrame:
    table = rate_table(state.position)
    if state.overrides:
        products = {product.name: product for product in state.position.spot_products}
        names = state.timetable.names_by_departure(state.position.on_sale)
        prices = [
            overridden(state.overrides, products[product], names[sailing], price)
            for product, sailing, price in table[["product", "sailing", "price"]].to_numpy()
        ]
        own = pd.Series(prices, dtype=float).where(table["price"].notna())
        table.loc[own.isna() & table["price"].notna(), "status"] = "closed"
        table["price"] = own
    return table


def cautions(state: State) -> tuple[list[str], list[str]]:
    """Notes and warnings."""
    notes, warnings = about_the_index(state.position, state.workbook)
    if state.today == state.index_entered_on:
        notes = [note for note in notes if "counts from tomorrow" not in note]
    if state.today < state.first_day + _FRESH:
        warnings += state.forecast.about["warnings"]
    return notes, warnings


def _with_last_quoted(rates: pd.DataFrame, state: State, sql: sqlite3.Connection) -> pd.DataFrame:
    names = state.timetable.names_by_departure(state.position.on_sale)
    last = ledger.last_prices(sql, min(names.values(), default=iso_date(state.today)))
    cargoes = rates[["origin", "destination", "box", "class", "sailing"]].to_numpy()
    quoted = [last.get((*cargo, names[sailing])) for *cargo, sailing in cargoes]
    rates, after = rates.copy(), list(rates).index("price") + 1
    rates.insert(after, "last_quoted", np.array(quoted, float))
    rates.insert(after + 1, "change", rates["price"] / rates["last_quoted"] - 1)
    return rates
