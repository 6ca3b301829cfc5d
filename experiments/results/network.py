"""A network at a glance: its scarce room, its routings and its hubs."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.tables import records
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.book.records import Move
from linersim.sim.flows.programme import FlowProgramme
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import network_of
from linersim.sim.model.timetable import timetable_of

MORE_ROOM = 100  # TEU, or units of a scenario file's first dimension
_LEGS_TRIED = 12  # those with the dearest room are each solved again with more
_FEW_BOXES = 0.05  # a week


class Glance:
    """Figures are for one week, under `policy` unless their name says otherwise."""

    def __init__(self, comparison: Compared, policy: str, baseline: str) -> None:
        self._comparison, self.policy, self.baseline = comparison, policy, baseline
        self.scenario = comparison.scenario
        self.timetable = timetable_of(self.scenario)
        names = self.scenario.dimensions
        self.unit = next((name for name in names if name.casefold() == "teu"), names[0])

    @cached_property
    def legs(self) -> pd.DataFrame:
        """One row for each leg, with its mean load in the dimension that is fullest."""
        timetable, loads = self.timetable, self._comparison.loads
        calls = range(len(self.scenario.legs))
        shares = loads["load_factor"][loads["policy"] == self.policy].to_numpy()
        shares = shares.reshape(len(calls), -1)
        return pd.DataFrame(
            {
                "leg": self.scenario.legs,
                "service": [timetable.rotations[timetable.service_of[call]].name for call in calls],
                "origin": timetable.ports,
                "destination": [timetable.ports[timetable.next_call(call)] for call in calls],
                "capacity": self.scenario.capacity[self.unit],
                "load": shares.max(axis=1),
                "fullest_in": np.array(self.scenario.dimensions)[shares.argmax(axis=1)],
            }
        )

    @cached_property
    def scarce_legs(self) -> pd.DataFrame:
        """The legs whose room is worth most in the usual week's LP, at the best rates.

        `room_value` is the worth of one TEU, and `more_room_earns` that of `MORE_ROOM` on that leg
        alone. Weight and plugs grow with the slots, as they would on a larger ship.
        """
        job, network = self._comparison.job, network_of(self.scenario)
        programme = FlowProgramme(self.scenario, job.network)
        requests = network.requests() * job.market.demand_scale
        plan = programme.solve(requests, network.capacity)
        slots = self.legs["capacity"].to_numpy(float).clip(1e-9)
        values = (plan.duals * network.capacity).reshape(len(slots), -1).sum(axis=1) / slots
        dearest = [leg for leg in np.argsort(-values)[:_LEGS_TRIED].tolist() if values[leg] > 1e-6]

        def with_more_room(leg: int) -> float:
            capacity = network.capacity.astype(np.float64)
            capacity[network.leg_resources(leg)] *= 1 + MORE_ROOM / slots[leg]
            return max(programme.solve(requests, capacity).value - plan.value, 0.0)

        table = self.legs.iloc[dearest].assign(
            room_value=values[dearest], more_room_earns=list(map(with_more_room, dearest))
        )
        return table.sort_values("more_room_earns", ascending=False, kind="stable")

    @cached_property
    def other_routings(self) -> pd.DataFrame:
        """One row for each lane and routing that carries cargo and is not the lane's usual one.

        `share` is its part of the lane's boxes. The routings with most boxes come first.
        """
        products, itineraries = self.scenario.products, routing_table(self.scenario).itineraries
        pairs = [
            (products[product], at) for product, at in itineraries[["product", "routing"]].tolist()
        ]
        table = pd.DataFrame(
            {
                "origin": [product.origin for product, _ in pairs],
                "destination": [product.destination for product, _ in pairs],
                "usual_routing": [product.routings[0].name for product, _ in pairs],
                "routing": [product.routings[at].name for product, at in pairs],
                "boxes": self._a_week(self._tally(self.policy).by_itinerary),
                "baseline_boxes": self._a_week(self._tally(self.baseline).by_itinerary),
            }
        )
        lane = ["origin", "destination", "usual_routing"]
        table = table.groupby([*lane, "routing"], as_index=False, sort=False).sum()
        for prefix in ("", "baseline_"):
            boxes = table[f"{prefix}boxes"]
            table[f"{prefix}share"] = boxes / table.groupby(lane)[boxes.name].transform("sum")
        used = table[(table["routing"] != table["usual_routing"]) & (table["boxes"] >= _FEW_BOXES)]
        return used.sort_values("boxes", ascending=False, kind="stable", ignore_index=True)

    @cached_property
    def hubs(self) -> pd.DataFrame:
        """One row for each port where boxes change ships, with the most boxes left there first."""
        own, before = (
            self._a_week(self._tally(name).by_call) for name in (self.policy, self.baseline)
        )
        left = [Move.LEFT_AT_HUB, Move.SENT_ON]
        table = pd.DataFrame(
            {
                "port": self.timetable.ports,
                "transshipped": own[:, Move.TRANSSHIPPED],
                "left": own[:, left].sum(axis=1),
                "sent_on": own[:, Move.SENT_ON],
                "missed_connection": own[:, Move.MISSED_CONNECTION],
                "baseline_left": before[:, left].sum(axis=1),
            }
        )
        table = table.groupby("port", sort=False).sum()
        table = table[table.any(axis=1)].reset_index()
        return table.sort_values(["left", "transshipped"], ascending=False, ignore_index=True)

    def to_dict(self) -> dict[str, Any]:
        tables = ("scarce_legs", "other_routings", "hubs")
        found = {name: records(getattr(self, name)) for name in tables}
        return {"policy": self.policy, "baseline": self.baseline, **found}

    def _tally(self, policy: str) -> Any:
        return self._comparison.simulation.tallies[policy]

    def _a_week(self, totals: Ints) -> Floats:
        return totals / (self._comparison.voyages * (self._comparison.job.sailings or 1))
