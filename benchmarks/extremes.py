"""Whether `adaptive` still matches the desk under settings that are extreme, but legal."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from measuring import Row

import linersim
from linersim.experiments.views.words import percent_interval
from linersim.sim.model.scenario import base_day
from linersim.sim.model.variations import with_demand
from linersim.sim.readers.analyst.template import write_template

Change = Callable[[linersim.Scenario], linersim.Scenario]


def _settings(**settings: float | None) -> Change:
    return lambda scenario: replace(scenario, service=replace(scenario.service, **settings))


def _products(**figures: float) -> Change:
    def changed(scenario: linersim.Scenario) -> linersim.Scenario:
        return replace(scenario, products=tuple(replace(p, **figures) for p in scenario.products))

    return changed


def _index_at(level: float, waits: float) -> Change:
    """The index stands at its base on one day, and at this multiple of it ever after."""

    def changed(scenario: linersim.Scenario) -> linersim.Scenario:
        days = base_day(scenario), base_day(scenario) + 1
        indices = [replace(i, days=days, values=(1000, 1000 * level)) for i in scenario.indices]
        return _settings(waits=waits)(replace(scenario, indices=tuple(indices)))

    return changed


CHANGES: dict[str, Change] = {
    **{
        f"the index at {level} times its base, and waits {waits}": _index_at(level, waits)
        for level in (0.3, 3, 0.5)
        for waits in (0, 0.5, 1)
    },
    "a tenth of the demand": lambda scenario: with_demand(scenario, 0.1),
    "four times the demand": lambda scenario: with_demand(scenario, 4),
    "every shipper waits": _settings(waits=1.0),
    "very noisy demand": _settings(demand_noise=0.6, lane_noise=0.6),
    "a booking_limit of 0.5": _settings(booking_limit=0.5),
    "half of the bookings cancel": _products(cancel_rate=0.5),
    "rolling is free": _products(roll_cost=0.0, roll_cost_is_default=False),
    "rolling costs 20,000": _products(roll_cost=20_000.0, roll_cost_is_default=False),
}


def measure() -> Iterator[Row]:
    logging.getLogger("linersim").setLevel(logging.ERROR)
    with TemporaryDirectory() as folder:
        write_template(path := Path(folder) / "service.xlsx", weekly=True)
        template = linersim.read(path)
    for words, change in CHANGES.items():
        for max_move in (None, 0.1):
            scenario = _settings(max_move=max_move)(change(template))
            start = scenario.calendar.when(base_day(scenario)) if "index" in words else None
            result = linersim.compare(
                scenario, "adaptive,desk", replications=6, sailings=20, index_from=start, jobs=1
            )
            gain = result.difference("adaptive", "desk", relative=True)
            what = f"The template with {words}, {'guarded' if max_move else 'unguarded'}"
            yield Row(what, percent_interval(gain, "+", 1), "not below desk", gain.high >= 0)
