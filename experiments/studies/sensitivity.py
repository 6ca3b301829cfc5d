"""An analyst's gain, if the shippers are not as the policies believe."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from linersim.experiments.results.answer import Case
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import estimate_from_few
from linersim.experiments.results.gain import Gain
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.settings import Settings
from linersim.policies import Fixed
from linersim.sim.base import limits
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.tally import Tally
from linersim.sim.market import Market
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.service import SEASON
from linersim.solver.threads import at_most, thread_map

_ENDS = ("low", "high")
_ELASTICITY, _DEMAND = (0.6, 1.6), (0.8, 1.2)
# A wrong input moves the gain far more than luck does, so each case needs few replications.
_REQUESTS = 400_000
_FEWEST_VOYAGES, _MOST_VOYAGES = 20, 200
_SEASONS = 4  # of a year each


@dataclass(frozen=True, kw_only=True)
class _AtRangeEnd(Market):
    """Every row's elasticity is at one end of its own range."""

    end: int

    def elasticity_scales(self, scenario: Scenario) -> Floats:
        end = int(self.end)
        return np.array(
            [
                product.elasticity_range[end] / product.elasticity
                if product.elasticity_range and product.elasticity
                else _ELASTICITY[end]
                for product in scenario.products
            ]
        )


def doubtful_cases(
    comparison: Compared, policy: str, baselines: Sequence[str]
) -> dict[str, list[Case]]:
    """Measure the gain of `policy`, and of any `fixed`, with one input wrong at a time.

    The cases are listed for each baseline.
    """
    job, flat = comparison.job, name_of(Fixed, comparison.job.policies)
    flat = None if flat == policy else flat
    policies = {name: job.policies[name] for name in (*baselines, policy, flat) if name}
    markets = list(_markets(job.scenario, job.market))
    jobs = [replace(job, policies=policies, market=market) for *_, market in markets]
    played = _play(jobs, settings_for_few(comparison, _SEASONS))
    return {
        baseline: [
            Case(
                what,
                end,
                scale,
                gain=_gain(comparison, tallies, policy, baseline),
                fixed=_gain(comparison, tallies, flat, baseline) if flat else None,
            )
            for (what, end, scale, _), tallies in zip(markets, played, strict=True)
        ]
        for baseline in baselines
    }


def _play(jobs: list[Job], settings: Settings) -> list[dict[str, Tally]]:
    """Each is too short to be shared among workers, so where they can they run side by side."""
    if settings.cluster or not all(job.runs_without_gil for job in jobs):
        return [simulate(job, settings).tallies for job in jobs]
    with at_most(settings.jobs):
        return thread_map(lambda job: simulate(job, replace(settings, jobs=1)).tallies, jobs)


def _gain(comparison: Compared, few: dict[str, Tally], policy: str, baseline: str) -> Gain:
    """Set beside the gain as stated, so a few lucky seasons must not pass for an input's effect."""
    stated = comparison.revenues(policy) - comparison.revenues(baseline)
    amount = estimate_from_few(few[policy].revenue - few[baseline].revenue, stated)
    base = estimate_from_few(few[baseline].revenue, comparison.revenues(baseline))
    return Gain.on(amount, base.mean)


def _markets(scenario: Scenario, market: Market) -> Iterator[tuple[str, str, float | None, Market]]:
    if any(product.elasticity_range for product in scenario.products):
        for place, end in enumerate(_ENDS):
            yield "elasticity", end, None, _AtRangeEnd(**asdict(market), end=place)
    elif any(product.elasticity and not product.contract for product in scenario.products):
        for end, scale in zip(_ENDS, _ELASTICITY, strict=True):
            yield "elasticity", end, scale, replace(market, elasticity_scale=scale)
    for end, scale in zip(_ENDS, _DEMAND, strict=True):
        if scenario.periods * scale <= limits.PERIODS:
            yield "demand", end, scale, replace(market, demand_scale=scale)


def settings_for_few(comparison: Compared, seasons: int) -> Settings:
    """Return settings for only the first few replications. A service plays at least `seasons`."""
    sailings = comparison.job.sailings
    requests = network_of(comparison.scenario).requests().sum() * (sailings or 1)
    affordable = _REQUESTS / max(requests, 1)
    if sailings:  # a small service's reviews take longer than its requests
        count = max(min(affordable, seasons * SEASON / sailings), seasons)
    else:
        count = np.clip(affordable, _FEWEST_VOYAGES, _MOST_VOYAGES)
    few = min(comparison.voyages, int(count))
    return replace(comparison.settings, replications=few, precision=None)
