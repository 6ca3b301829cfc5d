"""Nearly the best duals of the foresight LP, by a quasi-Newton method on a smoothed model.

The LP itself has a column for every sailing, product, week and price: a million on a real service.
Here each itinerary is one curve of gain against charge, and each choice between two ways is
softened. The softening is lessened in stages.
"""

import math
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.model.empties import pools_in
from linersim.sim.model.itineraries import Itineraries, dated, entries, fallback_of
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.schedule import Schedule
from linersim.solver.dated.demand import booking_curve
from linersim.solver.steady.outlook import outlook_of
from linersim.solver.steady.programme import empties_rows

# By stage: how near two ways must be, in steps of a curve, to share the cargo. With these settings
# the bound on a service with no schedule is within 0.01% of the steady-state LP's.
_SOFTNESS, _ITERATIONS = (0.5, 0.25, 0.12, 0.06), 30
_STIFFNESS = 30.0  # of the penalty on a move of empties that pays, against the bend of the demand


class Curves(NamedTuple):
    """By sailing and product. Point k of a curve is at the charge ``lowest + k * step``."""

    lowest: Floats
    step: Floats
    roll_cost: Floats  # of a typical box
    boxes: Floats
    gain: Floats  # by those, by whether the shipper has waited for the next sailing, and by point


class Duals(NamedTuple):
    duals: Floats  # by sailing and resource, for all of the schedule
    charges: Floats  # by sailing and product: for one box's room and empties
    wrapped: Floats  # by sailing and resource: the share of its cargo from the ship's round before


def best_duals(scenario: Scenario, legs: tuple[Schedule, Itineraries], curves: Curves) -> Duals:
    from scipy.optimize import Bounds, minimize  # slow to import

    model = _Model(scenario, legs, curves)
    point = model.start()
    bounds = Bounds(np.where(np.arange(len(point)) < model.resources, 0, -np.inf), np.inf)
    options = {"maxiter": _ITERATIONS, "maxcor": 8, "ftol": 1e-9, "gtol": 0.0}
    for softness in _SOFTNESS:
        point = minimize(
            model.value, point, (softness,), "L-BFGS-B", True, bounds=bounds, options=options
        ).x
        model.update_moves(point)
    return model.duals(point, _SOFTNESS[-1])


class _Model:
    """Its variables are the duals of the resources that can fill, and then those of the ports'
    empties, each scaled so that the value bends about equally along all of them.

    No move of empties may pay at the ports' duals. The method of multipliers sees to that.
    """

    def __init__(self, scenario: Scenario, legs: tuple[Schedule, Itineraries], curves: Curves):
        (schedule, self._itineraries), outlook = legs, outlook_of(scenario)
        self._curves, self._waits = curves, booking_curve(scenario).waits
        self._contract, self._plan = outlook.terms.contract, outlook.plan
        self._capacity = schedule.capacity.ravel().astype(float)
        self._balance, self._moves, self._move_cost = empties_rows(
            pools_in(scenario), len(self._waits)
        )
        self._flows = np.zeros((len(schedule.blank), len(self._waits)))
        self._used = np.zeros((2, len(self._capacity)))

        # How fast an itinerary's sales fall as its charge rises, on average over its curve.
        bend = curves.boxes / (curves.step * curves.gain.shape[-1])
        usage, count = outlook.network.usage, len(curves.boxes)
        by_resource = np.einsum("j,jr->r", bend.mean(axis=0), 1.0 * usage**2)
        asked = np.einsum("j,jr->r", curves.boxes.max(axis=0), usage)
        assert scenario.service
        in_reach = np.arange(len(schedule.blank))[:, None] < count + scenario.service.ships
        # Twice the most that one sailing is asked for: the rest of that may have waited or rolled.
        self._free = np.flatnonzero(in_reach & (2 * asked > schedule.capacity) & (asked > 0))
        self.resources = len(self._free)
        by_port = np.einsum("j,jp->p", bend.sum(axis=0), self._balance**2) + 1e-12
        self._source, self._target = (np.nonzero(self._moves == side)[1] for side in (-1, 1))
        self._stiffness = _STIFFNESS * np.minimum(by_port[self._source], by_port[self._target])
        by_port += np.einsum("m,mp->p", self._stiffness, self._moves**2) / 2
        self._money = (
            float(np.abs(curves.gain[..., 0, 0]).sum() / max(count * len(asked), 1)) or 1.0
        )
        bends = np.append(np.tile(by_resource, len(schedule.blank))[self._free], by_port)
        self._unit = np.sqrt(self._money / bends)
        self._moved: Floats = np.zeros(len(self._move_cost))

    def start(self) -> Floats:
        """At the duals of the usual week."""
        duals = np.tile(self._plan.duals, len(self._flows))[self._free]
        ports = np.linalg.lstsq(self._balance, self._plan.empties, rcond=None)[0]
        point: Floats = np.append(duals, ports) / self._unit
        return point

    def value(self, point: Floats, softness: float) -> tuple[float, Floats]:
        """The smoothed bound, and its gradient."""
        duals, ports = self._split(point)
        gain = self._play(duals, ports, softness)
        moved = self._moves_at(ports)
        value = gain + (duals * self._capacity).sum() + (moved**2 / (2 * self._stiffness)).sum()
        spare = (self._capacity - self._used.sum(axis=0))[self._free]
        surplus = np.einsum("j,jp->p", self._flows.sum(axis=0), self._balance)
        surplus += np.einsum("m,mp->p", moved, self._moves)
        return value / self._money, np.append(spare, -surplus) * self._unit / self._money

    def update_moves(self, point: Floats) -> None:
        self._moved = self._moves_at(self._split(point)[1])

    def duals(self, point: Floats, softness: float) -> Duals:
        """With the ports' duals lowered until no move of empties pays."""
        duals, ports = self._split(point)
        for _ in ports:
            np.minimum.at(ports, self._source, ports[self._target] + self._move_cost)
        self._play(duals, ports, softness)
        wrapped = self._used[1] / np.maximum(self._used.sum(axis=0), 1e-300)
        shape = (len(self._flows), -1)
        return Duals(duals.reshape(shape), self._charges, wrapped.reshape(shape))

    def _split(self, point: Floats) -> tuple[Floats, Floats]:
        duals, scaled = np.zeros(len(self._capacity)), point * self._unit
        duals[self._free] = scaled[: self.resources]
        return duals, scaled[self.resources :]

    def _moves_at(self, ports: Floats) -> Floats:
        pays = -self._move_cost - np.einsum("mp,p->m", self._moves, ports)
        moved: Floats = np.maximum(self._moved + self._stiffness * pays, 0)
        return moved

    def _play(self, duals: Floats, ports: Floats, softness: float) -> float:
        """Returns the gain over these duals, and sets the flows and the room that they use."""
        self._charges = np.tile(np.einsum("jp,p->j", self._balance, ports), (len(self._flows), 1))
        self._flows[:] = self._used[:] = 0
        terms = (self._waits, self._contract, softness)
        return _gain(
            self._itineraries, self._curves, terms, duals, self._charges, self._flows, self._used
        )


