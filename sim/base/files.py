"""Writing files: whole or not at all, never over an input, and a run's files all at once."""

import logging
import os
import secrets
import shutil
import stat
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from itertools import count
from pathlib import Path
from typing import NamedTuple
from zipfile import BadZipFile, ZipFile

from linersim.sim.base.errors import InputError
from linersim.sim.base.interrupts import uninterrupted

POLICY = "a solved policy"
_BOOK, _WORKBOOK, _PICTURE = "a live desk's book or another database", "a workbook", "a picture"
_TEXT = "a table or a text"
_KIND_BY_START = {
    b"SQLite format 3": _BOOK,
    b"\xd0\xcf\x11\xe0": _WORKBOOK,
    b"\x89PNG": _PICTURE,
    b"%PDF": _PICTURE,
}
_KIND_BY_PART = {"linersim-policy.json": POLICY, "xl/workbook.xml": _WORKBOOK}
_KIND_BY_SUFFIX = {
    ".policy": POLICY,
    ".xlsx": _WORKBOOK,
    **dict.fromkeys((".png", ".pdf"), _PICTURE),
    **dict.fromkeys((".csv", ".json", ".html"), _TEXT),
}


class _Move(NamedTuple):
    scratch: Path
    named: Path
    keep_old: bool


_waiting: ContextVar[list[_Move] | None] = ContextVar("waiting", default=None)


@contextmanager
def replacing(path: str | os.PathLike[str], *, keep_old: bool = False) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which takes the place of `path` on success.

    A file of another kind is never replaced.
    A link is followed, and a file that is replaced keeps its permissions and, if it can, its owner.
    With `keep_old`, a copy of that file stays beside the new one, and a warning names it.
    """
    named = Path(path)
    with _plain_errors(named):
        old = _status(named)
        if old and stat.S_ISDIR(old.st_mode):
            raise InputError(f"{named}: cannot write it: it is a folder")
        if old and not stat.S_ISREG(old.st_mode):
            yield from _poured_into(named)
        else:
            yield from _moved_over(named, old, keep_old and old is not None)


@contextmanager
def together() -> Iterator[None]:
    """Files that are written inside all take their places at the end, or else none does."""
    if _waiting.get() is not None:
        yield
        return
    moves: list[_Move] = []
    token = _waiting.set(moves)
    try:
        yield
        for move in moves:
            check_kind(move.named, _kind_of(move.scratch))
        with uninterrupted():
            for move in moves:
                if move.keep_old:
                    with _plain_errors(move.named):
                        _keep(move.named)
            for move in moves:
                with _plain_errors(move.named):
                    move.scratch.replace(move.named.resolve())
    finally:
        _waiting.reset(token)
        for move in moves:
            with suppress(OSError):
                move.scratch.unlink()


@contextmanager
def _plain_errors(named: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{named}: cannot write it: {error.strerror or error}") from error


def _moved_over(named: Path, old: os.stat_result | None, keep_old: bool) -> Iterator[Path]:
    scratch = named.resolve().with_name(f".linersim-{secrets.token_hex(4)}{named.suffix}")
    with together():
        try:
            scratch.parent.mkdir(parents=True, exist_ok=True)
            scratch.touch(0o600 if old else 0o666, exist_ok=False)  # private from the start
            yield scratch
            with scratch.open("rb+") as written:
                os.fsync(written.fileno())
            if old:
                _inherit(scratch, old)
            moves = _waiting.get()
            assert moves is not None
            moves.append(_Move(scratch, named, keep_old))
        except BaseException:
            with suppress(OSError):
                scratch.unlink()
            raise


def _keep(named: Path) -> None:
    """Keep a copy as service.old-1.xlsx, or under the first such name that is free."""
    names = (named.with_stem(f"{named.stem}.old-{number}") for number in count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    kept.touch(0o600, exist_ok=False)
    try:
        shutil.copyfile(named, kept)
    except OSError:
        kept.unlink()
        raise
    _inherit(kept, named.stat())
    logging.getLogger("linersim").warning(
        "%s may hold changes of yours, which the new one lacks. The old one is kept as %s.",
        named,
        kept,
    )


def _poured_into(target: Path) -> Iterator[Path]:
    """Copy the output into a pipe or a device, which must not be replaced by a file."""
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


def check_kind(path: Path, kind: str) -> None:
    """Refuse to write a file of this kind over one of another. An empty file has no kind."""
    with _plain_errors(path):
        if path.is_file() and path.stat().st_size and (old := _kind_of(path)) != kind:
            raise InputError(
                f"{path}: this is {old}, and {kind} may not replace it; choose another name"
            )


def _kind_of(path: Path) -> str:
    """Judge by the content. The name decides only for a text, or for a damaged file."""
    with suppress(PermissionError, BadZipFile, NotImplementedError, ValueError):
        with path.open("rb") as file:
            start = file.read(16)
        for mark, kind in _KIND_BY_START.items():
            if start.startswith(mark):
                return kind
        with ZipFile(path) as archive:
            kinds = filter(None, map(_KIND_BY_PART.get, archive.namelist()))
            return next(kinds, "an archive")
    return _KIND_BY_SUFFIX.get(path.suffix.lower(), _TEXT)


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
            if output.suffix.lower() in _KIND_BY_SUFFIX:
                check_kind(output, _KIND_BY_SUFFIX[output.suffix.lower()])
            folder = next(parent for parent in output.resolve().parents if parent.exists())
        except OSError as error:
            raise InputError(f"{output}: cannot write it: {error.strerror}") from error
        if not folder.is_dir() or not os.access(folder, os.W_OK):
            raise InputError(f"{output}: cannot write it: {folder} is not a writable folder")
