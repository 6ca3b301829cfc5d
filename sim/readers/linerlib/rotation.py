"""An analyst's workbook for a rotation over LINERLIB's demand.

Lanes, their relative volumes, rates and handling costs are LINERLIB's. The rest is assumed here,
and is written on a sheet of the workbook.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems, suggest
from linersim.sim.base.files import check_outputs
from linersim.sim.model.route import span
from linersim.sim.readers.analyst.columns import ROUTE
from linersim.sim.readers.analyst.template import write_service
from linersim.sim.readers.linerlib.files import (
    Lane,
    read_distances,
    read_handling_costs,
    read_lanes,
)
from linersim.sim.sheets.workbook import Rows, check_name


class _Cargo(NamedTuple):
    box: str
    cargo_class: str
    share: float  # of a lane's boxes
    teu: int
    tonnes: float
    rate: float  # against LINERLIB's, which is for a dry 40ft box
    lead_days: float


_MIX = (
    _Cargo("20DC", "general", 0.35, 1, 20, 0.62, 14),
    _Cargo("40DC", "general", 0.45, 2, 16, 1.00, 14),
    _Cargo("40DC", "urgent", 0.12, 2, 14, 1.35, 4),
    _Cargo("40RH", "reefer", 0.08, 2, 28, 1.90, 7),
)
_REQUESTS_PER_SLOT = 2.2  # in TEU, on the busiest leg
_WIN_RATE = 0.65
_ELASTICITY = 2.3
_TONNES_PER_TEU = 10.8
_TEU_PER_PLUG = 16
_EMPTY_COST_SHARE = 0.5
_HANDLING_COST = 150  # per box and port, where ports.csv gives none
_KNOTS = 16
_PORT_DAYS = 1
_LEG_DAYS = 3  # where dist_dense.csv gives no distance
_LARGEST_SHIP = 100_000  # TEU
_DEMAND_HEADER = (
    *("origin", "destination", "box", "class", "tonnes", "requests", "rate", "win_rate"),
    *("elasticity", "cost", "empty_cost", "lead_days"),
)


def import_linerlib(demand: Path, ports: Sequence[str], teu: int, out: Path) -> tuple[str, ...]:
    """Write the workbook for a ship of `teu` slots that calls at `ports`, and return warnings.

    `ports` are UN/LOCODEs in sailing order. Handling costs and distances come from `ports.csv`
    and `dist_dense.csv`, where those lie beside the demand file.
    """
    port_file, distance_file = demand.parent / "ports.csv", demand.parent / "dist_dense.csv"
    check_outputs([out], [demand, port_file, distance_file])
    check_name(out)
    if not 1 <= teu <= _LARGEST_SHIP:
        raise InputError(f"the ship must have from 1 to {_LARGEST_SHIP:,} TEU, not {teu:,}")
    all_lanes, warnings = read_lanes(demand)
    listed_costs = read_handling_costs(port_file) if port_file.is_file() else {}
    known = {port for lane in all_lanes for port in (lane.origin, lane.destination)}
    rotation = _rotation(ports, [*sorted(known), *listed_costs], demand)
    lanes = _lanes_served(all_lanes, rotation, demand)
    costs = {p: listed_costs[p] for p in rotation if not math.isnan(listed_costs.get(p, math.nan))}
    miles = read_distances(distance_file, set(rotation)) if distance_file.is_file() else {}
    warnings += _gaps(rotation, lanes, costs, miles)
    scale = _REQUESTS_PER_SLOT * teu / _busiest_leg_teu(rotation, lanes)
    assumptions = [*_assumptions(demand.name, scale), *(("warning", text) for text in warnings)]
    write_service(
        out,
        [tuple(ROUTE), *_route_rows(rotation, miles, teu)],
        [_DEMAND_HEADER, *_demand_rows(lanes, costs, scale)],
        {"assumptions": [("topic", "assumption"), *assumptions]},
    )
    return tuple(warnings)


def _rotation(ports: Sequence[str], known: Sequence[str], demand: Path) -> tuple[str, ...]:
    calls = tuple(port.strip().upper() for port in ports if port.strip())
    if len(calls) > 2 and calls[0] == calls[-1]:  # the ship returns there by itself
        calls = calls[:-1]
    if len(set(calls)) < 2 or len(calls) > limits.CALLS:
        raise InputError(f"a rotation needs two ports or more, and at most {limits.CALLS} calls")
    unknown = [port for port in dict.fromkeys(calls) if port not in known]
    problems = [
        f"it has no port {port!r}; "
        + (suggest(port, known) if len(port) <= 6 else "give its five-letter UN/LOCODE")
        for port in unknown
    ]
    raise_problems(str(demand), problems)
    return calls


def _lanes_served(lanes: list[Lane], rotation: tuple[str, ...], demand: Path) -> list[Lane]:
    served = [
        lane
        for lane in lanes
        if len({lane.origin, lane.destination} & set(rotation)) == 2
        and min(lane.forty_foot_units, lane.rate) > 0
    ]
    if not served:
        raise InputError(f"{demand}: it has no demand between any two of {', '.join(rotation)}")
    return served


def _busiest_leg_teu(rotation: tuple[str, ...], lanes: list[Lane]) -> float:
    loads = [0.0] * len(rotation)
    for lane in lanes:
        for leg in span(rotation, True, lane.origin, lane.destination) or ():
            loads[leg] += 2 * lane.forty_foot_units
    return max(loads)


def _route_rows(rotation: tuple[str, ...], miles: dict[tuple[str, str], float], teu: int) -> Rows:
    leg_days = [
        miles[leg] / (24 * _KNOTS) + _PORT_DAYS if leg in miles else _LEG_DAYS
        for leg in pairwise(rotation)
    ]
    return [
        (port, round(day), teu, round(teu * _TONNES_PER_TEU), teu // _TEU_PER_PLUG)
        for port, day in zip(rotation, accumulate(leg_days, initial=1.0), strict=True)
    ]


def _demand_rows(
    lanes: list[Lane], costs: dict[str, float], scale: float
) -> Iterator[Sequence[object]]:
    teu_per_box = sum(cargo.share * cargo.teu for cargo in _MIX)
    for origin, destination, forty_foot_units, rate in lanes:
        boxes = scale * 2 * forty_foot_units / teu_per_box
        handling = costs.get(origin, _HANDLING_COST) + costs.get(destination, _HANDLING_COST)
        for cargo in _MIX:
            cost = handling * cargo.teu / 2
            yield (
                *(origin, destination, cargo.box, cargo.cargo_class, cargo.tonnes),
                float(f"{boxes * cargo.share:.5g}"),
                round(rate * cargo.rate, 2),
                *(_WIN_RATE, _ELASTICITY, cost, cost * _EMPTY_COST_SHARE, cargo.lead_days),
            )


def _gaps(
    rotation: tuple[str, ...],
    lanes: list[Lane],
    costs: dict[str, float],
    miles: dict[tuple[str, str], float],
) -> Iterator[str]:
    ports = dict.fromkeys(rotation)
    served = {port for lane in lanes for port in (lane.origin, lane.destination)}
    if idle := [port for port in ports if port not in served]:
        yield f"No lane of the rotation begins or ends at {', '.join(idle)}."
    if unpriced := [port for port in ports if port not in costs]:
        yield (
            f"No ports.csv beside the demand file gives a handling cost for {', '.join(unpriced)};"
            f" {_HANDLING_COST} per 40ft box is assumed."
        )
    if unmeasured := ["-".join(leg) for leg in pairwise(rotation) if leg not in miles]:
        yield (
            f"No dist_dense.csv beside the demand file gives a distance for"
            f" {', '.join(unmeasured)}; {_LEG_DAYS} days a leg are assumed."
        )


def _assumptions(file: str, scale: float) -> Iterator[tuple[str, str]]:
    yield (
        "source",
        f"Lanes, their relative volumes and their rates are from {file} of LINERLIB (Brouer,"
        " Alvarez, Plum, Pisinger and Sigurd; github.com/blof/LINERLIB). The rest is assumed, so"
        " a gain measured on this workbook is a gain in a model.",
    )
    yield (
        "requests",
        f"The weekly volumes times {scale:.4g}, so that requests come to {_REQUESTS_PER_SLOT}"
        " times the slots of the busiest leg.",
    )
    yield "shippers", f"A win rate of {_WIN_RATE:.0%} and an elasticity of {_ELASTICITY}."
    yield "ship", f"{_TONNES_PER_TEU} tonnes per TEU, and one plug per {_TEU_PER_PLUG} TEU."
    yield (
        "departures",
        f"Day numbers, from the shortest distance in dist_dense.csv at {_KNOTS} knots, plus"
        f" {_PORT_DAYS} day in each port.",
    )
    yield (
        "costs",
        "CostPerFULL of ports.csv at both ends for a 40ft box, and half that for a 20ft box."
        f" An empty return costs {_EMPTY_COST_SHARE:.0%} of a loaded move.",
    )
    for cargo in _MIX:
        yield (
            f"{cargo.box} {cargo.cargo_class}",
            f"{cargo.share:.0%} of boxes, {cargo.tonnes} tonnes each, at {cargo.rate:.2f} times"
            f" the listed rate, requested {cargo.lead_days} days ahead on average.",
        )
