"""Compiled code on disk. Whatever is stale, damaged or cannot be written is compiled again.

numba's own cache raises on a damaged file or a full disk, and looks only at the file that a
function is in, though it compiles in functions and constants from others.
"""

import hashlib
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.serialize import dumps

_IMPORT = re.compile(rb"^ *from ([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)


class CodeCache(FunctionCache):  # type: ignore[misc]
    """Raises RuntimeError if no folder can be written."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = _stamp(function.__module__, Path(function.__code__.co_filename))
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def holds_code(self) -> bool:
        """Return whether any code is stored, for whatever types of the arguments."""
        return not self._cache_file.is_empty()

    def load_overload(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # unpickling damaged bytes can raise anything
            return super().load_overload(signature, context)

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, result)


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """Code says what it is. After a race or a failed write, the index may point at other code."""

    def save(self, key: Any, code: Any) -> None:
        pickled = dumps(code)
        super().save(key, (self._label(key, pickled), pickled))

    def load(self, key: Any) -> Any:
        label, pickled = super().load(key) or (None, b"")
        return pickle.loads(pickled) if label == self._label(key, pickled) else None

    def is_empty(self) -> bool:
        return not self._load_index()

    def _label(self, key: Any, pickled: bytes) -> tuple[Any, ...]:
        return self._version, self._source_stamp, key, hashlib.sha256(pickled).digest()

    def _load_index(self) -> Any:
        with suppress(Exception):
            return super()._load_index()
        return {}


@cache
def _stamp(module: str, file: Path) -> str:
    """Return a digest of the module, and of all that it imports from its package at any depth."""
    root = file.parents[module.count(".") + (file.name == "__init__.py") - 1]
    package = module.partition(".")[0]
    digests: dict[str, bytes] = {}
    waiting = [module]
    while waiting:
        name = waiting.pop()
        if name not in digests and name.startswith(f"{package}."):
            digests[name], imported = _read(root.joinpath(*name.split(".")[1:]))
            waiting += imported
    return hashlib.sha256(b"".join(sorted(digests.values()))).hexdigest()


@cache
def _read(stem: Path) -> tuple[bytes, list[str]]:
    """A module's digest, and the names of what may be modules that it imports."""
    for file in (stem.with_suffix(".py"), stem / "__init__.py"):
        with suppress(OSError):
            source = file.read_bytes()
            names = [
                (module + ending).decode()
                for module, members in _IMPORT.findall(source)
                for ending in (b"", *(b"." + word for word in re.findall(rb"\w+", members)))
            ]
            return hashlib.sha256(source).digest(), names
    return b"", []
