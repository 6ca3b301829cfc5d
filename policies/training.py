"""Choosing by simulation, on a random stream that no comparison uses."""

from collections.abc import Callable
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Floats, keep_freed_memory
from linersim.sim.engines.compiled_season import CompiledSeason
from linersim.sim.engines.season_tally import SeasonAccounts
from linersim.sim.engines.tally import margins_of, no_control, tally
from linersim.sim.market import Market, SeasonDemand, Stream, VoyageDemand, forecast_of
from linersim.sim.market.levels import COMMON, level_at, shocks
from linersim.sim.market.seasons import Week, joined
from linersim.sim.model.scenario import Scenario, is_network, network_of
from linersim.sim.model.service import MOST_OVERBOOKING, SEASON
from linersim.sim.model.terms import terms_of
from linersim.sim.model.variations import with_capacity, with_demand
from linersim.sim.model.willingness import willingness_of
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.voyage.compiled import play_rule

_VOYAGE_PERIODS, _SEASON_PERIODS = 250_000, 500_000  # in a sample
_FEWEST_SAILINGS, _THINNED_REQUESTS = 8, 6_000  # in the sample of a large network, and in its week
# The overbooking limits that are tried first. They are closest near 1, where the best lies.
_LIMITS = (1, 1.02, 1.05, 1.1, 1.2, 1.35, 1.6, MOST_OVERBOOKING)
# Moderate guesses. With a noise of 0, a policy would be sure of its forecast and never learn.
_USUAL_NOISE = {"demand_noise": 0.1, "lane_noise": 0.12, "rate_noise": 0.07}
_BESIDE_AN_INDEX = 0.03  # rate noise, where an index explains most of what moves


def likely_market(scenario: Scenario) -> Market:
    """Return the scenario's noises, with a usual one for any that it does not state."""
    stated = forecast_of(scenario)
    noises: dict[str, Any] = {
        name: getattr(stated, name) or usual for name, usual in _USUAL_NOISE.items()
    }
    if not willingness_of(scenario):
        noises["rate_noise"] = stated.rate_noise
    elif scenario.indices:  # the index is most of what moves
        noises["rate_noise"] = stated.rate_noise or _BESIDE_AN_INDEX
    return Market(**noises)


def thinned(scenario: Scenario) -> Scenario:
    """Return a large network with fewer requests and smaller ships, on which a search is quick."""
    scale = _THINNED_REQUESTS / max(network_of(scenario).requests().sum(), 1)
    if not is_network(scenario) or scale > 0.5:
        return scenario
    scenario = with_demand(scenario, scale)
    for dimension in scenario.dimensions:
        scenario = with_capacity(scenario, dimension, scale)
    return scenario


class Sample:
    """Voyages, or one season's sailings, that every candidate is played on."""

    def __init__(self, scenario: Scenario, market: Market | None = None) -> None:
        self._scenario, periods = scenario, scenario.periods
        keep_freed_memory()
        market = market or forecast_of(scenario)
        if (service := scenario.service) is None:
            count = int(np.clip(_VOYAGE_PERIODS // periods, 32, 4000))
            count = max(2, min(count, 20 * _VOYAGE_PERIODS // periods))
            self._shippers = VoyageDemand(scenario, market, stream=Stream.TRAINING).draw(
                range(count)
            )
            self._margins, self.periods = margins_of(scenario), count * periods
            return
        count = int(np.clip(_SEASON_PERIODS // periods, 24, 400))
        if is_network(scenario) and network_of(scenario).requests().sum() > 2 * _THINNED_REQUESTS:
            count = _FEWEST_SAILINGS  # so many requests leave little to chance
        # A schedule is of one year, so a larger sample plays that year again.
        seasons, count = (
            (max(count // (3 * SEASON), 1), SEASON) if scenario.schedule else (1, count)
        )
        measured = range(service.ships + 2, service.ships + 2 + count)
        self._demand = SeasonDemand(scenario, market, 0, measured, Stream.TRAINING)
        self._seasons = [self._even_season(season) for season in range(seasons)]
        self._margins = margins_of(scenario, count)
        self.periods = seasons * len(self._demand.sailings) * periods

    def revenues(self, rule: Any, overbooking: float | None = None) -> Floats:
        """Return what the rule earns on each voyage or sailing."""
        scenario, network = self._scenario, network_of(self._scenario)
        if scenario.service is None:
            played = play_rule(network, network, rule, self._shippers)
            return tally(
                network, self._margins, no_control(network), self._shippers, played
            ).revenue
        revenues = []
        for season in self._seasons:
            carrier = Carrier(scenario, self._demand.sailings, rule, overbooking or 1.0)
            accounts = SeasonAccounts(self._demand, self._margins)
            accounts.add(season, CompiledSeason([carrier]).play(season)[0])
            revenues.append(accounts.revenues())
        return np.concatenate(revenues)

    def mean(self, rule: Any, overbooking: float | None = None) -> float:
        return float(self.revenues(rule, overbooking).mean())

    def _even_season(self, season: int) -> Week:
        """Draw a season with no boom or slump overall, which would teach the wrong prices."""
        demand, weeks = self._demand, len(self._demand.sailings)
        drawn = np.array(list(islice(shocks(self._scenario, 0, Stream.TRAINING, season), weeks)))
        common = drawn[:, :COMMON]
        common -= np.linspace(0, 1, weeks)[:, None] * (common[-1] - common[0])
        common[:] = (common - common.mean(axis=0)) / common.std(axis=0).clip(1e-9)
        return joined(list(demand.weeks(season, [level_at(demand.market, w) for w in drawn])))


def best_limit(scenario: Scenario, rule: Any, sample: Sample | None = None) -> float | None:
    """Return the overbooking limit at which a rule earns most, or None for a single voyage."""
    if scenario.service is None:
        return None
    if not terms_of(scenario).can_roll:
        return 1.0
    sample = sample or Sample(scenario)
    return _peak(cache(partial(sample.mean, rule)))


def todays_limit(scenario: Scenario, rule: Any, sample: Sample | None = None) -> float | None:
    """Return the scenario's overbooking limit, or the best one if it states none."""
    stated = scenario.service and scenario.service.overbooking
    return stated or best_limit(scenario, rule, sample)


def pricing_limit(scenario: Scenario) -> float:
    """Return the limit of a policy that prices the load, and so needs none to hold it back."""
    return MOST_OVERBOOKING if terms_of(scenario).can_roll else 1.0


def _peak(earned: Callable[[float], float]) -> float:
    """Raise the limit until that stops paying, and then look closer on either side."""
    at = 0
    while at + 1 < len(_LIMITS) and earned(_LIMITS[at + 1]) > earned(_LIMITS[at]):
        at += 1
    low, best, high = _LIMITS[max(at - 1, 0)], _LIMITS[at], _LIMITS[min(at + 1, len(_LIMITS) - 1)]
    for _ in range(3):
        trial = round((best + (high if high - best >= best - low else low)) / 2, 3)
        low, best, high = (
            ((best, trial, high) if trial > best else (low, trial, best))
            if earned(trial) > earned(best)
            else ((low, best, trial) if trial > best else (trial, best, high))
        )
    return float(best)
