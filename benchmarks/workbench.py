"""The researcher's tools: the environment's speed, and where the paper's heuristic fails."""

from collections.abc import Iterator

import numpy as np
from measuring import Row
from recursions import cpu_seconds

import linersim
from linersim.experiments.gap_study import study

_STEPS, _ACTION = 30_000, 3


def measure() -> Iterator[Row]:
    for name, episodes in (("paper-3-tight", 1024), ("transpacific-weekly", 8), ("shuttle", 8)):
        environment = linersim.Environment(name)
        yield _speed(f"Environment on {name}", _alone(environment), 50_000)
        yield _speed(f"{episodes:,} of them as a vector", _together(environment, episodes), 10**6)
    gaps = study("decomposition", count=20, seed=0)
    both_bind = gaps["balance"].between(0.75, 1.33) & (gaps["demand"] >= 1)
    for what, own in (("all", gaps["gap"]), ("both limits bind", gaps["gap"][both_bind])):
        figures = f"mean {own.mean():.1%}, worst {own.max():.1%}, 90% under {own.quantile(0.9):.1%}"
        yield Row(f"The heuristic's exact gap on {len(own)} random voyages: {what}", figures)


def _speed(what: str, steps: float, aim: int) -> Row:
    """The aims are for one voyage. A service is measured beside it, with no target."""
    target = f"{aim:,}" if "paper" in what or "1,024" in what else ""
    return Row(what, f"{round(steps, -3):,.0f} steps a second", target, steps >= aim)


def _alone(environment: linersim.Environment) -> float:
    def play() -> None:
        for _ in range(_STEPS):
            if environment.step(_ACTION)[2]:
                environment.reset()

    environment.reset(seed=0)
    return _STEPS / cpu_seconds(play, 3)


def _together(environment: linersim.Environment, episodes: int) -> float:
    vector, actions = environment.vector(episodes), np.full(episodes, _ACTION)
    rounds = max(_STEPS // episodes, 500)
    vector.reset(seed=0)
    return rounds * episodes / cpu_seconds(lambda: [vector.step(actions) for _ in range(rounds)], 3)
