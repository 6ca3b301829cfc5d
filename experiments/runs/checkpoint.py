"""The finished points of a sweep, kept on disk so that an interrupted one resumes."""

import hashlib
import json
import logging
import uuid
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

import cloudpickle

from linersim.experiments.runs.settings import Settings
from linersim.experiments.runs.snapshot.digest import digest
from linersim.policies import BUILT_IN
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import replacing
from linersim.sim.model.record import deciding_record
from linersim.sim.model.scenario import Scenario

FORMAT = 1
Rows = list[dict[str, Any]]

# Not the release: an upgrade keeps finished points. Raise it when old points become wrong.
_EDITION = "1.0.0"
_FIRST_OPTIONS = {
    "Settings": "replications seed precision market engine jobs cluster budget",
    "Market": "demand_scale demand_noise elasticity_scale",
    "Budget": "gigabytes seconds",
}


class Checkpoint:
    def __init__(self, path: Path | None, fingerprint: str) -> None:
        self._path, self._fingerprint = path, fingerprint
        self._points: dict[str, Rows] = self._read(path) if path and path.exists() else {}

    def rows(self, value: float) -> Rows:
        """Empty unless that point is finished."""
        return self._points.get(repr(value), [])

    def add(self, value: float, rows: Rows) -> None:
        self._points[repr(value)] = rows
        if self._path:
            state = {"format": FORMAT, "fingerprint": self._fingerprint, "points": self._points}
            with replacing(self._path) as scratch:
                scratch.write_text(json.dumps(state), encoding="utf-8")

    def _read(self, path: Path) -> dict[str, Rows]:
        try:
            state = json.loads(path.read_bytes())
            newer, same = state["format"] > FORMAT, state["fingerprint"] == self._fingerprint
            points = {value: list(map(dict, rows)) for value, rows in state["points"].items()}
        except (OSError, ValueError, TypeError, KeyError, AttributeError):
            raise InputError(
                f"{path}: this record of a sweep is damaged; delete it to start again"
            ) from None
        if newer:
            raise InputError(
                f"{path}: a newer linersim wrote it; upgrade, or choose another folder"
            )
        if not same:
            logging.getLogger("linersim").warning(
                "%s is of a sweep with other inputs, code or options, so this one starts afresh.",
                path,
            )
        return points if same else {}


def fingerprint(
    scenario: Scenario, makers: Mapping[str, Any], settings: Settings, *more: object
) -> str:
    """Hash all that can change a point's figures, including a user's policies as they are now."""
    built_in = all(any(maker is kind for kind in BUILT_IN.values()) for maker in makers.values())
    try:
        code = cloudpickle.dumps(dict(makers)) if built_in else digest(dict(makers))
    except Exception:  # nothing can then show that the policies are the same as before
        return uuid.uuid4().hex
    decisive = replace(settings, jobs=None, cluster=None, engine="auto")
    record = deciding_record(scenario)
    facts = f"({_EDITION!r}, {record!r}, {_spelled(decisive)}, {more!r})"
    parts = [facts.encode(), scenario.arrivals.tobytes(), code]
    return hashlib.sha256(b"".join(parts)).hexdigest()


def _spelled(options: Any) -> str:
    """Write the options as `repr` does. Those added since format 1 are left out if unchanged."""
    if not is_dataclass(options):
        return repr(options)
    kind = type(options).__name__
    first = _FIRST_OPTIONS.get(kind, "").split()
    changed = {f.name for f in fields(options) if getattr(options, f.name) != f.default}
    names = [*first, *sorted(changed.difference(first))]
    return f"{kind}({', '.join(f'{name}={_spelled(getattr(options, name))}' for name in names)})"
