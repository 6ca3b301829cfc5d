"""Which legs are overbooked, and which whole bookings to leave ashore so that the rest will fit.

The legs of one sailing are settled together, since it may be cheaper to roll a box in the first
port than one in the last. Cargo that passes the first port sails on the ship's next round, so a
sailing's list may hold bookings that board on an earlier sailing.
"""

from functools import cached_property
from typing import Any, NamedTuple

import highspy
import numpy as np
import pandas as pd

from linersim.experiments.studies.position.dates import Dates
from linersim.experiments.studies.position.standing import Position
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.cheapest import Overbooked, protecting_contracts
from linersim.sim.book.loads import show_curve
from linersim.sim.book.records import places_on_hand
from linersim.sim.model.itineraries import NO_SAILING, entries_of_all

COLUMNS = (
    *("departure", "booking", "product", "boxes", "cost"),
    *("sailing", "booked_on", "rate", "contract", "rolls_to", "relieves"),
)
_SLACK = 1e-6  # of a step
_MOST_NODES = 5_000  # of the search
# Among many bookings that may yet be cancelled, the best list is usually found at once, but takes
# ten seconds to prove. A longer search could save less than the next cancellation changes.
_FEW, _NEAR_ENOUGH, _NODES_FOR_A_FORECAST = 50, 1e-3, 50


class Roll(NamedTuple):
    """One booking on the list of a sailing."""

    id: int  # in the carrier's book
    legs: list[int]  # the overbooked legs of that sailing that it relieves
    was_rolled: bool
    row: dict[str, Any]  # by `COLUMNS`, without `relieves`


def roll_list(position: Position) -> pd.DataFrame:
    """List the rolls of every sailing in turn, with a row for each product of each booking.

    What is rolled counts as load on the next sailing that runs. A booking that would be rolled a
    second time is turned away: its `rolls_to` is empty, and its `cost` includes the lost margin.
    `relieves` names the overbooked sailing, which may be later than the `sailing` that it boards.
    """
    waiting, rows = Waiting(position), []
    resources = position.carrier.book.itineraries.resources
    while len(overfull := waiting.first_overfull()):
        sailing = position.dates.departure(overfull[0] // resources)
        left_ashore = waiting.leave_ashore(waiting.cheapest_relief(overfull))
        rows += [row | {"relieves": (str(sailing),)} for row in left_ashore]
    table = pd.DataFrame(rows, columns=list(COLUMNS))
    return table.sort_values(["sailing", "departure", "booked_on"], ignore_index=True)


def least_cost(problem: Overbooked) -> Bools:
    """Mark the cheapest set of bookings whose sizes cover the excess on every resource."""
    sizes, excess = problem.sizes, problem.excess - _SLACK
    spot_will_do = (sizes[~problem.contracts].sum(axis=0) >= excess).all()
    allowed = ~problem.contracts if spot_will_do else np.ones(len(sizes), bool)
    costs = protecting_contracts(problem)
    chosen = allowed.copy()
    chosen[allowed] = _cheapest_cover(costs[allowed], sizes[allowed], excess)
    # Rolling may cost nothing, and the solver then has no cause to be sparing.
    spare = sizes[chosen].sum(axis=0) - excess
    for at in np.flatnonzero(chosen)[np.argsort(-costs[chosen], kind="stable")]:
        if (sizes[at] <= spare).all():
            chosen[at], spare = False, spare - sizes[at]
    return chosen


def _cheapest_cover(costs: Floats, sizes: Floats, excess: Floats) -> Bools:
    """Solve it as an integer programme: exactly, unless the search runs out of nodes."""
    solver, count = highspy.Highs(), len(costs)
    is_a_forecast = count > _FEW and bool((np.abs(sizes - np.rint(sizes)) > _SLACK).any())
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("mip_rel_gap", _NEAR_ENOUGH if is_a_forecast else 0.0)
    solver.setOptionValue("mip_max_nodes", _NODES_FOR_A_FORECAST if is_a_forecast else _MOST_NODES)
    columns = np.arange(count, dtype=np.int32)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, columns, costs)
    solver.changeColsIntegrality(count, columns, np.ones(count, np.uint8))
    for taken, needed in zip(sizes.T, excess, strict=True):
        solver.addRow(needed, highspy.kHighsInf, count, columns, taken.astype(float))
    solver.run()
    solution = solver.getSolution()
    return np.array(solution.col_value) > 0.5 if solution.value_valid else np.ones(count, bool)


