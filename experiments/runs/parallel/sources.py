"""Making a user's own modules importable in a worker that has never seen their files."""

import importlib.abc
import importlib.machinery
import importlib.util
import site
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType
from typing import NamedTuple


class Source(NamedTuple):
    path: str
    text: bytes


def gather(objects: Iterable[object]) -> dict[str, Source]:
    """The loaded modules that lie in the same project folders as the code of these objects."""
    installed = (sys.prefix, sys.base_prefix, site.getusersitepackages())
    own = {
        name: Path(file)
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
        and file.endswith(".py")
        and not file.startswith(tuple(str(Path(folder, "_"))[:-1] for folder in installed))
        and name.partition(".")[0] != "linersim"
    }
    homes = {getattr(thing, "__module__", "") for thing in objects} & own.keys()
    roots = [_root(name, own[name]) for name in homes]
    return {
        name: Source(str(path), path.read_bytes())
        for name, path in own.items()
        if not name.startswith("__") and _root(name, path) in roots and path.is_file()
    }


def install(sources: dict[str, Source]) -> None:
    """Serve these modules, forgetting any that a reused worker holds from before an edit."""
    if not sources:
        return
    if _finder not in sys.meta_path:
        sys.meta_path.insert(0, _finder)
    if any(_finder.sources.get(name, source) != source for name, source in sources.items()):
        for name in _finder.sources:
            sys.modules.pop(name, None)
    _finder.sources |= sources
    for name, source in sources.items():  # for what the user's code imports only when it runs
        if (root := str(_root(name, Path(source.path)))) not in sys.path:
            sys.path.append(root)


def _root(name: str, path: Path) -> Path:
    """The folder from which the module of this name and file was imported."""
    depth = name.count(".") + (path.name == "__init__.py")
    return path.parents[depth] if depth < len(path.parents) else path.parent


class _Finder(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def __init__(self) -> None:
        self.sources: dict[str, Source] = {}

    def find_spec(
        self, fullname: str, path: object = None, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        if fullname not in self.sources:
            return None
        file = Path(self.sources[fullname].path)
        inside = [str(file.parent)] if file.name == "__init__.py" else None
        return importlib.util.spec_from_file_location(
            fullname, file, loader=self, submodule_search_locations=inside
        )

    def exec_module(self, module: ModuleType) -> None:
        source = self.sources[module.__name__]
        exec(compile(source.text, source.path, "exec", dont_inherit=True), vars(module))


_finder = _Finder()
