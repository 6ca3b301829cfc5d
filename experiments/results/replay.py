"""A job's first replications, played again so that every request can be seen."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from linersim.experiments.runs.job import Job
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.engines.rule_policy import rule_of
from linersim.sim.engines.tally import outcome_of
from linersim.sim.market import Shippers
from linersim.sim.market.choice import Outcome
from linersim.sim.market.seasons import joined
from linersim.sim.model.clock import TICKS_PER_DAY, request_ticks
from linersim.sim.model.moving_ladders import trades_of
from linersim.sim.model.terms import terms_of
from linersim.sim.voyage import Voyages
from linersim.sim.voyage.beliefs import Beliefs
from linersim.sim.voyage.compiled import play_learning
from linersim.sim.voyage.rules import fresh
from linersim.solver.dated.planner import LearningPlanner, LoadTables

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


class ReplayedQuotes(NamedTuple):
    """What a policy answered. Each array has one entry for each request."""

    outcomes: Ints
    prices: Floats  # NaN where there was none; where an index moves them, as at its base
    opportunity_costs: Floats


def learns(policy: object) -> bool:
    rule = rule_of(policy)
    return isinstance(rule, Beliefs) or (isinstance(rule, LoadTables) and rule.noises is not None)


class VoyageReplay:
    def __init__(self, job: Job, replications: int) -> None:
        self._job = job = job.for_replay()
        self.network = job.network
        expected = self.network.requests().sum() * job.market.demand_scale
        affordable = np.clip(_REQUESTS / max(expected, 1), _FEWEST_VOYAGES, _MOST_VOYAGES)
        self._replications = range(min(replications, int(affordable)))
        self.shippers = job.demand.draw(self._replications)
        self.boxes = np.ones(len(self.shippers.period))
        self._played: dict[str, ReplayedQuotes] = {}

    def play(self, policy: str) -> ReplayedQuotes:
        if policy not in self._played:
            played = self._job.play(policy, self.shippers, self._replications)
            offers, at = played.offers, (self.shippers.product, played.offers.clip(0))
            booked = (offers >= 0) & (self.shippers.reluctance < self.network.probability[at])
            prices = np.where(offers >= 0, self.network.price[at], np.nan)
            outcomes = outcome_of(offers, booked)
            self._played[policy] = ReplayedQuotes(outcomes, prices, played.opportunity_costs)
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
            period, now = int(self.shippers.period[edges[at]]), rule.memory.now[0]
            yield Glimpse(period, now["demand_level"], truth.demand, now["rate_level"], rates)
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

        seasons = [joined(weeks).requests for weeks in self._weeks]
        self._kept = [np.isin(season.sailing, demand.measured) for season in seasons]
        starts = np.cumsum([0, *(kept.sum() for kept in self._kept)])
        period, product, boxes = (
            np.concatenate([getattr(s, name)[k] for s, k in zip(seasons, self._kept, strict=True)])
            for name in ("period", "product", "boxes")
        )
        self.shippers = Shippers(starts, period, product, np.full(len(period), np.nan))
        self.boxes = boxes * terms_of(job.scenario).show_rate[product] / sailings
        trades = trades_of(job.scenario)
        self._levels = np.concatenate(
            [
                demand.index_path(number).published[own.tick // TICKS_PER_DAY, trades[own.product]]
                for number, own in enumerate(seasons)
            ]
        )
        self._played: dict[str, ReplayedQuotes] = {}

    def play(self, policy: str) -> ReplayedQuotes:
        if policy not in self._played:
            answers = np.concatenate(
                [
                    record.answers
                    for season, weeks in enumerate(self._weeks)
                    for _, record in self._job.play_season(policy, season, weeks)
                ]
            )
            outcomes = np.minimum(answers["outcome"], Outcome.NO_ROOM)
            money = (answers[name] / self._levels for name in ("price", "opportunity_cost"))
            kept = np.concatenate(self._kept)
            self._played[policy] = ReplayedQuotes._make(
                column[kept] for column in (outcomes, *money)
            )
        return self._played[policy]

    def beliefs(self, policy: str) -> Iterator[Glimpse]:
        """A sailing's demand while it is still on sale, and the rates at the end of that week.

        Both are beyond what the calendar and the index say.
        """
        job, network = self._whole, self.network
        by_period = np.repeat(network.arrivals.sum(axis=1), network.band_lengths())
        ages = request_ticks(job.scenario)[1:] // job.seasons.itineraries.week
        by_age = np.bincount(ages, by_period).cumsum()
        age = int(np.searchsorted(by_age, _TOLD_AT * by_age[-1]))
        season, truths = job.season(policy, 0), []
        planner = season.carriers[0].planner
        assert isinstance(planner, LearningPlanner)
        for number, week in enumerate(job.seasons.weeks(0)):
            season.play(week)
            truths.append(week.level.demand)
            if 0 <= (sailing := number - age) < job.seasons.measured.stop:
                demand, rates = planner.believed_demand(sailing)[0], planner.believed_rates()
                truth = week.level.rate * job.market.rate_scale
                yield Glimpse(sailing, demand, truths[sailing], rates, truth)
