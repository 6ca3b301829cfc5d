"""A Dask cluster, whose workers may come and go during a run."""

import logging
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from linersim.experiments.runs.job import Job
from linersim.experiments.runs.parallel.dealing import WorkerPool
from linersim.experiments.runs.parallel.parcel import Parcel, pack, run_parcel
from linersim.sim.base.errors import InputError, LinersimError
from linersim.sim.base.version import VERSION

_CONNECT_SECONDS, _WORKER_SECONDS = 5, 30
_ROLL_SECONDS = 0.25  # between asking the scheduler which workers there are


def check_cluster(address: str) -> None:
    """Fail before any policy is solved."""
    with _client(address) as client:
        _Workers(client, address).width()


@contextmanager
def on_cluster(job: Job, address: str) -> Iterator[WorkerPool]:
    token, snapshot = pack(job)
    buffers = [bytes(view) if view.readonly else bytearray(view) for view in snapshot.buffers]
    parcel = Parcel(token, snapshot._replace(buffers=buffers))
    with _client(address) as client:
        workers = _Workers(client, address)
        # The result of a task, unlike scattered data, is made again if its worker is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            shared = client.submit(_Sealed(parcel), key=token)
        yield WorkerPool(lambda batch: workers.submit(run_parcel, shared, batch), workers.width)


class _Workers:
    """Tracks the workers that the scheduler has now, and the tasks that each was given."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self._threads: dict[str, int] = {}
        self._tasks: dict[str, list[Any]] = {}
        self._asked = -_ROLL_SECONDS

    def width(self) -> int:
        if time.monotonic() - self._asked >= _ROLL_SECONDS:
            threads = self._client.nthreads() or self._wait()
            if joined := [worker for worker in threads if worker not in self._threads]:
                _check_versions(self._client, joined)
            self._tasks = {worker: self._tasks.get(worker, []) for worker in threads}
            self._threads, self._asked = threads, time.monotonic()
        for tasks in self._tasks.values():
            tasks[:] = [task for task in tasks if not task.done()]
        return 2 * sum(self._threads.values())

    def submit(self, *call: Any) -> Any:
        """Give the task to the least busy worker. Dask would favour those that hold the job."""
        worker = min(self._tasks, key=lambda w: len(self._tasks[w]) / self._threads[w])
        task = self._client.submit(*call, pure=False, workers=[worker], allow_other_workers=True)
        self._tasks[worker].append(task)
        return task

    def _wait(self) -> dict[str, int]:
        state = "has lost every worker" if self._threads else "has no workers"
        problem = f"Dask scheduler at {self._address} {state}"
        logging.getLogger("linersim").warning(
            "The %s. Waiting up to %g s for one.", problem, _WORKER_SECONDS
        )
        deadline = time.monotonic() + _WORKER_SECONDS
        while time.monotonic() < deadline:
            time.sleep(_ROLL_SECONDS)
            if threads := self._client.nthreads():
                return dict(threads)
        raise InputError(
            f"the {problem}, and none came in {_WORKER_SECONDS:g} s; "
            f"start one with `dask worker {self._address}`"
        )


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
    with _hushed("distributed"), _hushed("distributed.client"):
        try:
            client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(
                f"cannot reach a Dask scheduler at {address} ({error}); "
                "start one with `dask scheduler`"
            ) from None
        with client:
            try:
                yield client
            except Exception as error:
                lost = client.status != "running"
                if not (lost or isinstance(error, KilledWorker | CancelledError | OSError)):
                    raise
                cause = "its scheduler is gone" if lost else " ".join(str(error).split())
                raise LinersimError(
                    f"the run on the cluster at {address} failed: {cause}"
                ) from error


@contextmanager
def _hushed(name: str) -> Iterator[None]:
    """Dask logs tracebacks for failures that are reported here in a line."""
    logger = logging.getLogger(name)
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        logger.setLevel(level)


def _check_versions(client: Any, workers: list[str]) -> None:
    def version() -> str:  # nested, so that it is sent by value
        try:
            return str(__import__("linersim").__version__)
        except ImportError:
            return "none"

    for worker, found in client.run(version, workers=workers, on_error="ignore").items():
        if found != VERSION:
            raise InputError(f"the Dask worker {worker} needs linersim {VERSION}, and has {found}")
