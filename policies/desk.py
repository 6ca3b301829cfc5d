from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from linersim.policies.tariff import Tariff, tariff_offers
from linersim.policies.training import Sample, likely_market, thinned, todays_limit
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, is_network, network_of
from linersim.sim.model.service import MOST_OVERBOOKING
from linersim.sim.model.terms import terms_of
from linersim.sim.policy import Request, visit_of
from linersim.sim.voyage.desk_rule import DeskRule, Habits
from linersim.sim.voyage.rules import fresh
from linersim.solver.dated.desk import Markups, WeeklyDesk
from linersim.solver.steady.horizon import horizon_of, weeks_of

_STAGES = 512  # points on the usual booking curve: several a day
# What the search may choose from, and where it starts.
_HABITS = {
    "ahead": ((0.5, 0.7, 0.85, 0.95, 1.0, 1.05, 1.15, 1.3, np.inf), 1.05),
    "behind": ((0.0, 0.5, 0.7, 0.85, 0.95, 1.0), 0.7),
    "step": ((1, 2, 3, 4), 1),
}
_MARKUPS = {
    "markup": ((-0.2, -0.1, -0.05, 0.0, 0.025, 0.05, 0.075, 0.1, 0.15, 0.2, 0.3, 0.5), 0.025),
    "gain": ((0.0, 0.15, 0.3, 0.45, 0.6, 0.8, 1.0, 1.5, 2.0), 0.45),
    "discount": ((-0.2, -0.1, -0.05, 0.0, 0.05, 0.1, 0.15, 0.2, 0.3, 0.4), 0.05),
}
_NETWORK_MARKUPS = _MARKUPS | {"least_margin": ((0.0, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8, 1.0), 0.3)}


class Desk(RulePolicy, built_in=True):
    """The best simple practice of a pricing desk, which sets its rates once a week.

    In a service it follows the index, knows the schedule, and adds a surcharge where a leg is
    over-subscribed. On a network it also picks the routing that is cheapest with the surcharges.
    On one voyage it moves a lane's rates a step from the tariff, up if the lane books ahead of the
    usual curve, and down if behind. Each rule has the best settings that a search finds in a
    market that moves.
    """

    stateless = False

    def __init__(self, scenario: Scenario) -> None:
        if scenario.service is None:
            sample = Sample(scenario, likely_market(scenario))
            pace = pace_rule(scenario, Habits(**_starts(_HABITS)))
            habits = _climb(_HABITS, lambda own: sample.mean(pace._replace(habits=Habits(**own))))
            super().__init__(scenario, pace._replace(habits=Habits(**habits)))
            return
        choices, small = _NETWORK_MARKUPS if is_network(scenario) else _MARKUPS, thinned(scenario)
        sample, untuned = Sample(small, likely_market(small)), _weekly(small, _starts(choices))
        is_large = small is not scenario
        limit = _limit_for_downfall(small) if is_large else todays_limit(small, untuned, sample)
        best = _climb(choices, lambda own: sample.mean(_with(untuned, own), limit), past_ties=True)
        # The best limit depends on the size of the ships. A sample of that size is too short to
        # hold both a boom and a slump, so it has only the noise that the scenario states.
        sample = Sample(scenario) if is_large else sample
        rule = _weekly(scenario, best)
        super().__init__(scenario, rule, todays_limit(scenario, rule, sample))

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: object) -> None:
        Tariff.check_applies(scenario, budget)

    def start(self, rng: np.random.Generator) -> None:
        """Go back to the tariff."""
        self.playing = fresh(self.rule)

    def observe(self, request: Request, price: float | None, booked: bool) -> None:
        """Count a service's requests, to judge their pace."""
        if visit := visit_of(request):
            visit.carrier.observe(self.rule, visit.ask, price, booked)


def _limit_for_downfall(scenario: Scenario) -> float:
    """Return the stated overbooking limit, or else the one that just makes up for the downfall."""
    assert scenario.service
    shows = np.average(terms_of(scenario).show_rate, weights=network_of(scenario).requests())
    return scenario.service.overbooking or min(1 / float(shows), MOST_OVERBOOKING)


def _weekly(scenario: Scenario, settings: dict[str, Any]) -> WeeklyDesk:
    return _with(WeeklyDesk.of(scenario, tariff_offers(scenario), Markups(0, 0, 0)), settings)


def _with(desk: WeeklyDesk, settings: dict[str, Any]) -> WeeklyDesk:
    markups = Markups._make(settings[name] for name in Markups._fields)
    return replace(desk, markups=markups, least_margin=settings.get("least_margin", 0.0))


def _starts(choices: dict[str, Any]) -> dict[str, Any]:
    return {name: start for name, (_, start) in choices.items()}


def _climb(
    choices: dict[str, Any], earned: Callable[[dict[str, Any]], float], *, past_ties: bool = False
) -> dict[str, Any]:
    """Move one setting at a time to a better neighbour, for as long as there is one.

    On a coarse ladder of rates, neighbours can give the same quotes; `past_ties` looks beyond them.
    """
    ladders: list[Sequence[float]] = [ladder for ladder, _ in choices.values()]

    def settings(places: tuple[int, ...]) -> dict[str, Any]:
        return {name: own[at] for name, own, at in zip(choices, ladders, places, strict=True)}

    earned_at = cache(lambda places: earned(settings(places)))
    best, before = tuple(ladder.index(start) for ladder, start in choices.values()), None
    while best != before:
        before = best
        for axis, ladder in enumerate(ladders):
            for way in (-1, 1):
                trial = best
                while 0 <= trial[axis] + way < len(ladder):
                    trial = (*trial[:axis], trial[axis] + way, *trial[axis + 1 :])
                    if earned_at(trial) > earned_at(best):
                        best = trial
                    elif earned_at(trial) < earned_at(best) or not past_ties:
                        break
    return settings(best)


def pace_rule(scenario: Scenario, habits: Habits) -> DeskRule:
    """Return one voyage's rule. Its usual curve is the tariff's, scaled down if that overfills."""
    network, terms, horizon = network_of(scenario), terms_of(scenario), horizon_of(scenario)
    tariff = tariff_offers(scenario)
    boxes = network.at_offers(network.probability, tariff) * terms.box_moment()
    to_come = horizon.to_come(network.arrivals * boxes * (1 - terms.cancel_rate))
    later = np.zeros_like(network.usage)
    if scenario.service:  # a desk that release 2 stored
        later = routing_table(scenario).usage_of_later_sailings(len(network.capacity))
    booked = np.einsum("ewj,wjr->er", to_come[-1] - to_come, [network.usage - later, later])
    booked *= np.minimum(1, network.capacity / np.maximum(booked[0], 1e-300))
    moments = np.linspace(0, horizon.edges[-1], _STAGES)
    common = np.ones((terms.lanes, len(network.capacity)), bool)
    np.logical_and.at(common, terms.lane, network.usage > 0)
    return DeskRule(
        habits=habits,
        tariff=tariff,
        highest=(network.probability > 0).sum(axis=1) - 1,
        lane=terms.lane,
        watched=common * network.capacity.astype(float),
        week=weeks_of(scenario),
        stage=np.rint(horizon.after / moments[1]).astype(np.int32, order="C"),
        usual=np.column_stack([np.interp(moments, horizon.edges, load) for load in booked.T]),
        rungs=np.zeros(terms.lanes, np.int64),
        reviewed=np.full(terms.lanes, -1),
    )
