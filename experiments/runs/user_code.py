"""Finding a user's policy from `file.py:Name` or `module:Name`."""

import hashlib
import importlib
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.policy import blame


def load_class(spec: str) -> Any:
    place, _, name = spec.rpartition(":")
    path = Path(place) if place.endswith(".py") else None
    if path and not path.is_file():
        raise InputError(f"policy {spec!r}: there is no file {place}")
    # Last on the path, so that the user's neighbouring modules import but shadow nothing.
    folder = str((path.parent if path else Path()).resolve())
    if folder not in sys.path:
        sys.path.append(folder)
    try:
        module = _run_file(path.resolve()) if path else importlib.import_module(place)
    except (Exception, SystemExit) as error:
        if isinstance(error, ModuleNotFoundError) and f"{place}.".startswith(f"{error.name}."):
            raise InputError(f"policy {spec!r}: there is no module {place}") from None
        raise blame(spec, "while it was imported", error) from error
    if not hasattr(module, name):
        known = [key for key, value in vars(module).items() if isinstance(value, type)]
        hint = suggest(name, known) if known else "it defines no class"
        raise InputError(f"policy {spec!r}: {place} has no {name!r}; {hint}")
    return getattr(module, name)


def _run_file(path: Path) -> ModuleType:
    """Under a name of its own: a file may be called `random.py`, or be edited between runs."""
    source = path.read_bytes()
    name = "_linersim_policy_" + hashlib.sha256(bytes(path) + source).hexdigest()[:16]
    if name not in sys.modules:
        module = sys.modules[name] = ModuleType(name)
        module.__file__ = str(path)
        try:
            exec(compile(source, path, "exec", dont_inherit=True), vars(module))
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
