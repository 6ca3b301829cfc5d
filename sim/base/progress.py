"""Where long work says how far it is. A notebook shows it, as does a front end that listens."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from typing import TypeAlias

from linersim.sim.base.notebook import in_a_notebook, progress_bar

Task: TypeAlias = AbstractContextManager[Callable[[int], None]]

_listener: ContextVar[Callable[[str, int], Task] | None] = ContextVar("listener", default=None)


def progress(label: str, total: int) -> Task:
    """Return a context that yields a function, to be called with each amount of work done."""
    listener = _listener.get() or (progress_bar if in_a_notebook() else None)
    return listener(label, total) if listener else nullcontext(lambda amount: None)


@contextmanager
def listening(listener: Callable[[str, int], Task]) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
