"""Ctrl-C, and the request to stop that `kill` sends."""

import signal
import sys
import threading
from _thread import interrupt_main
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType

_STOPS = (signal.SIGINT, signal.SIGTERM)
_AGAIN = 0.05  # seconds until a stop that was swallowed is sent once more


@contextmanager
def stopping_quietly() -> Iterator[None]:
    """A stop ends as KeyboardInterrupt, whatever a library makes of it on the way.

    A compiled module that is interrupted while it loads raises ImportError, and in a finalizer or
    a callback from C, Python prints the traceback and carries on.
    """
    came: list[int] = []
    usual_hook = sys.unraisablehook

    def interrupt(number: int, frame: FrameType | None) -> None:
        came.append(number)
        raise KeyboardInterrupt

    def hook(lost: "sys.UnraisableHookArgs") -> None:
        if not came:
            usual_hook(lost)
        elif lost.exc_type is KeyboardInterrupt:
            timer = threading.Timer(_AGAIN, interrupt_main, [came[-1]])
            timer.daemon = True
            timer.start()

    for stop in _STOPS:
        if signal.getsignal(stop) is not signal.SIG_IGN:  # as it is for a job in the background
            signal.signal(stop, interrupt)
    sys.unraisablehook = hook
    try:
        yield
    except Exception:
        if came:
            raise KeyboardInterrupt from None
        raise
    finally:
        sys.unraisablehook = usual_hook


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Hold off Ctrl-C during a few quick steps that must not be left half done."""
    if threading.current_thread() is not threading.main_thread():  # which alone is interrupted
        yield
        return
    came: list[int] = []
    handlers = {stop: handler for stop in _STOPS if (handler := signal.getsignal(stop)) is not None}
    try:
        for stop in handlers:
            signal.signal(stop, lambda number, frame: came.append(number))
        yield
    finally:
        for stop, handler in handlers.items():
            signal.signal(stop, handler)
        if came:
            signal.raise_signal(came[0])