class Waiting:
    """A copy of the bookings that are still on land. Rolling one here does not change the book.

    Loads are in steps, by dated resource. They count bookings alone, and never open quotes.
    """

    def __init__(self, position: Position) -> None:
        book, self._position = position.carrier.book, position
        places, self._itineraries = places_on_hand(book), book.itineraries
        self._bookings = bookings = book.bookings[places]
        self._terms = book.terms[bookings["product"]]
        self._aboard = book.loads["aboard"].copy()
        self._free = (book.loads["capacity"] - self._aboard).clip(0)
        # An entry is one resource that one booking takes.
        self._owner, self._entry = entries_of_all(self._itineraries, bookings["product"])
        per_box = book.sizes[places[self._owner], self._itineraries.dimension[self._entry]]
        self._amount: Floats = self._boxes_to_show()[self._owner] * per_box

    def expected_load(self) -> Floats:
        """Return what is aboard, and what is expected to show."""
        load: Floats = self._aboard + self._load_of(self._amount)
        return load

    def fixed_load(self) -> Floats:
        """Return what no roll can take off: it is aboard, or no later ship is on sale for it."""
        load: Floats = self._aboard + self._load_of(self._amount * ~self._can_roll()[self._owner])
        return load

    def overfull(self) -> Ints:
        """Return the dated resources on which the waiting cargo does not fit."""
        return np.flatnonzero(self._excess() > 2 * _SLACK)

    def first_overfull(self) -> Ints:
        """Return the overfull dated resources of the first sailing that has any."""
        overfull = self.overfull()
        sailings = overfull // self._itineraries.resources
        first: Ints = overfull[sailings == sailings[:1]]
        return first

    def relief_of(self, sailing: int) -> list[Roll]:
        """List what to roll now so that every leg of one sailing fits, as far as rolls can do that.

        Unlike `roll_list`, it counts on no other roll being made, and it turns nothing away.
        """
        resources, overfull = self._itineraries.resources, self.overfull()
        overfull = overfull[overfull // resources == sailing]
        chosen = self.cheapest_relief(overfull, self._can_roll())
        taken, dimensions = self._resources(), len(self._position.scenario.dimensions)
        legs: dict[int, set[int]] = {at: set() for at in chosen.tolist()}
        for entry in np.flatnonzero(np.isin(self._owner, chosen) & np.isin(taken, overfull)):
            legs[int(self._owner[entry])].add(int(taken[entry]) % resources // dimensions)
        ids, was_rolled = self._bookings["id"], self._bookings["was_rolled"]
        following, costs = self._following(), self._costs()
        return [
            Roll(
                id=int(ids[at]),
                legs=sorted(own),
                was_rolled=bool(was_rolled[at]),
                row=self._row(at, int(following[at]), costs[at]),
            )
            for at, own in legs.items()
        ]

    def cheapest_relief(self, overfull: Ints, allowed: Bools | bool = True) -> Ints:
        """Choose, among the `allowed` bookings, the cheapest that clear those dated resources."""
        resources, whole = self._resources(), self._whole_bookings()
        inside = np.isin(resources, overfull)
        inside &= np.broadcast_to(allowed, len(whole))[self._owner]
        if not inside.any():
            return np.zeros(0, np.int64)
        sizes = np.zeros((whole.max() + 1, len(overfull)))
        cells = whole[self._owner[inside]], np.searchsorted(overfull, resources[inside])
        np.add.at(sizes, cells, self._amount[inside])
        helps = np.flatnonzero(sizes.any(axis=1))
        problem = Overbooked(
            places=helps,
            costs=np.bincount(whole, self._costs())[helps].astype(float),
            contracts=np.bincount(whole, self._terms["contract"])[helps] > 0,
            sizes=sizes[helps],
            excess=np.minimum(self._excess()[overfull], sizes.sum(axis=0)),
        )
        chosen = np.isin(whole, helps[least_cost(problem)])
        return np.flatnonzero(chosen & (self._bookings["boxes"] > 0))

    def leave_ashore(self, chosen: Ints) -> list[dict[str, Any]]:
        """Roll those bookings, or turn away any that were rolled before. Return their rows."""
        bookings, costs = self._bookings, self._costs()
        following = np.where(bookings["was_rolled"], NO_SAILING, self._following())
        rows = [self._row(at, int(following[at]), costs[at]) for at in chosen.tolist()]
        is_lost = following[chosen] == NO_SAILING
        lost, rolled = chosen[is_lost], chosen[~is_lost]
        bookings["boxes"][lost], self._amount[np.isin(self._owner, lost)] = 0, 0.0
        bookings["sailing"][rolled], bookings["was_rolled"][rolled] = following[rolled], True
        return rows

    def _row(self, at: int, following: int, cost: float) -> dict[str, Any]:
        booking, dates = self._bookings[at], self._dates
        product = self._position.scenario.products[booking["product"]]
        sailing, call = int(booking["sailing"]), product.legs[0]
        return {
            "departure": dates.departure(sailing, call),
            "booking": self._numbers[at] or None,
            "product": product.name,
            "boxes": int(booking["boxes"]),
            "cost": round(float(cost), 2),
            "sailing": dates.departure(sailing),
            "booked_on": dates.when(dates.day(int(booking["tick"]))),
            "rate": float(booking["price"]),
            "contract": product.contract,
            "rolls_to": None if following == NO_SAILING else dates.departure(following, call),
        }

    @cached_property
    def _dates(self) -> Dates:
        return self._position.dates

    @cached_property
    def _numbers(self) -> Any:
        return np.array(list(map(self._position.number_of, self._bookings["id"].tolist())), object)

    def _whole_bookings(self) -> Ints:
        """Number the bookings. Rows that share a number and a departure go or stay together."""
        bookings = self._bookings
        call = self._itineraries.call[bookings["product"]]
        alone = np.where(self._numbers == "", np.arange(len(bookings)), -1)
        keys = pd.DataFrame(dict(enumerate((self._numbers, alone, bookings["sailing"], call))))
        whole: Ints = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
        return whole

    def _boxes_to_show(self) -> Floats:
        bookings, terms, week = self._bookings, self._terms, self._itineraries.week
        calls = self._itineraries.call[bookings["product"]]
        leaves = self._itineraries.leaves[bookings["sailing"], calls]
        times = bookings["tick"] / week, leaves / week
        figures = terms["cancel_rate"], terms["no_show_rate"], *times
        curves = np.array(list(map(show_curve, *(each.tolist() for each in figures))))
        now = self._position.carrier.now / week
        chances = (curves.reshape(-1, 3) @ [1, now, now**2]).clip(0, 1)
        # A box that was rolled is on the quay already.
        boxes: Floats = bookings["boxes"] * np.where(bookings["was_rolled"], 1.0, chances)
        return boxes

    def _following(self) -> Ints:
        """Return the sailing that each booking would roll to."""
        lanes = self._itineraries.lane[self._bookings["product"]]
        following: Ints = self._itineraries.fallback[self._bookings["sailing"], lanes]
        return following

    def _can_roll(self) -> Bools:
        following = self._following()
        on_sale: Bools = following < self._position.carrier.priced_ahead.stop
        return on_sale & (following != NO_SAILING)

    def _costs(self) -> Floats:
        bookings, terms = self._bookings, self._terms
        lost = (bookings["price"] - terms["cost"]).clip(0) * bookings["was_rolled"]
        costs: Floats = bookings["boxes"] * (roll_cost(terms, bookings["price"]) + lost)
        return costs

    def _resources(self) -> Ints:
        """Return the dated resource of each entry."""
        first = self._bookings["sailing"][self._owner] * self._itineraries.resources
        resources: Ints = first + self._itineraries.offset[self._entry]
        return resources

    def _load_of(self, amounts: Floats) -> Floats:
        return np.bincount(self._resources(), amounts, len(self._free)).astype(float)

    def _excess(self) -> Floats:
        excess: Floats = self._load_of(self._amount) - self._free
        return excess
