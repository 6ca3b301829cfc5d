from collections.abc import Sequence

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.gain import dynamic_policy
from linersim.experiments.results.timeline import Curve
from linersim.experiments.results.year import blanks, capacities, index_by_week, year_of
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.runs.settings import check_whole
from linersim.experiments.views.plots import scales
from linersim.experiments.views.plots.choices import chosen_policies, one_of, unit
from linersim.experiments.views.plots.marks import curves
from linersim.experiments.views.plots.sailings import mark_blanks, mark_ships, sailing_axis
from linersim.experiments.views.plots.style import (
    axes_for,
    finish,
    grid,
    ink,
    is_narrow,
    legend,
    say,
)
from linersim.experiments.views.plots.text import plain
from linersim.experiments.views.year_words import index_replayed
from linersim.policies import Desk
from linersim.sim.base.arrays import Bools
from linersim.sim.base.errors import InputError
from linersim.sim.model.moving_ladders import trades_of
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of

_HEIGHT = 5.8


def plot_year(
    result: Compared,
    ax: Axes | None = None,
    *,
    replication: int = 0,
    policy: str | Sequence[str] | None = None,
    index: str | None = None,
    title: str | bool = True,
) -> Axes:
    """One season of a service by week: the index and our spot rates, over the ships and the load.

    `policy` names one or several to show; by default, the dynamic one and the desk. The rates are
    those of the rows that follow `index`; by default, the index that most rows follow. The two
    panels are the `child_axes` of the Axes that is returned.
    """
    scenario, job, ax = result.scenario, result.job, axes_for(ax, _HEIGHT)
    leading = [name for name in (dynamic_policy(result), name_of(Desk, job.policies)) if name]
    looks = chosen_policies(result, policy or leading or result.baseline)
    if not scenario.service:
        say(ax, "One voyage has no year.")
        return finish(ax, "The year, week by week", title=title)
    check_whole("the replication", replication, 0, result.voyages - 1)
    trade = _trade(scenario, index)
    followers = (trades_of(scenario) == trade) & ~terms_of(scenario).contract
    resource = _main_resource(result, next(iter(looks)), followers)
    years = {name: year_of(job, name, replication, followers, resource) for name in looks}
    weeks = np.arange(1.0, (job.sailings or 0) + 1)

    ax.set_axis_off()
    height = 0.39 if is_narrow(ax) else 0.47  # a narrow panel has its legend above it
    above, below = (axes_for(ax.inset_axes((0, y, 1, height)), _HEIGHT) for y in (1 - height, 0))
    for panel in (above, below):
        sailing_axis(panel, result)
        grid(panel, "y")

    entries: list[tuple[Artist, str]] = []
    if trade:
        (line,) = above.plot(
            weeks, index_by_week(job, replication, trade), color=ink(), linewidth=2
        )
        line.set_label("index")
        entries.append((line, f"index: {plain(scenario.indices[trade - 1].name, 14)}"))
    rates = {name: Curve(weeks, *[year.rates] * 3) for name, year in years.items()}
    legend(above, [*entries, *curves(above, rates, looks)])
    mark_blanks(above, result, labels=None)
    scales.percents(above.yaxis)
    above.set(xlabel="", ylabel="Spot rates, against today's")
    above.tick_params(labelbottom=False)

    sails = np.where(blanks(job), np.nan, 1.0)
    ships = below.bar(weeks, capacities(job, resource) * sails, 0.8, color="#d5d5d5", label="ship")
    entries = [(ships[0], "the ship")]
    for place, (name, year) in enumerate(years.items()):
        layer = 3 - place / len(years)  # the first on top
        (points,) = below.plot(
            weeks, year.loads * sails, **looks[name].point(3.5), zorder=layer, label=plain(name)
        )
        entries.append((points, plain(name, 22)))
    legend(
        below,
        [
            *entries,
            *mark_blanks(below, result, labels="bottom"),
            *mark_ships(below, result, resource),
        ],
    )
    scales.amounts(below.yaxis)
    leg, dimension = divmod(resource, len(scenario.dimensions))
    what = plain(unit(scenario.dimensions[dimension]), 12)
    below.set_ylabel(f"{what} aboard")
    return finish(
        ax,
        "The year, week by week",
        f"Season {replication + 1:,} of {result.voyages:,}. "
        f"{index_replayed(result, replication) or ''} Rates are shown in the week in which they "
        "were quoted, for any sailing. The load is that of this cargo's fullest leg, "
        f"{plain(scenario.legs[leg], 40)}.",
        title=title,
    )


def _trade(scenario: Scenario, index: str | None) -> int:
    """Return the index's number, as `trades_of` counts it."""
    names = [each.name for each in scenario.indices]
    if index is not None and not names:
        raise InputError(f"{scenario.name} has no freight index")
    if index is not None:
        return 1 + names.index(one_of("index", index, names))
    followers = np.bincount(trades_of(scenario), minlength=2)[1:]
    return 1 + int(followers.argmax()) if followers.any() else 0


def _main_resource(result: Compared, policy: str, followers: Bools) -> int:
    """Return the fullest resource that is taken by the cargo whose rates are shown."""
    loads = result.loads[result.loads["policy"] == policy]
    taken = network_of(result.scenario).usage[followers].any(axis=0)
    return int((loads["load_factor"].to_numpy() + taken).argmax())
