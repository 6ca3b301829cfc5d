"""Writing files: whole or not at all, and never over an input."""

import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from linersim.sim.base.errors import InputError


@contextmanager
def replacing(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` on success.

    A link is followed, and a file that is replaced keeps its permissions and, if it can, its owner.
    """
    named = Path(path)
    try:
        old = _status(named)
        if old and stat.S_ISDIR(old.st_mode):
            raise InputError(f"{named}: cannot write it: it is a folder")
        if old and not stat.S_ISREG(old.st_mode):
            yield from _poured_into(named)
        else:
            yield from _moved_over(named.resolve(), named.suffix, old)
    except OSError as error:
        raise InputError(f"{named}: cannot write it: {error.strerror or error}") from error


def _moved_over(target: Path, suffix: str, old: os.stat_result | None) -> Iterator[Path]:
    scratch = target.with_name(f".linersim-{secrets.token_hex(4)}{suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        scratch.touch(0o600 if old else 0o666, exist_ok=False)  # private before it holds anything
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        if old:
            _inherit(scratch, old)
        scratch.replace(target)
    finally:
        with suppress(OSError):
            scratch.unlink()


def _poured_into(target: Path) -> Iterator[Path]:
    """A pipe or a device must stay what it is."""
    with tempfile.TemporaryDirectory(prefix="linersim-") as folder:
        scratch = Path(folder, f"output{target.suffix}")
        yield scratch
        with scratch.open("rb") as written, target.open("wb") as stream:
            shutil.copyfileobj(written, stream)


def _inherit(scratch: Path, old: os.stat_result) -> None:
    if hasattr(os, "chown"):
        for owner, group in ((-1, old.st_gid), (old.st_uid, -1)):
            with suppress(OSError):  # only some users may give a file away
                os.chown(scratch, owner, group)
    with suppress(OSError):  # some file systems have no permissions
        scratch.chmod(stat.S_IMODE(old.st_mode))


def _status(path: Path) -> os.stat_result | None:
    try:
        return path.stat()
    except (FileNotFoundError, NotADirectoryError):
        return None


def check_outputs(outputs: Iterable[Path], inputs: Iterable[Path] = ()) -> None:
    """Refuse, before any work is done, an output that is an input or that cannot be written."""
    sources = [path for path in inputs if os.path.isfile(path)]  # noqa: PTH113 - never raises
    for output in outputs:
        try:
            if output.is_dir():
                raise InputError(f"{output}: cannot write it: it is a folder")
            if output.exists() and any(output.samefile(source) for source in sources):
                raise InputError(f"{output}: this is an input of the command; choose another name")
            if (old := _status(output)) and not stat.S_ISREG(old.st_mode):
                continue
            folder = next(parent for parent in output.resolve().parents if parent.exists())
        except OSError as error:
            raise InputError(f"{output}: cannot write it: {error.strerror}") from error
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"{output}: cannot write it: {folder} is not a writable folder")
