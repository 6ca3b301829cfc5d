"""Opportunity costs from bid prices that are worked out again for each sailing, a few times."""

from collections.abc import Callable
from typing import NamedTuple, Self

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.ladder import best_offer
from linersim.sim.model.network import Takes
from linersim.sim.rules.ask import Ask, entries
from linersim.sim.rules.load_tables import Margins, dithered

STALE = -3  # in place of an offer: the sailing's duals must first be worked out again
TOLERANCE = 1e-7  # of a dual; HiGHS's own


class SailingDuals(NamedTuple):
    margins: Margins
    overflow: Floats  # by resource: the cost of a step that is expected to be rolled
    solved_in: Ints  # by period: that of its latest solve
    duals: Floats  # by sailing on a ring, round of the ship and resource
    solved_for: Ints  # by sailing on a ring: the sailing and the period

    def price(self, takes: Takes, wraps: Ints, ask: Ask, left: Floats) -> tuple[int, float]:
        row = ask.sailing & (len(self.duals) - 1)
        sailing, period = self.solved_for[row, 0], self.solved_for[row, 1]
        if sailing != ask.sailing or period != self.solved_in[ask.period]:
            return STALE, np.nan
        cost, shows = 0.0, ask.boxes * self.margins.show_rate[ask.product]
        for entry in entries(takes, ask.product):
            resource, amount = takes.resource[entry], takes.amount[entry]
            fits = amount * shows <= left[resource]
            cost += amount * (
                self.duals[row, wraps[entry], resource] if fits else self.overflow[resource]
            )
        offer = best_offer(
            self.margins.envelope,
            ask.product,
            cost * (1 - TOLERANCE) + dithered(self.margins.dither, ask),
        )
        return offer, cost + self.margins.empties[ask.product]

    def fresh(self) -> Self:
        return self._replace(duals=self.duals * 0, solved_for=np.full_like(self.solved_for, -1))


class Resolved(NamedTuple):
    """Duals, and how to work them out from a period and what is expected to remain."""

    rule: SailingDuals
    solve: Callable[[int, Floats], Floats]  # by round of the ship and resource, both

    def fresh(self) -> Self:
        return self._replace(rule=self.rule.fresh())

    def refresh(self, sailing: int, period: int, left: Floats) -> None:
        row = sailing & (len(self.rule.duals) - 1)
        self.rule.duals[row] = self.solve(period, left)
        self.rule.solved_for[row] = sailing, self.rule.solved_in[period]
