"""Progress bars in a Jupyter notebook."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from html import escape
from importlib import import_module
from typing import Any

_SECONDS_APART = 0.5  # between two drawings of a bar, so quicker work gets none


def in_a_notebook() -> bool:
    """Whether this process is a kernel. IPython is not imported to find out."""
    get_shell = getattr(sys.modules.get("IPython"), "get_ipython", None)
    return get_shell is not None and hasattr(get_shell(), "kernel")


@contextmanager
def progress_bar(label: str, total: int) -> Iterator[Callable[[int], None]]:
    """Draw a bar under the running cell, and take it away when the work ends."""
    display = import_module("IPython.display").display
    handle: Any = None
    done, drawn = 0, time.monotonic()

    def advance(amount: int) -> None:
        nonlocal handle, done, drawn
        done += amount
        if time.monotonic() - drawn < _SECONDS_APART:
            return
        count, drawn = f"{done:,} of {total:,}", time.monotonic()
        bar = f'{escape(label)} <progress value="{done}" max="{total}"></progress> {count}'
        shown = {"text/html": bar, "text/plain": f"{label}: {count}"}
        if handle is None:
            handle = display(shown, raw=True, display_id=True)
        else:
            handle.update(shown, raw=True)

    try:
        yield advance
    finally:
        if handle is not None:
            handle.update({"text/html": "", "text/plain": ""}, raw=True)
