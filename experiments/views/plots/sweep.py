import os
from typing import Any, Literal

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from linersim.experiments.results.timeline import Curve
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import one_of
from linersim.experiments.views.plots.looks import Look, looks
from linersim.experiments.views.plots.marks import curves
from linersim.experiments.views.plots.style import (
    WIDTH,
    axes_for,
    finish,
    grid,
    ink,
    legend,
    save_figure,
)
from linersim.experiments.views.plots.text import plain
from linersim.sim.base.errors import InputError

_VIEWS = {
    "revenue": ("mean", "low", "high"),
    "difference": ("relative_difference", "relative_difference_low", "relative_difference_high"),
    "gap": ("gap", "gap_low", "gap_high"),
}
_ALONG = {
    "demand": "Demand, as a multiple of the scenario's",
    "volume": "Volume capacity, as a multiple of the scenario's",
    "weight": "Weight capacity, as a multiple of the scenario's",
    "forecast-error": "True demand, as a multiple of the forecast",
    "demand-noise": "Noise in demand (coefficient of variation)",
    "elasticity-error": "True elasticity, as a multiple of the stated one",
    "overbooking": "Limit on the booked load, as a multiple of capacity",
    "downfall": "Cancellations and no-shows, as a multiple of the scenario's",
    "rate-scale": "True level of rates, as a multiple of the stated one",
    "rate-noise": "Noise in the level of rates (coefficient of variation)",
    "lane-noise": "Noise in each lane's demand (coefficient of variation)",
}
_NEEDED = ("scenario", "along", "value", "policy", "baseline", "optimal", "best_bound")


def plot_sweep(
    table: pd.DataFrame,
    ax: Axes | None = None,
    *,
    show: Literal["revenue", "gap", "difference"] = "revenue",
    title: str | bool = True,
) -> Axes:
    """A table from `sweep`: each policy's mean revenue, gap, or gain over the baseline."""
    figures = _VIEWS[one_of("view", show, _VIEWS)]
    if table.empty or not {*_NEEDED, *figures} <= set(table.columns):
        raise InputError("plot_sweep needs a table from linersim.sweep, with at least one row")
    points = table.groupby("value")[["optimal", "best_bound"]].first().astype(float)
    values = points.index.to_numpy(float)
    lines = {
        name: Curve(values, *_by_point(rows, points.index)[list(figures)].to_numpy(float).T)
        for name, rows in table.groupby("policy", sort=False)
    }
    ax = axes_for(ax)
    entries = curves(ax, lines, looks(lines), mark_all=True)
    first, note = table.iloc[0], "Bands are 95% intervals of simulated figures."
    word = first.get("measure", "revenue")
    if show == "revenue":
        style = Look(ink(), "_", (0, (8, 3))).line()
        style.update(linewidth=0.9, markersize=9)
        if points["best_bound"].notna().any():
            (bound,) = ax.plot(values, points["best_bound"], label="best bound", **style)
            entries.append((bound, "best bound"))
        trip = "sailing" if "rolled_boxes" in table else "voyage"
        heading, label = f"Mean {word}", f"{word.capitalize()} per {trip}"
    elif show == "difference":
        heading = f"Gain over {plain(', '.join(map(str, table['baseline'].unique())))}"
        label = f"Difference in {word}"
    else:
        heading, label, caveat = _gap_words(values[points["optimal"].isna()].tolist(), len(values))
        note = f"{caveat} {note}".strip()
    legend(ax, entries)
    grid(ax, "both")
    scales.amounts(ax.xaxis)
    (scales.amounts if show == "revenue" else scales.percents)(ax.yaxis)
    ax.set(xlabel=_ALONG.get(first["along"], plain(first["along"])), ylabel=label)
    return finish(ax, f"{heading}: {plain(first['scenario'])}", note, title=title)


def save_sweep_plot(table: pd.DataFrame, path: str | os.PathLike[str]) -> None:
    """The views as panels of one figure. With rivals there is no bound, and so no gap."""
    views: list[Any] = ["revenue", "difference", *["gap"] * bool(table["best_bound"].notna().any())]
    figure = Figure(figsize=(WIDTH, 11 / 3 * len(views)), layout="constrained")
    for ax, view in zip(figure.subplots(len(views)), views, strict=True):
        plot_sweep(table, ax, show=view)
    save_figure(figure, path)


def _by_point(rows: pd.DataFrame, values: pd.Index) -> pd.DataFrame:
    """Give the policy a row at each value. A missing one is NaN, which breaks its line."""
    return rows.drop_duplicates("value", keep="last").set_index("value").reindex(values)


def _gap_words(out_of_reach: list[float], points: int) -> tuple[str, str, str]:
    if not out_of_reach:
        return "Optimality gaps", "Short of the optimum", ""
    if len(out_of_reach) == points:
        caveat = "The optimum is out of reach, so each true gap is at most the one shown."
        return "Upper limits on the gaps", "Short of the best bound", caveat
    where = ", ".join(f"{value:g}" for value in out_of_reach)
    caveat = f"At {where} the optimum is out of reach: those gaps are upper limits."
    return "Gaps", "Short of optimum or bound", caveat
