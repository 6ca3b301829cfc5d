"""The scenario of a run, and what its user should be told about it."""

import logging
import os
from collections.abc import Iterable
from typing import TypeAlias
from weakref import WeakSet

from linersim.experiments.results.wrapping import warnings_of
from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers import read

ScenarioSpec: TypeAlias = Scenario | str | os.PathLike[str]

_announced: WeakSet[Scenario] = WeakSet()


def prepare(source: ScenarioSpec) -> Scenario:
    """Read the scenario if need be, and log its notes and warnings once."""
    scenario = source if isinstance(source, Scenario) else read(source)
    if scenario not in _announced:
        _announced.add(scenario)
        announce(scenario.reading.notes, warnings_of(scenario))
    return scenario


def announce(notes: Iterable[str], warnings: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger("linersim").info(note)
    for warning in warnings:
        logging.getLogger("linersim").warning(warning)


def require_analysts_service(scenario: Scenario, what: str) -> None:
    if scenario.calendar is None:
        raise InputError(
            f"{scenario.name}: {what} needs a service made from an analyst's tables, which have"
            " dates and boxes; `linersim init --weekly` writes one"
        )
    if scenario.service is None:
        raise InputError(
            f"{scenario.name}: {what} needs a service, and this is one voyage; add --weekly, or"
            " a sheet named service"
        )
