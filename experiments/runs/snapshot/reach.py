"""Which code is the user's own, and what a function can reach by name."""

import dis
import importlib
import importlib.machinery
import importlib.util
import sys
import sysconfig
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType

_BINARIES = tuple(importlib.machinery.EXTENSION_SUFFIXES)
_GLOBAL_OPERATIONS = {"LOAD_GLOBAL", "STORE_GLOBAL", "LOAD_NAME", "LOAD_FROM_DICT_OR_GLOBALS"}


def is_own(module: ModuleType, packages: Collection[str]) -> bool:
    """Whether it is the user's: not installed, or in one of these packages."""
    contents = vars(module)
    name = contents.get("__name__", "")
    package = name.partition(".")[0]
    place = contents.get("__file__") or next(iter(contents.get("__path__") or ()), None)
    if package == "linersim" or str(place).endswith(_BINARIES):
        return False
    if place is None:  # a notebook, a module made by hand, or one that is built into Python
        return name == package and contents.get("__spec__") is None
    return name == "__main__" or package in packages or not _is_installed(Path(place), package)


@cache
def _is_installed(place: Path, package: str) -> bool:
    if {"site-packages", "dist-packages"}.intersection(place.parts):
        return True
    if place.is_relative_to(sysconfig.get_path("stdlib")):
        return True
    # pip can install into any folder, and leaves a record there.
    entries = (f"{package}/".encode(), f"{package}.py,".encode())
    roots = [path.parent for path in (place, *place.parents) if path.stem == package]
    return any(
        line.startswith(entries)
        for root in roots
        for record in root.glob("*.dist-info/RECORD")
        for line in record.read_bytes().splitlines()
    )


def globals_used(code: CodeType) -> list[str]:
    steps = (step for part in _parts(code) for step in dis.get_instructions(part))
    return sorted({step.argval for step in steps if step.opname in _GLOBAL_OPERATIONS})


def words_in(code: CodeType) -> set[str]:
    """Every name, attribute and string that the code spells out."""
    found = (word for part in _parts(code) for word in (*part.co_names, *part.co_consts))
    return {word for word in found if isinstance(word, str)}


def modules_imported(function: FunctionType, packages: Collection[str]) -> list[ModuleType]:
    """The user's modules that the function imports when it runs. They are loaded now."""
    words = words_in(function.__code__)
    names = set(_import_statements(function))
    if words & {"import_module", "__import__", "modules"}:
        names |= {word for word in words if all(map(str.isidentifier, word.split(".")))}
    if words & {"globals", "eval", "exec", "modules"}:  # it may use anything in its own module
        names.add(function.__globals__.get("__name__", ""))
    modules = (_own_module(name, packages) for name in sorted(names))
    return [module for module in modules if module]


def _import_statements(function: FunctionType) -> Iterator[str]:
    for part in _parts(function.__code__):
        steps = [step for step in dis.get_instructions(part) if step.opname != "EXTENDED_ARG"]
        for level, members, step in zip(steps, steps[1:], steps[2:], strict=False):
            if step.opname == "IMPORT_NAME":
                with suppress(ImportError):
                    name = importlib.util.resolve_name(
                        "." * level.argval + step.argval, function.__globals__.get("__package__")
                    )
                    path = name.split(".")
                    yield from (".".join(path[: end + 1]) for end in range(len(path)))
                    yield from (f"{name}.{member}" for member in members.argval or ())


def _own_module(name: str, packages: Collection[str]) -> ModuleType | None:
    parent = name.rpartition(".")[0]
    if name not in sys.modules and (not parent or _own_module(parent, packages)):
        with suppress(Exception, SystemExit):  # the policy will meet it too, if it gets that far
            spec = importlib.util.find_spec(name)
            in_python = spec and not str(spec.origin).endswith(_BINARIES)
            if spec and in_python and is_own(importlib.util.module_from_spec(spec), packages):
                importlib.import_module(name)
    module = sys.modules.get(name)
    return module if isinstance(module, ModuleType) and is_own(module, packages) else None


def _parts(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _parts(constant)
