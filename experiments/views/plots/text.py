"""Users' text on a plot: shown as it was written, in a font that has its characters."""

import logging
from contextlib import suppress
from functools import cache

from matplotlib import font_manager
from matplotlib.artist import Artist
from matplotlib.text import Text

_LAST_RESORT = "Last Resort"  # comes with matplotlib 3.11, and draws any character as a box


def plain(text: object, most: int = 28) -> str:
    """On one line, never read as mathematics, and shortened in the middle: names differ at ends."""
    line = "".join(letter if letter.isprintable() else " " for letter in str(text))
    if len(line) > most:
        line = f"{line[: most // 2]}…{line[-((most - 1) // 2) :]}"
    return line.replace("$", r"\$")


def find_fonts(artist: Artist) -> None:
    """Give each text that its font cannot draw an installed font to fall back on."""
    for text in artist.findobj(Text):
        if text.get_text().isascii():
            continue
        own = _characters(font_manager.findfont(text.get_fontproperties()))
        missing = set(map(ord, text.get_text().replace("\n", ""))) - own
        fallbacks = dict.fromkeys(filter(None, map(_family_with, sorted(missing))))
        text.set_fontfamily([*text.get_fontfamily(), *sorted(fallbacks, key=_is_last_resort)])


def _is_last_resort(family: str) -> bool:
    return family.startswith(_LAST_RESORT)


@cache
def _family_with(character: int) -> str | None:
    fonts = sorted(
        (font for font in font_manager.fontManager.ttflist if font.style == "normal"),
        key=lambda font: (_is_last_resort(font.name), "Sans" not in font.name, font.name),
    )
    for font in fonts:
        if _is_last_resort(font.name):
            _warn_of_boxes()
            return font.name
        if character in _characters(font.fname):
            return font.name
    _warn_of_boxes()
    return None


@cache
def _characters(path: str) -> frozenset[int]:
    with suppress(OSError, RuntimeError):  # removed since matplotlib listed it, or not scalable
        return frozenset(font_manager.get_font(path).get_charmap())
    return frozenset()


@cache
def _warn_of_boxes() -> None:
    logging.getLogger("linersim").warning(
        "No installed font has every character of these names, so PNG and PDF plots show boxes. "
        "Install one that does, such as Noto Sans CJK."
    )
