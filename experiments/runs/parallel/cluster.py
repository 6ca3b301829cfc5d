"""A Dask cluster as joblib's backend."""

import logging
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from joblib import Parallel, delayed, parallel_config

from linersim.experiments.runs.job import Batch, Job
from linersim.experiments.runs.parallel.parcel import Parcel, pack, run_parcel
from linersim.experiments.runs.parallel.pools import delivered
from linersim.sim.base.errors import InputError, LinersimError
from linersim.sim.base.version import VERSION

_CONNECT_SECONDS, _WORKER_SECONDS = 5, 30


def check_cluster(address: str) -> None:
    """Fail before any policy is solved."""
    with _client(address):
        pass


def on_cluster(job: Job, batches: Iterable[range], address: str) -> Iterator[Batch]:
    parcel = pack(job)
    with _client(address) as client:
        # The result of a task, unlike scattered data, is made again if its worker is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            buffers = [bytearray(buffer) for buffer in parcel.buffers]
            shared = client.submit(_Sealed(parcel._replace(buffers=buffers)), key=parcel.token)
        with parallel_config(backend="dask", client=client):
            parallel = Parallel(-1, return_as="generator", batch_size=1)
        yield from delivered(parallel(delayed(run_parcel)(shared, batch) for batch in batches))


class _Sealed:
    """A task that returns the parcel. As an argument, Dask would search it for more tasks."""

    def __init__(self, parcel: Parcel) -> None:
        self._parcel = parcel

    def __call__(self) -> Parcel:
        return self._parcel


@contextmanager
def _client(address: str) -> Iterator[Any]:
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            'a cluster needs Dask; in the linersim folder, run: pip install ".[cluster]"'
        ) from None
    if not address.strip():
        raise InputError("the cluster's address is empty; it looks like tcp://HOST:8786")
    chatter = logging.getLogger("distributed")
    level = chatter.level
    chatter.setLevel(logging.CRITICAL)
    try:
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}); "
                "start one with `dask scheduler`"
            ) from None
        with client:
            try:
                _check_workers(client, address)
                yield client
            except (KilledWorker, CancelledError, OSError) as error:
                cause = " ".join(str(error).split())
                raise LinersimError(
                    f"the run on the cluster at {address} failed: {cause}"
                ) from error
    finally:
        chatter.setLevel(level)


def _check_workers(client: Any, address: str) -> None:
    def version() -> str:  # nested, so that it is sent by value
        try:
            return str(__import__("linersim").__version__)
        except ImportError:
            return "none"

    try:
        client.wait_for_workers(1, timeout=_WORKER_SECONDS)
    except TimeoutError:
        raise InputError(
            f"the Dask scheduler at {address} has no workers; "
            f"start one with `dask worker {address}`"
        ) from None
    for worker, found in client.run(version, on_error="ignore").items():
        if found != VERSION:
            raise InputError(f"the Dask worker {worker} needs linersim {VERSION}, and has {found}")
