"""Where a service stands on the morning after its history ends: what is on sale, and on hand."""

import numpy as np
import pandas as pd

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.model.history import Status
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.readers.history.requests import History, Kind
from linersim.sim.readers.history.sailings import Timetable


class Position:
    """Sailing 0 is the route's own. Arrays are by request unless said otherwise."""

    def __init__(self, scenario: Scenario, history: History) -> None:
        route, calendar, service = scenario.route, scenario.calendar, scenario.service
        assert route and calendar and service
        self.scenario, self.history, self.records = scenario, history, history.records
        self.headway, self.ships = service.headway, service.ships
        network = network_of(scenario)
        days = [calendar.day(network.band(period)) for period in route.departures]
        self.timetable = Timetable(history, route.ports, days, service.headway)
        self.today = self.records.last_day + 1
        self.products_of_kinds = _match(scenario, history)
        self.product = self.products_of_kinds[self.records.product]
        """In the scenario; -1 where it has none."""
        self.sailing = self.timetable.catalogue.sailings(self.records)
        self._ends = int(self.timetable.days[-1])
        self._opens = self._ends - len(scenario.bands) + 1

    def leaves(self, sailing: int, call: int) -> int:
        return int(self.timetable.days[call]) + self.headway * sailing

    def band(self, sailing: Ints | int, day: Ints | int) -> Ints:
        """That day's band, or the first if the sailing is not on sale yet."""
        bands = self._ends + self.headway * np.asarray(sailing) - day
        return np.clip(bands, 0, len(self.scenario.bands) - 1)  # type: ignore[no-any-return]

    def opens(self, sailing: Ints) -> Ints:
        return self._opens + self.headway * sailing

    @property
    def on_sale(self) -> range:
        """A shipper may wait for the sailing after the newest, which then is on sale too."""
        first = -((self._ends - self.today) // self.headway)
        newest = (self.today - self._opens) // self.headway
        return range(first, newest + 1 + bool((self.sailing == newest + 1).any()))

    def loads(self) -> tuple[Floats, Floats]:
        """The booked load, and the part that is expected to show.

        Both are by sailing, from the first on sale to the last one's next round, by leg and by
        dimension. Cargo that passed the first port is on the ship's next sailing.
        """
        scenario, records, sailings = self.scenario, self.records, self.on_sale
        count, kinds = len(sailings) + self.ships, self.history.kinds
        place = self.sailing - sailings.start
        live = np.isin(records.status, (Status.BOOKED, Status.SHIPPED))
        live &= (place >= -self.ships) & (place < count)
        sizes = {
            "teu": np.array([kind.box.teu for kind in kinds])[records.product],
            "tonnes": self._tonnes(),
            "plugs": np.array([kind.box.plugs for kind in kinds])[records.product],
        }
        amounts = np.column_stack([sizes[name] * records.boxes for name in scenario.dimensions])
        amounts = np.stack([amounts, amounts * self._chance_of_showing()[:, None]], axis=1)[live]
        sums = pd.DataFrame(amounts.reshape(len(amounts), 2 * len(scenario.dimensions))).groupby(
            [place[live], records.product[live]]
        )
        loads = np.zeros((2, count, len(scenario.legs), len(scenario.dimensions)))
        totals = sums.sum()
        for (own, kind), total in zip(totals.index, totals.to_numpy(), strict=True):
            for leg in (legs := self.timetable.legs[kind]):
                if 0 <= (carrier := own + self.ships * (leg < legs[0])) < count:
                    loads[:, carrier, leg] += total.reshape(2, -1)
        return loads[0], loads[1]

    def _tonnes(self) -> Floats:
        """As booked; where that is blank, the product's, or the mean of them all."""
        stated = [product.uses["tonnes"] for product in self.scenario.products]
        usual = np.append(stated, np.mean(stated))[self.product]
        return np.where(np.isnan(self.records.tonnes), usual, self.records.tonnes)

    def _chance_of_showing(self) -> Floats:
        """A booking that has lasted most of its time can hardly cancel any more."""
        terms, records = terms_of(self.scenario), self.records
        weights = network_of(self.scenario).requests()
        cancels, fails = (
            np.append(shares, np.average(shares, weights=weights))[self.product]
            for shares in (terms.cancel_rate, terms.no_show_rate)
        )
        lasted = (self.today - records.day - 0.5) / (records.departure - records.day + 0.5)
        chance = (1 - cancels - fails) / (1 - cancels * np.minimum(lasted, 1))
        aboard = (records.departure < self.today) | (records.status == Status.SHIPPED)
        return np.where(aboard, 1.0, chance)

    def unmatched(self) -> pd.DataFrame:
        history, records = self.history, self.records
        on_hand = (records.status == Status.BOOKED) & (records.departure >= self.today)
        rows = np.bincount(records.product)
        boxes = np.bincount(records.product, records.boxes * on_hand)
        table = pd.DataFrame(
            {
                "cargo": [kind.name for kind in history.kinds],
                "rows": rows,
                "first_row": history.first_rows,
                "boxes_on_hand": boxes.astype(int),
                "load_counted": [bool(legs) for legs in self.timetable.legs],
            }
        )
        strangers = table[(self.products_of_kinds < 0) & (rows > 0)]
        return strangers.sort_values("rows", ascending=False, kind="stable", ignore_index=True)


def _match(scenario: Scenario, history: History) -> Ints:
    """By kind. Classes are ignored if either side has none, unless they tell products apart."""
    products = scenario.products
    classed = any(p.cargo_class for p in products) and any(k.cargo_class for k in history.kinds)
    found: dict[Kind, list[int]] = {}
    for p in products:
        kind = Kind(p.origin, p.destination, parse_box(p.box), p.cargo_class * classed, p.contract)
        found.setdefault(kind, []).append(p.index)
    matches = (
        found.get(Kind(k.origin, k.destination, k.box, k.cargo_class * classed, k.contract), [])
        for k in history.kinds
    )
    return np.array([m[0] if len(m) == 1 or (m and classed) else -1 for m in matches])
