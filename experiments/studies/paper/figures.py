"""The paper's figures 3 to 8: the optimal price of each class, against capacity or time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from linersim.experiments.studies.paper.optimum import Optimum
from linersim.experiments.studies.paper.reversals import wrong_way
from linersim.experiments.views.plots.looks import looks
from linersim.experiments.views.plots.style import WIDTH, axes_for, finish, grid, legend
from linersim.sim.model.scenario import Product

_LABELS = ("Periods left", "Volume left (TEU)", "Weight left")  # by axis of the quotes
_HELD = ("period {}", "{} TEU left", "weight {} left")
_EXAMPLES = {"paper-1": "3.1", "paper-2": "3.2"}
# The example, and the period, volume and weight that are held.
_LINES: dict[int, tuple[str, tuple[int | None, ...]]] = {
    3: ("paper-1", (30, 35, None)),
    4: ("paper-1", (30, None, 35)),
    5: ("paper-1", (None, 15, 6)),
    8: ("paper-2", (None, 10, 10)),
}
# The example, the period, and the axis that runs across.
_MAPS = {6: ("paper-2", 40, 2), 7: ("paper-2", 40, 1)}
_REVERSAL: dict[str, Any] = {
    "linestyle": "none",
    "marker": ">",
    "markersize": 5,
    "markerfacecolor": "white",
    "markeredgecolor": "black",
    "markeredgewidth": 0.7,
}


def draw_figure(number: int, optima: Mapping[str, Optimum]) -> Figure:
    if number in _LINES:
        example, held = _LINES[number]
        return _lines(f"Figure {number}. Example {_EXAMPLES[example]}", optima[example], held)
    example, period, across = _MAPS[number]
    return _maps(f"Figure {number}. Example {_EXAMPLES[example]}", optima[example], period, across)


def _lines(title: str, optimum: Optimum, held: tuple[int | None, ...]) -> Figure:
    figure = Figure(figsize=(WIDTH, 4.8), layout="constrained")
    ax, products = axes_for(figure.add_subplot()), optimum.scenario.products
    entries = []
    for product, look in zip(products, looks(p.name for p in products).values(), strict=True):
        quotes = optimum.quotes[product.index][*(slice(None) if at is None else at for at in held)]
        closed, left = np.isinf(quotes), np.arange(len(quotes))
        prices = np.where(closed, product.prices[-1], quotes)
        style = look._replace(linestyle="-").line()
        style["markevery"] = np.isfinite(quotes).tolist()
        (line,) = ax.plot(left, prices, drawstyle="steps-mid", label=product.name, **style)
        ax.plot(left[closed], prices[closed], **look.point(), markerfacecolor="white", mew=0.8)
        entries.append((line, product.name))
    legend(ax, entries[::-1])
    grid(ax, "y")
    along = _LABELS[held.index(None)]
    ax.set(xlabel=along, ylabel="Optimal price", xlim=(0, None))
    fixed = ", ".join(text.format(at) for text, at in zip(_HELD, held, strict=True) if at)
    note = f"Held: {fixed}. A hollow marker is the null price: closed."
    finish(ax, f"{title}: price against {_quantity(along)}", note)
    return figure


def _maps(title: str, optimum: Optimum, period: int, across: int) -> Figure:
    figure = Figure(figsize=(WIDTH, 7.4), layout="constrained")
    for product, ax in zip(optimum.scenario.products, figure.subplots(2, 2).flat, strict=True):
        _map(ax, optimum, product, period, across)
    along = _quantity(_LABELS[across])
    figure.suptitle(f"{title}: price against {along}, in period {period}", x=0.01, ha="left")
    words = f"The price has risen with the {along}. (In white cells the box does not fit.)"
    figure.legend(
        [Line2D([], [], **_REVERSAL)], [words], loc="outside lower left", frameon=False, fontsize=9
    )
    return figure


def _map(ax: Axes, optimum: Optimum, product: Product, period: int, across: int) -> None:
    quotes = optimum.quotes[product.index]
    shown, wrong = quotes[period], wrong_way(quotes, across)[period]
    if across == 1:
        shown, wrong = shown.T, wrong.T
    prices = np.unique(shown[~np.isnan(shown)])
    ranks = np.ma.array(np.searchsorted(prices, shown), mask=np.isnan(shown))
    colours = ListedColormap(colormaps["cividis_r"](np.linspace(0, 1, len(prices))))
    image = ax.imshow(ranks, colours, aspect="auto", origin="lower", interpolation="nearest")
    image.set_clim(-0.5, len(prices) - 0.5)
    scale = ax.figure.colorbar(image, ax=ax)
    scale.set_ticks(range(len(prices)), labels=[f"{p:g}".replace("inf", "closed") for p in prices])
    up, before = np.nonzero(wrong)
    ax.plot(before + 1, up, **_REVERSAL)
    ax.set(xlabel=_LABELS[across], ylabel=_LABELS[3 - across])
    ax.set_title(product.name, loc="left", fontsize=10.5)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 5, 10]))


def _quantity(label: str) -> str:
    return label.partition(" (")[0].lower()
