"""A workbook that is in force: solved once, and then shared by every state that follows from it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from linersim.experiments.live.cargo import CargoNames
from linersim.experiments.live.events import scenario_facts, scenario_in
from linersim.experiments.live.policy import for_one_carrier
from linersim.experiments.position import Position
from linersim.experiments.position.chosen import ADAPTIVE, Choice, Chosen
from linersim.policies.adaptive import Adaptive
from linersim.policies.desk import Desk
from linersim.policies.tariff import tariff_offers
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.scenario import Scenario, base_day, network_of
from linersim.sim.model.service import MOST_OVERBOOKING
from linersim.sim.policy.asked import AskedPolicy
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.planning import ServiceRule
from linersim.solver.dated.desk import Markups, WeeklyDesk

_BASE_DATE = 1  # 1 January of the year 1: each index keeps its base under this date
_WORKBOOKS_KEPT = 3  # the one in force, a preview's, and that of a week ago
_LIMIT_STEP = 0.05  # a default limit is a round figure


@dataclass(frozen=True, eq=False)
class SolvedWorkbook:
    solved: Scenario
    """The workbook as the policy has it. A history may have moved its rates, or added products."""
    rule: ServiceRule
    overbooking: float
    listed: int
    """The number of products that are the workbook's own."""
    moved: list[float]
    """By product, the multiple of the workbook's rates that `solved` states."""
    about: dict[str, Any]
    """The workbook's `fingerprints`, whether its `limit_is_default`, and any `warnings`."""
    by_weight: bool = False
    """Whether the book's past shows that different weights mean different shipments."""
    markups: list[float] | None = None
    """In a pilot, the markups and the least margin of the policy `desk`, which are slow to find."""
    policy: Choice = ADAPTIVE
    chosen: Chosen | None = None
    """The policy as it is solved, unless it is `adaptive`, whose `rule` is there in any case."""

    @classmethod
    def of(cls, position: Position, about: dict[str, Any], by_weight: bool) -> "SolvedWorkbook":
        carrier, moved = position.carrier, np.atleast_1d(position.moved).tolist()
        assert carrier.rule
        solved, listed = carrier.scenario, position.listed
        assert solved.service
        markups = None
        if solved.service.pilot_share is not None:
            own_rule = Desk(solved).rule
            assert isinstance(own_rule, WeeklyDesk)
            markups = [*own_rule.markups, own_rule.least_margin]
        return cls(
            solved, carrier.rule, carrier.overbooking, listed, moved, about, by_weight, markups
        )

    @classmethod
    def from_facts(cls, facts: dict[str, Any]) -> "SolvedWorkbook":
        policy = Adaptive(solved := scenario_in(facts))
        return cls(solved, policy.rule, **facts["terms"])

    def priced_by(self, policy: Choice, at_hand: Chosen | None = None) -> "SolvedWorkbook":
        """Return it with that policy. One in Python is made anew, so that it has no memory."""
        if at_hand is None or isinstance(at_hand.rule, AskedPolicy):
            at_hand = policy.solve(self.solved)
        return replace(self, policy=policy, chosen=at_hand) if at_hand else self

    @cached_property
    def facts(self) -> dict[str, Any]:
        names = "overbooking", "listed", "moved", "about", "by_weight", "markups"
        return scenario_facts(self.solved) | {
            "terms": {name: getattr(self, name) for name in names}
        }

    @cached_property
    def own_rule(self) -> ServiceRule | None:
        """In a pilot, the policy that stands for the carrier's own price where none is sent."""
        if self.markups is None:
            return None
        *markups, least_margin = self.markups
        return WeeklyDesk.of(
            self.solved, tariff_offers(self.solved), Markups(*markups), least_margin
        )

    @cached_property
    def catalogue(self) -> CargoNames:
        return CargoNames(self.solved, self.listed)

    def blank_position(self, sailings: range) -> Position:
        carrier = Carrier(self.solved, sailings, self.rule, self.overbooking)
        chosen = for_one_carrier(self.chosen, self.solved)
        return Position(carrier, self.listed, moved=np.array(self.moved), chosen=chosen)

    def with_schedule_and_index(self, workbook: Scenario, entered_on: int) -> Scenario:
        """Return the solved scenario with the workbook's schedule and indices as they stand.

        Every view of the desk gets the same object, so its sailings are laid out only once.
        """
        return self._in_force(workbook, entered_on)

    @cached_property
    def _in_force(self) -> Callable[[Scenario, int], Scenario]:
        return lru_cache(_WORKBOOKS_KEPT)(self._with_schedule_and_index)

    def _with_schedule_and_index(self, workbook: Scenario, entered_on: int) -> Scenario:
        solved = self.solved
        assert solved.service
        bases = [float(index.published_by(base_day(solved))) for index in solved.indices]
        return replace(
            solved,
            schedule=workbook.schedule,
            indices=_as_known(workbook.indices, bases, entered_on),
            service=replace(solved.service, rates_as_of=_BASE_DATE),
        )


def _as_known(
    indices: Sequence[FreightIndex], bases: Sequence[float], entered_on: int
) -> tuple[FreightIndex, ...]:
    """Put each index's base before its values, where no later table can move it.

    A value that was entered on its own date has been published, and so counts at once.
    """
    known = []
    for index, base in zip(indices, bases, strict=True):
        days = (day - (day == entered_on) for day in index.days)
        values = dict(zip(days, index.values, strict=True)) | {_BASE_DATE: base}
        in_order = tuple(sorted(values))
        known.append(replace(index, days=in_order, values=tuple(values[d] for d in in_order)))
    return tuple(known)


def with_booking_limit(workbook: Scenario) -> Scenario:
    """Give a workbook with no limit one that just overfills the ship after the usual no-shows."""
    assert workbook.service
    if workbook.service.booking_limit:
        return workbook
    show_rates = [product.show_rate for product in workbook.products]
    showing = np.average(show_rates, weights=network_of(workbook).requests() + 1e-9)
    steps = math.ceil(1 / showing / _LIMIT_STEP - 1e-6) + bool(showing < 1 - 1e-9)
    limit = min(round(steps * _LIMIT_STEP, 2), MOST_OVERBOOKING)
    return replace(workbook, service=replace(workbook.service, booking_limit=limit))
