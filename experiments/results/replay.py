"""A job's first replications, played again so that every request can be seen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linersim.experiments.runs.job import Job
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.engines import Voyages
from linersim.sim.engines.compiled import play_learning
from linersim.sim.market import Shippers
from linersim.sim.market.seasons import Requests
from linersim.sim.model.terms import terms_of
from linersim.sim.model.timetable import timetable_of
from linersim.sim.rules import fresh
from linersim.sim.rules.beliefs import Beliefs
from linersim.sim.rules.policy import rule_of

_FEWEST_VOYAGES, _MOST_VOYAGES = 10, 100
_REQUESTS = 400_000  # over all the voyages that are replayed, unless they would be too few
_SEASONS, _FEWEST_SAILINGS = 5, 4
_GLIMPSES = 60  # of a voyage's beliefs
_TOLD_AT = 0.25  # of a sailing's requests: when its belief is taken, while it can still be of use


class Glimpse(NamedTuple):
    """What a policy believed, and what was so, as multiples of the forecast."""

    time: int  # the period; in a service, the sailing
    demand_belief: float
    demand_truth: float
    rate_belief: float
    rate_truth: float


class Quotes(NamedTuple):
    offers: Ints
    opportunity_costs: Floats


class VoyageReplay:
    def __init__(self, job: Job, replications: int) -> None:
        self._job = job = job.for_replay()
        self.network = job.network
        expected = self.network.requests().sum() * job.market.demand_scale
        affordable = np.clip(_REQUESTS / max(expected, 1), _FEWEST_VOYAGES, _MOST_VOYAGES)
        self._replications = range(min(replications, int(affordable)))
        self.shippers = job.demand.draw(self._replications)
        self.boxes = np.ones(len(self.shippers.period))
        self._played: dict[str, Quotes] = {}

    def play(self, policy: str) -> Quotes:
        if policy not in self._played:
            played = self._job.play(policy, self.shippers, self._replications)
            self._played[policy] = Quotes(played.offers, played.opportunity_costs)
        return self._played[policy]

    def beliefs(self, policy: str) -> Iterator[Glimpse]:
        job, count = self._job, self.shippers.starts[1]
        rule, truth = fresh(rule_of(job.policies[policy])), job.demand.level(0)
        rates = truth.rate * job.market.rate_scale
        ship = Voyages(
            np.empty(count, np.int16), np.empty(count), np.array([self.network.capacity])
        )
        # Closer together at first, when it learns the most.
        edges = np.unique((np.linspace(0, 1, _GLIMPSES) ** 2 * count).astype(np.int64))
        for at in range(len(edges) - 1):
            yield _glimpse(int(self.shippers.period[edges[at]]), rule, 0, truth.demand, rates)
            play_learning(rule, self.network, self.shippers, edges[at : at + 2], ship, 0)


class SeasonReplay:
    """A few early sailings of the first seasons, which stand for the steady state."""

    def __init__(self, job: Job, replications: int) -> None:
        assert job.scenario.service and job.sailings
        self._whole, self.network = job.for_replay(), job.network
        affordable = int(_REQUESTS / _SEASONS / max(self.network.requests().sum(), 1))
        sailings = min(job.sailings, max(affordable, _FEWEST_SAILINGS))
        self._job = job.for_replay(sailings=sailings, warm_up=job.scenario.service.ships + 2)
        demand = self._job.seasons
        self._weeks = [list(demand.weeks(season)) for season in range(min(replications, _SEASONS))]

        weekly = (week.requests for weeks in self._weeks for week in weeks)
        everyone = Requests._make(map(np.concatenate, zip(*weekly, strict=True)))
        self._kept = np.isin(everyone.sailing, demand.measured)
        asked = Requests._make(column[self._kept] for column in everyone)
        by_season = [sum(len(week.requests.tick) for week in weeks) for weeks in self._weeks]
        starts = np.append(0, self._kept.cumsum())[np.cumsum([0, *by_season])]
        self.shippers = Shippers(starts, asked.period, asked.product, asked.reluctance)
        self.boxes = asked.boxes * terms_of(job.scenario).show_rate[asked.product] / sailings
        self._played: dict[str, Quotes] = {}

    def play(self, policy: str) -> Quotes:
        if policy not in self._played:
            quotes = [
                (record.offers, record.opportunity_costs)
                for season, weeks in enumerate(self._weeks)
                for _, record in self._job.play_season(policy, season, weeks)
            ]
            columns = map(np.concatenate, zip(*quotes, strict=True))
            self._played[policy] = Quotes._make(column[self._kept] for column in columns)
        return self._played[policy]

    def beliefs(self, policy: str) -> Iterator[Glimpse]:
        """A sailing's demand while it is still on sale, and the rates at the end of that week."""
        job, periods = self._whole, timetable_of(self._whole.scenario).periods
        by_lag = np.bincount(periods.lag, self.network.arrivals.sum(axis=1)[periods.band]).cumsum()
        lag = int(np.searchsorted(by_lag, _TOLD_AT * by_lag[-1]))
        season, truths = job.compiled_season(policy), []
        for number, week in enumerate(job.seasons.weeks(0)):
            season.play(week)
            truths.append(week.level.demand)
            if 0 <= (sailing := number - lag) < job.seasons.measured.stop:
                rates = week.level.rate * job.market.rate_scale
                yield _glimpse(sailing, season.rule, sailing, truths[sailing], rates)


def _glimpse(time: int, rule: Beliefs, sailing: int, demand: float, rates: float) -> Glimpse:
    believed_demand, _ = rule.believed_demand(sailing)
    return Glimpse(time, believed_demand, demand, rule.believed_rates(), rates)
