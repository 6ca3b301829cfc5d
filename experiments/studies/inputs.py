"""The scenario of a run, and what its user should be told about it."""

import logging
import os
from typing import TypeAlias
from weakref import WeakSet

from linersim.experiments.results.wrapping import warnings_of
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers import read

ScenarioSpec: TypeAlias = Scenario | str | os.PathLike[str]

_announced: WeakSet[Scenario] = WeakSet()


def prepare(source: ScenarioSpec) -> Scenario:
    """Read the scenario if need be, and log its notes and warnings once."""
    scenario = source if isinstance(source, Scenario) else read(source)
    if scenario not in _announced:
        _announced.add(scenario)
        for note in scenario.reading.notes:
            logging.getLogger("linersim").info(note)
        for warning in warnings_of(scenario):
            logging.getLogger("linersim").warning(warning)
    return scenario
