"""The gain that a pilot has measured on real shippers, or could measure."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from linersim.experiments.position.placed import Matched
from linersim.experiments.results.pilot import PilotResult
from linersim.experiments.studies.inputs import ScenarioSpec, announce
from linersim.experiments.studies.pilot.arms import Arms
from linersim.experiments.studies.pilot.beforehand import price_table, weekly_noise
from linersim.experiments.studies.pilot.sales import Sales
from linersim.experiments.studies.rates import priced_service
from linersim.experiments.views.pilot import explanation, headline
from linersim.sim.model.history import Arm
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.history.requests import History
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints, Source

_EVEN = 0.5  # the share that a plan is made for, if the workbook has none with two arms


class Pilot(PilotResult):
    """A pilot's measured gain, the reading of a shadow run, or what a pilot could detect."""

    def __repr__(self) -> str:
        return headline(self)

    def to_dict(self) -> dict[str, Any]:
        """Return what `linersim pilot --json` prints."""
        return {"headline": headline(self), "explanation": explanation(self), **self.figures()}


def pilot(
    scenario: ScenarioSpec,
    history: "Source | None" = None,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Pilot:
    """Measure what linersim's prices gain over the carrier's own, from the history of a pilot.

    Args:
        scenario: A service from an analyst's tables, such as the workbook that `fit` wrote.
        history: One row per request, with the lost and the refused ones, and the column `arm`.
            Without it, the result says what a pilot could detect at the workbook's volumes.
        columns, encoding: The history's, as in `read`.

    Raises:
        InputError: If the scenario is no such service, or the history is not of it.
    """
    service, past = priced_service(scenario, "`pilot`"), None
    if history is not None:
        past = read_history(history, service, Hints(columns=columns, encoding=encoding))
    result = read_pilot(service, past)
    announce(result.notes, result.warnings)
    return result


def read_pilot(service: Scenario, history: History | None) -> Pilot:
    """Do the work of `pilot` on a history that is read already."""
    assert service.service
    share = (service.service.pilot_share or 0) % 1 or _EVEN
    plan = Pilot(
        scenario=service, stage="before", share=share, weekly_noise=weekly_noise(service, share)
    )
    if history is None or not len(history.records):
        return plan
    matched = Matched(service, history)
    sales = Sales(matched)
    arm = sales.asked.records.arm[sales.spot]
    plan = replace(plan, source=history.source, notes=history.notes, warnings=history.warnings)
    if (arm == Arm.NONE).all():
        note = f"{history.source} gives no spot request an arm, so only the workbook is used."
        return replace(plan, notes=(*plan.notes, note))
    plan = replace(plan, prices=price_table(sales), warnings=tuple(matched.warnings(sales.today)))
    if not (arm == Arm.LINERSIM).any():
        return replace(plan, stage="shadow")
    arms = Arms(sales, history)
    if not arms.can_be_compared:
        return replace(plan, stage="running")
    measured = arms.measure()
    return replace(
        plan,
        stage="running",
        measured=measured,
        share=measured.share,
        weekly_noise=plan.weekly_noise
        if measured.verdict == "too early"
        else measured.weekly_noise,
        notes=(*plan.notes, *arms.notes()),
        warnings=(*arms.warnings(), *plan.warnings),
    )
