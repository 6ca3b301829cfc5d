"""How hot loops are compiled: cached on disk, and without the GIL so that threads can share them.

numba's own `parallel=True` is not used. Its thread pool can hang after a fork, oversubscribes the
cores inside workers, and cannot be interrupted.
"""

import logging
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"cache": True, "nogil": True, "error_model": "numpy"}


def compiled(function: Function) -> Function:
    """Strict floating point: the same figures wherever the function is called from."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def in_place(function: Function) -> Function:
    """Allocates nothing, so it can skip the counting of references to its arrays."""
    return cast(Function, numba.njit(_nrt=False, **_OPTIONS)(function))


def inlined(function: Function) -> Function:
    """A small helper of a hot loop."""
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))


def vectorised(function: Function) -> Function:
    """As `in_place`, but may fuse and reorder arithmetic, and assumes that it meets no NaN."""
    relaxed = {"contract", "nnan", "nsz", "reassoc"}
    return cast(Function, numba.njit(fastmath=relaxed, _nrt=False, **_OPTIONS)(function))


class _CompileNotice(event.Listener):  # type: ignore[misc]
    """Explains the pause. numba fires this event only when its cache misses."""

    said = False

    def on_start(self, compilation: Any) -> None:
        module = compilation.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("linersim."):
            self.said = True
            logging.getLogger("linersim").info(
                "Compiling the numerical code. This is paid once per install."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
