"""How a leg is filling, beside how it usually does."""

import sqlite3
from typing import Any

import numpy as np

from linersim.experiments.live import ledger
from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_date, ordinal
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.route import span
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.solver.dated.demand import booking_curve

_DAYS = 56  # before the departure


def booking_curves(
    state: State, sql: sqlite3.Connection, at: int, leg: int, dimension: str
) -> dict[str, Any]:
    """Give one dated leg's load in one dimension, for each day up to its departure."""
    scenario, leaves = state.carrier.scenario, int(state.timetable.leaves[at, leg])
    days = np.arange(leaves - _DAYS, leaves + 1)
    resource = leg * len(scenario.dimensions) + scenario.dimensions.index(dimension)
    per_unit = scenario.steps_per_unit.get(dimension, 1)
    capacity = state.carrier.schedule.capacity[at, resource] / per_unit
    usual_ship = scenario.capacity[dimension][leg]
    booked = _booked(state, sql, at, leg, days[days <= state.today], dimension)
    usual = _as_forecast(state, at, leg, days, dimension)
    return {
        "leg": scenario.legs[leg],
        "dimension": dimension,
        "capacity": capacity,
        "dates": list(map(iso_date, days.tolist())),
        "booked": booked.round(1).tolist(),
        # Where demand is more than a ship holds, the usual curve ends on a full, usual ship.
        "usual": (usual * min(usual_ship / max(usual[-1], 1e-9), 1)).round(1).tolist(),
    }


def _booked(
    state: State, sql: sqlite3.Connection, at: int, leg: int, days: Ints, dimension: str
) -> Floats:
    """Add up the bookings that still stand, by the day on which they were made."""
    route, service, booked = state.workbook.route, state.workbook.service, np.zeros(len(days))
    assert route and service
    for sailing in (at, at - service.ships):
        rows = ledger.booked_by_day(sql, state.timetable.name(sailing))
        for day, *lane, box, boxes, tonnes in rows:
            legs = span(route.ports, True, *lane) or ()
            # Cargo that passes the first port was booked on the ship's last round.
            if leg in legs and (leg < legs[0]) == (sailing < at):
                own = parse_box(box)
                uses = {"teu": boxes * own.teu, "tonnes": tonnes, "plugs": boxes * own.plugs}
                booked[days >= ordinal(day)] += uses[dimension]
    return booked


def _as_forecast(state: State, at: int, leg: int, days: Ints, dimension: str) -> Floats:
    """Add up what would book at the workbook's rates, and show."""
    solved, timetable, usual = state.forecast.solved, state.timetable, np.zeros(len(days))
    assert solved.service
    curve = booking_curve(solved)
    for product in (product for product in solved.products if leg in product.legs):
        sailing = at - solved.service.ships * (leg < product.legs[0])
        if sailing >= 0 and timetable.runs(sailing, product):
            opens = timetable.opens(sailing)
            asked = curve.to_come[0, product.index] - curve.to_come[:, product.index]
            by_day = np.interp((days + 1 - opens) * TICKS_PER_DAY, curve.edges, asked)
            wins = np.interp(product.tariff or 0, product.prices, product.purchase_probabilities)
            season = state.carrier.schedule.demand[sailing, product.legs[0]]
            usual += by_day * wins * season * product.uses[dimension]
    return usual
