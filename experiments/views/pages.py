"""A page that holds its own style and figures, and so needs no network and no script."""

import base64
import io
import os
from collections.abc import Callable
from importlib import resources
from typing import Any, NamedTuple

from jinja2 import Environment, FunctionLoader, StrictUndefined
from matplotlib.axes import Axes

from linersim.experiments.views.plots.style import EMPTY, draw, render
from linersim.sim.base.files import replacing
from linersim.sim.base.version import VERSION


class Image(NamedTuple):
    description: str
    address: str


def embedded(plot: Callable[..., Axes], result: object, **options: Any) -> list[Image]:
    """The plot as an image; none if it would be empty."""
    figure, svg = draw(plot, result, **options), io.BytesIO()
    (ax,) = figure.axes
    if ax.get_gid() == EMPTY:
        return []
    render(figure, svg, "svg")
    # As an image, not inline: several SVGs in one page would share their ids and styles.
    address = "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()
    return [Image(ax.get_title("left").replace(r"\$", "$"), address)]


def write_page(template: str, path: str | os.PathLike[str], **content: object) -> None:
    """The templates and their stylesheet lie in the folder `report`."""
    environment = Environment(
        loader=FunctionLoader(_read),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template(template).render(
        stylesheet=_read("report.css"), version=VERSION, **content
    )
    with replacing(path) as scratch:
        scratch.write_text(page, "utf-8", errors="replace")  # a file's name need not be Unicode


def _read(name: str) -> str:
    return (resources.files("linersim.experiments.views") / "report" / name).read_text("utf-8")
