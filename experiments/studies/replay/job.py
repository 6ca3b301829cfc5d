"""Playing a history: the job of `compare`, on the logged shippers and with the logged prices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from linersim.experiments.results.replayed import AS_QUOTED
from linersim.experiments.runs.job import Job
from linersim.experiments.studies.replay.log import Log
from linersim.experiments.studies.replay.shippers import LoggedSeason
from linersim.sim.base.arrays import Bools, Records
from linersim.sim.book.records import MOVE, Move
from linersim.sim.engines import WeekRecord
from linersim.sim.engines.compiled_season import CompiledSeason
from linersim.sim.engines.reference_season import Seat, SimpySeason
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.engines.tally import Control, no_control
from linersim.sim.market import Week
from linersim.sim.market.choice import Outcome
from linersim.sim.model.history import Status
from linersim.sim.model.itineraries import NO_SAILING
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.policy import Quoter, Request, visit_of
from linersim.sim.policy.routings import OpenRouting
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.price_list import listed
from linersim.solver.dated.planner import LearningPlanner

_NO_LIMIT = 2**60  # steps


def as_quoted(scenario: Scenario) -> RulePolicy:
    """Return a policy that prices every request. `_AsLogged` puts in the logged prices."""
    lowest = np.zeros(len(scenario.products), np.int64)
    return RulePolicy(scenario, listed(network_of(scenario), lowest), 1.0)


@dataclass(frozen=True, kw_only=True)
class ReplayJob(Job):
    log: Log
    doubt: float
    """The standard error of the log of the elasticity."""
    complete: Bools
    """By sailing and lane: whether the export has all of its requests, and no others."""

    @cached_property
    def seasons(self) -> LoggedSeason:
        assert self.warm_up is not None and self.sailings
        measured = range(self.warm_up, self.warm_up + self.sailings)
        return LoggedSeason(self.scenario, self.seed, measured, self.log, self.doubt)

    @cached_property
    def control(self) -> Control:
        return no_control(self.network)

    def season(self, name: str, replication: int) -> Any:
        if name == AS_QUOTED:
            return _AsLogged(self._engine_of_the_baseline(replication), self.log, True)
        engine = super().season(name, replication)
        carrier = engine.carriers[0]
        if carrier.rule is not None and isinstance(carrier.planner, LearningPlanner):
            carrier.planner.trust_requests(self.complete)
        return _AsLogged(engine, self.log, False)

    def _engine_of_the_baseline(self, replication: int) -> CompiledSeason | SimpySeason:
        """A rate card cannot name each booking's routing, so a network needs a policy in Python."""
        carrier = self._carrier_without_limits()
        if all(len(product.routings) <= 1 for product in self.scenario.products):
            return CompiledSeason([carrier])
        quoter = Quoter(self.scenario, AS_QUOTED, _LoggedRoutings(self.log))
        return SimpySeason([Seat(carrier, quoter)], self.seed, replication)

    def _carrier_without_limits(self) -> Carrier:
        policy = self.policies[AS_QUOTED]
        assert isinstance(policy, RulePolicy)
        carrier = Carrier(self.scenario, self.seasons.sailings, policy.rule, 1.0)
        carrier.book.loads["limit"], rows = _NO_LIMIT, carrier.ladders.rows.copy()
        rows["floor"] = -np.inf
        carrier.ladders = carrier.ladders._replace(rows=rows)
        return carrier


class _LoggedRoutings:
    """A policy that prices every request, and sends it by the routing that the history did."""

    def __init__(self, log: Log) -> None:
        requests = zip(*(c.tolist() for c in (log.tick, log.product, log.boxes)), strict=True)
        self._routings = dict(zip(requests, log.routing.tolist(), strict=True))

    def choose_routing(self, request: Request) -> OpenRouting:
        visit = visit_of(request)
        assert visit
        logged = self._routings[visit.ask.tick, visit.ask.product, visit.ask.boxes]
        return next((way for way in request.routings if way.index == logged), request.routings[0])

    def quote(self, request: Request) -> float:
        return request.product.prices[0]


class _AsLogged:
    """An engine whose contracts pay their logged rates. If `wholly`, so does spot cargo, and every
    shipper does what the history says that it did. The ships hold no more for that."""

    def __init__(self, engine: CompiledSeason | SimpySeason, log: Log, wholly: bool) -> None:
        self.carriers, self._engine, self._log, self._wholly = engine.carriers, engine, log, wholly
        self._as_logged = wholly | terms_of(self.carriers[0].scenario).contract[log.product]
        self._played = 0  # requests; the engines number bookings in the same way

    def play(self, week: Week) -> list[WeekRecord]:
        log, own = self._log, slice(self._played, self._played + len(week.requests.tick))
        self._played = own.stop
        if self._wholly:
            requests = week.requests._replace(
                sailing=log.sailing[own].astype(np.int32),
                waits=log.won[own],
                willingness=np.where(log.won[own], np.inf, -np.inf)[:, None],
            )
            week = week._replace(requests=requests)
        (record,) = self._engine.play(week)
        answers, moves = record.answers, record.moves
        answers["price"] = np.where(self._as_logged[own], log.rate[own], answers["price"])
        refused = self._as_logged[own] & (log.status[own] == Status.REFUSED)
        answers["outcome"][refused] = Outcome.CLOSED
        logged = self._as_logged[moves["id"]]
        moves["price"][logged] = log.rate[moves["id"][logged]]
        if self._wholly:
            record = record._replace(moves=np.concatenate([moves, self._logged_rolls(own)]))
        return [record]

    def _logged_rolls(self, requests: slice) -> Records:
        """Return the history's own rolls.

        They must be added, since those bookings are played on the sailing that carried them.
        """
        log = self._log
        rolled = requests.start + np.flatnonzero(log.rolled_from[requests] != NO_SAILING)
        moves = np.zeros(len(rolled), MOVE)
        moves["id"], moves["kind"], moves["sailing"] = rolled, Move.ROLLED, log.rolled_from[rolled]
        moves["tick"], moves["price"] = log.tick[rolled], log.rate[rolled]
        moves["product"], moves["boxes"] = log.product[rolled], log.boxes[rolled]
        return moves
