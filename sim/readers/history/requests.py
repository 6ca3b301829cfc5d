"""From a history's table to its requests and their products."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

import numpy as np

from linersim.sim.base import limits
from linersim.sim.base.arrays import Bools, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.model.days import Calendar
from linersim.sim.model.history import Arm, Records, Status
from linersim.sim.readers.analyst.boxes import Box, parse_certain_box
from linersim.sim.readers.analyst.demand import read_ports
from linersim.sim.readers.analyst.money import currency_of
from linersim.sim.readers.analyst.port_codes import find_port
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.table import Table, as_name, name_rows, raise_problems_of
from linersim.sim.readers.analyst.wins import read_contracts, yes_or_no
from linersim.sim.readers.history import amounts, bookings, duplicates, rides, statuses
from linersim.sim.readers.history.classes import read_classes
from linersim.sim.readers.history.days import read_days, reject_unsound
from linersim.sim.readers.history.sieve import BadRow, Sieve, numbered
from linersim.sim.readers.history.zones import KnownRoute, to_local_days
from linersim.sim.sheets.sheet import Row

_FEW = 300  # distinct cells; a column with more holds no currencies


@dataclass(frozen=True)
class Kind:
    """A product as a history names it. Two spellings of one are equal."""

    origin: str
    destination: str
    box: Box
    cargo_class: str = field(compare=False)
    contract: bool
    class_key: str = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "class_key", name_key(self.cargo_class))

    @property
    def name(self) -> str:
        name = f"{self.origin}-{self.destination} {self.box.label} {self.cargo_class}".strip()
        return name + " contract" * (self.contract and "contract" not in self.class_key)


@dataclass(frozen=True, kw_only=True)
class History:
    source: str
    records: Records
    kinds: tuple[Kind, ...]
    """What `Records.product` counts."""
    first_rows: tuple[str, ...]
    """Where each kind first comes."""
    dated: bool
    answered_until: int
    """The last day whose quotes have their answers. Later, the wins are in before the losses."""
    currency: str
    set_aside: tuple[BadRow, ...]
    notes: tuple[str, ...]
    warnings: tuple[str, ...]

    def when(self, day: int) -> date | int:
        return Calendar(0, self.dated).when(day)


def read_requests(table: Table, route: KnownRoute, neighbour: Table, *, on_hand: bool) -> History:
    """Read a history. If the bookings `on_hand` matter, keep other ports and the latest days."""
    sieve = Sieve(table)
    raise_problems_of(table)
    if not table.rows:
        sieve.finish()
    currency = _currency(sieve)
    status, undecided = statuses.read_statuses(sieve)
    written = read_days(sieve)
    parts = _product_columns(sieve, tuple(route.ports), other_ports=on_hand)
    through = _join_rides(sieve, parts) if route.network else None
    origin, destination, *cargo = (_by_value(values)[codes] for values, codes in parts)
    lane = origin * len(parts[1][0]) + destination
    alike = duplicates.identities([lane, *cargo])
    written = to_local_days(sieve, written, *parts[0], route)
    booked = bookings.find_bookings(sieve, alike, lane, written.quoted)
    days = written._replace(quoted=bookings.first_quoted(booked, written.quoted))
    reject_unsound(sieve, days)
    figures = amounts.read_amounts(sieve, status, neighbour, through)
    single = sieve.good & ~_copies(sieve, days.quoted, status)
    merged = bookings.merge_rows(sieve, booked, single, written, status, figures["boxes"])
    figures["boxes"], askers = merged.boxes, _askers(sieve)
    named = single & ((askers["customer"] != "") | (askers["enquiry"] != ""))
    merged.stands[bookings.earlier_asks(booked, merged, named, status, figures["rate"])] = True
    amounts.blank_unfilled_costs(sieve, figures, alike, status)
    amounts.make_per_box(sieve, figures, alike, merged.stands)
    figures = amounts.with_all_in_rates(sieve, figures)
    for name in ("rate", "tonnes"):
        amounts.reject_wild(sieve, name, figures[name], alike, merged.stands)
    if route.network and through:
        askers |= rides.read_routings(sieve, route.network, parts[:2], days.departure, through)
    set_aside = sieve.finish()

    kept = np.flatnonzero(sieve.good & merged.stands)
    answered_until = statuses.answered_until(
        table, days.quoted, kept, undecided, (merged.stands | ~single) & ~sieve.skipped
    )
    if not on_hand:
        kept = kept[days.quoted[kept] <= answered_until]
    _, firsts, alike = np.unique(alike[kept], return_index=True, return_inverse=True)
    kinds: dict[Kind, int] = {}
    first_rows: list[str] = []
    product = np.zeros(len(firsts), np.int64)
    for at in np.argsort(firsts).tolist():
        row = kept[firsts[at]]
        product[at] = kinds.setdefault(Kind(*(v[codes[row]] for v, codes in parts)), len(kinds))
        first_rows += [table.rows[row].label] * (len(kinds) - len(first_rows))
    if len(kinds) > limits.PRODUCTS:
        problem = f"it has {len(kinds):,} products; the limit is {limits.PRODUCTS:,}"
        raise InputError(table.remark(f"{problem}. Use fewer classes"))
    _warn_of_warm_boxes(table, kinds, first_rows)
    others: dict[str, Any] = figures | askers
    return History(
        source=table.sheet.source,
        records=Records(
            product=product[alike],
            day=days.quoted[kept],
            departure=days.departure[kept],
            status=status[kept],
            booking=booked.number[kept],
            first_departure=merged.first_departure[kept],
            test=_flags(sieve, "test")[kept],
            **{name: column[kept] for name, column in others.items()},
        ),
        kinds=tuple(kinds),
        first_rows=tuple(first_rows),
        dated=days.dated,
        answered_until=answered_until,
        currency=currency,
        set_aside=tuple(set_aside),
        notes=tuple(table.notes),
        warnings=tuple(table.warnings),
    )


def _currency(sieve: Sieve) -> str:
    """Return the currency. A second one is no slip in a row, so it is refused however rare."""
    table = sample = sieve.table
    if not table.sheet.currencies:
        money = [at for name, at in table.positions.items() if table.columns[name].unit == "money"]
        firsts = [sieve.distinct(position)[1] for position in money]
        firsts += [sieve.distinct(position)[1][:_FEW] for position in table.unused]
        sample = sieve.sample(np.unique(np.concatenate(firsts)))
    currency = currency_of(sample)
    raise_problems_of(sample)
    return currency


def _askers(sieve: Sieve) -> dict[str, Any]:
    """Read who asked, and in which enquiry and arm. The keys are fields of `Records`."""
    ids, codes = bookings.read_ids(sieve, "enquiry")
    columns = {"enquiry": ids[codes]}
    for name in ("customer", "tier", "shipper_reference"):
        cells, codes = sieve.cells(name)
        columns[name.removeprefix("shipper_")] = np.array(list(map(as_name, cells)), object)[codes]
    arms, codes = sieve.read("arm", lambda table: table.meanings("arm"))
    return columns | {"arm": np.array([Arm[(arm or "none").upper()] for arm in arms])[codes]}


def _flags(sieve: Sieve, name: str) -> Bools:
    """Read a column of yes and no. One that holds anything else is ignored."""
    answers, codes = sieve.read(name, lambda table: list(map(yes_or_no, table.cells(name))))
    if None in answers:
        warning = "it is ignored, since it holds more than yes and no"
        sieve.table.warn(warning, column=name)
        return np.zeros(len(codes), bool)
    return np.array(answers, bool)[codes]


def _product_columns(
    sieve: Sieve, ports: tuple[str, ...], other_ports: bool
) -> list[tuple[list[Any], Ints]]:
    """Read the columns of `Kind`, in its order: the distinct values, and each row's place."""
    known = {name_key(port): port for port in ports}

    def any_port(name: str, table: Table) -> list[str]:
        return [
            find_port(text, ports) or known.setdefault(name_key(text), text)
            for text in table.texts(name)
        ]

    ends = [
        sieve.read(name, partial(any_port, name))
        if other_ports
        else sieve.read(name, partial(read_ports, column=name, ports=ports))
        for name in ("origin", "destination")
    ]
    place = {port: at for at, port in enumerate(["", *known.values()])}
    origin, destination = (np.array([place[port] for port in v])[codes] for v, codes in ends)
    sieve.reject(origin == destination, "destination", "it is also the origin")
    boxes, box = _boxes(sieve)
    classes, cargo_class = read_classes(sieve, _by_value(boxes)[box])
    return [*ends, (boxes, box), (classes, cargo_class), sieve.read("contract", read_contracts)]


