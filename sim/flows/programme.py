"""The fluid LP of a usual week, with downfall, contracts, empties and a flow on each routing.

It sells the expected demand as if it were certain, and counts the boxes that show.

    Variables   The boxes that each hinge of a product's ladder sells (see `sim.model.ladder`),
                the boxes on each itinerary, and the empties on each possible move.
    Rows        The capacity of each resource, the balance of each equipment at each port, and for
                each product the rule that its itineraries carry what its hinges sell.

A product with only one routing needs neither a flow nor a row: its hinges take the room themselves.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.memo import once_each
from linersim.sim.base.simplex import LinearProgramme
from linersim.sim.model.empties import balanced_pools, empties_rows
from linersim.sim.model.ladder import build_envelope
from linersim.sim.model.network import Network
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, box_sizes, network_of
from linersim.sim.model.terms import terms_of

ANY_RUNG = -2  # as an offer, it leaves the LP free to choose the price
_PLANS_REMEMBERED = 32
_NODES = 64  # of the curve that stands for a product's hinges at many levels of rates


class WeekPlan(NamedTuple):
    """The LP's solution. Money is for one box that shows, unless the comment says otherwise."""

    value: float  # of the whole week
    duals: Floats  # by resource: what one more step of it is worth
    charges: Floats  # by product: the room at those duals and the extra cost, on its best routing
    sold: Floats  # by product: the share of its requests that book and are carried
    empties: Floats  # by product: what its box adds to the cost of balancing the empties
    flows: Floats  # by itinerary: the boxes that it carries
    shares: Floats  # by itinerary: its part of the product's boxes; the best has all if none sell


