"""What a fit takes as known: from a route and its workbook, or from a whole scenario."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.flows.search import MAX_TRANSSHIPMENTS
from linersim.sim.model.changes import Change
from linersim.sim.model.customers import NO_CUSTOMERS, Customers
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.rival import Rival
from linersim.sim.model.route import Routing
from linersim.sim.model.scenario import Product, Reading, Scenario
from linersim.sim.model.service import Service
from linersim.sim.model.timetable import Timetable, timetable_of
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.readers.analyst.columns import EVERY_DAYS, SETTINGS
from linersim.sim.readers.analyst.following import NONE as NO_INDEX
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.year import read_year
from linersim.sim.readers.history.requests import History, Kind
from linersim.sim.readers.history.sailings import PlacedRequests, place_history, usual_headway
from linersim.sim.readers.history.sources import Known
from linersim.solver.estimation.levels import MADE, NONE, UNSTATED
from linersim.solver.estimation.seasons import YEAR

MAX_MOVE = 0.1  # the guard that a fitted workbook gets, unless the route's workbook states one


@dataclass(frozen=True, kw_only=True)
class Premises:
    source: str
    week: Timetable
    settings: Mapping[str, Any]
    terms: Mapping[Kind, Mapping[str, Any]]
    """What a demand table says of each product, by column."""
    schedule: tuple[Change, ...]
    indices: tuple[FreightIndex, ...]
    rivals: tuple[Rival, ...]
    customers: Customers
    routings: Mapping[tuple[str, str], Sequence[Routing]] = field(default_factory=dict)
    """The routings that a network's workbook states, by lane."""
    costs_stand: bool = False
    """Whether the costs in `terms` go before the history's."""
    other_sources: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def rate_step(self) -> float:
        return float(self.settings.get("rate_step") or Service.rate_step)

    @property
    def is_network(self) -> bool:
        return len(self.week.rotations) > 1

    def place(self, history: History) -> PlacedRequests:
        """Find the routing and the sailing of each of the history's requests."""
        most = self.settings.get("max_transshipments")
        return place_history(
            history, self.week, self.routings, MAX_TRANSSHIPMENTS if most is None else int(most)
        )

    def follows(self, kinds: Sequence[Kind]) -> Ints:
        """Return the index that each kind is said to follow, as `find_levels` takes it."""
        places = {name_key(index.name): at for at, index in enumerate(self.indices)}
        places[NO_INDEX] = NONE
        names = (self.terms.get(kind, {}).get("index") or "" for kind in kinds)
        return np.array([places.get(name_key(name), UNSTATED) for name in names])


def of_route(known: Known, history: History) -> Premises:
    usual = known.network.timetable if known.network else _one_service(known, history)
    of_network = known.network.reading if known.network else Reading()
    week = _ahead_of(history, usual)
    year = read_year(known.year, week)
    # An earlier fit's own index ends where its history did, so it is made again.
    own = tuple(index for index in year.indices or () if not index.name.startswith(MADE))
    sheets = (*known.year.given.values(), *known.year.of_network.values())
    max_move = known.settings.get("max_move")
    return Premises(
        source=known.source,
        week=week,
        settings={**known.settings, "max_move": MAX_MOVE if max_move is None else max_move},
        terms={kind: vars(cargo) for kind, cargo in known.cargo.items()},
        schedule=year.schedule or (),
        indices=own,
        rivals=year.rivals or (),
        customers=year.customers or NO_CUSTOMERS,
        routings=known.network.routings if known.network else {},
        other_sources=tuple(sheet.source for sheet in sheets),
        notes=(*known.notes, *of_network.notes, *year.reading.notes, *_notes(known, usual, week)),
        warnings=(*known.warnings, *of_network.warnings, *year.reading.warnings),
    )


def of_scenario(scenario: Scenario) -> Premises:
    assert scenario.service
    return Premises(
        source=scenario.reading.source or scenario.name,
        week=timetable_of(scenario),
        settings={name: getattr(scenario.service, name, None) for name in SETTINGS},
        terms={
            Kind(p.origin, p.destination, parse_box(p.box), p.cargo_class, p.contract): _terms(
                p, indexed=bool(scenario.indices)
            )
            for p in scenario.products
        },
        schedule=scenario.schedule,
        indices=scenario.indices,
        rivals=scenario.rivals,
        customers=scenario.customers,
        routings={(p.origin, p.destination): p.routings for p in reversed(scenario.products)},
        costs_stand=True,
    )


def _terms(product: Product, indexed: bool) -> dict[str, Any]:
    return vars(product) | {
        "cost": product.cost - product.empties_charge,
        "imbalance": None if product.equipment else 0.0,
        "roll_cost": None if product.roll_cost_is_default else product.roll_cost,
        "index": product.follows or (NO_INDEX if indexed else ""),
    }


def _one_service(known: Known, history: History) -> Timetable:
    headway = int(known.settings.get("every_days") or usual_headway(history) or EVERY_DAYS)
    return known.schedule.timetable(headway, [_ships(known, headway)])


def _ships(known: Known, headway: int) -> int:
    if round_trip := known.settings.get("round_trip_days"):
        return max(round(round_trip / headway), 1)
    days, back = known.schedule.days, known.schedule.back
    by_return = math.ceil((back.day - days[0]) / headway) if back else 0
    return max((days[-1] - days[0]) // headway + 1, by_return)


def _ahead_of(history: History, week: Timetable) -> Timetable:
    """Date the route so that its own sailing is one of the year after the history.

    A run starts at that sailing, and the workbook is for the weeks to come.
    """
    days, today = np.array(week.days), history.records.last_day
    if week.dated != history.dated:
        days = place_history(history, week).days
    if not today < days[0] <= today + YEAR:
        days += week.headway * ((today - days[0]) // week.headway + 1)
    return replace(week, days=tuple(days.tolist()), dated=history.dated)


def _notes(known: Known, usual: Timetable, week: Timetable) -> Iterator[str]:
    if week.headway != known.settings.get("every_days", EVERY_DAYS):
        yield (
            f"The history's ships leave every {week.headway} days, so every_days is {week.headway}."
        )
    if week.days != usual.days:
        yield (
            f"The workbook is for the weeks ahead, so its route now starts on"
            f" {week.label(week.days[0])}, with the first sailing after the history."
        )
