"""The frame that every plot shares: its figure, heading and legend, and saving it."""

import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import ScaledTranslation

from linersim.experiments.views.plots.text import find_fonts
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import replacing

WIDTH = 8.5
INK, FAINT = "#222222", "#5a5a5a"
SMALL = 8.5
EMPTY = "empty"  # the gid of an Axes that has no data
_FORMATS = ("png", "svg", "pdf")
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # same result, same bytes


class _Unsized(Figure):
    """A figure whose height is left to the plot that is drawn on it."""


def axes_for(ax: Axes | None, height: float = 4.6) -> Axes:
    """The caller's Axes, or one on a new pyplot figure that is `height` inches high."""
    height = min(height, 40)
    if ax is None:
        from matplotlib import pyplot  # not at the top: it may look for a screen

        ax = pyplot.figure(figsize=(WIDTH, height), layout="constrained").add_subplot()
    elif isinstance(ax.figure, _Unsized):
        ax.figure.set_size_inches(WIDTH, height)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(True)
    ax.tick_params(labelsize=9)
    return ax


def grid(ax: Axes, axis: Any) -> None:
    ax.grid(visible=True, axis=axis, color="#e4e4e4", linewidth=0.7)


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], *, below: bool = False) -> None:
    """Outside the data. Labels are passed explicitly, or one that starts with _ would be lost."""
    if not entries:
        return
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1)}
    place["ncols"] = 1 + len(entries) // 17
    if below:
        under_label = ax.transAxes + ScaledTranslation(0, -0.52, ax.figure.dpi_scale_trans)
        place = {"loc": "upper left", "bbox_to_anchor": (0, 0), "bbox_transform": under_label}
        place["ncols"] = 2 if max(len(label) for _, label in entries) > 20 else 3
    handles, labels = zip(*entries, strict=True)
    ax.legend(
        handles, labels, frameon=False, fontsize=SMALL, handlelength=2.8, borderaxespad=0, **place
    )


def finish(ax: Axes, title: str, note: str = "") -> Axes:
    """Add the heading, with a note under it on how to read the plot."""
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    lines = textwrap.wrap(note, max(30, int(14 * inches)), break_on_hyphens=False)
    ax.set_title(title, loc="left", fontsize=11.5, color=INK, pad=10 + 1.25 * SMALL * len(lines))
    ax.annotate(
        "\n".join(lines),
        (0, 1),
        (0, 5),
        xycoords="axes fraction",
        textcoords="offset points",
        va="bottom",
        fontsize=SMALL,
        color=FAINT,
        in_layout=False,
    )
    find_fonts(ax)
    return ax


def say(ax: Axes, message: str) -> None:
    """In place of data."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=FAINT)
    ax.set(yticks=[], gid=EMPTY)


def draw(plot: Callable[..., Axes], result: object, **options: Any) -> Figure:
    """The plot on a figure of its own size, which pyplot does not know of."""
    figure = _Unsized(figsize=(WIDTH, 4.6), layout="constrained")
    plot(result, figure.add_subplot(), **options)
    return figure


def save_plot(
    plot: Callable[..., Axes], result: object, path: str | os.PathLike[str], **options: Any
) -> None:
    """Draw the plot and write it as PNG, SVG or PDF, by the path's suffix."""
    save_figure(draw(plot, result, **options), path)


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise InputError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    with replacing(path) as scratch, scratch.open("wb") as file:
        render(figure, file, kind)


def render(figure: Figure, file: IO[bytes], kind: str) -> None:
    """Text stays text, which journals ask for, and which lets a browser supply missing glyphs."""
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "linersim", "pdf.fonttype": 42}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # `find_fonts` has said so, once
        figure.savefig(file, format=kind, dpi=200, metadata=_UNDATED.get(kind))
