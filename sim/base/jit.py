"""How hot loops are compiled: cached on disk, and without the GIL so that threads can share them.

numba's own `parallel=True` is not used. Its thread pool can hang after a fork, oversubscribes the
cores inside workers, and cannot be interrupted.
"""

import gc
import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from linersim.sim.base.code_cache import CodeCache
from linersim.sim.base.helper_code import HelperCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

# A wrapper for callers in C would be one more copy of the code to optimise.
_ALWAYS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
INLINE = _ALWAYS | {"forceinline": True, "_nrt": False, "pipeline_class": HelperCompiler}
_RELAXED = {"contract", "nnan", "nsz", "reassoc"}
_KEPT = "Compiling, which can take half a minute. That is paid once per install."
_NOT_KEPT = (
    "Compiling. No folder can keep it, so every run does; set NUMBA_CACHE_DIR to one that can."
)


def compiled(function: Function) -> Function:
    """Strict floating point: the same figures wherever the function is called from."""
    return _compile(function)


def in_place(function: Function) -> Function:
    """Allocates nothing, so it can skip the counting of references to its arrays."""
    return _compile(function, _nrt=False)


def vectorised(function: Function) -> Function:
    """Compile as `in_place` does, but allow arithmetic to be reordered, and assume no NaN."""
    return _compile(function, _nrt=False, fastmath=_RELAXED)


def inlined(function: Function) -> Function:
    """A helper of a hot loop, compiled only into its callers. From Python, it runs as Python."""
    return cast(Function, register_jitable(**INLINE)(function))


def out_of_line(function: Function) -> Function:
    """A helper, as for `inlined`, that is too large or too rarely needed to be copied in."""
    return cast(Function, register_jitable(**INLINE | {"forceinline": False})(function))


def repeated(function: Function) -> Function:
    """A compiled function, for a caller that always passes arguments of the same types.

    With a book and a rate card among them, finding their types takes ten times as long as the call.
    So that is done for the first call only, unless the function is compiled for several types.
    """
    call: Any = None

    def again(*arguments: Any) -> Any:
        nonlocal call
        if call:
            return call(*arguments)
        result, versions = function(*arguments), list(getattr(function, "overloads", {}).values())
        call = versions[0].entry_point if len(versions) == 1 else function
        return result

    return cast(Function, again)


def _compile(function: Function, **options: Any) -> Function:
    dispatcher = numba.njit(nogil=True, **_ALWAYS, **options)(function)
    with suppress(RuntimeError):  # no folder can be written
        dispatcher._cache = CodeCache(function)  # all that cache=True does, with numba's class
    return cast(Function, dispatcher)


class _Compiling(event.Listener):  # type: ignore[misc]
    """Explains the pause, and shortens it. numba fires this event only when its cache misses."""

    def __init__(self) -> None:
        self.has_spoken = False
        self._depth = 0  # numba compiles one function at a time, and its helpers within it
        self._collects = False

    def on_start(self, compilation: Any) -> None:
        self._depth += 1
        dispatcher = compilation.data["dispatcher"]
        if self._depth == 1 and (dispatcher.py_func.__module__ or "").startswith("linersim."):
            self._say(dispatcher)
            self._collects = gc.isenabled()
            gc.disable()  # searching the compiler's objects for garbage takes a tenth of its time

    def on_end(self, compilation: Any) -> None:
        self._depth -= 1
        if self._collects and not self._depth:
            self._collects = False
            gc.enable()

    def _say(self, dispatcher: Any) -> None:
        if not self.has_spoken:
            self.has_spoken, kept = True, isinstance(dispatcher._cache, CodeCache)
            logging.getLogger("linersim").info(_KEPT if kept else _NOT_KEPT)


def awaits_compiling(function: Any) -> bool:
    """Whether it has yet to be compiled, and would then be kept for other processes."""
    cache = getattr(function, "_cache", None)
    return isinstance(cache, CodeCache) and not (function.overloads or cache.holds_code())


@contextmanager
def compile_timer() -> Iterator[list[float]]:
    """Afterwards, the list sums to the seconds that went on compiling code and loading it."""
    seconds: list[float] = []
    with event.install_timer("numba:compiler_lock", seconds.append):
        yield seconds


_compiling = _Compiling()
event.register("numba:compile", _compiling)
