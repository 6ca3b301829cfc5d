"""The requests that each sailing has drawn, as far as an export can be trusted to show them.

Silence is seldom a slump. The export may be cut off, or a sailing blanked; and the bookings of a
blank sailing turn up on the next as if they were new demand.
"""

from collections.abc import Iterator

import numpy as np

from linersim.experiments.position.placed import Placed
from linersim.experiments.position.standing import Position
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.history import Status
from linersim.sim.model.scenario import network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.readers.analyst.table import name_rows

_NO_LULL = 25  # requests that the forecast expects; if none came, there is another cause
_NEXT_TO_NONE = 0.05  # of those that are expected: a stray row does not make a sailing run
_STRAY = 3  # bookings
_LIVE = (Status.BOOKED, Status.SHIPPED)


class SeenRequests:
    """Sailings are the carrier's. A sailing's *age* is the days since it went on sale."""

    def __init__(
        self, position: Position, requests: Placed, weights: Floats, exported: range
    ) -> None:
        """`requests` may reach beyond the run, and each counts for its weight. `exported` are the
        whole days that the export covers."""
        carrier, scenario = position.carrier, position.scenario
        self._position, self._timetable, self._exported = position, position.timetable, exported
        self._terms, self._runs = terms_of(scenario), carrier.book.itineraries.runs
        self._opens = self._timetable.first_day + self._timetable.headway * np.arange(
            len(self._runs)
        )
        daily = network_of(scenario).arrivals * (np.diff(np.array(scenario.bands)) + 1)
        self._daily: Floats = daily[::-1]
        self._requests, self._weights = requests, weights
        self._lane = self._terms.lane[requests.product]
        self._first = requests.first_asked - carrier.schedule.first
        self._sailing = requests.sailing - carrier.schedule.first

        self._cuts = self._find_cuts()
        cut = np.zeros((len(self._runs), len(scenario.products)), bool)
        for own in self._cuts.values():
            cut |= own
        self._by_age = self._seen_by_age() + self._forecast_by_age(cut)
        self._live = self._by_lane(self._sailing, np.isin(requests.records.status, _LIVE))
        self.doubtful = self._find_doubtful(self._sum_lanes(self._due(exported) * ~cut))
        """By sailing and lane: the schedule says that it runs, but the export suggests not."""

    def on(self, day: int) -> Floats:
        """Count that day's requests for each sailing and lane."""
        ages, counts = day - self._opens, np.zeros(self._runs.shape)
        on_sale = np.flatnonzero((ages >= 0) & (ages < len(self._daily)))
        counts[on_sale] = self._by_age[on_sale, ages[on_sale]]
        return counts

    def trusted(self) -> Bools:
        """Tell whether the requests of each sailing and lane are its own demand, and all of it."""
        idle = ~self._runs | self.doubtful
        moves_are_marked = self._by_lane(self._first, self._first != self._sailing).sum(axis=1) > 0
        trusted = ~idle
        handed_on = np.zeros(idle.shape[1], bool)  # by lane: shippers who had to go on to the next
        for sailing in range(len(idle)):
            trusted[sailing] &= ~handed_on
            # While a blank sailing still holds its bookings, they have not been moved.
            emptied = self._live[sailing, idle[sailing]].sum() <= _STRAY
            handed_on = idle[sailing] & (handed_on | (emptied and not moves_are_marked[sailing]))
        return trusted

    def warnings(self, today: int) -> Iterator[str]:
        """Each follows the history's name. Only what bears on the open sailings is told."""
        when, exported = self._timetable.when, self._exported
        is_open = self._position.leaves[:, self._terms.call] >= today
        for words, cut in self._cuts.items():
            if (cut & is_open).any():
                yield (
                    f"{words}. That demand is taken as forecast, and any bookings of it that are"
                    " missing from the loads make the rates too low; export them too."
                )
        before = self._due(range(self._timetable.first_day, exported.start))[is_open].sum()
        if before > 0.03 * (self._requests.records.departure >= today).sum():
            yield (
                "begins after the open sailings went on sale. Bookings made before"
                f" {when(exported.start)} are missing from their loads, so the rates may be too"
                " low; export from an earlier day."
            )
        if today > exported.stop:
            yield (
                f"ends on {when(exported.stop - 1)}. Demand since then is taken as forecast, and"
                " any bookings are missing from the loads, so the rates may be too low."
            )
        yield from self._questions(self._position.leaves[:, self._terms.lane_call] >= today)

    def _questions(self, is_open: Bools) -> Iterator[str]:
        for sailing in np.flatnonzero((self.doubtful & is_open).any(axis=1)).tolist():
            doubtful, day = self.doubtful[sailing], self._position.departure(sailing)
            ports = [port for port, lanes in self._ports() if doubtful[lanes].all()]
            if (doubtful | ~self._runs[sailing]).all():
                question = f"for the sailing of {day}. Is it blank?"
            else:
                ports = list(dict.fromkeys(ports))
                question = f"for {name_rows(ports)} on the sailing of {day}. Is that call omitted?"
            yield (
                f"has next to no bookings {question} If so, enter it in the schedule. Until then it"
                " is priced as if it were filling as usual, and nothing is learnt from it."
            )

    def _due(self, days: range) -> Floats:
        """Return the requests that are forecast for those days, for each sailing and product."""
        so_far = np.vstack([np.zeros(self._daily.shape[1]), self._daily.cumsum(axis=0)])
        start, stop = (
            so_far[np.clip(day - self._opens, 0, len(self._daily))]
            for day in (days.start, max(days.stop, days.start))
        )
        due: Floats = (stop - start) * self._position.carrier.schedule.demand[:, self._terms.call]
        return due * self._runs[:, self._terms.lane]

    def _find_cuts(self) -> dict[str, Bools]:
        """What the export leaves out, in words, and by sailing and product."""
        records, products = self._requests.records, self._position.scenario.products
        due, when = self._due(self._exported), self._timetable.when
        sailings = np.arange(len(due))[:, None] + np.zeros(len(products), int)
        leaves = self._position.leaves[:, self._terms.call]
        first, last = records.departure.min(), records.departure.max()
        silent = ~np.isin(  # a ship off its timetable is no cut
            sailings * len(products) + np.arange(len(products)),
            self._sailing * len(products) + self._requests.product,
        )
        absent = ~np.isin(np.arange(len(products)), self._requests.product)
        absent &= due.sum(axis=0) > _NO_LULL
        names = name_rows([products[at].name for at in np.flatnonzero(absent)])
        cuts = {
            f"has no request for a departure before {when(first)}": silent & (leaves < first),
            f"has no request for a departure after {when(last)}": silent & (leaves > last),
            f"has no row that matches {names}": np.broadcast_to(absent, leaves.shape),
        }
        return {words: cut for words, cut in cuts.items() if due[cut].sum() > _NO_LULL}

    def _seen_by_age(self) -> Floats:
        """A request that came before the workbook's horizon is seen when its sailing opens."""
        seen = np.zeros((len(self._runs), len(self._daily), self._terms.lanes))
        day = self._requests.records.day
        kept = (self._first >= 0) & (self._first < len(seen)) & (day < self._exported.stop)
        sailing = self._first[kept]
        age = np.clip(day[kept] - self._opens[sailing], 0, len(self._daily) - 1)
        np.add.at(seen, (sailing, age, self._lane[kept]), self._weights[kept])
        return seen

    def _forecast_by_age(self, cut: Bools) -> Floats:
        """The forecast's requests, for the days and the cargo that the export leaves out."""
        days = self._opens[:, None] + np.arange(len(self._daily))
        unseen = (days < self._exported.start) | (days >= self._exported.stop)
        usual = [
            self._sum_lanes(self._daily * (unseen[sailing, :, None] | cut[sailing]))
            for sailing in range(len(cut))
        ]
        seasons = self._position.carrier.schedule.demand[:, None, self._terms.lane_call]
        return np.array(usual) * seasons

    def _find_doubtful(self, due: Floats) -> Bools:
        """A sailing, or a port of it, that holds next to none of the bookings that others do."""
        busy = due.sum(axis=1) > _NO_LULL
        doubtful = np.zeros(due.shape, bool)
        if not busy.any():
            return doubtful
        for lanes in [np.ones(due.shape[1], bool), *(lanes for _, lanes in self._ports())]:
            own, live = due[:, lanes].sum(axis=1), self._live[:, lanes].sum(axis=1)
            usual = own * min(np.median(live[busy] / own[busy].clip(1e-9)), 1.0)
            doubtful[np.ix_((usual > _NO_LULL / 2) & (live <= _NEXT_TO_NONE * usual), lanes)] = True
        return doubtful & self._runs

    def _ports(self) -> Iterator[tuple[str, Bools]]:
        """Each port with the lanes that load there, and again with those that land there."""
        products = self._position.scenario.products
        examples = [products[at] for at in np.unique(self._terms.lane, return_index=True)[1]]
        for ends in ([own.origin for own in examples], [own.destination for own in examples]):
            for port in dict.fromkeys(ends):
                yield port, np.array(ends) == port

    def _by_lane(self, sailings: Ints, counts: Bools) -> Floats:
        table, kept = np.zeros(self._runs.shape), (sailings >= 0) & (sailings < len(self._runs))
        np.add.at(table, (sailings[kept], self._lane[kept]), counts[kept])
        return table

    def _sum_lanes(self, by_product: Floats) -> Floats:
        by_lane = np.zeros((self._terms.lanes, len(by_product)))
        np.add.at(by_lane, self._terms.lane, by_product.T)
        return by_lane.T
