"""A snapshot as bytes. Only the code that wrote them ever reads them."""

import io
import json
from dataclasses import replace
from weakref import WeakKeyDictionary

import numpy as np

from linersim.experiments.live import events
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.state import Snapshot
from linersim.sim.base.memo import once_each

_workbooks: WeakKeyDictionary[SolvedWorkbook, bytes] = WeakKeyDictionary()


def to_bytes(snapshot: Snapshot) -> bytes:
    texts = {
        "forecast": _forecast_text(snapshot.forecast),
        "workbook": _workbook_text(snapshot),
        "schedule": json.dumps(events.schedule_facts(snapshot.workbook)).encode(),
        "indices": json.dumps(events.index_facts(snapshot.workbook.indices)).encode(),
        "figures": json.dumps(snapshot.figures).encode(),
    }
    file = io.BytesIO()
    arrays = dict(snapshot.arrays)
    for name, text in texts.items():
        arrays[f"text.{name}"] = np.frombuffer(text, np.uint8)
    np.savez(file, **arrays)
    return file.getvalue()


def from_bytes(content: bytes, forecast: SolvedWorkbook | None = None) -> Snapshot:
    """Give the `forecast` if it is at hand, and it is not solved again."""
    arrays = dict(np.load(io.BytesIO(content)))
    stored, workbook, schedule, indices, figures = (
        json.loads(arrays.pop(f"text.{name}").tobytes())
        for name in ("forecast", "workbook", "schedule", "indices", "figures")
    )
    forecast = forecast or SolvedWorkbook.from_facts(stored)
    in_force = events.with_schedule(events.scenario_in(workbook), schedule)
    return Snapshot(
        forecast, replace(in_force, indices=events.indices_in(indices)), figures, arrays
    )


@once_each
def _forecast_text(forecast: SolvedWorkbook) -> bytes:
    return json.dumps(forecast.facts).encode()


def _workbook_text(snapshot: Snapshot) -> bytes:
    """Under one forecast only its schedule and indices change, and those are stored apart."""
    if snapshot.forecast not in _workbooks:
        facts = events.scenario_facts(snapshot.workbook)
        _workbooks[snapshot.forecast] = json.dumps(facts).encode()
    return _workbooks[snapshot.forecast]
