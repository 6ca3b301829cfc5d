"""The Nash prices of a service with rivals, in the usual week's fluid model.

Each carrier's spot prices earn it most within its capacity, given the others'. Prices are
continuous, and no ladder bounds them. Contracts are carried first, and empties are balanced.
The carriers take turns at their best answer, until none of them moves.
"""

import warnings
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import LinearConstraint, NoConvergence, anderson, minimize
from scipy.special import expit, wrightomega

from linersim.sim.base.arrays import Floats
from linersim.sim.model.empties import cost_of_empties, empties_rows, pools_in
from linersim.sim.model.logit import logit_of
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.seats import seats_of
from linersim.sim.model.terms import terms_of

_ROUNDS, _LEAPS = 500, 100  # after these it gives up, and says that it has not settled
_STILL = 1e-6  # of today's price: a smaller move is none
_NO_GAIN = 1e-5  # of a carrier's spot freight


class Equilibrium(NamedTuple):
    prices: Floats  # by product and carrier; infinite for a contract, and where there is no room
    shares: Floats  # of the market's shippers, by product and carrier
    deviation_gains: Floats  # by carrier: the most that it could still add to a sailing, alone
    settled: bool


def find_equilibrium(scenario: Scenario, rounds: int = _ROUNDS) -> Equilibrium:
    logit = logit_of(scenario)
    firms = [_Firm(scenario, place) for place in range(len(logit.sizes))]
    sells = np.column_stack([firm.sells for firm in firms])
    prices, today = np.where(sells, logit.today, np.inf), logit.today[sells]

    def moves(multiples: Floats) -> Floats:
        """A round of answers to these multiples of today's prices. It is left in `prices`."""
        prices[sells] = multiples * today
        for place, firm in enumerate(firms):
            prices[:, place] = firm.best_answer(prices)
        moved: Floats = prices[sells] / today - multiples
        return moved

    # Full ships answer each other almost one for one, so plain rounds creep. Anderson's method
    # leaps ahead, but may fail; plain rounds then go on from today's prices.
    multiples = np.ones(len(today))
    with suppress(NoConvergence, ValueError), warnings.catch_warnings(action="ignore"):
        leaps = min(rounds, _LEAPS)
        multiples = anderson(
            moves, multiples, alpha=1, M=8, maxiter=leaps, f_tol=_STILL, line_search=None
        )
    for _ in range(rounds):
        multiples += (moved := moves(multiples))
        if (np.abs(moved) <= _STILL).all():
            break
    gains = np.array([firm.deviation_gain(prices) for firm in firms])
    freights = np.array([firm.freight(prices) for firm in firms])
    shares = np.column_stack([firm.shares(prices) for firm in firms])
    return Equilibrium(prices, shares, gains, bool((gains <= _NO_GAIN * freights).all()))


class _Firm:
    """One carrier's problem. It is concave in the shares, so it is solved through its dual: a
    charge for each resource, and one for leaving an empty box at each port.

    At a whole cost c for a box, the best price is ``c + (1 + W) / b``, and earns ``W / b`` for each
    of the market's boxes. W is Lambert's function of ``exp(advantage - b * c - 1)``.
    """

    def __init__(self, scenario: Scenario, place: int) -> None:
        seat, self._logit, self._place = seats_of(scenario)[place], logit_of(scenario), place
        network, terms, self._pools = network_of(seat), terms_of(seat), pools_in(seat)
        boxes = network.requests() * terms.box_moment() * terms.show_rate
        self._contracts = boxes * terms.contract
        room = network.capacity - self._contracts @ network.usage
        self.sells = ~terms.contract & ~network.usage[:, room <= 0].any(axis=1)
        self._boxes = boxes * self.sells
        self._cost = np.array([p.cost - p.empties_charge - p.fees for p in seat.products])
        ports, moves, move_cost = empties_rows(self._pools, len(boxes))
        ports, moves = ports.toarray(), moves.toarray()
        may_fill = np.flatnonzero(self._boxes @ network.usage > room.clip(0))
        usage, room = network.usage[:, may_fill], room[may_fill]
        # By product and charge: what a box takes. And by charge: how much of that there is.
        self._takes = np.hstack([usage, ports])
        self._supply = np.append(room, -self._contracts @ ports)
        self._resources = len(room)
        # In units that make the dual about as curved one way as another, which the search needs.
        b, shares = self._logit.sensitivity, self._logit.shares[:, place]
        self._money = max(float((self._boxes * shares / b).sum()), 1e-9)
        curvature = (self._boxes * b * shares * (1 - shares)) @ self._takes**2 / self._money
        self._unit = 1 / np.sqrt(np.where(curvature > 0, curvature, 1.0))
        # No empty box may be worth more where it is moved to than the move costs.
        moves = np.pad(moves, ((0, 0), (len(room), 0))) * self._unit
        self._no_arbitrage = [LinearConstraint(moves, -move_cost)] if len(moves) else []
        self._charges = np.zeros(len(self._supply))  # in those units

    def best_answer(self, prices: Floats) -> Floats:
        """Return the carrier's best price for each product, given the others' prices."""
        self._solve(advantage := self._logit.advantage(self._place, prices))
        cost, odds = self._costs_and_odds(self._charges, advantage)
        return np.where(self.sells, cost + (1 + odds) / self._logit.sensitivity, np.inf)

    def deviation_gain(self, prices: Floats) -> float:
        """Return how much more its best answer would earn than its own prices do.

        Cargo that those would sell beyond its capacity pays the best answer's charge for room.
        """
        best = self._solve(self._logit.advantage(self._place, prices))
        sold, room = self._boxes * self.shares(prices), slice(self._resources)
        beyond = (sold @ self._takes - self._supply)[room].clip(0)
        costs = sold @ self._cost + cost_of_empties(self._pools, sold + self._contracts)
        earned = self.freight(prices) - costs - beyond @ (self._charges * self._unit)[room]
        return max(float(best - earned), 0.0)

    def shares(self, prices: Floats) -> Floats:
        logit, own = self._logit, prices[:, self._place]
        shares: Floats = expit(logit.advantage(self._place, prices) - logit.sensitivity * own)
        return shares

    def freight(self, prices: Floats) -> float:
        sold = self._boxes * self.shares(prices)
        return float(sold[self.sells] @ prices[self.sells, self._place])

    def _solve(self, advantage: Floats) -> float:
        """Find the charges, and return the most that it can earn before contracts' margins."""
        if not len(self._charges):
            return self._dual(self._charges, advantage)[0] * self._money
        found = minimize(
            self._dual,
            self._charges,
            args=(advantage,),
            jac=True,
            method="SLSQP",
            bounds=[(0, None)] * len(self._charges),
            constraints=self._no_arbitrage,
            options={"ftol": 1e-14, "maxiter": 500},
        )
        self._charges = found.x
        return float(found.fun * self._money)

    def _dual(self, charges: Floats, advantage: Floats) -> tuple[float, Floats]:
        """Return the value of the dual at these charges, and its slope."""
        _, odds = self._costs_and_odds(charges, advantage)
        value = self._boxes @ (odds / self._logit.sensitivity) + charges * self._unit @ self._supply
        unused = self._supply - self._boxes * odds / (1 + odds) @ self._takes
        return float(value / self._money), unused * self._unit / self._money

    def _costs_and_odds(self, charges: Floats, advantage: Floats) -> tuple[Floats, Floats]:
        """Return each product's whole cost, and W, its odds of winning at the best price."""
        cost = self._cost + self._takes @ (charges * self._unit)
        return cost, wrightomega(advantage - self._logit.sensitivity * cost - 1)
