"""The scenario of a run, and what its user should be told about it."""

import logging
import os
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias
from weakref import WeakSet

from linersim.experiments.results.service_doubts import SCHEDULE_OUT_OF_REACH, fit_doubt_warning
from linersim.experiments.results.wrapping import warnings_of
from linersim.experiments.runs.settings import Settings
from linersim.sim.base.errors import InputError
from linersim.sim.market import SeasonDemand
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers import read

ScenarioSpec: TypeAlias = Scenario | str | os.PathLike[str] | Mapping[str, Any]

_announced: WeakSet[Scenario] = WeakSet()


def prepare(source: ScenarioSpec, *, on_real_dates: bool = False) -> Scenario:
    """Read the scenario if need be, and log its notes and warnings once.

    A history or a live book is `on_real_dates`, which may lie anywhere in the schedule.
    """
    scenario = source if isinstance(source, Scenario) else read(source)
    if scenario not in _announced:
        _announced.add(scenario)
        beside_the_point = SCHEDULE_OUT_OF_REACH if on_real_dates else None
        if distrust := fit_doubt_warning(scenario):  # it comes even before the notes
            announce([], [distrust])
        others = (w for w in warnings_of(scenario) if w not in (distrust, beside_the_point))
        announce(scenario.reading.notes, others)
    return scenario


def announce(notes: Iterable[str], warnings: Iterable[str]) -> None:
    for note in notes:
        logging.getLogger("linersim").info(note)
    for warning in warnings:
        logging.getLogger("linersim").warning(warning)


def warn_of_a_short_index(scenario: Scenario, settings: Settings) -> None:
    if not (scenario.service and scenario.indices and settings.sailings):
        return
    measured = range(scenario.service.warm_up, scenario.service.warm_up + settings.sailings)
    if (demand := SeasonDemand(scenario, settings.market, 0, measured)).mirrors_the_index:
        logging.getLogger("linersim").warning(
            "A season needs %s weeks of the index, with its warm-up, and the index is shorter."
            " So it is also run backwards. Give more of its past, or choose --index-from.",
            -(-demand.end // (7 * TICKS_PER_DAY)),
        )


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
