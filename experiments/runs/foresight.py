"""The foresight bound of each season that a run draws."""

from itertools import islice

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.progress import progress
from linersim.sim.market import SeasonDemand
from linersim.sim.model.terms import terms_of
from linersim.solver.dated.foresight import Foreseen, Foresight, foresight, sailings_in_reach

_AFTER = 2  # sailings past the last that measured cargo can take, to push the LP's edge away


def season_bounds(demand: SeasonDemand, seasons: int) -> Floats:
    """Return each season's bound: what its LP earns on the mean measured sailing."""
    market, measured = demand.market, demand.measured
    moves = market.demand_noise or market.lane_noise or market.rate_noise
    differ = moves or (demand.scenario.indices and market.index_from is None)
    shares = []
    with progress("Bounding", seasons) as advanced:
        for season in range(seasons if differ else 1):
            shares.append(foresight_of(demand, season).by_sailing[measured].mean())
            advanced(1)
    return np.resize(shares, seasons)


def foresight_of(demand: SeasonDemand, replication: int) -> Foresight:
    scenario, service = demand.scenario, demand.scenario.service
    assert service
    count = demand.measured.stop + sailings_in_reach(scenario) + _AFTER
    days = np.arange(count * service.headway + len(service.band_ends))
    levels = list(islice(demand.levels(replication), len(days) // service.headway + 1))
    by_lane = np.array([level.demand * level.lanes for level in levels[:count]])
    rates = np.array([level.rate for level in levels])[days // service.headway]
    path = demand.index_path(replication)
    days = days.clip(max=len(path.true) - 1)  # once the season has ended, the index holds still
    season = Foreseen(
        demand=by_lane * demand.schedule.demand[:count, terms_of(scenario).lane_call],
        true=path.true[days] * rates[:, None],
        published=path.published[days],
    )
    return foresight(scenario, (demand.schedule, demand.itineraries), demand.response, season)
