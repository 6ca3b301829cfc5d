"""The policy's rates for the loads on hand, as tables."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.studies.rates.position import Position
from linersim.policies.adaptive import Adaptive, settle
from linersim.sim.base.arrays import Floats
from linersim.sim.model.scenario import network_of
from linersim.sim.model.terms import booking_limit, terms_of
from linersim.sim.policy import Request, steps_left
from linersim.sim.policy.request import service_request


class Counter:
    """The booking desk this morning. The policy numbers its sailings from `first`."""

    def __init__(self, position: Position, policy: Adaptive, first: int) -> None:
        self._position, self._policy, self._first = position, policy, first
        self._scenario = scenario = position.scenario
        self._capacity = np.array([scenario.capacity[name] for name in scenario.dimensions]).T
        self._booked, self._expected = position.loads()
        self._requests = list(self._open_requests())
        settle(policy, self._requests)

    def rates(self) -> pd.DataFrame:
        last = _last_quoted(self._position)
        table = pd.DataFrame(self._rate(request, last) for request in self._requests)
        table = table.astype({"price": float, "last_quoted": float})
        table.insert(table.columns.get_loc("last_quoted") + 1, "change", np.nan)
        return table.assign(change=table["price"] / table["last_quoted"] - 1)

    def sailings(self) -> pd.DataFrame:
        position, scenario, when = self._position, self._scenario, self._position.history.when
        lanes = np.bincount(terms_of(scenario).lane, network_of(scenario).requests())
        return pd.DataFrame(
            {
                "sailing": when(position.leaves(sailing, 0)),
                "departure": when(position.leaves(sailing, leg)),
                "leg": name,
                "dimension": dimension,
                "capacity": self._capacity[leg, at],
                "booked": round(self._booked[place, leg, at], 2),
                "expected": round(self._expected[place, leg, at], 2),
                "demand": np.average(self._believed(sailing), weights=lanes),
            }
            for place, sailing in enumerate(position.on_sale)
            for leg, name in enumerate(scenario.legs)
            if position.leaves(sailing, leg) >= position.today
            for at, dimension in enumerate(scenario.dimensions)
        )

    def _believed(self, sailing: int) -> Floats:
        """Each lane's demand, as a multiple of the forecast's."""
        levels: Floats = self._policy.playing.believed_demand(sailing - self._first)[1]
        return levels

    def _open_requests(self) -> Iterator[Request]:
        position, scenario = self._position, self._scenario
        steps = np.array([scenario.steps_per_unit.get(name, 1) for name in scenario.dimensions])
        for place, sailing in enumerate(position.on_sale):
            rounds = [place, place + position.ships]
            left, expected = (
                ((self._capacity - load[rounds]) * steps).reshape(2, -1)
                for load in (self._booked, self._expected)
            )
            left = np.rint(left).astype(np.int64)
            period = scenario.bands[int(position.band(sailing, position.today))][1]
            for product in sorted(scenario.products, key=lambda product: product.legs[0]):
                is_open = position.leaves(sailing, product.legs[0]) >= position.today
                if is_open and not product.contract:
                    own = sailing - self._first
                    yield service_request(scenario, period, product, left, expected, sailing=own)

    def _rate(self, request: Request, last: dict[Any, float]) -> dict[str, Any]:
        position, policy, product = self._position, self._policy, request.product
        sailing, network = request.sailing + self._first, network_of(self._scenario)
        sizes = network.usage[product.index]
        beyond = booking_limit(network.capacity, policy.overbooking or 1.0) - network.capacity
        has_room = (sizes <= steps_left(request) + beyond)[sizes > 0].all()
        legs = np.array(product.legs)
        carriers = sailing - position.on_sale.start + position.ships * (legs < legs[0])
        taken = np.array([product.uses[name] > 0 for name in self._scenario.dimensions])
        booked, expected = (
            (load[carriers, legs] / np.maximum(self._capacity[legs], 1e-9))[:, taken].ravel()
            for load in (self._booked, self._expected)
        )
        return {
            "product": product.name,
            "sailing": position.history.when(position.leaves(sailing, 0)),
            "departure": position.history.when(position.leaves(sailing, legs[0])),
            "origin": product.origin,
            "destination": product.destination,
            "box": product.box,
            "class": product.cargo_class,
            "price": policy.quote(request) if has_room else None,
            "last_quoted": last.get((product.index, sailing), last.get(product.index)),
            "opportunity_cost": policy.opportunity_cost(request),
            "booked": booked[expected.argmax()],
            "expected": expected.max(),
            "demand": self._believed(sailing)[terms_of(self._scenario).lane[product.index]],
        }


def _last_quoted(position: Position) -> dict[Any, float]:
    """The mean quote of the last day with any: by product and sailing, and by product."""
    records = position.records
    quotes = pd.DataFrame(
        {"product": position.product, "sailing": position.sailing, "day": records.day}
    ).assign(rate=records.rate)[records.quoted]
    last: dict[Any, float] = {}
    for keys in ("product", ["product", "sailing"]):
        latest = quotes[quotes["day"] == quotes.groupby(keys)["day"].transform("max")]
        last |= latest.groupby(keys)["rate"].mean().round(2).to_dict()
    return last