class FlowProgramme:
    """The LP of one scenario, which can be solved for any demand and capacity.

    `market` replaces the scenario's own chances of booking. If rates move, `levels` lists each
    level's share of the time and its chances of booking; the levels share the capacity. `offers`
    holds each product to one rung of its ladder, which may be CLOSED or ANY_RUNG.

    Only `as_bound` may it turn a contract away to make room, or give up a box at a hub. No policy
    can count on that, because it does not choose which boxes are left ashore. Only if it
    `may_grow` can routings be added.
    """

    def __init__(
        self,
        scenario: Scenario,
        market: Network | None = None,
        levels: Sequence[tuple[float, Floats]] = (),
        as_bound: bool = False,
        offers: Ints | None = None,
        may_grow: bool = False,
    ) -> None:
        network, terms = market or network_of(scenario), terms_of(scenario)
        pools, products = balanced_pools(scenario), len(scenario.products)
        self._terms, self._as_bound, self._price = terms, as_bound, network.price
        self._weight = np.array([weight for weight, _ in levels] or [1.0])
        self._chance = np.array([chance for _, chance in levels] or [network.probability])
        if offers is not None:
            rungs = np.arange(network.price.shape[1])
            self._chance *= (offers[:, None] == ANY_RUNG) | (offers[:, None] == rungs)
        self._margin = network.margin + (terms.empties_charge[:, None] if pools else 0)
        # A box may be booked for its fees, and then turned away.
        turned_away = self._chance.max(axis=2) * (terms.fees - terms.roll_cost)
        self._ashore = np.where(terms.contract, turned_away, turned_away.clip(0))
        self._read_routings(scenario)
        if not as_bound:
            dearest = np.abs(self._margin).max() + self._extra_cost[:products].max()
            self._ashore = terms.contract * (turned_away - 10 * dearest)
        self._balance, self._moves, self._move_cost = empties_rows(pools, products)
        credit = max((len(p.move) * p.move[np.isfinite(p.move)].max() for p in pools), default=0.0)
        hinges = self._curve(2 * self._move_cost.max(initial=0)) if levels else self._hinges(credit)
        self._product, self._knot, self._drop = hinges
        # Rows are in boxes and money is in typical margins, so that the tolerances suit any units.
        largest = np.tile(box_sizes(scenario).max(axis=0), network.legs).clip(1)
        self._unit = np.where(network.sparse_usage.largest, network.sparse_usage.largest, largest)
        money = float(np.median(np.abs(self._knot))) if self._knot.any() else 1.0
        self._money = money or float(np.abs(self._knot).max())
        self._has_choice = (np.bincount(self._owner) > 1) | may_grow
        self._programme = self._build()

    def _read_routings(self, scenario: Scenario) -> None:
        from scipy.sparse import csr_array  # slow to import

        resources = len(network_of(scenario).capacity)
        self._table = routing_table(scenario) if scenario.service else None
        if self._table:
            self._usage = self._table.usage(resources)
            self._owner: Ints = self._table.itineraries["product"].astype(np.int64)
            self._extra_cost: Floats = self._table.itineraries["extra_cost"]
        else:
            self._usage = csr_array(network_of(scenario).usage)
            self._owner = np.arange(len(scenario.products))
            self._extra_cost = np.zeros(len(self._owner))

    def _build(self) -> LinearProgramme:
        from scipy.sparse import csr_array, diags_array, eye_array, hstack, vstack

        choosy, plain = self._has_choice, ~self._has_choice
        self._own_row = eye_array(len(choosy), format="csr")[:, np.flatnonzero(choosy)]
        room = diags_array(plain * 1.0) @ self._in_boxes(self._usage[: len(choosy)])
        sales = hstack([room, self._balance, self._own_row], format="csr")[self._product]
        no_room, no_row = (
            csr_array((len(self._move_cost), part.shape[1])) for part in (room, self._own_row)
        )
        flows = np.flatnonzero(choosy[self._owner])
        matrix = vstack(
            [
                sales,
                hstack([no_room, self._moves, no_row]),
                self._flow_lines(self._owner[flows], self._usage[flows]),
            ],
            format="csr",
        )
        matrix.eliminate_zeros()
        matrix.sort_indices()
        sale_gain = self._knot - (self._extra_cost[: len(choosy)] * plain)[self._product]
        gain = np.concatenate([sale_gain, -self._move_cost, -self._extra_cost[flows]])
        is_own_row = np.arange(matrix.shape[1]) >= matrix.shape[1] - choosy.sum()
        return LinearProgramme(matrix, gain / self._money, is_own_row)

    def _in_boxes(self, usage: Any) -> Any:
        scaled = usage.astype(np.float64)
        scaled.data /= self._unit[scaled.indices]
        return scaled

    def _flow_lines(self, products: Ints, usage: Any) -> Any:
        from scipy.sparse import csr_array, hstack

        no_ports = csr_array((len(products), self._balance.shape[1]))
        return hstack([self._in_boxes(usage), no_ports, -self._own_row[products]], format="csr")

    def add_itineraries(self, products: Ints, usage: Any, extra_cost: Floats) -> None:
        """Give each of these products one more routing. `usage` is as `RoutingTable` gives it."""
        from scipy.sparse import vstack

        self._programme.add_variables(self._flow_lines(products, usage), -extra_cost / self._money)
        self._owner = np.append(self._owner, products)
        self._usage = vstack([self._usage, usage], format="csr")
        self._extra_cost = np.append(self._extra_cost, extra_cost)

    def solve(self, requests: Floats, capacity: Ints | Floats) -> WeekPlan:
        """Return the best plan for these requests, by product, and this capacity, by resource."""
        boxes = requests * self._terms.box_moment() * self._terms.show_rate
        resources, ports, has_flow = (
            len(capacity),
            self._balance.shape[1],
            self._has_choice[self._owner],
        )
        most_moved = np.full(len(self._move_cost), boxes.sum())
        # No flow reaches its limit. A finite one lets the dual simplex method start at once.
        most = [boxes[self._product] * self._drop, most_moved, 2 * boxes[self._owner[has_flow]] + 1]
        room = np.pad(capacity / self._unit, (0, ports + self._has_choice.sum()))
        found, duals = self._programme.solve(np.concatenate(most), room)
        space = duals[:resources] * self._money / self._unit
        empty_box = duals[resources : resources + ports] * self._money
        by_itinerary = self._usage @ space + self._extra_cost
        best = self._cheapest(by_itinerary)
        charges, empties = by_itinerary[best], self._balance @ empty_box

        # By weak duality this is a bound for any duals, however exactly the solver found them.
        gains = boxes * self._gains(charges + empties, self._given_up(space, empties))
        moving = (-self._move_cost - self._moves @ empty_box).clip(0)
        value = (space * capacity).sum() + gains.sum() + (most_moved * moving).sum()

        carried = np.bincount(self._product, found[: len(self._product)], len(boxes))
        flows = carried[self._owner].astype(np.float64)
        flows[has_flow] = found[len(found) - has_flow.sum() :]
        weights = np.where(flows > 1e-9, flows, 0.0)
        weights[best] += np.bincount(self._owner, weights) == 0
        return WeekPlan(
            value=float(value),
            duals=space,
            charges=charges,
            sold=carried / np.maximum(boxes, 1e-300),
            empties=empties,
            flows=flows,
            shares=weights / np.bincount(self._owner, weights)[self._owner],
        )

    def highest_charges(self, plan: WeekPlan) -> Floats:
        """Return by product the charge above which the plan would carry none of it."""
        highest = np.full(len(plan.sold), -np.inf)
        np.maximum.at(highest, self._product, self._knot)
        charges: Floats = highest - plan.empties
        return charges

    def _cheapest(self, charges: Floats) -> Ints:
        """Return each product's itinerary with the lowest charge, or the first of several."""
        order = np.lexsort((charges, self._owner))
        best: Ints = order[np.searchsorted(self._owner[order], np.arange(len(self._margin)))]
        return best

    def _given_up(self, space: Floats, empties: Floats) -> Floats:
        """Return, by level and product, the most that a box earns if it is not delivered.

        It is turned away at its origin, or it is left twice at its first hub and sent on. The
        second loses the freight, but it can pay where the box is wanted as an empty.
        """
        if not (self._as_bound and self._table):
            return np.asarray(self._ashore)
        table, rows = self._table, self._table.itineraries
        on_first_ride = table.rides["is_first"][table.ride] * table.amount * space[table.resource]
        to_the_hub = np.bincount(table.owner, on_first_ride, len(rows)) + rows["extra_cost"]
        to_the_hub[rows["first_ride"] == rows["last_ride"]] = np.inf
        costs = to_the_hub[self._cheapest(to_the_hub)] + empties + 2 * self._terms.roll_cost
        sent_on = np.maximum(self._margin[:, 0] - self._price[:, 0] - costs, -1e300)
        most: Floats = np.maximum(self._ashore, self._chance.max(axis=2) * sent_on)
        return most

    def _gains(self, charges: Floats, given_up: Floats) -> Floats:
        """Return by product the most that one box of its requests can earn above these charges."""
        carried = self._chance * (self._margin - charges[:, None])
        carried[:, self._terms.contract, 1:] = -np.inf
        gains: Floats = np.einsum("l,lj->j", self._weight, np.maximum(carried.max(2), given_up))
        return gains

    def _hinges(self, credit: float) -> tuple[Ints, Floats, Floats]:
        """Return the product, knot and drop of each hinge, measured against turning the box away.

        They reach down to a charge of minus `credit`, the most that an empty box can be worth.
        """
        chance = self._chance[0]
        margin = self._margin - self._ashore[0][:, None] / np.where(chance > 0, chance, 1)
        envelope = build_envelope(margin + credit, chance)
        product, place = np.nonzero(envelope.drop > 0)
        return product, envelope.knot[product, place] - credit, envelope.drop[product, place]

    def _curve(self, credit: float) -> tuple[Ints, Floats, Floats]:
        """Return a few hinges that come close to `_gains`. They serve only to find the duals."""
        top = np.maximum(self._margin.max(axis=1) - self._ashore.min(axis=0).clip(max=0), 0) + 1
        nodes = np.linspace(-credit, top, _NODES)
        gains = [self._gains(node, self._ashore) for node in nodes]
        sells = -np.diff(gains, axis=0) / np.diff(nodes, axis=0)
        drop = -np.diff(sells, axis=0, append=0)
        node, product = np.nonzero(drop > 1e-12)
        return product, nodes[node + 1, product], drop[node, product]


