"""An analyst's workbook for one rotation, or a whole network, over LINERLIB's demand.

Lanes, their relative volumes, rates and handling costs are LINERLIB's. The rest is assumed here,
and is written on a sheet of the workbook.
"""

import math
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import accumulate, pairwise
from pathlib import Path
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems, suggest
from linersim.sim.base.files import check_outputs
from linersim.sim.model.route import span
from linersim.sim.readers.analyst.columns import EVERY_DAYS, ROUTE
from linersim.sim.readers.analyst.template import write_service
from linersim.sim.readers.linerlib.files import (
    Lane,
    PublishedLoop,
    read_distances,
    read_lanes,
    read_port_costs,
    read_rotations,
)
from linersim.sim.sheets.workbook import Rows, check_name

Miles = dict[tuple[str, str], float]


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
_BOOKED_VOLUME = 1.2  # on a network, times LINERLIB's
_BOXES_IN_A_REQUEST = 2  # on a network
_FIRST_DEPARTURE = date(2027, 3, 1)  # of a network. Any day would do, but the live desk needs one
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
    if not 1 <= teu <= _LARGEST_SHIP:
        raise InputError(f"the ship must have from 1 to {_LARGEST_SHIP:,} TEU, not {teu:,}")
    data = _Data(demand, out)
    rotation = _rotation(ports, data.ports, demand)
    lanes, costs, miles = data.serving([rotation])
    scale = _REQUESTS_PER_SLOT * teu / _busiest_leg_teu(rotation, lanes)
    own = {
        "requests": f"The weekly volumes times {scale:.4g}, so that requests come to"
        f" {_REQUESTS_PER_SLOT} times the slots of the busiest leg.",
        "departures": f"Day numbers, from the shortest way in dist_dense.csv at {_KNOTS} knots,"
        f" plus {_PORT_DAYS} day in each port.",
    }
    write_service(
        out,
        [tuple(ROUTE), *_route_rows(rotation, miles, teu)],
        [_DEMAND_HEADER, *_demand_rows(lanes, costs, scale)],
        data.assumptions(own),
    )
    return tuple(data.warnings)


def import_network(demand: Path, rotations: Path, out: Path) -> tuple[str, ...]:
    """Write the workbook for a whole network of weekly services, and return warnings."""
    data = _Data(demand, out, rotations)
    loops = read_rotations(rotations)
    called = _known_ports([port for loop in loops for port in loop.ports], data.ports, demand)
    lanes, costs, miles = data.serving([(*loop.ports, loop.ports[0]) for loop in loops])
    hubs = read_port_costs(data.port_file, "CostPerFULLTrnsf") if data.port_file.is_file() else {}
    scale = _BOOKED_VOLUME / _WIN_RATE / _BOXES_IN_A_REQUEST
    own = {
        "requests": f"{_BOOKED_VOLUME} times the weekly volumes would book at the listed rates, in"
        f" requests of {_BOXES_IN_A_REQUEST} boxes on average.",
        "departures": f"The dates are made up. Each call takes {_PORT_DAYS} day, and the rest of a"
        " round trip is shared among its legs by their distances.",
        "hubs": "Any port may be a hub. Every box pays its CostPerFULLTrnsf of ports.csv.",
    }
    rows = ((*row, _BOXES_IN_A_REQUEST) for row in _demand_rows(lanes, costs, scale))
    priced = [(port, hubs[port]) for port in called if not math.isnan(hubs.get(port, math.nan))]
    write_service(
        out,
        [
            ("service", "arrival", *ROUTE),
            *(row for loop in loops for row in _loop_rows(loop, miles)),
        ],
        [(*_DEMAND_HEADER, "boxes"), *rows],
        data.assumptions(own),
        settings={},
        year={"ports": [("port", "transship_cost"), *priced]},
    )
    return tuple(data.warnings)


class _Data:
    """A demand file, and the files of ports and distances where those lie beside it."""

    def __init__(self, demand: Path, out: Path, *inputs: Path) -> None:
        self.demand = demand
        self.port_file, self.distance_file = (
            demand.parent / n for n in ("ports.csv", "dist_dense.csv")
        )
        check_outputs([out], [demand, self.port_file, self.distance_file, *inputs])
        check_name(out)
        self.lanes, self.warnings = read_lanes(demand)
        self.costs = read_port_costs(self.port_file) if self.port_file.is_file() else {}
        ends = {port for lane in self.lanes for port in (lane.origin, lane.destination)}
        self.ports = [*sorted(ends), *self.costs]

    def serving(
        self, rotations: Sequence[tuple[str, ...]]
    ) -> tuple[list[Lane], dict[str, float], Miles]:
        """Return the lanes, handling costs and distances of these calls, and warn of any gaps."""
        ports = tuple(dict.fromkeys(port for calls in rotations for port in calls))
        lanes = _lanes_served(self.lanes, ports, self.demand)
        costs = {p: self.costs[p] for p in ports if not math.isnan(self.costs.get(p, math.nan))}
        has_distances = self.distance_file.is_file()
        miles = read_distances(self.distance_file, set(ports)) if has_distances else {}
        unmeasured = {
            leg: None for calls in rotations for leg in pairwise(calls) if leg not in miles
        }
        self.warnings += _gaps(ports, lanes, costs, list(unmeasured))
        return lanes, costs, miles

    def assumptions(self, own: dict[str, str]) -> dict[str, Rows]:
        warnings = (("warning", text) for text in self.warnings)
        rows = [("topic", "assumption"), *_assumptions(self.demand.name, own), *warnings]
        return {"assumptions": rows}


