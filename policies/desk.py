from functools import cache

import numpy as np

from linersim.policies.tariff import Tariff, tariff_offers
from linersim.policies.training import Sample, likely_market, todays_limit
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of, usage_by_round
from linersim.sim.model.timetable import timetable_of
from linersim.sim.rules import fresh
from linersim.sim.rules.desk_rule import DeskRule, Habits
from linersim.sim.rules.policy import RulePolicy
from linersim.solver.steady.horizon import horizon_of, weeks_of

_STAGES = 512
_CHOICES = {
    "ahead": (0.5, 0.7, 0.85, 0.95, 1.0, 1.05, 1.15, 1.3, np.inf),
    "behind": (0.0, 0.5, 0.7, 0.85, 0.95, 1.0),
    "step": (1, 2, 3, 4),
    "carries": (0, 1),
}
_FIRST: tuple[int, ...] = (5, 2, 0, 0)  # places among those choices


class Desk(RulePolicy):
    """What a pricing desk does today. Once a week it moves a lane's rates a step from the tariff,
    up if the lane's fullest leg is booking ahead of the usual curve, and down if behind.

    The step and the thresholds are the best that a search finds in a market that moves.
    """

    stateless = False

    def __init__(self, scenario: Scenario) -> None:
        untuned, sample = _untuned(scenario), Sample(scenario, likely_market(scenario))
        limit = todays_limit(scenario, untuned, sample)

        @cache
        def earned(places: tuple[int, ...]) -> float:
            return float(sample.revenues(untuned._replace(habits=_habits(places)), limit).mean())

        best, before = _FIRST, None
        while best != before:  # to a better neighbour, for as long as there is one
            before = best
            for axis, choices in enumerate(list(_CHOICES.values())[: 4 if scenario.service else 3]):
                for way in (-1, 1):
                    while 0 <= best[axis] + way < len(choices):
                        trial = (*best[:axis], best[axis] + way, *best[axis + 1 :])
                        if earned(trial) <= earned(best):
                            break
                        best = trial
        rule = untuned._replace(habits=_habits(best))
        super().__init__(scenario, rule, todays_limit(scenario, rule, sample))

    @classmethod
    def check_applies(cls, scenario: Scenario, budget: object) -> None:
        Tariff.check_applies(scenario, budget)

    def start(self, rng: np.random.Generator) -> None:
        """Go back to the tariff."""
        self.playing = fresh(self.rule)


def _habits(places: tuple[int, ...]) -> Habits:
    chosen = zip(_CHOICES.items(), places, strict=True)
    return Habits(**{name: np.array([choices[at]], float) for (name, choices), at in chosen})


def _untuned(scenario: Scenario) -> DeskRule:
    """The usual curve is that of the tariff's bookings, scaled down if they would overfill."""
    network, terms, horizon = network_of(scenario), terms_of(scenario), horizon_of(scenario)
    tariff = tariff_offers(scenario)
    boxes = network.at_offers(network.probability, tariff) * terms.box_moment()
    to_come = horizon.to_come(network.arrivals * boxes * (1 - terms.cancel_rate))
    booked = np.einsum("ewj,wjr->er", to_come[-1] - to_come, usage_by_round(scenario))
    booked *= np.minimum(1, network.capacity / np.maximum(booked[0], 1e-300))
    moments = np.linspace(0, horizon.edges[-1], _STAGES)
    common = np.ones((terms.lanes, len(network.capacity)), bool)
    np.logical_and.at(common, terms.lane, network.usage > 0)
    ring = timetable_of(scenario).ring if scenario.service else 1
    return DeskRule(
        habits=_habits(_FIRST),
        tariff=tariff,
        highest=(network.probability > 0).sum(axis=1) - 1,
        lane=terms.lane,
        watched=common * network.capacity.astype(float),
        week=weeks_of(scenario),
        stage=np.rint(horizon.after / moments[1]).astype(np.int32, order="C"),
        usual=np.column_stack([np.interp(moments, horizon.edges, load) for load in booked.T]),
        rungs=np.zeros((ring, terms.lanes), np.int64),
        reviewed=np.full((ring, terms.lanes, 3), -1),
    )
