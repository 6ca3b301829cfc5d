"""The simulator as a Gymnasium environment, alone or as a vector of episodes."""

import operator
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any, Unpack

import gymnasium
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box, Discrete
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space

from linersim.experiments.runs.conduct import overbooking_of
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.options import MarketOptions, spelled_out
from linersim.experiments.runs.settings import check_whole, setting_of_run
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.policies.agent import Agent, AgentPolicy
from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.engines.stepping_season import SeasonSteps, season_features
from linersim.sim.market.given import OwnShippers
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.voyage.stepping import Step, VoyageSteps, checked_actions, voyage_features

_MOST_EPISODES = 100_000  # side by side
_NOT_RESET = "call reset() before the first step, and again after an episode has ended"

Info = dict[str, Any]


class Environment(gymnasium.Env[Any, Any]):
    """Pricing as a Gymnasium environment. An episode is one voyage, or one season of a service.

    A step is one request that has room. Action 0 closes the sale, and action k quotes the k-th
    price of the product's ladder. `info["action_mask"]` and `action_masks()` mark the actions that
    are allowed; any other closes the sale. `features` names the entries of an observation.

    After `reset(seed=s)`, the episodes are replications 0, 1, 2... of `compare(seed=s)`, and an
    episode's rewards add up to its revenue there. In a service that is the sum over the measured
    sailings, so the warm-up earns nothing.

    Args:
        scenario: As in `compare`, but with no rivals.
        overbooking: In a service, the agent's limit on the booked load, as a multiple of
            capacity. By default it is the scenario's, or else 1.
        truth, shippers, sailings: As in `compare`, as are the options that change the market.
    """

    @spelled_out
    def __init__(
        self,
        scenario: ScenarioSpec,
        *,
        overbooking: float | None = None,
        truth: ScenarioSpec | None = None,
        shippers: OwnShippers | None = None,
        **options: Unpack[MarketOptions],
    ) -> None:
        self.scenario, true = prepare(scenario), None if truth is None else prepare(truth)
        if self.scenario.rivals:
            raise InputError(
                f"{self.scenario.name} has rivals, and an environment plays one carrier; take them"
                " out with read(..., rivals=[])"
            )
        if overbooking is not None and not self.scenario.service:
            raise InputError(f"{self.scenario.name} is one voyage, which cannot be overbooked")
        played, settings = setting_of_run(options, self.scenario, true, shippers)
        self._job = Job.of(played, {}, settings)
        agent = SimpleNamespace(overbooking=overbooking)
        self.overbooking = overbooking_of(self.scenario, "the agent", agent)
        ranges = (season_features if played.service else voyage_features)(self.scenario)
        self.features = tuple(name for name, _, _ in ranges)
        low, high = np.array([ends for _, *ends in ranges], np.float32).T.copy()
        self.observation_space = Box(low, high)
        self._actions = 1 + self._job.network.price.shape[1]
        self.action_space = Discrete(self._actions)
        given = {"overbooking": overbooking, "truth": true, "shippers": shippers, **options}
        given["scenario"] = self.scenario
        self.spec = EnvSpec("linersim/Booking-v0", "linersim:Environment", kwargs=given)
        self._episodes = _Episodes(self, 1)
        self._action, self._is_over = np.zeros(1, np.int64), True

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """Start the next replication, or `options["replication"]`. A seed starts again from 0."""
        super().reset(seed=_checked_seed(seed))
        step = self._episodes.reset(seed, self.np_random, options)
        self._is_over = False
        return step.observations[0], self._info(step)

    def step(self, action: Any) -> tuple[Any, float, bool, bool, Info]:
        """Answer the request, and go on to the next one that has room."""
        if self._is_over:
            raise ResetNeeded(_NOT_RESET)
        try:
            self._action[0] = chosen = operator.index(action)
        except (TypeError, OverflowError):
            chosen = -1
        if not 0 <= chosen < self._actions:
            raise InputError(
                f"an action is a whole number from 0 to {self._actions - 1}, not {action!r:.60}"
            )
        step = self._episodes.step(self._action)
        self._is_over = step.ended.item()
        return step.observations[0], step.rewards.item(), self._is_over, False, self._info(step)

    def action_masks(self) -> Any:
        """Return True for each action that is allowed now, as maskable learners expect."""
        return self._episodes.masks()[0]

    def vector(self, num_envs: int) -> "VectorEnvironment":
        """Return a Gymnasium `VectorEnv` that plays so many episodes side by side."""
        return VectorEnvironment(self, num_envs)

    def policy(self, agent: Agent, *, stateless: bool = True) -> AgentPolicy:
        """Turn a trained agent into a policy for `compare` and `gap`.

        Args:
            agent: A function that takes an observation and its mask, and returns an action.
            stateless: Whether the action depends on nothing else, which allows an exact gap.
        """
        return AgentPolicy(self.scenario, agent, self.overbooking, stateless, in_batches=False)

    def _info(self, step: Step) -> Info:
        return {"action_mask": step.masks[0], "replication": self._episodes.replications().item()}


