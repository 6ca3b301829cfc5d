"""Writing files: whole or not at all, and never over an input."""

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linersim.sim.base.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` on success."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{target}: cannot write it: it is a folder")
    scratch = target.with_name(f".linersim-{secrets.token_hex(4)}{target.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"{target}: cannot write it: {error.strerror or error}") from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that is an input or that cannot be written."""
    sources = [path for path in inputs if os.path.isfile(path)]  # noqa: PTH113 - never raises
    for output in outputs:
        try:
            if output.is_dir():
                raise InputError(f"{output}: cannot write it: it is a folder")
            if output.exists() and any(output.samefile(source) for source in sources):
                raise InputError(f"{output}: this is an input of the command; choose another name")
            folder = next(parent for parent in output.absolute().parents if parent.exists())
        except OSError as error:
            raise InputError(f"{output}: cannot write it: {error.strerror}") from error
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"{output}: cannot write it: {folder} is not a writable folder")
