"""Adding up what every carrier of a run earned. Without rivals there is only ours."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.engines.tally import CARRIED, Ledger, Tally


class Seats(NamedTuple):
    tallies: list[Tally]  # by seat; ours is the first
    carried: Ints  # boxes, by season, seat and product; no seasons without rivals


class SeatLedgers:
    def __init__(self, seats: int) -> None:
        self._ledgers = [Ledger() for _ in range(seats)]
        self._carried: list[Ints] = []

    def enter(self, tallies: list[Tally]) -> None:
        """Add each carrier's tally of one season, or of some voyages."""
        carried = np.array([[tally.by_product[:, CARRIED] for tally in tallies]])
        self.add(Seats(tallies, carried if len(tallies) > 1 else carried[:0]))

    def add(self, played: Seats) -> None:
        for ledger, tally in zip(self._ledgers, played.tallies, strict=True):
            ledger.add(tally)
        self._carried.append(played.carried)

    def total(self) -> Seats:
        return Seats([ledger.total() for ledger in self._ledgers], np.concatenate(self._carried))
