"""A job's first replications, played again so that every request can be seen."""

from collections.abc import Iterator
from dataclasses import replace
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
from linersim.sim.rules.policy import rule_of

_FEWEST_VOYAGES, _MOST_VOYAGES = 10, 100
_REQUESTS = 400_000  # over all the voyages that are replayed, unless they would be too few
_SEASONS, _FEWEST_SAILINGS = 5, 4
_GLIMPSES = 60  # of a voyage's beliefs
_TOLD_AT = 0.25  # of a sailing's requests: when its belief is taken, while it can still be of use

Glimpse = tuple[int, float, float, float, float]  # the columns of `Timeline.beliefs`


class Quotes(NamedTuple):
    offers: Ints
    opportunity_costs: Floats


class VoyageReplay:
    def __init__(self, job: Job, replications: int) -> None:
        self._job = job = replace(job, engine="auto")  # SimPy is told no opportunity cost
        self.network = job.demand.network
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
        ship = Voyages(
            np.empty(count, np.int16), np.empty(count), np.array([self.network.capacity])
        )
        # Closer together at first, when it learns the most.
        edges = np.unique((np.linspace(0, 1, _GLIMPSES) ** 2 * count).astype(np.int64))
        for at in range(len(edges) - 1):
            period, (demand, _) = self.shippers.period[edges[at]], rule.believed_demand(0)
            rates = truth.rate * job.market.rate_scale
            yield int(period), demand, truth.demand, rule.believed_rates(), rates
            play_learning(rule, self.network, self.shippers, edges[at : at + 2], ship, 0)


class SeasonReplay:
    """A few early sailings of the first seasons, which stand for the steady state."""

    def __init__(self, job: Job, replications: int) -> None:
        assert job.scenario.service and job.sailings
        self._whole = replace(job, engine="auto")
        self.network, seasons = job.seasons.network, range(min(replications, _SEASONS))
        affordable = int(_REQUESTS / _SEASONS / max(self.network.requests().sum(), 1))
        sailings = min(job.sailings, max(affordable, _FEWEST_SAILINGS))
        self._job = replace(self._whole, sailings=sailings, warm_up=job.scenario.service.ships + 2)
        self._weeks = [list(self._job.seasons.weeks(season)) for season in seasons]
        parts = (week.requests for weeks in self._weeks for week in weeks)
        asked = Requests._make(map(np.concatenate, zip(*parts, strict=True)))
        self._kept = np.isin(asked.sailing, self._job.seasons.measured)
        asked = Requests._make(column[self._kept] for column in asked)
        ends = np.cumsum([0, *(sum(len(w.requests.tick) for w in weeks) for weeks in self._weeks)])
        starts = np.append(0, self._kept.cumsum())[ends]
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
        lag, season = (
            int(np.searchsorted(by_lag, _TOLD_AT * by_lag[-1])),
            job.compiled_season(policy),
        )
        truths = []
        for number, week in enumerate(job.seasons.weeks(0)):
            season.play(week)
            truths.append(week.level.demand)
            if 0 <= (sailing := number - lag) < job.seasons.measured.stop:
                rates = (season.rule.believed_rates(), week.level.rate * job.market.rate_scale)
                yield sailing, season.rule.believed_demand(sailing)[0], truths[sailing], *rates
