"""How a leg is filling, beside how it usually does."""

import sqlite3
from collections.abc import Collection
from typing import Any

import numpy as np

from linersim.experiments.live import ledger
from linersim.experiments.live.refusals import RefusedError
from linersim.experiments.live.ships import dated_legs_of
from linersim.experiments.live.state import State
from linersim.experiments.live.times import iso_date, ordinal
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.route import span
from linersim.sim.model.scenario import is_network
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
    itineraries, booked = state.carrier.book.itineraries, np.zeros(len(days))
    lags = itineraries.lag[itineraries.resource // len(state.workbook.dimensions) == leg]
    ships = state.carrier.timetable.rotations[state.carrier.timetable.service_of[leg]].ships
    # Cargo that has missed a connection was booked for an earlier sailing still.
    usual = {0, ships, *lags.tolist()}
    for lag in usual | {each + 1 for each in usual if is_network(state.workbook)}:
        for row in map(dict, ledger.booked_by_day(sql, state.timetable.name(at - lag))):
            if (at, leg) in _dated_legs(state, row):
                box, boxes = parse_box(row["box"]), row["boxes"]
                uses = {"teu": boxes * box.teu, "tonnes": row["tonnes"], "plugs": boxes * box.plugs}
                booked[days >= ordinal(row["day"])] += uses[dimension]
    return booked


def _dated_legs(state: State, row: dict[str, Any]) -> Collection[tuple[int, int]]:
    """Return the sailing and the leg of each dated leg that some cargo of the ledger takes."""
    timetable, sailing = state.carrier.timetable, state.timetable.sailing(row["sailing"])
    if not row["routing"]:  # on one service, a history's cargo need not be a product on sale
        legs = span(timetable.ports, True, row["origin"], row["destination"]) or ()
        return [(sailing + timetable.weeks_after_boarding(legs[0], leg), leg) for leg in legs]
    try:
        return dated_legs_of(state, state.ask_of(row)) if sailing >= 0 else ()
    except RefusedError:
        return ()


def _as_forecast(state: State, at: int, leg: int, days: Ints, dimension: str) -> Floats:
    """Add up what would book at the workbook's rates, and show."""
    solved, timetable, usual = state.forecast.solved, state.timetable, np.zeros(len(days))
    usual_week = state.carrier.timetable
    curve = booking_curve(solved)
    for product in (product for product in solved.products if leg in product.legs):
        ride = next(r for r in usual_week.routings_of(product)[0].rides if leg in r.legs)
        sailing = at - ride.lag - usual_week.weeks_after_boarding(ride.legs[0], leg)
        if sailing >= 0 and timetable.runs(sailing, product):
            opens = timetable.opens(sailing)
            asked = curve.to_come[0, product.index] - curve.to_come[:, product.index]
            by_day = np.interp((days + 1 - opens) * TICKS_PER_DAY, curve.edges, asked)
            wins = np.interp(product.tariff or 0, product.prices, product.purchase_probabilities)
            season = state.carrier.schedule.demand[sailing, product.legs[0]]
            usual += by_day * wins * season * product.uses[dimension]
    return usual
