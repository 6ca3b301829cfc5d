"""The overbooked legs of a desk, and the rolls that relieve them.

The board's alerts, the roll lists and the warnings of a preview all come from here, so that they
cannot disagree.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from linersim.experiments.live.ships import about_a_ship
from linersim.experiments.live.state import State
from linersim.experiments.live.words import amount, at_most
from linersim.experiments.position.rolls import Roll, Waiting
from linersim.sim.base.arrays import Floats

Load = dict[str, Any]
"""One dated leg in its fullest dimension, as the API gives it."""

# A roll list brings a leg down to 100%, and the expected load then drifts from hour to hour. With
# no margin, the alert would be back a minute after its remedy.
_WORTH_AN_ALERT = 1.01  # times capacity
_SLACK = 1e-4  # of a step


class Overbooking:
    """The loads of one moment. They count what is aboard and what is booked, and no open quote."""

    def __init__(self, state: State) -> None:
        scenario, self._timetable = state.carrier.scenario, state.timetable
        self._state, self._service_of = state, state.carrier.timetable.service_of
        self._scenario, self._waiting = scenario, Waiting(state.position)
        shape = len(state.timetable.leaves), len(scenario.legs), -1
        self.capacity: Floats = state.carrier.book.loads["capacity"].reshape(shape).astype(float)
        self.expected = self._waiting.expected_load().reshape(shape)
        """These two are in steps, by sailing, leg and dimension."""
        is_ahead = state.timetable.leaves[:, : shape[1]] >= state.today
        is_over = (self.expected > self.capacity + _SLACK).any(axis=2) & is_ahead
        loads = {(at, leg): self.load(at, leg) for at, leg in np.argwhere(is_over).tolist()}
        self.legs = dict(sorted(loads.items(), key=lambda item: -item[1]["figure"]))
        """The overbooked legs that have yet to leave, by sailing and leg, with the worst first."""
        self._reliefs: dict[tuple[int, int], list[Roll]] = {}

    def load(self, sailing: int, leg: int, more: Floats | float = 0.0) -> Load:
        """Describe one dated leg. `more` is further load on it, in steps by dimension."""
        expected, capacity = self.expected[sailing, leg] + more, self.capacity[sailing, leg]
        shares = _shares(expected, capacity)
        fullest = int(shares.argmax())
        return about_a_ship(self._state, sailing, self._service_of[leg]) | {
            "leg": self._scenario.legs[leg],
            "leg_number": leg,
            "port": self._state.carrier.timetable.ports[leg],
            "departure": self._timetable.departure(sailing, leg),
            "dimension": self._scenario.dimensions[fullest],
            "expected": self._in_units(expected, fullest),
            "capacity": self._in_units(capacity, fullest),
            "figure": round(float(shares[fullest]), 4),
        }

    def fullest(self, legs: Iterable[tuple[int, int]]) -> Load | None:
        """Describe the fullest of some dated legs, each of which is a sailing and a leg."""
        worst = max(legs, key=self._fullness.__getitem__, default=None)
        return self.load(*worst) if worst else None

    @cached_property
    def _fullness(self) -> Floats:
        fullness: Floats = _shares(self.expected, self.capacity).max(axis=2)
        return fullness

    @cached_property
    def _fixed(self) -> Floats:
        return self._waiting.fixed_load().reshape(self.expected.shape)

    def remedy(self, sailing: int, leg: int) -> dict[str, Any]:
        """Say whether rolling its list makes an overbooked leg fit, and if not, why."""
        fixed, capacity = self._fixed[sailing, leg], self.capacity[sailing, leg]
        if (fixed <= capacity + _SLACK).all():
            return {"clears": True, "why": None}
        worst = int((fixed / capacity.clip(_SLACK)).argmax())
        load, room = (
            amount(self._in_units(steps, worst), self._scenario.dimensions[worst])
            for steps in (fixed, capacity)
        )
        why = (
            f"Rolling cannot make this leg fit. The ship holds {room}, and {load} cannot be rolled,"
            " because it has been loaded or no later ship is on sale for it. If the ship is larger,"
            " correct its size in the schedule."
        )
        if len(self._state.carrier.timetable.rotations) > 1:
            why += " Cargo that would catch it even a week later can be rolled once it has shipped."
        return {"clears": False, "why": why}

    def needs_an_alert(self, sailing: int, leg: int) -> bool:
        return (sailing, leg) in self.legs and self.legs[sailing, leg]["figure"] > _WORTH_AN_ALERT

    def alert(self, sailing: int, service: int) -> Load | None:
        """Return a sailing's worst leg, if it needs an alert. One that rolls can clear is first."""
        alerts = [
            load | self.remedy(at, leg)
            for (at, leg), load in self.legs.items()
            if (at, self._service_of[leg]) == (sailing, service) and self.needs_an_alert(at, leg)
        ]
        return max(alerts, key=lambda alert: alert["clears"], default=None)

    def relief(self, sailing: int, service: int) -> list[Roll]:
        if (sailing, service) not in self._reliefs:
            self._reliefs[sailing, service] = self._waiting.relief_of(sailing, service)
        return self._reliefs[sailing, service]

    def worse_than(self, before: "Overbooking") -> list[Load]:
        """List the legs that a change has overbooked, or has overbooked further."""
        return [
            load
            for place, load in self.legs.items()
            if load["figure"] > before.legs.get(place, {"figure": 0})["figure"]
        ]

    def _in_units(self, steps: Floats, dimension: int) -> float:
        per_unit = self._scenario.steps_per_unit.get(self._scenario.dimensions[dimension], 1)
        return round(float(steps[dimension]) / per_unit, 2)


def _shares(expected: Floats, capacity: Floats) -> Floats:
    """Where a ship has no room at all, any load counts as more than all of it."""
    return np.where(capacity > 0, expected / capacity.clip(1), np.sign(expected) + expected)


def overbooking_warnings(loads: Sequence[Load]) -> list[str]:
    """Warn once for each sailing, of the first of its legs in `loads` that needs an alert."""
    worst: dict[str, Load] = {}
    for load in loads:
        if load["figure"] > _WORTH_AN_ALERT:
            worst.setdefault(load["title"], load)
    return at_most(
        [
            f"This overbooks {title}. On {load['leg']},"
            f" {amount(load['expected'], load['dimension'])} are expected, and the ship holds"
            f" {amount(load['capacity'], load['dimension'])}."
            for title, load in worst.items()
        ]
    )
