"""What a comparison says of a service's market: its index, its limits on rates, and its bound."""

from collections.abc import Iterator

from linersim.experiments.results.bounds import Bounds, by_season, foresight_estimate
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.year import index_start, limits_that_bind
from linersim.experiments.views.words import counted, is_analysts, money_interval
from linersim.sim.model.days import Calendar


def index_replayed(comparison: Compared, replication: int | None = None) -> str | None:
    """Which stretch of the index: in one season, or by default in all."""
    scenario, job = comparison.scenario, comparison.job
    if not scenario.indices:
        return None
    seasons = range(comparison.voyages) if replication is None else [replication]
    starts = sorted({day for season in seasons if (day := index_start(job, season)) is not None})
    if not starts:
        return "The index is shorter than a season, so it is replayed forwards and backwards."
    label = (scenario.calendar or Calendar(0, dated=False)).label
    if len(starts) == 1:
        who = "Every season" if len(seasons) > 1 else "The season"
        return f"{who} replays the index from {label(starts[0])}, where today's rates hold."
    return (
        f"Each season replays a stretch of the index's past. These start between "
        f"{label(starts[0])} and {label(starts[-1])}, at today's rates; --index-from chooses one."
    )


def foresight_in_words(bounds: Bounds) -> str | None:
    if (bound := foresight_estimate(bounds)) is None:
        return None
    return (
        "Here fluid is the foresight bound: what a plan would earn if it knew each week's demand "
        "and level of rates in advance, though not the single shippers. Each season has its own, "
        f"and their mean over {counted(len(by_season(bounds)), 'season')} is "
        f"{money_interval(bound)}. A share of it is taken on the same seasons."
    )


def market_warnings(comparison: Compared) -> Iterator[str]:
    scenario, job = comparison.scenario, comparison.job
    if scenario.service is None:
        return
    if is_analysts(scenario) and job.market.rate_noise and not scenario.indices:
        yield (
            "The gain is overstated. Rates move (rate_noise) and there is no index, so the "
            "baselines do not see the market, as a real desk does. Give an index with --index."
        )
    if held := limits_that_bind(job, comparison.voyages):
        first, others = held[0], len({each.product.index for each in held}) - 1
        more = f", and a limit binds on {counted(others, 'other row')}" if others else ""
        yield (
            f"The index takes today's rate for {first.product.name} past its {first.limit} on "
            f"{max(first.share, 0.01):.0%} of days{more}. Stated limits do not move with the "
            "index, and hold every policy back."
        )