@in_place
def _gain(
    itineraries: Itineraries,
    curves: Curves,
    terms: tuple[Floats, Bools, float],
    duals: Floats,
    charges: Floats,
    flows: Floats,
    used: Floats,
) -> float:
    (waits, contract, softness), total = terms, 0.0
    for sailing in range(len(charges)):
        for product in range(len(waits)):
            if itineraries.runs[sailing, itineraries.lane[product]]:
                for entry in entries(itineraries, product):
                    dual = duals[dated(itineraries, sailing, entry)]
                    charges[sailing, product] += itineraries.amount[entry] * dual
    for sailing in range(len(curves.boxes)):
        for product in range(len(waits)):
            runs = itineraries.runs[sailing, itineraries.lane[product]]
            following = fallback_of(itineraries, sailing, product)
            last, width = (
                fallback_of(itineraries, following, product),
                softness * curves.step[sailing, product],
            )
            here, there, beyond = (
                charges[sailing, product],
                charges[following, product],
                charges[last, product],
            )
            quoted, sold, sails = _best(curves, sailing, product, 0, here, there, width)
            waited, sold_later, sails_later = _best(
                curves, sailing, product, 1, there, beyond, width
            )
            gain, share = waits[product] * waited, 0.0  # the share that is given a price
            if runs and contract[product]:
                gain, share = quoted, 1.0
            elif runs:
                least, share = _soft_least(
                    -quoted, -gain, width * curves.boxes[sailing, product] / 8 + 1e-300
                )
                gain = -least
            total += gain
            sold, sold_later = share * sold, (1 - share) * waits[product] * sold_later
            flows[sailing, product] += sold * sails
            flows[following, product] += sold * (1 - sails) + sold_later * sails_later
            flows[last, product] += sold_later * (1 - sails_later)
    for sailing in range(len(flows)):
        for product in range(len(waits)):
            if flows[sailing, product]:
                for entry in entries(itineraries, product):
                    steps = itineraries.amount[entry] * flows[sailing, product]
                    used[itineraries.next_round[entry], dated(itineraries, sailing, entry)] += steps
    return total


@inlined
def _best(
    curves: Curves, sailing: int, product: int, waited: int, here: float, later: float, width: float
) -> tuple[float, float, float]:
    """The gain, the boxes that are carried, and the share of them that is not rolled."""
    charge, sails = _soft_least(here, later + curves.roll_cost[sailing, product], width)
    gain, step = curves.gain[sailing, product, waited], curves.step[sailing, product]
    place = (charge - curves.lowest[sailing, product]) / step
    # A quadratic spline, which goes on straight beyond the ends.
    point = min(max(int(place + 0.5), 1), len(gain) - 2)
    within = min(max(place - point, -0.5), 0.5)
    slope = (gain[point + 1] - gain[point - 1]) / 2
    bend = gain[point + 1] - 2 * gain[point] + gain[point - 1]
    value = gain[point] + slope * within + bend * (within * within + 0.25) / 2
    slope += bend * within
    return value + slope * (place - point - within), -slope / step, sails


@inlined
def _soft_least(one: float, other: float, width: float) -> tuple[float, float]:
    """The lesser, rounded off where they are within `width`, and the weight of the first in it."""
    apart = min(max((other - one) / width, -1.0), 1.0)
    return min(one, other) - width * (1 - math.fabs(apart)) ** 2 / 4, (1 + apart) / 2
