"""The events of the journal. This is a stored format: a key may be added, and none may change.

An event states what was answered, so no later version has to decide it in the same way. Dates are
ISO, and a sailing is known by the usual date on which it leaves the route's first port.

forecast    `scenario` as in `sim.model.record`, and its `arrivals`; `about` it, as in
            `SolvedWorkbook`; the `overrides` in force; perhaps `answered_until`, of a history, and
            `index_is_new`
            If the book's one service `joins_a_network`: its `service`, and the `calls` and `days`
            to add to its calls' numbers and its sailings' names. `about` names the `policy`.
history     `columns`: past requests, by the columns of `ledger`. A forecast follows it
request     A quote, or a contract's booking, by those columns; perhaps a request that it
            `replaces`, and the level of the `index` behind its price
booking     `number`, the request's; `booking`, its id; `reference`
accepted    `number`: its price was taken, but it could not be booked
cancelled   `number`, and `outsized` if it was far above the usual size; likewise `no-show`
rolled      `number`, and its new `sailing` and `departure`
schedule    `changes`; the `departures` that have new dates, each a sailing, a call and a date; the
            bookings `moved`, each a number, a sailing and a departure; the quotes `voided`
index       `indices`: each with its `name`, `dates` and `values`
overrides   `rows`, and the quotes `voided`
clock       Nothing: time has passed

Format 2 added the next three. On a network, `rolled`, `restored` and each of a schedule's `moved`
also have a `routing` and a `call`. A `rolled` that keeps its sailing only changes its routing.

restored    A roll, a cancellation or a no-show is undone: the booking by the ledger's columns, with
            the `sailing`, `departure`, `promised` and `rolled` that it now has
left_at_hub `number`; the `ride`, from 0; the sailing that it now `boards`; the ledger's
            `hub_sailings`; `rolled`, which is false if a roll is undone
change      An entry in the list of changes, after the events that it reports: `id`, `kind`, `title`
            and `effect`; its `shifts`, each a number, an old and a new date; the change that it
            `undoes`. For its own undo it has the booking's `number`; or what each rolled booking
            was `earlier`; or a table's `edits`, the `void_quotes` and the ledger's `next_number`
"""

import base64
import hashlib
import json
import zlib
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.live.times import iso_date, ordinal
from linersim.sim.model.changes import Change
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.record import deciding_record, from_record, to_record
from linersim.sim.model.scenario import Scenario, departure_day


class Event(NamedTuple):
    at: int  # a moment
    kind: str
    facts: dict[str, Any]


class Decision(NamedTuple):
    """An event that has yet to be recorded."""

    kind: str
    facts: dict[str, Any]


def scenario_facts(scenario: Scenario) -> dict[str, Any]:
    packed = zlib.compress(scenario.arrivals.astype("<f8").tobytes())
    arrivals = base64.b64encode(packed).decode()
    return {"scenario": to_record(scenario), "arrivals": arrivals}


def scenario_in(facts: dict[str, Any]) -> Scenario:
    arrivals = np.frombuffer(zlib.decompress(base64.b64decode(facts["arrivals"])), "<f8")
    record = _sendable(facts["scenario"])
    return from_record(record, arrivals.reshape(len(record["bands"]), -1))


def _sendable(facts: Any) -> Any:
    """A book of format 1 may hold half of a surrogate pair in a name, which UTF-8 cannot carry."""
    return json.loads(json.dumps(facts, ensure_ascii=False).encode(errors="replace"))


def fingerprints(workbook: Scenario) -> dict[str, str]:
    """Digest a workbook's three parts, so that the next start can tell which were edited."""
    forecast = deciding_record(replace(workbook, schedule=(), indices=(), name=""))
    parts = {
        "forecast": [forecast, workbook.arrivals.round(12).tolist()],
        "schedule": schedule_facts(workbook),
        "index": index_facts(workbook.indices),
    }
    return {name: fingerprint(part) for name, part in parts.items()}


def fingerprint(part: object) -> str:
    return hashlib.sha256(json.dumps(part, sort_keys=True).encode()).hexdigest()


def schedule_facts(scenario: Scenario) -> list[dict[str, Any]]:
    return [
        change.as_record() | {"sailing": iso_date(departure_day(scenario, change.sailing))}
        for change in scenario.schedule
    ]


def with_schedule(scenario: Scenario, changes: Iterable[dict[str, Any]]) -> Scenario:
    assert scenario.service
    first, headway = departure_day(scenario), scenario.service.headway
    numbered = _sendable(list(changes))
    for change in numbered:
        change["sailing"] = round((ordinal(change["sailing"]) - first) / headway)
    return replace(scenario, schedule=tuple(Change(**change) for change in numbered))


def index_facts(indices: Iterable[FreightIndex]) -> list[dict[str, Any]]:
    return [
        {"name": index.name, "dates": list(map(iso_date, index.days)), "values": index.values}
        for index in indices
    ]


def indices_in(facts: Iterable[dict[str, Any]]) -> tuple[FreightIndex, ...]:
    return tuple(
        FreightIndex(name=i["name"], days=tuple(map(ordinal, i["dates"])), values=(*i["values"],))
        for i in _sendable(list(facts))
    )
