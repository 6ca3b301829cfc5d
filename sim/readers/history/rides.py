"""A network's history: how each request was routed, and bookings that have a row for each ride."""

import re
from collections.abc import Mapping, Sequence
from functools import partial
from itertools import islice, pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from linersim.sim.base import limits
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.port_codes import find_port
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.routings import Way, parse_routing, routing_text
from linersim.sim.readers.analyst.table import as_name, is_blank, name_rows
from linersim.sim.readers.history.bookings import read_ids
from linersim.sim.readers.history.duplicates import identities
from linersim.sim.readers.history.sieve import Sieve

_BETWEEN_NAMES = re.compile(r"\s*(?:-?>|[/,;|+])\s*")
_NO_AMOUNT = re.compile(r"\D{0,4}0+(?:[.,]0*)?\D{0,4}")
_DIRECT = {"direct", "no", "n", "nil"}
_MOST_WAYS = 10_000  # that are compared for one routing


class Through(NamedTuple):
    """The rows of bookings that have one for each ride."""

    first: Ints
    """The rows about a first ride. Each comes to stand for its whole journey."""
    later: Ints
    """For each of those, a row about each later ride in order, padded with -1."""
    dropped: Bools
    """Whether each row of the history is about a later ride."""

    @property
    def last(self) -> Ints:
        rows: Ints = self.later[np.arange(len(self.first)), (self.later >= 0).sum(axis=1) - 1]
        return rows


def find_through_cargo(sieve: Sieve, origin: Ints, destination: Ints, cargo: Ints) -> Through:
    """Find the booking numbers whose rows form one chain of rides. Ports are numbered alike."""
    ids, number = read_ids(sieve, "booking")
    rows = np.flatnonzero((ids != "")[number] & (origin != destination))
    journey = identities([number[rows], cargo[rows]])
    ports = int(max(origin.max(), destination.max())) + 1
    leaving = journey * ports + origin[rows]
    rides, ride_of = np.unique(leaving * ports + destination[rows], return_inverse=True)
    row_of = np.zeros(len(rides), np.int64)
    row_of[ride_of] = rows  # the last row of a ride knows most
    starts, of_journey = rides // ports, rides // ports**2
    ends = of_journey * ports + rides % ports
    following = np.minimum(np.searchsorted(starts, ends), len(rides) - 1)
    following = np.append(np.where(starts[following] == ends, following, -1), -1)
    count = np.bincount(of_journey)[of_journey]
    chain = [np.flatnonzero((count > 1) & ~np.isin(starts, ends))]
    for _ in range(limits.TRANSSHIPMENTS + 1):
        chain.append(following[chain[-1]])
    chains = np.stack(chain, axis=1)
    chains = chains[((chains >= 0).sum(axis=1) == count[chains[:, 0]]) & (chains[:, -1] < 0)]
    chain_of = np.full(len(rides), -1)
    chain_of[chains[:, 0]] = np.arange(len(chains))
    leads = chain_of[ride_of] >= 0
    later = chains[chain_of[ride_of[leads]], 1:]
    dropped = np.zeros(len(origin), bool)
    dropped[rows] = np.isin(ride_of, chains[:, 1:])
    if len(chains):
        note = f"{len(chains):,} bookings have a row for each ride, and each is read as one journey"
        sieve.table.note(note, column="booking")
    return Through(rows[leads], np.where(later >= 0, row_of[later], -1), dropped)


def add_up_rides(sieve: Sieve, amounts: dict[str, Floats], through: Through) -> None:
    """Give each first ride the amounts of its whole journey.

    A later ride may have no amount, or repeat the journey's, or have its own share of it.
    """
    table, rows = sieve.table, np.column_stack([through.first, through.later])
    for name in (name for name in table.positions if table.columns[name].unit == "money"):
        cells, codes = sieve.cells(name)
        empty = np.array([is_blank(c) or bool(_NO_AMOUNT.fullmatch(str(c))) for c in cells])
        given = (rows >= 0) & ~empty[codes[rows]]
        own = np.where(given, amounts[name][rows], 0)
        unread = np.zeros(len(codes), bool)
        unread[through.first] = np.isnan(own).any(axis=1)
        sieve.reject(unread, name, "one of its rides has an amount that cannot be read")
        several, highest = given.sum(axis=1) > 1, np.where(given, own, -np.inf).max(axis=1)
        alike = (~given | (own == highest[:, None])).all(axis=1)
        repeats = several.any() and alike[several].mean() > 0.5
        whole = highest if repeats else own.sum(axis=1)
        amounts[name][through.first] = np.where(given.any(axis=1), whole, amounts[name][rows[:, 0]])
        if several.any():
            how = "repeat the journey's, which counts once" if repeats else "are added up"
            table.note(f"the amounts of a booking's rides {how}", column=name)


