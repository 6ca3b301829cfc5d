"""The week that a schedule's rows are measured against."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

from linersim.sim.model.days import Calendar
from linersim.sim.model.scenario import Scenario, departure_day
from linersim.sim.readers.analyst.route import Calls


class Stop(NamedTuple):
    """One call of one sailing, numbered as in `Change`."""

    sailing: int
    call: int


@dataclass(frozen=True, kw_only=True)
class UsualWeek:
    """The port, the departure day and the capacity of each call, in a week with no changes.

    The last port of a route that is no loop is not here, since nothing leaves it.
    """

    ports: tuple[str, ...]
    days: tuple[int, ...]
    """On which sailing 0 leaves."""
    dated: bool
    capacity: Mapping[str, tuple[float, ...]]
    headway: int
    ships: int
    numbered: bool = False
    """Whether people know its sailings by their numbers, as in a scenario file."""

    @classmethod
    def of(cls, scenario: Scenario) -> Self:
        assert scenario.service and scenario.route
        calls = range(len(scenario.legs))
        return cls(
            ports=scenario.route.ports[: len(calls)],
            days=tuple(departure_day(scenario, 0, call) for call in calls),
            dated=bool(scenario.calendar and scenario.calendar.dated),
            capacity=scenario.capacity,
            headway=scenario.service.headway,
            ships=scenario.service.ships,
            numbered=scenario.calendar is None,
        )

    @classmethod
    def of_route(cls, calls: Calls, headway: int, ships: int) -> Self:
        """Make the week from a route table, where there is no scenario yet."""
        return cls(
            ports=calls.ports,
            days=calls.days,
            dated=calls.dated,
            capacity=calls.capacity,
            headway=headway,
            ships=ships,
        )

    def day(self, sailing: int, call: int | None = None) -> int:
        return self.days[call or 0] + sailing * self.headway

    def nearest(self, day: int, call: int) -> list[Stop]:
        """The sailings that leave the call last by that day, and first after it."""
        before = (day - self.days[call]) // self.headway
        return [Stop(before, call), Stop(before + 1, call)]

    def when(self, day: int) -> date | int:
        """A day as a cell of a table."""
        return Calendar(0, self.dated).when(day)

    def label(self, day: int) -> str:
        return Calendar(0, self.dated).label(day)

    def call_name(self, call: int) -> str:
        """Name a call by its port, or as "Singapore (2)" if it is the second one there."""
        port = self.ports[call]
        if self.ports.count(port) == 1:
            return port
        return f"{port} ({self.ports[: call + 1].count(port)})"

    def sailing_name(self, sailing: int) -> str:
        if self.numbered:
            return f"sailing {sailing}"
        return f"the sailing of {self.label(self.day(sailing))}"
