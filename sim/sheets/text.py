"""A file's bytes, and the text that they spell."""

import codecs
import os
import re
from pathlib import Path
from typing import NamedTuple

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.sheets.code_pages import decodes, guess_code_page

# UTF-32 comes first because its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SAMPLE_BYTES = 100_000
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\udc80-\udcff]")  # the last are undecoded bytes


class Decoded(NamedTuple):
    text: str
    """With Unix line ends and no byte-order mark."""
    notes: tuple[str, ...]


def read_bytes(path: str, size: limits.Size | None = None) -> bytes:
    most = (size or limits.table()).file_bytes
    if os.path.isdir(path):  # noqa: PTH112 - never raises
        raise InputError(f"{path}: this is a folder; name a file in it")
    try:
        with Path(path).open("rb") as file:
            data = file.read(most + 1)
    except (FileNotFoundError, ValueError):
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    if len(data) > most:
        raise InputError(f"{path}: larger than the limit of {most / 1e6:g} MB")
    return data


def decode(data: bytes, source: str, stated: str | None = None) -> Decoded:
    """`stated` is the user's encoding. It is for a file that is not plainly Unicode."""
    stated = stated and _text_encoding(stated)
    marked = _unicode_encoding(data)
    if stated and not (marked and decodes(data, marked)):
        if not decodes(data, stated):
            raise InputError(f"{source}: it is not text in {stated}; try another --encoding")
        marked = stated
    encoding = marked or guess_code_page(data)
    text = data.decode(encoding, errors="surrogateescape" if marked == "utf-8" else "replace")
    text = text.rstrip("\x1a\x00")  # old exports end in Ctrl-Z or padding
    text = text.replace("\ufeff", "").replace("\r\n", "\n").replace("\r", "\n")
    if fault := _CONTROL.search(text) or (marked != "utf-8" and re.search("\ufffd", text)):
        line = text.count("\n", 0, fault.start()) + 1
        raise InputError(
            f"{source}: line {line:,} holds bytes that are not text, and the file is no workbook;"
            " save it as .xlsx, or as text in UTF-8"
        )
    if not text.strip():
        raise InputError(f"{source}: the file is empty")
    advice = "if names look wrong, give --encoding, or save it as UTF-8"
    guess = f"{source} was read as {encoding}, a guess; {advice}."
    return Decoded(text, () if marked else (guess,))


def _text_encoding(name: str) -> str:
    try:
        b"a".decode(name, errors="ignore")
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"unknown encoding {name!r}; examples are cp1252, cp1251, gbk, big5, cp932, cp949"
        ) from None
    return codecs.lookup(name).name


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit and Latin letter.
    head = data[:1000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    if decodes(data, "utf-8"):
        return "utf-8"
    # UTF-8 with a stray byte is refused for that byte, and not misread as a code page.
    letters = re.findall(r"[^\x00-\x7f]", data[:_SAMPLE_BYTES].decode(errors="replace"))
    return "utf-8" if len(letters) > 4 * letters.count("\ufffd") else None
