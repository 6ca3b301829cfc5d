"""The history as points, and what was fitted to it as lines."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MultipleLocator

from linersim.experiments.results.fit import Fitted, evidence
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.looks import Look
from linersim.experiments.views.plots.style import axes_for, finish, grid, legend, say
from linersim.experiments.views.plots.text import plain
from linersim.sim.base.arrays import Bools, Floats
from linersim.solver.estimation.backtest import NAIVE_WEEKS
from linersim.solver.estimation.response import Doubt
from linersim.solver.estimation.weeks import WEEK

_LOOKS = (
    Look("#0072B2", "o", "-"),
    Look("#D55E00", "s", "--"),
    Look("#009E73", "^", "-."),
    Look("#CC79A7", "D", ":"),
)
_SEEN = Look("#222222", "o", "-")
_HEIGHT = 3.6


def plot_price_response(fit: Fitted, ax: Axes | None = None) -> Axes:
    ax = axes_for(ax, 4.2)
    if fit.market.pricing.response.doubt in (Doubt.NO_LOST_QUOTES, Doubt.NO_VARIATION):
        say(ax, "The history has no quotes to compare")
        return ax
    _matches(ax, fit, evidence.price_response)
    scales.percents(ax.xaxis)
    ax.set(xlabel="Price against that of like quotes", ylabel="Quotes won")
    curves = "the fit" if fit.elasticity_fitted else "the default elasticity, not a fit"
    note = f"Points are the history, with 95% intervals; curves are {curves}."
    return finish(ax, "Win rate against price", note)


def plot_booking_curves(fit: Fitted, ax: Axes | None = None) -> Axes:
    ax = axes_for(ax, _HEIGHT)
    _matches(ax, fit, evidence.booking_curve)
    ax.invert_xaxis()
    ax.set(xlabel="Days before departure", ylabel="Requests that have come", ylim=(0, 1.04))
    return finish(ax, "Booking curves", "Points are the history; curves are the fit.")


def plot_weekly_volume(fit: Fitted, ax: Axes | None = None) -> Axes:
    ax, weeks = axes_for(ax, _HEIGHT), evidence.weekly(fit)
    lines = {"Requests": weeks["requests"], "Bookings": weeks["bookings"]}
    _by_week(ax, fit, list(weeks.index), lines)
    scales.amounts(ax.yaxis)
    ax.set(ylabel="In the week", ylim=(0, 1.08 * weeks["requests"].max()))
    return finish(ax, "Weekly volume", "By the week in which they were quoted.")


def plot_rate_level(fit: Fitted, ax: Axes | None = None) -> Axes:
    ax, weeks = axes_for(ax, _HEIGHT), evidence.weekly(fit)
    lines, note = {"Quoted": weeks["quoted"]}, ""
    if fit.market.pricing.response.doubt is not Doubt.NO_LOST_QUOTES:
        lines["Market"] = market = weeks["market"]
        low, high = market - weeks["reach"], market + weeks["reach"]
        ax.fill_between(weeks.index, low, high, color=_LOOKS[0].color, alpha=0.14, lw=0)
        note = "The market is what shippers would pay, as their answers show, with its 95% band."
    _by_week(ax, fit, list(weeks.index), lines)
    scales.percents(ax.yaxis)
    if fit.market.pricing.levels.indices:
        ax.set_ylabel("Against the index")
        return finish(ax, "What the index misses", note)
    ax.set_ylabel("Against the history's mean")
    return finish(ax, "Weekly rate level", note)


def plot_index(fit: Fitted, ax: Axes | None = None) -> Axes:
    ax, levels = axes_for(ax, _HEIGHT), fit.market.pricing.levels
    ends = np.minimum(fit.market.weeks.starts + WEEK - 1, levels.base_day)
    lines = {
        plain(index.name, 22): index.true_on(ends) / index.published_by(levels.base_day) - 1
        for index in levels.indices
    }
    _by_week(ax, fit, fit.market.weeks.starts.tolist(), lines)
    scales.percents(ax.yaxis)
    ax.set_ylabel("Against the workbook's rates")
    return finish(ax, "The freight index", "Made from the quotes." if levels.made else "As given.")


def plot_seasons(fit: Fitted, ax: Axes | None = None) -> Axes:
    ax, sailings = axes_for(ax, _HEIGHT), evidence.by_sailing(fit)
    for day in sailings.index[sailings["blank"]]:
        ax.axvspan(day - 2, day + 2, color="#999999", alpha=0.35, lw=0)
    lines = {"Requests": sailings["seen"], "Season": sailings["season"]}
    _by_week(ax, fit, list(sailings.index), lines)
    scales.percents(ax.yaxis)
    ax.set(ylabel="Of a usual sailing's requests", ylim=(0, None))
    ax.set_xlabel(ax.get_xlabel().replace("Week from", "Sailing of"))
    note = "Grey bars are blanks. The sailing after one has its cargo too, and is left out."
    return finish(ax, "Demand by sailing", note if sailings["blank"].any() else "")


def plot_backtest(fit: Fitted, ax: Axes | None = None) -> Axes:
    ax, test = axes_for(ax, _HEIGHT), fit.backtest
    if test is None:
        say(ax, "The history is too short for a backtest")
        return ax
    lines = {"Booked": test.actual, "Fit": test.fitted, f"Mean of {NAIVE_WEEKS} weeks": test.naive}
    _by_week(ax, fit, test.starts.tolist(), {name: n.sum(axis=0) for name, n in lines.items()})
    scales.amounts(ax.yaxis)
    ax.set_ylabel("Spot bookings in the week")
    note = "Fitted on the earlier weeks. A forecast knows the week before, and this week's prices."
    return finish(ax, "Backtest", note)


def _matches(ax: Axes, fit: Fitted, match: Callable[[Fitted, Bools], evidence.Match]) -> None:
    entries: list[tuple[Artist, str]] = []
    for look, (name, products) in zip(_LOOKS, evidence.groups(fit).items(), strict=False):
        at, seen, reach, along, fitted = match(fit, products)
        some = slice(None, None, len(at) // 30 + 1)
        ax.vlines(at[some], (seen - reach)[some], (seen + reach)[some], color=look.color, lw=0.9)
        ax.plot(at[some], seen[some], **look.point(4))
        ax.plot(along, fitted, **look._replace(marker="").line())
        entries.append((ax.plot([], [], **look.line())[0], plain(name, 22)))
    legend(ax, entries)
    scales.percents(ax.yaxis)
    grid(ax, "y")


def _by_week(ax: Axes, fit: Fitted, starts: list[int], lines: Mapping[str, Floats]) -> None:
    """The first line is what was seen."""
    looks = zip((_SEEN, *_LOOKS), lines.items(), strict=False)
    legend(ax, [(ax.plot(starts, y, **look.line())[0], name) for look, (name, y) in looks])
    weeks = (starts[-1] - starts[0]) // WEEK + 1
    ax.xaxis.set_major_locator(MultipleLocator(WEEK * -(-weeks // 8), starts[0]))
    ax.set(xlim=(starts[0] - 4, starts[-1] + 4), xlabel="Week from day")
    if fit.history.dated:
        years = dict.fromkeys(str(date.fromordinal(day).year) for day in (starts[0], starts[-1]))
        ax.set_xlabel(f"Week from, {' to '.join(years)}")
        ax.xaxis.set_major_formatter(FuncFormatter(lambda day, _: scales.day_and_month(day)))
    grid(ax, "y")
