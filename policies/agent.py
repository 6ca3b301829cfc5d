"""An agent that was trained in `linersim.Environment`, as a policy."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.base.errors import InputError
from linersim.sim.engines.stepping_season import season_features, season_sight, show_ask
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Request, scenario_of, steps_left, visit_of
from linersim.sim.policy.quoter import QuotesInBulk
from linersim.sim.policy.request import price_at
from linersim.sim.voyage.stepping import (
    Step,
    blank_step,
    checked_actions,
    show_requests,
    sight_of,
    voyage_features,
)

Agent: TypeAlias = Callable[[Any, Any], Any]
"""A function from an observation and its mask to an action."""


class AgentPolicy(QuotesInBulk):
    """Shows each request to the agent just as the environment would."""

    __name__ = "agent"  # its name in results

    def __init__(
        self,
        scenario: Scenario,
        agent: Agent,
        overbooking: float | None,
        stateless: bool,
        *,
        in_batches: bool,
    ) -> None:
        if not callable(agent):
            raise InputError(
                "the agent must be a function that takes an observation and its mask and returns"
                f" an action, not a {type(agent).__name__}"
            )
        self.scenario, self.overbooking, self.stateless = scenario, overbooking, stateless
        self.agent, self._in_batches = agent, in_batches
        features = (season_features if scenario.service else voyage_features)(scenario)
        self._shape = len(features), 1 + network_of(scenario).price.shape[1]
        self._sight: Any = (season_sight if scenario.service else sight_of)(scenario)

    def quote(self, request: Request) -> float | None:
        self._check_scenario(scenario_of(request))
        if visit := visit_of(request):
            step = blank_step(1, *self._shape)
            show_ask(self._sight, visit.carrier.book, visit.carrier.ladders, visit.ask, step, 0)
            return price_at(request, self._rungs(step).item())
        remaining = np.array([steps_left(request)], np.int64)
        offers = self.offers(self.scenario, request.period, request.product.index, remaining)
        return price_at(request, offers.item())

    def offers(self, scenario: Scenario, period: int, product: int, remaining: Ints) -> Ints:
        self._check_scenario(scenario)
        step = blank_step(len(remaining), *self._shape)
        show_requests(self._sight, period, product, remaining, step)
        return self._rungs(step)

    def _check_scenario(self, scenario: Scenario) -> None:
        """Refuse another ship or other products, since compiled code checks no index."""
        if scenario is self.scenario:
            return
        own, other = network_of(self.scenario), network_of(scenario)
        if not (
            bool(scenario.service) == bool(self.scenario.service)
            and (own.periods, own.price.shape) == (other.periods, other.price.shape)
            and np.array_equal(own.usage, other.usage)
            and (scenario.service and scenario.service.ships)
            == (self.scenario.service and self.scenario.service.ships)
        ):
            raise ValueError(f"it was trained on {self.scenario!r}, not on {scenario!r}")
        self.scenario = scenario  # so that it is checked only once

    def _rungs(self, step: Step) -> Ints:
        """Ask the agent about each row. An action that is masked closes the sale."""
        seen = step.observations, step.masks
        chosen = self.agent(*seen) if self._in_batches else list(map(self.agent, *seen))
        actions = checked_actions(chosen, *step.masks.shape)
        return np.where(step.masks[np.arange(len(actions)), actions], actions - 1, CLOSED)
