"""`legwise` and `adaptive` in a service: the usual week's slopes, and a plan of the legs ahead."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import repeated
from linersim.sim.base.memo import once_each
from linersim.sim.model.clock import period_ends
from linersim.sim.model.scenario import Scenario, is_dated, network_of
from linersim.sim.model.willingness import willingness_of
from linersim.sim.pricing.card import ROOM, Learned, Method, RateCard, blank_card
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.evidence import Noises
from linersim.sim.pricing.guard import no_guard, place_bands
from linersim.sim.pricing.kalman import level_of, reveal
from linersim.sim.pricing.planning import DAILY, Planner
from linersim.sim.pricing.slopes import Slopes, rounds_with
from linersim.sim.pricing.tripwire import first_tripwire
from linersim.solver.dated.demand import calendar_demand
from linersim.solver.dated.forecast import (
    ServiceForecast,
    chances_by_level,
    forecast_of_service,
    largest_boxes,
    probits,
)
from linersim.solver.dated.guarding import first_guard, typical_steepness
from linersim.solver.dated.learning import Evidence, first_demand_beliefs, learn_market
from linersim.solver.dated.review import HALF_WAY, LegPlan, review
from linersim.solver.dated.to_come import World, nothing_to_come
from linersim.solver.steady.horizon import lags_of
from linersim.solver.steady.outlook import outlook_of

_SETTLING_ROUNDS = 40  # of a plan that is made afresh
_ROUNDS_ON_NEWS = 2  # after an index is published, or the belief in the level of rates has moved
_BUSY = 100  # requests in a week; with fewer, a day brings too little to be worth a review
_NEWS = 0.025  # of the log level of rates
# An index's move from one value to the next is taken to be this large, until its own moves have
# been seen. Each new one counts for a fifth.
_FIRST_MOVE, _NEW_MOVE = 0.08, 0.2


@dataclass(frozen=True, eq=False)
class LoadTables:
    """The solved policy. With `noises` it learns the market, and without them it trusts the
    forecast, the schedule and the published index."""

    scenario: Scenario
    slopes: Slopes
    noises: Noises | None = None
    keeps_guard: bool = True
    """False ignores the scenario's `max_move`, to measure what the guard costs."""
    sees_later_rides: bool = True
    """False prices each box for its first ship alone, to measure what that would lose."""

    @property
    def is_guarded(self) -> bool:
        assert self.scenario.service
        return self.keeps_guard and self.scenario.service.max_move is not None

    def planner(self, carrier: Carrier) -> Planner:
        if self.noises:
            return LearningPlanner(self, carrier)
        if is_dated(carrier.scenario) or self.is_guarded:
            return LoadPlanner(self, carrier)
        return Planner(self.first_card(carrier))  # the slopes are the plan of the usual week

    def first_card(self, carrier: Carrier) -> RateCard:
        room = np.zeros(len(carrier.book.loads), ROOM)
        room["scale"] = room["stretch"] = 1.0
        room["incoming"] = _held_back(carrier)
        guard = first_guard(self.scenario, carrier.ladders) if self.is_guarded else no_guard()
        card = _blank_card(self.scenario)._replace(sees_later_rides=self.sees_later_rides)
        return card._replace(room=room, slopes=self.slopes, ample=self._ample, guard=guard)

    @cached_property
    def _ample(self) -> Floats:
        return self.slopes.ample(largest_boxes(outlook_of(self.scenario)))


def _held_back(carrier: Carrier) -> Ints:
    """Return the room that a `booking_limit` below 1 keeps off sale, by dated resource.

    The plan counts it as cargo that is sure to come, and so prices only the rest of the ship.
    """
    loads = carrier.book.loads
    held: Ints = (loads["capacity"] - loads["limit"]).clip(0)
    return held


@once_each
def _blank_card(scenario: Scenario) -> RateCard:
    assert scenario.service
    card = blank_card(Method.SLOPES, outlook_of(scenario).cargo(scenario.service.waits))
    return card._replace(
        period_ends=period_ends(scenario),
        rounds=rounds_with(lags_of(scenario)),
        chance=network_of(scenario).probability[None].copy(),
        learned=card.learned._replace(planned=np.zeros(1 + len(scenario.indices))),
    )


