"""The former name of `Timetable`, which stays until its last users have changed."""

from linersim.sim.model.scenario import Scenario
from linersim.sim.model.timetable import Timetable, timetable_of
from linersim.sim.readers.analyst.route import Calls


class UsualWeek(Timetable):
    @classmethod
    def of(cls, scenario: Scenario) -> "UsualWeek":
        return timetable_of(scenario)  # type: ignore[return-value]

    @classmethod
    def of_route(cls, calls: Calls, headway: int, ships: int) -> "UsualWeek":
        return calls.timetable(headway, [ships])  # type: ignore[return-value]
