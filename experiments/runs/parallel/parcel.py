"""A job packed for other processes, and what a worker does with it."""

import gc
import mmap
import os
import sys
import threading
import time
import uuid
from contextlib import nullcontext
from pathlib import Path
from types import ModuleType
from typing import NamedTuple

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.snapshot.pickler import OwnCodePickler, Pickled
from linersim.sim.base.errors import LinersimError, PolicyError

_ALIGNMENT = 64


class UnsendableError(PolicyError):
    """A policy holds something, such as an open file, that cannot go to another process."""


class Parcel(NamedTuple):
    token: str
    snapshot: Pickled

    def open(self) -> Pickled:
        return self.snapshot.with_own_buffers()


class StoredParcel(NamedTuple):
    """A parcel in a file, which every worker maps into memory and none copies."""

    token: str
    path: str
    spans: list[tuple[int, int]]  # of the pickle, and then of each buffer

    def open(self) -> Pickled:
        with Path(self.path).open("rb") as file:
            # Pages stay shared until a policy writes to one, which then changes only its own.
            _held.mapping = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY)
        pickled, *buffers = (memoryview(_held.mapping)[start:end] for start, end in self.spans)
        return Pickled(bytes(pickled), buffers)


def pack(job: Job) -> Parcel:
    try:
        return Parcel(uuid.uuid4().hex, OwnCodePickler.take(job))
    except Exception as error:
        raise UnsendableError(f"a policy cannot be sent to a worker ({error})") from error


def store(parcel: Parcel, path: Path) -> StoredParcel:
    spans = []
    with path.open("wb") as file:
        for part in (parcel.snapshot.pickled, *parcel.snapshot.buffers):
            file.write(bytes(-file.tell() % _ALIGNMENT))
            spans.append((file.tell(), file.tell() + file.write(part)))
    return StoredParcel(parcel.token, str(path), spans)


class _Held(threading.local):
    """Each thread holds its own job, since threads must not share a policy that remembers."""

    def __init__(self) -> None:
        self.token = ""
        self.job: Job | None = None
        self.modules: dict[str, ModuleType] = {}
        self.mapping: mmap.mmap | None = None

    def drop(self) -> None:
        for name, module in self.modules.items():
            if sys.modules.get(name) is module:
                sys.modules.pop(name, None)
        self.token, self.job, self.modules = "", None, {}


_held = _Held()
_sys_modules = threading.Lock()


def run_parcel(parcel: Parcel | StoredParcel, replications: range) -> Batch | LinersimError:
    """Play a batch in a worker. An error is returned, so that the earliest one is reported."""
    # An import finds whichever thread's copy is in sys.modules, so such policies take turns.
    takes_turns = isinstance(parcel, Parcel) and parcel.snapshot.imports_late
    with _sys_modules if takes_turns else nullcontext():
        return _run(parcel, replications)


def _run(parcel: Parcel | StoredParcel, replications: range) -> Batch | LinersimError:
    if _held.job is None or _held.token != parcel.token:
        _held.drop()
        try:
            job, _held.modules = parcel.open().load()
        except Exception as error:
            return UnsendableError(
                f"a worker cannot load a policy ({type(error).__name__}: {error})"
            )
        _held.token, _held.job = parcel.token, job
    sys.modules.update(_held.modules)  # for what a policy imports only when it runs
    assert _held.job is not None
    try:
        return _held.job.run(replications)
    except LinersimError as error:
        return error


def let_go(pause: float) -> int:
    """Unmap the parcel's file in a worker, and say which process this is.

    Raises BufferError if a policy has left one of its arrays somewhere that outlives the job.
    """
    _held.drop()
    if _held.mapping is not None:
        gc.collect()
        _held.mapping.close()
        _held.mapping = None
    time.sleep(pause)  # so that the next such task goes to another worker
    return os.getpid()