def read_routings(
    sieve: Sieve,
    timetable: Timetable,
    ends: Sequence[tuple[Sequence[str], Ints]],
    departure: Ints,
    through: Through,
) -> dict[str, NDArray[np.object_]]:
    """Return each row's service and routing, as the route spells them, or "" if it gives none.

    `ends` has the origins and the destinations: their distinct ports, and each row's place.
    """
    (origins, origin), (destinations, destination) = ends
    texts = {}
    for name in ("service", "routing", "via"):
        cells, codes = sieve.cells(name)
        texts[name] = list(map(as_name, cells)), codes
    names = {name_key(rotation.name): rotation.name for rotation in timetable.rotations}
    services, service = (
        [_services_in(text, names) for text in texts["service"][0]],
        texts["service"][1],
    )
    rides = np.full((len(origin), through.later.shape[1]), -1, np.int32)
    rides[through.first] = through.later
    steps = [
        np.where(r >= 0, own[r], -1) for r in rides.T if r.max() >= 0 for own in (origin, service)
    ]
    weekday = departure % timetable.headway
    alike = identities(
        [origin, destination, weekday, *(codes for _, codes in texts.values()), *steps]
    )

    def routing_of(row: int) -> str:
        lane = origins[origin[row]], destinations[destination[row]]
        written, via = (own[codes[row]] for own, codes in (texts["routing"], texts["via"]))
        later, asked = rides[row][rides[row] >= 0], services[service[row]]
        best = partial(_best_way, timetable, lane, weekday[row])
        if not set(lane) <= set(timetable.ports):
            way: Way = ()
        elif written:
            way = parse_routing(written, *lane, timetable, any_hub=True)
        elif len(later):
            firsts = [services[service[own]][0] for own in (row, *later)]
            way = best([origins[origin[own]] for own in later], firsts)
        elif via and via.casefold() not in _DIRECT:
            way = best(_hubs_in(via, timetable), asked)
        else:  # a blank says that it goes direct, if the lane has a direct service
            way = best([], asked, may_fail=True) if "via" in sieve.table.positions else ()
        return routing_text(timetable.routing(way), timetable) if way else ""

    routings, unread = [], {}
    for row in np.unique(alike, return_index=True)[1].tolist():
        try:
            routings.append(routing_of(row))
        except ValueError as problem:
            unread[len(routings)] = problem
            routings.append("")
    if len(rows := np.flatnonzero(sieve.good & np.isin(alike, list(unread)))):
        labels = name_rows([sieve.table.rows[row].label for row in rows.tolist()])
        warning = f"{unread[alike[rows[0]]]}".rstrip("?")
        sieve.table.warn(
            f"{warning}. The usual routing is taken for {labels}", sieve.table.rows[rows[0]]
        )
    return {
        "service": np.array([own[0] for own in services], object)[service],
        "routing": np.array(routings, object)[alike],
    }


def _services_in(text: str, names: Mapping[str, str]) -> list[str]:
    """Read a service, or one for each ride, as in MAIN/FEED. An unknown one gives ""."""
    parts = [text] if name_key(text) in names else _BETWEEN_NAMES.split(text)
    return [names.get(name_key(part), "") for part in parts]


def _hubs_in(text: str, timetable: Timetable) -> list[str]:
    ports = [find_port(part, timetable.ports) for part in _BETWEEN_NAMES.split(text)]
    if not any(ports):
        raise ValueError(f"the hub {text!r} is no port of the route")
    return list(dict.fromkeys(filter(None, ports)))  # the rest may be a country


def _best_way(
    timetable: Timetable,
    lane: tuple[str, str],
    weekday: int,
    hubs: Sequence[str],
    services: Sequence[str],
    may_fail: bool = False,
) -> Way:
    """Choose among the rides through these hubs: by the services named, the weekday, and speed."""
    ports = [lane[0], *hubs, lane[1]]
    options = []
    for at, (origin, destination) in enumerate(pairwise(ports)):
        rides = [
            (boards, lands)
            for calls in timetable.calls
            for boards in calls
            if timetable.ports[boards] == origin
            for lands in calls
            if timetable.ports[lands] == destination != origin
        ]
        if not rides and not may_fail:
            raise ValueError(f"no service sails from {origin} to {destination}")
        named = [r for r in rides if timetable.ride(*r).service in services[at : at + 1]]
        options.append(named or rides)

    def rank(way: Way) -> tuple[bool, int]:
        on_the_day = timetable.days[way[0][0]] % timetable.headway == weekday
        return not on_the_day, timetable.routing(way).transit_days

    def is_simple(way: Way) -> bool:
        legs = timetable.routing(way).legs
        return len(set(legs)) == len(legs)

    ways = filter(is_simple, islice(product(*options), _MOST_WAYS))
    return min(ways, key=rank, default=())
