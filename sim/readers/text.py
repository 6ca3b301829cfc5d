"""A file's bytes, and the text that they spell."""

from pathlib import Path
from typing import NamedTuple

from linersim.sim.errors import InputError


class Decoded(NamedTuple):
    text: str


def read_bytes(path: str) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None


def decode(data: bytes, source: str) -> Decoded:
    try:
        return Decoded(data.decode("utf-8-sig"))
    except UnicodeError:
        raise InputError(f"{source}: not text") from None
