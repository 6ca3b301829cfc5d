"""Pickling the user's own classes, functions and modules by value.

cloudpickle does so for classes. But it gives a module and its functions separate globals, and
merges a class with any earlier copy of it in the receiver; so those parts are done here.
"""

import functools
import importlib
import io
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import cloudpickle

from linersim.experiments.runs.snapshot.reach import (
    globals_used,
    is_own,
    modules_imported,
    words_in,
)

_MACHINERY = {"__builtins__", "__cached__", "__loader__", "__spec__", "__warningregistry__"}
_OF_A_FUNCTION = ("__qualname__", "__module__", "__doc__", "__defaults__", "__kwdefaults__")
_LOCKS = {type(make()): make for make in (threading.Lock, threading.RLock)}
_Cached = type(functools.cache(len))


class Pickled(NamedTuple):
    pickled: bytes
    buffers: list[Any]  # of arrays, which travel apart so that workers can share them
    imports_late: bool = False  # whether a function imports one of the user's modules as it runs

    def with_own_buffers(self) -> "Pickled":
        """Loading copies no buffer, so two loads of one snapshot would write to the same arrays."""
        copies = [b if memoryview(b).readonly else bytearray(b) for b in self.buffers]
        return self._replace(buffers=copies)

    def load(
        self, kind: type[pickle.Unpickler] = pickle.Unpickler
    ) -> tuple[Any, dict[str, ModuleType]]:
        """Return a copy that shares no code of the user's with any other, and its modules."""
        unpickler = kind(io.BytesIO(self.pickled), buffers=self.buffers)
        return unpickler.load(), unpickler.load()


