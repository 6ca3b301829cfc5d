"""Which routing and which sailing each request of a history is for."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.flows.search import MAX_TRANSSHIPMENTS, Trip, usual_routings
from linersim.sim.model.history import Catalogue, Records
from linersim.sim.model.route import Routing, span
from linersim.sim.model.timetable import Timetable
from linersim.sim.readers.analyst.routings import Lane, Way, parse_routing, way_of
from linersim.sim.readers.history.requests import History
from linersim.sim.readers.history.sieve import numbered

_RECENT = 28  # days of quotes that show today's timetable


@dataclass(frozen=True, kw_only=True)
class PlacedRequests:
    """A history's requests, placed on a timetable."""

    history: History
    timetable: Timetable
    """The route's timetable, moved to the days on which the history's ships leave."""
    shift: int
    """The days by which it was moved."""
    routings: list[tuple[Routing, ...]]
    """Each kind's routings, with the usual one first. A kind that is not served has none."""
    routing: Ints
    """Each request's routing, as a place among those of its kind."""
    warnings: list[str]

    @property
    def days(self) -> Ints:
        return np.array(self.timetable.days)

    @property
    def legs(self) -> list[tuple[int, ...]]:
        """The legs of each kind's usual routing."""
        return [routings[0].legs if routings else () for routings in self.routings]

    @cached_property
    def catalogue(self) -> Catalogue:
        kinds = self.history.kinds
        return Catalogue(
            lane=numbered((kind.origin, kind.destination) for kind in kinds),
            box=numbered(kind.box for kind in kinds),
            cargo_class=numbered(kind.class_key for kind in kinds),
            contract=np.array([kind.contract for kind in kinds]),
            departure=self.days[[legs[0] if legs else 0 for legs in self.legs]],
            headway=self.timetable.headway,
        )

    @cached_property
    def as_asked(self) -> Records:
        """The requests, each with its usual routing's departure, which names the booked sailing."""
        records = self.history.records
        if not self.routing.any():
            return records
        leaves = _first_days(self.timetable, self.routings)
        later = leaves[records.product, self.routing] - leaves[records.product, 0]
        return replace(
            records,
            departure=records.departure - later,
            first_departure=records.first_departure - later,
        )


def place_history(
    history: History,
    timetable: Timetable,
    known: Mapping[Lane, Sequence[Routing]] | None = None,
    max_transshipments: int = MAX_TRANSSHIPMENTS,
) -> PlacedRequests:
    """Place the requests. A lane's `known` routings come first, and then others that were used."""
    records, headway = history.records, timetable.headway
    lanes = [(kind.origin, kind.destination) for kind in history.kinds]
    if len(timetable.rotations) == 1:
        by_lane = {lane: _direct(timetable, lane) for lane in lanes}
        routing = np.zeros(len(records), np.int64)
    else:
        by_lane, routing = _on_a_network(history, timetable, known or {}, max_transshipments)
    routings = [by_lane[lane] for lane in lanes]
    served = np.array(list(map(bool, routings)))[records.product]
    recent = served & (records.day > records.day[served].max(initial=-(10**9)) - _RECENT)
    usual = _first_days(timetable, routings)[records.product[recent], routing[recent]]
    counts = np.bincount((records.departure[recent] - usual) % headway, minlength=1)
    half = (headway - 1) // 2
    shift = (int(counts.argmax()) + half) % headway - half
    return PlacedRequests(
        history=history,
        timetable=replace(timetable, days=tuple(day + shift for day in timetable.days)),
        shift=shift,
        routings=routings,
        routing=routing,
        warnings=list(_doubts(history, counts, shift, headway)),
    )


def _direct(timetable: Timetable, lane: Lane) -> tuple[Routing, ...]:
    legs = span(timetable.ports, True, *lane)
    return (timetable.routing([(legs[0], timetable.next_call(legs[-1]))]),) if legs else ()


def _first_days(timetable: Timetable, routings: Sequence[Sequence[Routing]]) -> Ints:
    """Return the day on which each kind's routings leave, for cargo booked for sailing 0."""
    days = np.zeros((len(routings), max(1, *map(len, routings))), np.int64)
    for kind, own in enumerate(routings):
        days[kind, : len(own)] = [timetable.day(r.rides[0].lag, r.legs[0]) for r in own]
    return days


