"""A job packed for other processes. Its arrays travel apart, so that workers can share them."""

import mmap
import pickle
import threading
import uuid
from pathlib import Path
from typing import Any, NamedTuple

import cloudpickle

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.parallel.sources import Source, gather, install
from linersim.sim.base.errors import LinersimError, PolicyError

_ALIGNMENT = 64


class UnsendableError(PolicyError):
    """A policy holds something, such as an open file, that cannot go to another process."""


class Parcel(NamedTuple):
    token: str
    sources: dict[str, Source]
    pickled: bytes
    buffers: list[Any]


class StoredParcel(NamedTuple):
    """A parcel in a file, which every worker maps into memory and none copies."""

    token: str
    path: str
    spans: list[tuple[int, int]]  # of the parcel less its buffers, and then of each buffer

    def open(self) -> Parcel:
        with Path(self.path).open("rb") as file:
            # Pages stay shared until a policy writes to one, which then changes only its own.
            memory = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY))
        head, *buffers = (memory[start:end] for start, end in self.spans)
        parcel: Parcel = pickle.loads(head)
        return parcel._replace(buffers=buffers)


def pack(job: Job) -> Parcel:
    buffers: list[pickle.PickleBuffer] = []
    try:
        pickled = cloudpickle.dumps(job, protocol=5, buffer_callback=buffers.append)
    except Exception as error:
        raise UnsendableError(f"a policy cannot be sent to a worker ({error})") from error
    return Parcel(
        uuid.uuid4().hex, gather(job.policies.values()), pickled, [b.raw() for b in buffers]
    )


def store(parcel: Parcel, path: Path) -> StoredParcel:
    spans = []
    with path.open("wb") as file:
        for part in (pickle.dumps(parcel._replace(buffers=[])), *parcel.buffers):
            file.write(bytes(-file.tell() % _ALIGNMENT))
            spans.append((file.tell(), file.tell() + file.write(part)))
    return StoredParcel(parcel.token, str(path), spans)


_opened = threading.local()  # a Dask worker's threads must not share a policy that remembers


def run_parcel(parcel: Parcel | StoredParcel, replications: range) -> Batch | LinersimError:
    """In a worker. An error is returned, so that the earliest replication's is the one reported."""
    if getattr(_opened, "token", None) != parcel.token:
        whole = parcel.open() if isinstance(parcel, StoredParcel) else parcel
        try:
            install(whole.sources)
            _opened.job = pickle.loads(whole.pickled, buffers=whole.buffers)
        except Exception as error:
            return UnsendableError(
                f"a worker cannot load a policy ({type(error).__name__}: {error})"
            )
        _opened.token = parcel.token
    job: Job = _opened.job
    try:
        return job.run(replications)
    except LinersimError as error:
        return error