@once_each
def _tables(scenario: Scenario) -> tuple[Floats, Floats, ServiceForecast]:
    assert scenario.service
    chance = chances_by_level(scenario)
    rates_move = willingness_of(scenario) or scenario.indices or scenario.service.rate_noise
    forecast = forecast_of_service(scenario, _blank_card(scenario).cargo, chance)
    return chance, probits(scenario, chance) * bool(rates_move), forecast


class LoadPlanner(Planner):
    reviews_a_week = DAILY

    def __init__(self, tables: LoadTables, carrier: Carrier) -> None:
        chance, probit, self._forecast = _tables(tables.scenario)
        card, sailings = tables.first_card(carrier), len(carrier.schedule.leaves)
        learned = card.learned._replace(planned=np.zeros(len(carrier.ladders.published)))
        super().__init__(card._replace(chance=chance, probit=probit, learned=learned))
        self._plan = LegPlan(
            left=np.zeros(len(card.room)),
            slope=np.zeros(len(card.room)),
            overflow=np.zeros(len(card.room)),
            gap=np.zeros(len(card.room)),
            pace=np.full(len(card.room), HALF_WAY),
            last_step=np.zeros(sailings, np.int64),
            last_place=np.zeros(sailings),
            end=np.zeros(1, np.int64),
            to_come=nothing_to_come(carrier.book.itineraries),
        )
        self._has_news, self._review = False, repeated(review)
        if self._forecast.requests[0].sum() < _BUSY:
            self.reviews_a_week = 1
        self._read_calendar(carrier)

    def published(self, trade: int, move: float) -> None:
        self._has_news = True

    def review(self, carrier: Carrier) -> None:
        self._plan_ahead(carrier, 0)

    def replan(self, carrier: Carrier) -> None:
        """Start again from the solved slopes, so that the plan depends on the book alone."""
        self._read_calendar(carrier)
        room, plan = self.card.room, self._plan
        room["scale"] = room["stretch"] = 1.0
        room["incoming"] = _held_back(carrier)
        plan.overflow[:] = plan.gap[:] = 0.0
        plan.pace[:] = HALF_WAY
        plan.to_come.steps[:] = plan.to_come.boxes[:] = 0.0
        self._plan_ahead(carrier, _SETTLING_ROUNDS)

    def state(self) -> dict[str, Any]:
        plan, demand = self._plan, self._demand
        return {
            "room": self.card.room,
            "overflow": plan.overflow,
            "gap": plan.gap,
            "pace": plan.pace,
            "last_step": plan.last_step,
            "last_place": plan.last_place,
            "planned_to": plan.end,
            "steps_to_come": plan.to_come.steps,
            "boxes_to_come": plan.to_come.boxes,
            "judged_at": plan.to_come.judged_at,
            "judged_from": plan.to_come.oldest,
            "closed": demand.closed,
            "demand": demand.level,
            "place": demand.place,
        }

    def _read_calendar(self, carrier: Carrier) -> None:
        self._demand = calendar_demand(self._forecast.curve, carrier)

    def _plan_ahead(self, carrier: Carrier, rounds: int) -> None:
        priced, round_trip = carrier.priced_ahead, carrier.round_trip
        first, end = priced.start, priced.stop + round_trip
        self._update_beliefs(carrier, first, end)
        parts = (carrier.book, carrier.ladders, self.card, self._forecast, self._demand)
        rounds = max(rounds, _ROUNDS_ON_NEWS * self._has_news)
        self._review(World(*parts, carrier.now, round_trip), self._plan, first, end, rounds)
        self._has_news = False

    def _update_beliefs(self, carrier: Carrier, first: int, end: int) -> None:
        """`legwise` has no beliefs, and `adaptive` overrides this."""


