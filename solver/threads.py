"""Sharing compiled work among the cores."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")

_limit: ContextVar[int | None] = ContextVar("limit", default=None)


def cores() -> int:
    """How many threads a solver may use."""
    return min(_limit.get() or machine_cores(), machine_cores())


@contextmanager
def at_most(threads: int | None) -> Iterator[None]:
    token = _limit.set(threads)
    try:
        yield
    finally:
        _limit.reset(token)


@cache
def machine_cores() -> int:
    from joblib import cpu_count  # unlike os.cpu_count, it knows a container's limit

    return int(cpu_count())


@contextmanager
def thread_pool() -> Iterator[ThreadPoolExecutor]:
    """A pool that drops its queue when interrupted. Threads start only when work is given."""
    pool = ThreadPoolExecutor(cores())
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def thread_map(function: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
    """Each call sees the caller's limit on threads, and whoever listens for its progress."""
    context = copy_context()
    with thread_pool() as pool:
        return list(pool.map(lambda item: context.copy().run(function, item), items))
