"""Compiling the planners in a second process, while this one compiles the engine.

numba compiles one function at a time in a process, and each of the two halves takes as long as all
the rest of a first run. They meet in the cache on disk.
"""

import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from linersim.experiments.runs.foresight import foresight_of
from linersim.policies import Adaptive
from linersim.policies.adaptive import learning_rule
from linersim.sim.base.jit import awaits_compiling
from linersim.sim.market import FORECAST, SeasonDemand
from linersim.sim.model.changes import Change
from linersim.sim.model.scenario import Scenario
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.readers import read
from linersim.solver.dated.review import review
from linersim.solver.steady.values import slopes_of
from linersim.solver.threads import cores

_PROGRAM = f"from {__name__} import compile_planners; compile_planners()"


@contextmanager
def compiling_ahead(scenario: Scenario, policies: Iterable[Any]) -> Iterator[None]:
    """Around the solving of these policies. If the other process fails, this one compiles all."""
    worth_it = scenario.service and Adaptive in policies and cores() > 1
    if not (worth_it and sys.executable and awaits_compiling(review)):
        yield
        return
    quiet: Any = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    with subprocess.Popen([sys.executable, "-P", "-c", _PROGRAM], **quiet) as other:
        try:
            yield
            other.wait()
        finally:
            other.kill()


def compile_planners() -> None:
    """Compile the planners by using them on a tiny service. Any service has the same types."""
    scenario = replace(read("shuttle"), schedule=(Change(sailing=1, status="blank"),))
    demand = SeasonDemand(scenario, FORECAST, 0, range(2))
    Carrier(scenario, demand.sailings, learning_rule(scenario, slopes_of(scenario)), 1.0)
    foresight_of(demand, 0)
