"""The whole bookings that cost least to leave ashore, where a departure is overbooked."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import compiled
from linersim.sim.book.bookings import roll_cost
from linersim.sim.book.loads import resources_ahead
from linersim.sim.book.records import Book, places_on_hand

_MOST_STEPS = 50_000  # of the search: enough to try every choice among 15 different bookings


class Overbooked(NamedTuple):
    """The bookings that wait for one departure, and the resources that cannot hold them all."""

    places: Ints
    costs: Floats  # by booking: of leaving it ashore
    contracts: Bools
    sizes: Floats  # by booking and overfull resource, in steps
    excess: Floats  # by those resources


def overbooked(book: Book, sailing: int, call: int, missing: Bools | None = None) -> Overbooked:
    """A box that was rolled before would now be turned away, so it also costs its margin."""
    itineraries, places = book.itineraries, places_on_hand(book)
    bookings = book.bookings[places]
    rides = itineraries.rides[bookings["ride"]]
    waiting = (bookings["boards"] == sailing) & (rides["boards"] == call)
    if missing is not None:
        waiting &= ~(missing[places] & rides["is_first"])
    places, at_hub = places[waiting], ~rides["is_first"][waiting]
    bookings = book.bookings[places]
    terms, prices = book.terms[bookings["product"]], bookings["price"]
    lost = np.where(at_hub, prices, prices - terms["cost"]).clip(0) * bookings["was_rolled"]

    owner, entry, resource = resources_ahead(book, places)
    on_this_ship = itineraries.ride[entry] == bookings["ride"][owner]
    owner, entry = owner[on_this_ship], entry[on_this_ship]
    resources, column = np.unique(resource[on_this_ship], return_inverse=True)
    sizes = np.zeros((len(places), len(resources)))
    per_box = book.sizes[places[owner], itineraries.dimension[entry]]
    sizes[owner, column] = bookings["boxes"][owner] * per_box
    loads = book.loads[resources]
    excess = sizes.sum(axis=0) - (loads["capacity"] - loads["aboard"]).clip(0)
    costs = bookings["boxes"] * (roll_cost(terms, prices) + lost)
    return Overbooked(places, costs, terms["contract"], sizes[:, excess > 0], excess[excess > 0])


def protecting_contracts(problem: Overbooked) -> Floats:
    """Costs under which a contract goes only when no spot cargo can, and no booking needlessly."""
    costs = problem.costs + 1e-6
    dearer: Floats = costs + problem.contracts * costs[~problem.contracts].sum()
    return dearer


def cheapest_to_roll(problem: Overbooked) -> Ints:
    """Return the places of the bookings that cost least to roll.

    The search can run out of steps, but only on dozens of different bookings. It then returns the
    cheapest set that it has found.
    """
    if not len(problem.excess):
        return problem.places[:0]
    costs = protecting_contracts(problem)
    # The share of each excess that a booking clears. Anything beyond all of it is no help.
    relief = np.minimum(problem.sizes / problem.excess, 1.0)
    useful = np.flatnonzero(relief.any(axis=1))
    order = useful[np.lexsort((-costs[useful], costs[useful] / relief[useful].sum(axis=1)))]
    chosen = _search(costs[order], problem.sizes[order], problem.excess)
    return problem.places[order[chosen]]


@compiled
def _search(costs: Floats, sizes: Floats, excess: Floats) -> Bools:
    """Branch and bound, depth first: each booking is first rolled, and then kept."""
    count, resources = sizes.shape
    # From each booking on, by resource: what all of them take, and the lowest cost of a step.
    to_come, cheapest = np.zeros((count + 1, resources)), np.full((count + 1, resources), np.inf)
    for at in range(count - 1, -1, -1):
        for r in range(resources):
            to_come[at, r] = to_come[at + 1, r] + sizes[at, r]
            own = costs[at] / sizes[at, r] if sizes[at, r] else np.inf
            cheapest[at, r] = min(cheapest[at + 1, r], own)
    best, rolled = np.ones(count, np.bool_), np.zeros(count, np.bool_)
    path, depth = np.zeros(count, np.int64), 0  # the bookings that are rolled so far
    least, cost, over, at = np.inf, 0.0, excess.copy(), 0
    for _ in range(_MOST_STEPS + 2 * count):
        still_to_pay, helps = 0.0, False
        for r in range(resources):
            if over[r] > 0:
                enough = to_come[at, r] >= over[r]
                still_to_pay = max(still_to_pay, over[r] * cheapest[at, r] if enough else np.inf)
                helps |= at < count and sizes[at, r] > 0
        if still_to_pay == 0 and cost < least - 1e-9:
            least, best = cost, rolled.copy()
        if still_to_pay > 0 and cost + still_to_pay < least - 1e-9:
            if helps:
                rolled[at], path[depth], cost, depth = True, at, cost + costs[at], depth + 1
                for r in range(resources):
                    over[r] -= sizes[at, r]
            at += 1
        elif depth:  # keep the last one that was rolled, and with it any that are just like it
            depth -= 1
            kept = at = path[depth]
            rolled[kept], cost = False, cost - costs[kept]
            for r in range(resources):
                over[r] += sizes[kept, r]
            while at < count and costs[at] == costs[kept] and (sizes[at] == sizes[kept]).all():
                at += 1
        else:
            break
    return best