class LearningPlanner(LoadPlanner):
    def __init__(self, tables: LoadTables, carrier: Carrier) -> None:
        assert tables.noises
        super().__init__(tables, carrier)
        self._noises, shape = tables.noises, self._demand.level.shape
        self._index_variance = np.full(len(carrier.ladders.published), _FIRST_MOVE**2)
        index_variances = self._index_variance[1:].tolist()
        rates = self._noises.first_rate_belief(index_variances)
        learned = Learned(np.zeros(shape), rates, self.card.learned.planned)
        self.card = self.card._replace(learned=learned)
        if tables.is_guarded:
            steepness = typical_steepness(tables.scenario, self.card.probit)
            tripwire = first_tripwire(self._noises, index_variances, steepness)
            self.card = self.card._replace(tripwire=tripwire)
        self._beliefs = first_demand_beliefs(self._noises, carrier.now // carrier.week, *shape)
        self._learn, self._place_bands = repeated(learn_market), repeated(place_bands)
        self.counted = np.ones(shape)
        """By sailing and lane. A driver sets 0 where its requests are not to be learnt from."""

    def published(self, trade: int, move: float) -> None:
        super().published(trade, move)
        variance = self._index_variance
        variance[trade] += _NEW_MOVE * (max(move**2, (_FIRST_MOVE / 10) ** 2) - variance[trade])
        reveal(self.card.learned.rates, trade, move, variance[trade])
        if len(self.card.guard.bands):
            reveal(self.card.tripwire.belief, trade, move, variance[trade])

    def replan(self, carrier: Carrier) -> None:
        """The solved slopes are already the plan, unless something differs from the usual week."""
        is_guarded = len(self.card.guard.bands) > 0
        if is_dated(carrier.scenario) or is_guarded or self.card.learned.requests.any():
            super().replan(carrier)

    def trust_requests(self, trusted: Bools) -> None:
        self.counted[:] = trusted

    def believed_rates(self, trade: int = 0) -> float:
        return math.exp(level_of(self.card.learned.rates, trade))

    def believed_demand(self, sailing: int) -> tuple[float, Floats]:
        beliefs, weights = self._beliefs, self._forecast.requests[0] + 1e-300
        # What the lanes' lasting errors have in common is part of the overall level.
        overall = beliefs.overall[sailing] * np.average(beliefs.counts.lasting, weights=weights)
        return float(overall), beliefs.by_lane[sailing].copy()

    def state(self) -> dict[str, Any]:
        learned, beliefs, guard = self.card.learned, self._beliefs, self.card.guard
        return super().state() | {
            "requests": learned.requests,
            "counted": self.counted,
            "rates_mean": learned.rates.mean,
            "rates_covariance": learned.rates.covariance,
            "rates_planned": learned.planned,
            "rates_week": beliefs.week,
            "index_variance": self._index_variance,
            "tripwire_mean": self.card.tripwire.belief.mean,
            "tripwire_covariance": self.card.tripwire.belief.covariance,
            "tripped": guard.tripped,
            "guard_level": guard.level,
            "guard_bands": guard.bands,
            "demand_oldest": beliefs.oldest,
            "demand_mean": beliefs.settled.mean,
            "demand_covariance": beliefs.settled.covariance,
            "demand_past": beliefs.past,
            "demand_recent": beliefs.recent,
            "demand_overall": beliefs.overall,
            "demand_by_lane": beliefs.by_lane,
            "demand_lasting": beliefs.counts.lasting,
        }

    def _read_calendar(self, carrier: Carrier) -> None:
        super()._read_calendar(carrier)
        self._calendar = self._demand.level.copy()

    def _update_beliefs(self, carrier: Carrier, first: int, end: int) -> None:
        learned, runs = self.card.learned, carrier.book.itineraries.runs
        usual, clock = self._forecast.requests, (carrier.now, carrier.week)
        evidence = Evidence(learned.requests, self._calendar, self.counted, runs, usual)
        state = (self.card, self._beliefs, self._noises, evidence, self._demand)
        moved, wire_changed = self._learn(*state, clock, (first, end))
        self._has_news |= moved > _NEWS or wire_changed
        if len(self.card.guard.bands):
            self._place_bands(self.card.guard, carrier.ladders)