def todays_offers(scenario: Scenario) -> Ints:
    """Return the rung of each product's tariff, or ANY_RUNG if it has none."""
    products = scenario.products
    return np.array([ANY_RUNG if p.tariff is None else p.prices.index(p.tariff) for p in products])


def has_found_routings(scenario: Scenario) -> Bools:
    """Return for each product whether it is on a network, and the user states no routing for it."""
    return np.array([bool(p.routings) and not p.routings[0].stated for p in scenario.products])


def usual_extra_costs(scenario: Scenario) -> Floats:
    """Return for each product what the transshipments of its usual routing cost, for one box."""
    return np.array(
        [p.routings[0].transship_cost if p.routings else 0.0 for p in scenario.products]
    )


def plan_at(scenario: Scenario, offers: Ints) -> WeekPlan:
    """Return the best flow of the forecast demand, with each product held to its offer."""
    known, key = _latest_plans(scenario), offers.astype(np.int16).tobytes()
    if (plan := known.get(key)) is None:
        network = network_of(scenario)
        plan = FlowProgramme(scenario, offers=offers).solve(network.requests(), network.capacity)
        if len(known) >= _PLANS_REMEMBERED:
            known.clear()
        known[key] = plan
    return plan


@once_each
def _latest_plans(scenario: Scenario) -> dict[bytes, WeekPlan]:
    return {}


def week_plan(scenario: Scenario) -> WeekPlan:
    """Return the usual week's plan at the best rates."""
    return plan_at(scenario, np.full(len(scenario.products), ANY_RUNG))


@once_each
def bounding_plan(scenario: Scenario) -> WeekPlan:
    """Return the usual week's plan, if contracts too may be turned away at their roll cost."""
    network = network_of(scenario)
    return FlowProgramme(scenario, as_bound=True).solve(network.requests(), network.capacity)


def todays_plan(scenario: Scenario) -> WeekPlan:
    """Return the usual week's best flow at today's rates."""
    return plan_at(scenario, todays_offers(scenario))
