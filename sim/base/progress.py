"""Where long work says how far it is. Nothing is shown unless a front end listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

Task: TypeAlias = AbstractContextManager[Callable[[int], None]]

_listener: ContextVar[Callable[[str, int], Task] | None] = ContextVar("listener", default=None)


def progress(label: str, total: int) -> Task:
    """A context that yields a function, to be called with each amount of work done."""
    listener = _listener.get()
    return listener(label, total) if listener else nullcontext(lambda amount: None)


@contextmanager
def listening(listener: Callable[[str, int], Task]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
