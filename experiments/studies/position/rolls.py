"""The roll list: the whole bookings to leave ashore, so that what is expected to show will fit.

A sailing's calls share its legs, so they are settled together: it may be cheaper to roll a box in
the first port than one in the last. What is rolled is then load on the next sailing that runs.
"""

import highspy
import numpy as np
import pandas as pd

from linersim.experiments.studies.position.standing import Position
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.cheapest import Overbooked, protecting_contracts
from linersim.sim.book.loads import chance_of_showing
from linersim.sim.book.records import places_on_hand
from linersim.sim.model.itineraries import NO_SAILING, entries_of_all

_COLUMNS = (
    *("departure", "booking", "product", "boxes", "cost"),
    *("sailing", "booked_on", "rate", "contract", "rolls_to"),
)
_SLACK = 1e-6  # of a step
_MOST_NODES = 5_000  # of the search
# Among many bookings that may yet fall down, the best list is as a rule found at once, and takes
# ten seconds to prove. What a longer search could save is less than the next cancellation changes.
_FEW, _NEAR_ENOUGH, _NODES_FOR_A_FORECAST = 50, 1e-3, 50


def roll_list(position: Position) -> pd.DataFrame:
    """A row for each product of each booking. `rolls_to` is empty for one that was rolled before,
    and is now turned away. Its `cost` then includes the margin that is lost."""
    waiting, rows = _Waiting(position), []
    while len(overfull := waiting.first_overfull()):
        chosen = waiting.cheapest_relief(overfull)
        rows += waiting.leave_ashore(chosen)
    table = pd.DataFrame(rows, columns=list(_COLUMNS))
    return table.sort_values(["sailing", "departure", "booked_on"], ignore_index=True)


def least_cost(problem: Overbooked) -> Bools:
    """By booking: the cheapest set whose sizes cover the excess on every resource."""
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
    """An integer programme, solved to optimality unless the search runs out of nodes."""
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


class _Waiting:
    """A copy of the bookings on land, which are rolled here and not in the book."""

    def __init__(self, position: Position) -> None:
        book, self._position = position.carrier.book, position
        places, self._itineraries = places_on_hand(book), book.itineraries
        self._bookings = bookings = book.bookings[places]
        self._numbers = np.array([position.number_of(at) for at in bookings["id"].tolist()], object)
        self._terms = book.terms[bookings["product"]]
        self._free = (book.loads["capacity"] - book.loads["aboard"]).clip(0)
        weeks = position.carrier.now / position.carrier.week
        curves = np.array([chance_of_showing(book, own) for own in bookings]).reshape(-1, 3)
        showing = bookings["boxes"] * (curves @ [1, weeks, weeks**2]).clip(0, 1)
        owner, self._entry = entries_of_all(self._itineraries, bookings["product"])
        self._owner = owner
        per_box = book.sizes[places[owner], self._itineraries.dimension[self._entry]]
        self._amount: Floats = showing[owner] * per_box

    def first_overfull(self) -> Ints:
        """The overfull dated resources of the first sailing that has any."""
        overfull = np.flatnonzero(self._excess() > 2 * _SLACK)
        sailings = overfull // self._itineraries.resources
        first: Ints = overfull[sailings == sailings[:1]]
        return first

    def cheapest_relief(self, overfull: Ints) -> Ints:
        """Rows that share a number and a departure are one booking, and go or stay together."""
        bookings, resources = self._bookings, self._resources()
        call = self._itineraries.call[bookings["product"]]
        alone = np.where(self._numbers == "", np.arange(len(bookings)), -1)
        keys = pd.DataFrame(dict(enumerate((self._numbers, alone, bookings["sailing"], call))))
        whole = keys.groupby(list(keys), sort=False).ngroup().to_numpy()
        sizes = np.zeros((whole.max() + 1, len(overfull)))
        inside = np.isin(resources, overfull)
        cells = whole[self._owner[inside]], np.searchsorted(overfull, resources[inside])
        np.add.at(sizes, cells, self._amount[inside])
        helps = np.flatnonzero(sizes.any(axis=1))
        problem = Overbooked(
            places=helps,
            costs=np.bincount(whole, self._costs())[helps].astype(float),
            contracts=np.bincount(whole, self._terms["contract"])[helps] > 0,
            sizes=sizes[helps],
            excess=self._excess()[overfull],
        )
        return np.flatnonzero(np.isin(whole, helps[least_cost(problem)]) & (bookings["boxes"] > 0))

    def leave_ashore(self, chosen: Ints) -> list[tuple[object, ...]]:
        """Returns their rows of the list."""
        dates, products = self._position.dates, self._position.scenario.products
        itineraries, costs = self._itineraries, self._costs()
        rows: list[tuple[object, ...]] = []
        for at in chosen.tolist():
            booking = self._bookings[at]
            product, sailing = products[booking["product"]], int(booking["sailing"])
            following = int(itineraries.fallback[sailing, itineraries.lane[product.index]])
            is_lost, call = booking["was_rolled"] or following == NO_SAILING, product.legs[0]
            rows.append(
                (
                    *(dates.departure(sailing, call), self._numbers[at] or None, product.name),
                    *(int(booking["boxes"]), round(float(costs[at]), 2), dates.departure(sailing)),
                    *(dates.when(dates.day(int(booking["tick"]))), float(booking["price"])),
                    *(product.contract, None if is_lost else dates.departure(following, call)),
                )
            )
            if is_lost:
                booking["boxes"], self._amount[self._owner == at] = 0, 0.0
            else:
                booking["sailing"], booking["was_rolled"] = following, True
        return rows

    def _costs(self) -> Floats:
        bookings, terms = self._bookings, self._terms
        lost = (bookings["price"] - terms["cost"]).clip(0) * bookings["was_rolled"]
        costs: Floats = bookings["boxes"] * (roll_cost(terms, bookings["price"]) + lost)
        return costs

    def _resources(self) -> Ints:
        """By entry: the dated one."""
        first = self._bookings["sailing"][self._owner] * self._itineraries.resources
        resources: Ints = first + self._itineraries.offset[self._entry]
        return resources

    def _excess(self) -> Floats:
        excess: Floats = np.bincount(self._resources(), self._amount, len(self._free)) - self._free
        return excess