def _on_a_network(
    history: History,
    timetable: Timetable,
    known: Mapping[Lane, Sequence[Routing]],
    max_transshipments: int,
) -> tuple[dict[Lane, tuple[Routing, ...]], Ints]:
    """Return each lane's routings, and each request's place among them."""
    records, headway = history.records, timetable.headway
    lanes = [(kind.origin, kind.destination) for kind in history.kinds]
    weekdays = (records.departure % headway).tolist()
    columns = map(lanes.__getitem__, records.product.tolist()), records.routing, records.service
    requests = list(zip(*columns, weekdays, strict=True))
    counts = Counter(requests)
    stated = {
        (lane, text): parse_routing(text, *lane, timetable, any_hub=True)
        for lane, text, *_ in counts
        if text
    }
    used: dict[Lane, Counter[Way]] = {lane: Counter() for lane in lanes}
    leaving: Counter[tuple[Lane, int]] = Counter()
    unstated: dict[Trip, None] = {}
    for (lane, text, service, weekday), count in counts.items():
        leaving[lane, weekday] += count
        if text:
            used[lane][stated[lane, text]] += count
        elif not known.get(lane) and set(lane) <= set(timetable.ports):
            unstated |= dict.fromkeys([Trip(*lane), Trip(*lane, service)])
    found = usual_routings(timetable, list(unstated), max_transshipments) if unstated else {}
    for (lane, text, service, _), count in counts.items():
        if not text and (usual := found.get(Trip(*lane, service)) or found.get(Trip(*lane))):
            used[lane][way_of(usual, timetable)] += count

    routings, ways = {}, {}
    for lane, own in used.items():
        listed = list(known.get(lane, ()))
        ways[lane] = [way_of(routing, timetable) for routing in listed]
        by_weekday = {
            way: (leaving[lane, timetable.days[way[0][0]] % headway], own[way]) for way in own
        }
        for way in sorted(
            own.keys() - ways[lane], key=lambda way: (by_weekday[way], way), reverse=True
        ):
            ways[lane].append(way)
            listed.append(timetable.routing(way, usual=listed[0] if listed else None))
        routings[lane] = tuple(listed)

    def place(lane: Lane, text: str, service: str, weekday: int) -> int:
        """A request that names no routing takes the first that fits its service and its weekday."""
        if text:
            return ways[lane].index(stated[lane, text])
        fits = [
            (own.rides[0].service == service, timetable.days[own.legs[0]] % headway == weekday)
            for own in routings[lane]
        ]
        return fits.index(max(fits)) if fits else 0

    places = {request: place(*request) for request in counts}
    return routings, np.array(list(map(places.__getitem__, requests)), np.int64)


def _doubts(history: History, counts: Ints, shift: int, headway: int) -> Iterator[str]:
    """`counts` has the recent departures that lie 0, 1, 2... days after the timetable's."""
    if (off := counts.sum() - counts.max()) > counts.sum() / 2:
        yield (
            f"{history.source}: {off / counts.sum():.0%} of the recent departures are off the"
            f" route's timetable, repeated every {headway} days. Each is taken for the nearest"
            " sailing; check that the history and the route are of one service."
        )
    elif shift and history.dated:
        gap = "a day" if abs(shift) == 1 else f"{abs(shift)} days"
        yield (
            f"{history.source}: its ships leave {gap} {'after' if shift > 0 else 'before'}"
            " the route's, and its own days are used. If the route's are right, check that the"
            " history gives each departure in its port's local time."
        )


def usual_headway(history: History) -> int | None:
    """The days between departures of one product, if they are clearly regular."""
    records = history.records
    busiest = records.departure[records.product == np.bincount(records.product).argmax()]
    gaps = np.diff(np.unique(busiest))
    if len(gaps) < 4:
        return None
    counts = np.bincount(gaps)
    # Departures on every day are more likely a date plus a lead time than a daily ship.
    regular = counts.max() >= 0.75 * len(gaps) and counts.argmax() > 1
    return int(counts.argmax()) if regular else None