def _rotation(ports: Sequence[str], known: Sequence[str], demand: Path) -> tuple[str, ...]:
    calls = tuple(port.strip().upper() for port in ports if port.strip())
    if len(calls) > 2 and calls[0] == calls[-1]:  # the ship returns there by itself
        calls = calls[:-1]
    if len(set(calls)) < 2 or len(calls) > limits.CALLS:
        raise InputError(f"a rotation needs two ports or more, and at most {limits.CALLS} calls")
    _known_ports(calls, known, demand)
    return calls


def _known_ports(calls: Sequence[str], known: Sequence[str], demand: Path) -> list[str]:
    """Return the ports that are called, once each, or refuse any that LINERLIB lacks."""
    unknown = [port for port in dict.fromkeys(calls) if port not in known]
    problems = [
        f"it has no port {port!r}; "
        + (suggest(port, known) if len(port) <= 6 else "give its five-letter UN/LOCODE")
        for port in unknown
    ]
    raise_problems(str(demand), problems)
    return list(dict.fromkeys(calls))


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


def _route_rows(rotation: tuple[str, ...], miles: Miles, teu: int) -> Rows:
    leg_days = [_days_at_sea(leg, miles) + _PORT_DAYS for leg in pairwise(rotation)]
    days = accumulate(leg_days, initial=1.0)
    return [(port, round(day), *_room(teu)) for port, day in zip(rotation, days, strict=True)]


def _loop_rows(loop: PublishedLoop, miles: Miles) -> Iterator[Sequence[object]]:
    """Spread a service's calls over its round trip, and end with its return."""
    calls = (*loop.ports, loop.ports[0])
    at_sea = list(accumulate((_days_at_sea(leg, miles) for leg in pairwise(calls)), initial=0.0))
    in_port = min(_PORT_DAYS, EVERY_DAYS * loop.ships // len(loop.ports))
    spare = EVERY_DAYS * loop.ships - in_port * len(loop.ports)
    for call, (port, sailed) in enumerate(zip(calls, at_sea, strict=True)):
        day = _FIRST_DEPARTURE + timedelta(
            in_port * call + round(spare * sailed / (at_sea[-1] or 1))
        )
        name = f"S{loop.name}" if loop.name.isdecimal() else loop.name
        yield name, day - timedelta(in_port), port, day, *_room(loop.teu)


def _days_at_sea(leg: tuple[str, str], miles: Miles) -> float:
    return miles[leg] / (24 * _KNOTS) if leg in miles else _LEG_DAYS - _PORT_DAYS


def _room(teu: int) -> tuple[int, int, int]:
    return teu, round(teu * _TONNES_PER_TEU), teu // _TEU_PER_PLUG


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
    ports: tuple[str, ...],
    lanes: list[Lane],
    costs: dict[str, float],
    unmeasured: list[tuple[str, str]],
) -> Iterator[str]:
    served = {port for lane in lanes for port in (lane.origin, lane.destination)}
    if idle := [port for port in ports if port not in served]:
        yield f"No lane that is served begins or ends at {', '.join(idle)}."
    if unpriced := [port for port in ports if port not in costs]:
        yield (
            f"No ports.csv beside the demand file gives a handling cost for {', '.join(unpriced)};"
            f" {_HANDLING_COST} per 40ft box is assumed."
        )
    if unmeasured:
        yield (
            f"No dist_dense.csv beside the demand file gives a distance for"
            f" {', '.join(map('-'.join, unmeasured))}; {_LEG_DAYS} days a leg are assumed."
        )


def _assumptions(file: str, own: dict[str, str]) -> Iterator[tuple[str, str]]:
    yield (
        "source",
        f"Lanes, their relative volumes and their rates are from {file} of LINERLIB (Brouer,"
        " Alvarez, Plum, Pisinger and Sigurd; github.com/blof/LINERLIB). The rest is assumed, so"
        " a gain measured on this workbook is a gain in a model.",
    )
    yield from own.items()
    yield "shippers", f"A win rate of {_WIN_RATE:.0%} and an elasticity of {_ELASTICITY}."
    yield "ship", f"{_TONNES_PER_TEU} tonnes per TEU, and one plug per {_TEU_PER_PLUG} TEU."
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
