"""A snapshot as bytes. Only the code that wrote them ever reads them."""

import io
import json

import numpy as np

from linersim.experiments.live import events
from linersim.experiments.live.forecast import SolvedWorkbook
from linersim.experiments.live.state import Snapshot
from linersim.sim.base.memo import once_each
from linersim.sim.model.scenario import Scenario


def to_bytes(snapshot: Snapshot) -> bytes:
    texts = {
        "forecast": _forecast_text(snapshot.forecast),
        "workbook": _workbook_text(snapshot.workbook),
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
    stored, workbook, figures = (
        json.loads(arrays.pop(f"text.{name}").tobytes())
        for name in ("forecast", "workbook", "figures")
    )
    forecast = forecast or SolvedWorkbook.from_facts(stored)
    return Snapshot(forecast, events.scenario_in(workbook), figures, arrays)


@once_each
def _forecast_text(forecast: SolvedWorkbook) -> bytes:
    return json.dumps(forecast.facts).encode()


@once_each
def _workbook_text(workbook: Scenario) -> bytes:
    return json.dumps(events.scenario_facts(workbook)).encode()
