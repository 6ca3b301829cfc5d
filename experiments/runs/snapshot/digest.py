"""A snapshot's digest, which is the same in any process that holds the same code and settings."""

import hashlib
import sys
from types import CodeType, ModuleType
from typing import Any, TypeVar

from numba.extending import is_jitted

from linersim.experiments.runs.snapshot.pickler import OwnCodePickler
from linersim.sim.model.record import deciding_record
from linersim.sim.model.scenario import Scenario
from linersim.sim.policy import Request

_OF_CODE = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_cellvars"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount", "co_flags", "co_exceptiontable"),
)


def digest(thing: object) -> bytes:
    """Raises if some part cannot be pickled."""
    snapshot, hashed = _Canonical.take(thing), hashlib.sha256()
    for part in (snapshot.pickled, *snapshot.buffers):
        hashed.update(part)
    return hashed.digest()


class _Canonical(OwnCodePickler):
    """Leaves out the accidents of a process. What it writes is never loaded."""

    def persistent_id(self, thing: Any) -> Any:
        kind = type(thing)
        # Whether two equal constants are one object depends on how their module was loaded.
        if kind is str:
            return sys.intern(thing)
        if kind is bytes:
            return ["bytes", thing.hex()]
        if kind is tuple:
            return ["tuple", *thing]
        if kind in (set, frozenset):
            return [kind.__name__, *sorted(thing, key=repr)]
        if kind is CodeType:
            return ["code", *(getattr(thing, name) for name in _OF_CODE)]
        if kind is Scenario:  # without what it has worked out so far
            return [repr(deciding_record(thing)), thing.arrivals.tobytes()]
        if kind is Request:  # without the carrier behind it
            return repr(thing)
        if kind is TypeVar:  # cloudpickle gives it a random key
            return ["type", thing.__name__]
        if is_jitted(thing):
            return ["compiled", thing.py_func, thing.targetoptions]
        return None

    def libraries_used(self, used: dict[str, Any], words: set[str]) -> list[ModuleType]:
        return []
