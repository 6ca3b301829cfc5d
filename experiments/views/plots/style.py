"""The frame that every plot shares: its figure, heading and legend, and saving it.

Sizes follow matplotlib's font size. Any other setting that the user has changed wins over ours.
"""

import os
import textwrap
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import IO, Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubplotParams
from matplotlib.font_manager import FontProperties
from matplotlib.transforms import ScaledTranslation

from linersim.experiments.views.plots.text import find_fonts
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import replacing

WIDTH = 8.5
INK = "#222222"
EMPTY = "empty"  # the gid of an Axes that has no data
_FORMATS = ("png", "svg", "pdf")
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}  # same result, same bytes
_LETTER = 0.56  # the mean width of a letter, as a share of the font's size
_NARROW = 75  # letters; a narrower plot has its legend above it, and no note
_AXES_SHARE = 0.775  # of a new figure's width: what its Axes takes before any layout


class _Unsized(Figure):
    """A figure whose height is left to the plot that is drawn on it."""


def preferred(setting: str, ours: Any) -> Any:
    """Return the user's value of a matplotlib setting if they have changed it, and else ours."""
    settings: Any = matplotlib.rcParams
    usual: Any = matplotlib.rcParamsDefault
    return ours if settings[setting] == usual[setting] else settings[setting]


def ink() -> Any:
    return preferred("text.color", INK)


def faint() -> Any:
    return preferred("text.color", "#5a5a5a")


def font_size(share: float) -> float:
    """Return a size in points, as a share of the user's font size."""
    return share * float(matplotlib.rcParams["font.size"])


def letters(ax: Axes, size: Any = None) -> int:
    """Return how many letters fit across the plot with its labels, in the font of that size."""
    inches = ax.get_position().width / _AXES_SHARE * ax.figure.bbox.width / ax.figure.dpi
    return int(72 * inches / (_LETTER * _points(size)))


def is_narrow(ax: Axes) -> bool:
    """Whether the plot is about as narrow as one column of a journal."""
    return letters(ax) < _NARROW


def _points(size: Any) -> float:
    return FontProperties(size=size).get_size_in_points()


def axes_for(ax: Axes | None, height: float = 4.6) -> Axes:
    """Return the caller's Axes, or one on a new pyplot figure that is `height` inches high."""
    height = min(height, 40)
    if ax is None:
        from matplotlib import pyplot  # not at the top: it may look for a screen

        size = preferred("figure.figsize", (WIDTH, height))
        ax = pyplot.figure(figsize=size, layout="constrained").add_subplot()
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be one matplotlib Axes, not a {type(ax).__name__}")
    if isinstance(ax.figure, _Unsized):
        ax.figure.set_size_inches(WIDTH, height)
    else:
        _prepare_for_print(ax)
    ax.spines[["top", "right"]].set_visible(False)
    ax.set_axisbelow(preferred("axes.axisbelow", True))
    for axis in ("x", "y"):
        ax.tick_params(axis, labelsize=preferred(f"{axis}tick.labelsize", font_size(0.9)))
    return ax


def _prepare_for_print(ax: Axes) -> None:
    """Keep the labels within the user's figure, and its fonts fit for a journal."""
    figure: Any = ax.get_figure(root=True)
    is_placed_by_hand = vars(figure.subplotpars) != vars(SubplotParams())
    if figure.get_layout_engine() is None and not is_placed_by_hand and ax.get_subplotspec():
        figure.set_layout_engine("tight")
    figure.savefig = partial(_save_with_true_type, figure)


def _save_with_true_type(figure: Figure, *arguments: Any, **options: Any) -> None:
    """matplotlib embeds Type 3 fonts by default, which publishers refuse. It reads the setting
    only when a figure is saved, and the user's own settings should stay as they are."""
    with matplotlib.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
        type(figure).savefig(figure, *arguments, **options)


def grid(ax: Axes, axis: Any) -> None:
    look = {"color": preferred("grid.color", "#e4e4e4"), "lw": preferred("grid.linewidth", 0.7)}
    ax.grid(visible=True, axis=axis, **look)


def legend(ax: Axes, entries: Sequence[tuple[Artist, str]], *, below: bool = False) -> None:
    """Put it outside the data. Labels are passed explicitly, or one that starts with _ is lost."""
    if not entries:
        return
    handles, labels = zip(*entries, strict=True)
    size, longest = preferred("legend.fontsize", font_size(0.85)), max(map(len, labels))
    place: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1.01, 1), "handlelength": 2.8}
    place["ncols"] = 1 + len(entries) // 17
    if is_narrow(ax):
        place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "handlelength": 1.8}
        place |= {"columnspacing": 0.8, "handletextpad": 0.4, "labelspacing": 0.2}
        place["ncols"] = max((letters(ax, size) - 2) // (longest + 5), 1)
    elif below:
        under_label = ScaledTranslation(0, -font_size(0.052), ax.figure.dpi_scale_trans)
        place |= {"bbox_to_anchor": (0, 0), "bbox_transform": ax.transAxes + under_label}
        place["ncols"] = 2 if longest > 20 else 3
    ax.legend(handles, labels, frameon=False, fontsize=size, borderaxespad=0, **place)


def finish(ax: Axes, heading: str, note: str = "", title: str | bool = True) -> Axes:
    """Add the heading, with a note under it on how to read the plot.

    `title` is the user's choice: a heading of their own, or False for none. Either drops the note.
    """
    narrow, small = is_narrow(ax), font_size(0.85)
    lines = textwrap.wrap(note, int(0.72 * letters(ax, small)) + 1, break_on_hyphens=False)
    lines = [] if narrow or title is not True else lines
    size = preferred("axes.titlesize", font_size(1 if narrow else 1.15))
    pad = 10 + 1.25 * small * len(lines)
    if title and title is not True:
        heading = str(title)
    if narrow:
        heading = textwrap.fill(heading, max(int(0.7 * letters(ax, size)), 12))
        pad = 6 + max(map(_legend_height, (ax, *ax.child_axes[:1])))
        for panel in (ax, *ax.child_axes):
            _wrap_labels(panel)
    if title:
        where = preferred("axes.titlelocation", "left")
        ax.set_title(heading, loc=where, fontsize=size, color=ink(), pad=pad)
    if lines:
        look: dict[str, Any] = {"va": "bottom", "fontsize": small, "color": faint()}
        place: dict[str, Any] = {"xycoords": "axes fraction", "textcoords": "offset points"}
        ax.annotate("\n".join(lines), (0, 1), (0, 5), in_layout=False, **place, **look)
    find_fonts(ax)
    return ax


def _legend_height(ax: Any) -> float:
    """Return it in points, or 0 if there is no legend."""
    drawn = ax.get_legend()
    return float(drawn.get_window_extent().height * 72 / ax.figure.dpi) if drawn else 0.0


def _wrap_labels(ax: Any) -> None:
    across = letters(ax, ax.xaxis.label.get_fontsize())
    shape = ax.get_window_extent()
    ax.set_xlabel(textwrap.fill(ax.get_xlabel(), max(int(0.72 * across), 12)))
    ax.set_ylabel(
        textwrap.fill(ax.get_ylabel(), max(int(0.62 * across * shape.height / shape.width), 12))
    )


def say(ax: Axes, message: str) -> None:
    """Write a message in place of data."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=faint())
    ax.set(yticks=[], gid=EMPTY)


def draw(plot: Callable[..., Axes], result: object, **options: Any) -> Figure:
    """Draw the plot on a figure of its own size, which pyplot does not know of."""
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