@dataclass(eq=False)
class _Made:
    """Stands for the result of a call that the receiver makes."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...] = ()


class OwnCodePickler(cloudpickle.Pickler):  # type: ignore[misc]
    """A function brings the globals that it names. A module brings all that it holds."""

    @classmethod
    def take(cls, thing: object) -> Pickled:
        """Raises whatever the pickling of some part raises."""
        try:
            return cls(sifting=False)._take(thing)
        except Exception:  # perhaps over something that a module holds and the policy never uses
            return cls(sifting=True)._take(thing)

    def __init__(self, sifting: bool) -> None:
        self._file, self._sifting = io.BytesIO(), sifting
        self._buffers: list[pickle.PickleBuffer] = []
        super().__init__(self._file, protocol=5, buffer_callback=self._buffers.append)
        self._homes: dict[int, _Made] = {}  # each stands for a module, by the id of its globals
        self._importable: dict[str, _Made] = {}
        self._packages: set[str] = set()  # installed, yet a policy comes from them
        self._words: set[str] = set()
        self._left_out: dict[str, Exception] = {}
        self._imports_late = False

    def _take(self, thing: object) -> Pickled:
        self.dump(thing)
        self.dump(self._importable)
        if name := min(self._words & self._left_out.keys(), default=None):
            raise pickle.PicklingError(f"{name}: {self._left_out[name]}")
        buffers = [buffer.raw() for buffer in self._buffers]
        return Pickled(self._file.getvalue(), buffers, self._imports_late)

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, _Made):
            return thing.function, thing.arguments
        if isinstance(thing, type):
            return self._class(thing)
        if isinstance(thing, FunctionType):
            return self._function(thing)
        if isinstance(thing, ModuleType) and is_own(thing, self._packages):
            return _itself, (self._home(vars(thing)),), self.contents(thing), None, None, _fill
        if isinstance(thing, CellType):  # one cell may be shared by several closures
            held = () if thing == CellType() else (thing.cell_contents,)
            return _new_cell, (), held, None, None, _fill_cell
        if isinstance(thing, _Cached) and self._own_module(thing.__module__):
            return _cached, (thing.__wrapped__, thing.cache_parameters())
        if isinstance(thing, functools.cached_property):
            return functools.cached_property, (thing.func,), {"attrname": thing.attrname}
        if isinstance(thing, WeakKeyDictionary):
            return WeakKeyDictionary, (), None, None, iter(thing.items())
        return NotImplemented

    def contents(self, module: ModuleType) -> dict[str, Any]:
        contents = _unlocked({k: v for k, v in vars(module).items() if k not in _MACHINERY})
        for name in list(contents) if self._sifting else ():
            try:
                _Trial(sifting=False).dump(contents[name])
            except Exception as error:
                self._left_out[name] = error
                del contents[name]
        return contents

    def libraries_used(self, used: dict[str, Any], words: set[str]) -> list[ModuleType]:
        """After `import a.b`, a function names only `a`; the receiver must import `a.b` too."""
        packages = [value for value in used.values() if isinstance(value, ModuleType)]
        starts = [f"{p.__name__}." for p in packages if not is_own(p, self._packages)]
        return [
            module
            for start in starts
            for name, module in sys.modules.copy().items()
            if name.startswith(start) and words.issuperset(name.removeprefix(start).split("."))
        ]

    def _class(self, kind: type) -> Any:
        if any("quote" in vars(base) for base in kind.__mro__):
            self._packages.add(kind.__module__.partition(".")[0])
        with _by_value(self._own_module(kind.__module__)):
            reduced = super().reducer_override(kind)
        if reduced is NotImplemented or len(reduced) == 2:
            return reduced
        make, (*arguments, _merge_key, extra), (attributes, slots), *rest = reduced
        attributes.pop("__slotnames__", None)  # a note that pickling itself leaves
        if attributes.get("__init__") is object.__init__:  # and one that a protocol leaves
            del attributes["__init__"]
        return make, (*arguments, None, extra), (_unlocked(attributes), slots), *rest

    def _function(self, function: FunctionType) -> Any:
        code, names = function.__code__, function.__globals__
        module = sys.modules.get(names.get("__name__", ""))
        state: dict[str, Any] = {"attributes": {a: getattr(function, a) for a in _OF_A_FUNCTION}}
        state["attributes"] |= vars(function)
        if module and vars(module) is names and not is_own(module, self._packages):
            if not self._own_module(function.__module__) and _is_found_by_name(function):
                return NotImplemented
            home = _Made(importlib.import_module, (module.__name__,))  # a library's wrapper
        else:
            home, words = self._home(names), words_in(code)
            self._words |= words
            used = {name: names[name] for name in globals_used(code) if name in names}
            state["globals"] = _unlocked(used)
            imported = modules_imported(function, self._packages)
            self._imports_late |= bool(imported)
            state["modules"] = imported + self.libraries_used(used, words)
        arguments = (code, home, function.__name__, function.__closure__)
        return _new_function, arguments, state, None, None, _fill_function

    def _own_module(self, name: str) -> ModuleType | None:
        module = sys.modules.get(name)
        return module if module and is_own(module, self._packages) else None

    def _home(self, names: dict[str, Any]) -> _Made:
        if id(names) not in self._homes:
            name = str(names.get("__name__"))
            home = self._homes[id(names)] = _Made(_new_module, (name, names.get("__package__")))
            if name != "__main__" and getattr(sys.modules.get(name), "__dict__", None) is names:
                self._importable[name] = home
        return self._homes[id(names)]


class _Trial(OwnCodePickler):
    """Tries one value, and not the modules that it leads to."""

    def contents(self, module: ModuleType) -> dict[str, Any]:
        return {}


_registry = threading.Lock()


@contextmanager
def _by_value(module: ModuleType | None) -> Iterator[None]:
    with _registry:
        if module is None or module.__name__ in cloudpickle.list_registry_pickle_by_value():
            yield
            return
        cloudpickle.register_pickle_by_value(module)
        try:
            yield
        finally:
            cloudpickle.unregister_pickle_by_value(module)


def _is_found_by_name(function: FunctionType) -> bool:
    found: Any = sys.modules.get(function.__module__)
    for name in function.__qualname__.split("."):
        found = getattr(found, name, None)
    return found is function


def _unlocked(values: dict[str, Any]) -> dict[str, Any]:
    """A module's or a class's lock is made anew, as an import would make it."""
    return {k: _Made(_LOCKS[type(v)]) if type(v) in _LOCKS else v for k, v in values.items()}


def _itself(module: ModuleType) -> ModuleType:
    return module


def _new_module(name: str, package: str | None) -> ModuleType:
    module = ModuleType(name)
    module.__package__ = package
    return module


def _fill(module: ModuleType, contents: dict[str, Any]) -> None:
    vars(module).update(contents)


def _new_function(code: CodeType, home: ModuleType, name: str, closure: Any) -> FunctionType:
    vars(home).setdefault("__builtins__", __builtins__)
    return FunctionType(code, vars(home), name, None, closure)


def _fill_function(function: FunctionType, state: dict[str, Any]) -> None:
    function.__globals__.update(state.get("globals", {}))
    for name, value in state["attributes"].items():
        setattr(function, name, value)


def _new_cell() -> CellType:
    return CellType()


def _fill_cell(cell: CellType, held: tuple[Any, ...]) -> None:
    if held:
        (cell.cell_contents,) = held


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return functools.lru_cache(**parameters)(function)