def _join_rides(sieve: Sieve, parts: list[tuple[list[Any], Ints]]) -> rides.Through:
    """Let the row of a booking's first ride stand for its journey, and give it that destination."""
    (origins, origin), (destinations, destination), *others = parts
    ports = _by_value([*origins, *destinations])
    cargo = duplicates.identities(_by_value(values)[codes] for values, codes in others)
    through = rides.find_through_cargo(
        sieve, ports[origin], ports[len(origins) + destination], cargo
    )
    sieve.skip(through.dropped)
    final = destination.copy()
    final[through.first] = destination[through.last]
    parts[1] = destinations, final
    return through


def _boxes(sieve: Sieve) -> tuple[list[Box | None], Ints]:
    boxes, codes = sieve.read("box", lambda table: table.parsed("box", parse_certain_box))
    cooled = [box and box.as_reefer() for box in boxes]
    places = np.where(_flags(sieve, "reefer"), codes + len(boxes), codes)
    marked = [at for at in np.unique(places).tolist() if at >= len(boxes)]
    if changes := [
        f"{box.label} as {box.as_reefer().label}"
        for at in marked
        if (box := boxes[at - len(boxes)]) and box != box.as_reefer()
    ]:
        note = f"where it says yes, read {', '.join(changes)}"
        sieve.table.note(note, column="reefer")
    return boxes + cooled, places