class VectorEnvironment(VectorEnv[Any, Any, Any]):
    """Episodes side by side, from `Environment.vector`.

    An episode that has ended starts again at its next step, with the first replication that no
    other has taken. That step's action is ignored, which is Gymnasium's "next-step" autoreset.
    """

    def __init__(self, single: Environment, num_envs: int) -> None:
        check_whole("the number of environments", num_envs, 1, _MOST_EPISODES)
        self.metadata = {"autoreset_mode": AutoresetMode.NEXT_STEP}
        self.num_envs, self.features, self._single = int(num_envs), single.features, single
        self.single_observation_space = single.observation_space
        self.single_action_space = single.action_space
        self.observation_space = batch_space(single.observation_space, self.num_envs)
        self.action_space = batch_space(single.action_space, self.num_envs)
        self._episodes = _Episodes(single, self.num_envs)

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """Start an episode in every place. One seed serves them all."""
        super().reset(seed=_checked_seed(seed))
        step = self._episodes.reset(seed, self.np_random, options)
        return step.observations, self._info(step)

    def step(self, actions: Any) -> tuple[Any, Any, Any, Any, Info]:
        """Answer one request in every episode."""
        checked = checked_actions(actions, self.num_envs, self._single._actions)
        step = self._episodes.step(checked)
        truncated = np.zeros(self.num_envs, bool)
        return step.observations, step.rewards, step.ended, truncated, self._info(step)

    def action_masks(self) -> Any:
        """Return True for each episode and each action that is allowed now."""
        return self._episodes.masks()

    def policy(self, agent: Agent, *, stateless: bool = True) -> AgentPolicy:
        """Turn an agent into a policy. It takes rows of observations and of masks."""
        single = self._single
        return AgentPolicy(single.scenario, agent, single.overbooking, stateless, in_batches=True)

    def _info(self, step: Step) -> Info:
        info = {"action_mask": step.masks, "replication": self._episodes.replications()}
        return info | {f"_{key}": np.ones(self.num_envs, bool) for key in info}


class _Episodes:
    """The seed and the engine behind either kind of environment."""

    def __init__(self, environment: Environment, count: int) -> None:
        self._job, self._overbooking = environment._job, environment.overbooking
        self._count = count
        self._steps: VoyageSteps | SeasonSteps | None = None

    def reset(self, seed: int | None, rng: np.random.Generator, options: Info | None) -> Step:
        if unknown := [key for key in options or () if key != "replication"]:
            raise InputError(f"reset has no option {unknown[0]!r}; its only one is 'replication'")
        if seed is None and self._steps is None:
            seed = int(rng.integers(2**63))
        if seed is not None:
            self._job = replace(self._job, seed=int(seed))
        if self._steps is None or seed is not None or options:
            first = (options or {}).get("replication", 0)
            check_whole("the replication", first, 0, limits.REPLICATIONS)
            self._steps = self._start(int(first))
        self._steps.abandon()
        return self.step(np.zeros(self._count, np.int64))

    def step(self, actions: Any) -> Step:
        step = self._started().step(actions)
        self._masks = step.masks
        return step

    def masks(self) -> Any:
        self._started()
        return self._masks.astype(bool)

    def replications(self) -> Any:
        return self._started().replications

    def _started(self) -> VoyageSteps | SeasonSteps:
        if self._steps is None:
            raise ResetNeeded(_NOT_RESET)
        return self._steps

    def _start(self, first: int) -> VoyageSteps | SeasonSteps:
        job, forecast = self._job, self._job.seats[0]
        if not forecast.service:
            return VoyageSteps(forecast, job.demand, job.margins.margin, self._count, first)
        new_carrier: Callable[[Any], Carrier] = partial(
            Carrier, forecast, job.seasons.sailings, overbooking=self._overbooking
        )
        return SeasonSteps(new_carrier, job.seasons, job.margins, self._count, first)


def _checked_seed(seed: Any) -> int | None:
    if seed is not None:
        check_whole("the seed", seed, 0, 2**128)
    return None if seed is None else int(seed)
