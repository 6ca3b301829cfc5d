"""A fitted market as the analyst's tables."""

from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.results.fit.premises import Premises
from linersim.sim.base.arrays import Floats
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.columns import MOST_MEAN_BOXES, SETTINGS
from linersim.sim.readers.analyst.following import NONE as NO_INDEX
from linersim.sim.readers.analyst.network_columns import NETWORK_SETTINGS, ROUTINGS
from linersim.sim.readers.analyst.routings import routing_text
from linersim.sim.readers.analyst.year_rows import route_rows
from linersim.sim.readers.history.requests import History
from linersim.sim.readers.history.sailings import PlacedRequests
from linersim.solver.estimation.market import MarketFit

TERMS = ("cancel_fee", "no_show_fee", "roll_cost")
"""No history shows these, so they are left for the analyst."""
_KEPT = (*TERMS, "imbalance", "min_rate", "max_rate", "market_elasticity")
_KEPT_ON_A_NETWORK = ("day_cost", "max_days")


def row_order(history: History, week: Timetable) -> list[int]:
    """Order the products by the route's calls. One that never had a price gets no row."""
    call = {port: week.ports.index(port) for port in week.ports}
    records, kinds = history.records, history.kinds
    contract = np.array([kind.contract for kind in kinds])
    priced = np.where(contract[records.product], records.won, records.quoted)

    def place(product: int) -> tuple[object, ...]:
        kind = kinds[product]
        lane = (call[kind.origin], call[kind.destination])
        return (*lane, kind.contract, kind.box.label, kind.class_key)

    return sorted(np.unique(records.product[priced]).tolist(), key=place)


def demand_table(history: History, known: Premises, market: MarketFit) -> pd.DataFrame:
    """A row for each product, rounded to what an analyst would type."""
    kinds, today, levels = history.kinds, market.pricing.today, market.pricing.levels
    spot = np.where([kind.contract for kind in kinds], np.nan, 1.0)
    table = pd.DataFrame(
        {
            "origin": [kind.origin for kind in kinds],
            "destination": [kind.destination for kind in kinds],
            "box": [kind.box.label for kind in kinds],
            "class": [kind.cargo_class for kind in kinds],
            "contract": ["yes" if kind.contract else "no" for kind in kinds],
            "requests": market.requests.round(2),
            "boxes": np.minimum(market.boxes, MOST_MEAN_BOXES).round(2),
            "tonnes": np.maximum(market.tonnes.round(2), 0.01),
            "rate": _as_quoted(market.rate),
            "win_rate": (market.win_rate * spot).round(3),
            "elasticity": (today.elasticity * spot).round(2),
            "elasticity_low": (today.low * spot).round(2),
            "elasticity_high": (today.high * spot).round(2),
            "lead_days": market.volume.lead_days.round(1),
            "cost": market.cost.round(2),
            "empty_cost": market.empty_cost.round(2),
            "cancel_rate": np.maximum(market.cancel_rate, 0).round(4),
            "no_show_rate": np.maximum(market.no_show_rate, 0).round(4),
        }
    )
    if (market.surcharges > 0).any():
        included = pd.Series(market.surcharges.round(2))
        table["included_surcharges"] = included.where(included < table["rate"])
    stated = pd.DataFrame(
        {
            name: [known.terms.get(kind, {}).get(name) for kind in kinds]
            for name in (*_KEPT, *_KEPT_ON_A_NETWORK * known.is_network, "cost", "empty_cost")
        },
        dtype=float,
    )
    stated["min_rate"] = stated["min_rate"].where(stated["min_rate"] <= table["rate"])
    stated["max_rate"] = stated["max_rate"].where(stated["max_rate"] >= table["rate"])
    stated["market_elasticity"] = stated["market_elasticity"].where(
        stated["market_elasticity"].abs() < table["elasticity"]
    )
    for name, column in stated.items():
        if name in table:
            table[name] = (
                column.fillna(table[name]) if known.costs_stand else table[name].fillna(column)
            )
        elif name in TERMS or column.notna().any():
            table[name] = column
    if levels.indices:
        names = np.array([*(index.name for index in levels.indices), NO_INDEX])
        table["index"] = pd.Series(names[levels.follows]).where(table["contract"] == "no")
    return table


def _as_quoted(rates: Floats) -> Floats:
    """Whole amounts, but for small ones and for a list price that has cents."""
    cents = np.maximum(rates.round(2), 0.01)
    return np.where((rates < 100) | np.isclose(rates, cents, rtol=1e-9), cents, rates.round())


def route_table(week: Timetable) -> pd.DataFrame:
    if len(week.rotations) > 1:
        header, *rows = route_rows(week)
        return pd.DataFrame(rows, columns=list(header))
    days = [week.when(day) for day in week.days]
    return pd.DataFrame({"port": week.ports, "departure": days, **week.capacity})


def routings_table(known: Premises, sailed: PlacedRequests) -> pd.DataFrame:
    """List the routings that were stated or used. Those of any other lane are left to be found."""
    records, kinds = sailed.history.records, sailed.history.kinds
    named = set(records.product[(records.routing != "") | (records.service != "")].tolist())
    lanes = {
        lane: routings
        for at, (kind, routings) in enumerate(zip(kinds, sailed.routings, strict=True))
        if (lane := (kind.origin, kind.destination)) in known.routings or at in named
    }
    rows = [
        (*lane, routing_text(routing, known.week))
        for lane in sorted(lanes)
        for routing in lanes[lane] * known.is_network
    ]
    return pd.DataFrame(rows, columns=list(ROUTINGS))


def service_settings(known: Premises, market: MarketFit, doubt: str | None) -> dict[str, Any]:
    week, base = known.week, market.pricing.levels.base_day
    settings = {
        **known.settings,
        "every_days": week.headway,
        "round_trip_days": None if known.is_network else week.ships * week.headway,
        "rates_as_of": week.label(base) if week.dated else base,
        "fit_doubt": doubt,
    }
    for name, value in vars(market.movement).items():
        allowed = SETTINGS[name].allowed
        assert allowed
        settings[name] = min(round(value, 3), allowed.highest)
    names = SETTINGS | NETWORK_SETTINGS if known.is_network else SETTINGS
    return {name: settings.get(name) for name in names}