def _by_value(values: Sequence[object]) -> Ints:
    """Number the values, with one number for two spellings of a name."""
    return numbered(name_key(value) if isinstance(value, str) else value for value in values)


def _warn_of_warm_boxes(table: Table, kinds: Iterable[Kind], first_rows: Sequence[str]) -> None:
    for kind, label in zip(kinds, first_rows, strict=True):
        if kind.box.is_too_warm_for(kind.cargo_class):
            warning = (
                f"the class is {kind.cargo_class!r}, but a {kind.box.label} takes no plug;"
                f" if it needs one, write {kind.box.as_reefer().label}, or add a column reefer"
            )
            table.warn(warning, Row(label, ()), "box")
            return


def _copies(sieve: Sieve, day: Ints, status: Ints) -> Bools:
    """Mark the rows that are there twice, as when two exports overlap.

    Every cell counts, so a customer, a price or a quote's number tells two requests apart.
    """
    table, kept, copies = sieve.table, np.flatnonzero(sieve.good), np.zeros(len(day), bool)
    if not len(kept):
        return copies
    positions = [at for name, at in table.positions.items() if name != "status"]
    columns = [sieve.distinct(at)[0][kept] for at in (*positions, *table.unused)]
    identity = duplicates.identities([*columns, np.minimum(status[kept], Status.BOOKED)])
    copies[kept] = duplicates.repeated(identity, day[kept], status[kept])
    if copies.any():  # dates were compared to the hour, but a second ask may come within minutes
        written = numbered(table.rows[at].cell(table.positions["date"]) for at in kept.tolist())
        identity = duplicates.identities([identity, written])
        copies[kept] = duplicates.repeated(identity, day[kept], status[kept])
    if copies.any():
        rows = name_rows([table.rows[at].label for at in np.flatnonzero(copies).tolist()])
        table.warn(
            f"{copies.sum():,} rows are duplicates of others, as when an export is added twice"
            f" or two overlap; each is counted once. Left out: {rows}"
        )
    return copies
