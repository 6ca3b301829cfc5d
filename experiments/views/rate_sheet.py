"""A policy as a workbook of rates, by lane, time to departure and how full the ship is."""

import logging
from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.results.wrapping import warnings_of
from linersim.experiments.runs.conduct import overbooking_of
from linersim.experiments.views.words import cargo_of, lane_of, rate_format
from linersim.policies import BidPrice
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.progress import progress
from linersim.sim.engines.rule_policy import rule_of
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Product, Scenario, is_dated, is_network, network_of
from linersim.sim.model.terms import booking_limit
from linersim.sim.policy import Policy, Quoter, Request
from linersim.sim.sheets.workbook import Page, Rows, write_workbook
from linersim.sim.voyage.beliefs import Beliefs
from linersim.sim.voyage.rules import Rule, fresh
from linersim.solver.dated.planner import LoadTables
from linersim.solver.dated.standstill import Standstill
from linersim.solver.evaluation import Offers, priced_offers, rule_offers
from linersim.solver.steady.outlook import outlook_of

FULLNESS = np.arange(0, 100, 2) / 100  # in coarser steps a sheet earns less than fixed rates do
_OVERBOOKED = np.arange(0, 112, 2) / 100
_MOST_ROWS = 40_000  # past this, a row for every day makes a workbook too slow to open
_COVERED = 0.995  # of a product's requests; the earliest few need no rows of their own
_MOMENTS = 40  # rows per product where there are no days
_DAYS_SHOWN = [21, 14, 7, 3]
_OFF_PLAN = 0.05
_ON_ONE_PAGE = 110  # rows; more would be too small to read
_IN_A_SERVICE = (
    "Count as full only what is expected to show: the live bookings, contracts and rolled boxes, "
    "less those likely to fall down. A leg past the first port is that of the ship's next round. "
    "Any dates are the first sailing's; for another, go by the time to departure. Where the sale "
    "is closed, offer the next sailing. Contracts keep their rates, and are not listed. Past 100%, "
    "a rate is given only where it pays for rolling a box: offer the next sailing first."
)
_IN_A_NETWORK = (
    "Each rate is for the lane's usual routing. The leg to watch may be on a later ride: look at "
    "the ship that the box would connect to. Where it is closed, another routing may be open."
)
_USUAL_WEEK = (
    "These are the rates of the usual week, with the index at its base. For the real sailings,"
    " with their blanks, ships and market, use `linersim rates`."
)


def write_rate_sheet(scenario: Scenario, name: str, policy: Policy, path: Path) -> None:
    ship = _Ship(scenario, _offers(scenario, name, policy), overbooking_of(scenario, name, policy))
    moments = [_moments(scenario, product) for product in scenario.products]
    every = -(-sum(map(len, moments)) // _MOST_ROWS)
    sheets: dict[str, Rows | Page] = {
        "on plan": (overview := _overview(ship)),
        "rates": (table := list(_table(ship, [own[::every][::-1] for own in moments]))),
        "method": Page(_method(scenario, name, every), frozen_columns=0),
    }
    amounts = [*overview.rows[0], "today's rate", *table[0][-len(ship.fullness) :]]
    formats = dict.fromkeys(map(str, amounts), rate_format(scenario))
    formats |= {"planned fullness": "0%"}
    title = f"{scenario.name}: the rates of {name}"
    write_workbook(path, sheets, title=title, number_formats=formats, frozen_columns=1)


class _Moment(NamedTuple):
    ahead: int  # days or periods to departure
    label: date | str | int
    period: int


class _Ship:
    """A ship that sells as the fluid plan does, but for the one capacity that a product watches."""

    def __init__(self, scenario: Scenario, offers: Offers, overbooking: float) -> None:
        self.scenario, self._offers = scenario, offers
        outlook = outlook_of(scenario)
        self._network, self._plan = outlook.network, outlook.plan
        self._steps_by_lag = _steps_by_lag(scenario, outlook.plan.shares)
        self._floor = self._network.capacity - booking_limit(self._network.capacity, overbooking)
        self.fullness = _OVERBOOKED if overbooking > 1 else FULLNESS
        self.products = [product for product in scenario.products if not product.contract]
        self._sold = cache(self._sold_before)
        self._watched = [self._scarcest(product) for product in scenario.products]

    def watch(self, product: Product) -> tuple[str, str]:
        leg, dimension = divmod(self._watched[product.index], self._network.dimensions)
        return self.scenario.legs[leg], self.scenario.dimensions[dimension]

    def planned(self, product: Product, period: int) -> float:
        return float(self._planned(product, period)[self._watched[product.index]])

    def rates(self, product: Product, period: int, fullness: Floats) -> list[float | str]:
        """Return the rate at each of these rising shares of the watched capacity."""
        capacity, sizes = self._network.capacity, self._network.usage[product.index]
        watched = self._watched[product.index]
        on_plan = (
            np.rint((1 - self._planned(product, period)) * capacity).clip(sizes).clip(0, capacity)
        )
        remaining = np.tile(on_plan.astype(np.int64), (len(fullness), 1))
        remaining[:, watched] = np.rint((1 - fullness) * capacity[watched])
        fitting = remaining[(remaining - self._floor >= sizes).all(axis=1)]
        chosen = self._offers(period, product.index, fitting).tolist()
        rates = [product.prices[offer] if offer >= 0 else "closed" for offer in chosen]
        return [*rates, *["no room"] * (len(fullness) - len(rates))]

    def _planned(self, product: Product, period: int) -> Floats:
        """Return the share of each resource that is sold, on the ships that the product takes."""
        lags, planned = _lags_of(self.scenario, product), np.empty(len(self._network.capacity))
        for lag in np.unique(lags).tolist():
            planned[lags == lag] = self._sold(period, lag)[lags == lag]
        return planned

    def _sold_before(self, period: int, lag: int) -> Floats:
        """Return the shares that are sold of the ships that leave `lag` sailings later.

        Cargo that reaches such a ship with a longer lag booked an earlier sailing, whose sale is
        further on.
        """
        network, steps = self._network, np.zeros(len(self._network.capacity))
        for other_lag, usage in self._steps_by_lag.items():
            then = _sailings_later(self.scenario, period, other_lag - lag)
            steps += ((network.requests() - network.requests(then)) * self._plan.sold) @ usage
        shares: Floats = steps / np.maximum(network.capacity, 1)
        return shares

    def _scarcest(self, product: Product) -> int:
        """Return the resource where the box displaces most, or the fullest if all cost nothing."""
        sizes = self._network.usage[product.index]
        sailed = np.isin(np.arange(len(sizes)) // self._network.dimensions, product.legs)
        return int(
            np.lexsort((self._planned(product, 0), sailed, sizes > 0, sizes * self._plan.duals))[-1]
        )


def _steps_by_lag(scenario: Scenario, shares: Floats) -> dict[int, Any]:
    """For each lag, return what a box of each product takes of each resource, over its routings."""
    from scipy.sparse import csr_array  # slow to import

    network = network_of(scenario)
    if not scenario.service:
        return {0: network.usage}
    table = routing_table(scenario)
    steps, product = shares[table.owner] * table.amount, table.itineraries["product"][table.owner]
    shape = len(scenario.products), len(network.capacity)
    return {
        lag: csr_array((steps * (table.lag == lag), (product, table.resource)), shape)
        for lag in np.unique(table.lag).tolist()
    }


def _lags_of(scenario: Scenario, product: Product) -> Ints:
    """Return by how many sailings each resource lies after the product's own departure."""
    network = network_of(scenario)
    lags = np.zeros(len(network.capacity), np.int64)
    if scenario.service and not is_network(scenario):  # a policy may look at any leg of its ship
        lags[: product.legs[0] * network.dimensions] = scenario.service.ships
    elif scenario.service:
        table = routing_table(scenario)
        own = slice(*table.starts[product.index : product.index + 2])
        lags[table.resource[own]] = table.lag[own]
    return lags


def _overview(ship: _Ship) -> Page:
    """A row per product: its rates as departure nears, and once if the ship is off its plan."""
    scenario = ship.scenario
    unit = "days" if scenario.calendar else "periods"
    times = _DAYS_SHOWN if scenario.calendar else [scenario.periods * k // 5 for k in (4, 3, 2, 1)]
    times, points = list(dict.fromkeys(times)), f"{100 * _OFF_PLAN:.0f} points"
    middle = times[len(times) // 2]
    rows: list[list[object]] = [
        [
            *("lane", "cargo", "today's rate", *(f"{ahead} {unit} out" for ahead in times)),
            *("watch", "planned fullness", f"{points} behind", f"{points} ahead"),
        ]
    ]
    for product in ship.products:
        row: list[object] = [lane_of(product), cargo_of(product), product.tariff]
        for period in (_period(scenario, product, ahead) for ahead in times):
            row += ship.rates(product, period, np.array([ship.planned(product, period)]))
        plan = ship.planned(product, period := _period(scenario, product, middle))
        off_plan = np.clip([plan - _OFF_PLAN, plan + _OFF_PLAN], 0, None if scenario.service else 1)
        watch = " ".join(ship.watch(product))
        rows.append([*row, watch, plan, *ship.rates(product, period, off_plan)])
    notes = [
        "Rates per box while the ship fills as planned, by the time left until it leaves the "
        "origin. Filter the first column to choose a lane.",
        f"The last three columns are for {middle} {unit} out: how full the capacity to watch "
        f"should be by then, and the rate if it is {points} emptier or fuller. The sheet 'rates' "
        "has every day and every fullness.",
    ]
    notes += [_IN_A_SERVICE] * bool(scenario.service) + [_IN_A_NETWORK] * is_network(scenario)
    return Page(rows, notes=notes, frozen_columns=2, one_page=len(rows) <= _ON_ONE_PAGE)


def _table(ship: _Ship, moments: list[list[_Moment]]) -> Iterator[list[Any]]:
    scenario = ship.scenario
    unit, when = ("days", "date") if scenario.calendar else ("periods", "period")
    yield [
        *("product", "origin", "destination", "box", "class", "today's rate"),
        *(f"{unit} to departure", when, "leg to watch", "capacity to watch", "planned fullness"),
        *(f"{share:.0%} full" for share in ship.fullness),
    ]
    with progress("Writing rates", len(ship.products)) as advanced:
        for product in ship.products:
            lane = [product.name, product.origin, product.destination, product.box]
            lane += [product.cargo_class]
            for ahead, label, period in moments[product.index]:
                state = [*ship.watch(product), ship.planned(product, period)]
                rates = ship.rates(product, period, ship.fullness)
                yield [*lane, product.tariff, ahead, label, *state, *rates]
            advanced(1)


def _period(scenario: Scenario, product: Product, ahead: int) -> int:
    """Return the period that lies so many days, or else periods, before the product's departure."""
    if scenario.calendar is None:
        return min(product.last_period + ahead, scenario.periods)
    band = network_of(scenario).band(product.last_period) + ahead
    first, last = scenario.bands[min(band, len(scenario.bands) - 1)]
    return (first + last + 1) // 2


def _sailings_later(scenario: Scenario, period: int, sailings: int) -> int:
    """Return the period that a sale reaches so many headways later. 0, the end, stays so."""
    if scenario.service is None or not sailings or not period:
        return period
    ends = scenario.service.band_ends
    band = bisect_left(ends, period) - sailings * scenario.service.headway
    if not 0 <= band < len(ends):
        return 0 if band < 0 else scenario.periods
    return (ends[band] + (ends[band - 1] if band else 0) + 1) // 2


def _moments(scenario: Scenario, product: Product) -> list[_Moment]:
    """Return the moments that get a row, from the departure backwards."""
    network, calendar = network_of(scenario), scenario.calendar
    if calendar is None:
        spread = np.linspace(product.last_period, scenario.periods, _MOMENTS).round().astype(int)
        return [_Moment(t - product.last_period, t, t) for t in np.unique(spread).tolist()]
    departure = network.band(product.last_period)
    requests = (network.arrivals[:, product.index] * network.band_lengths())[departure:].cumsum()
    days = int(np.searchsorted(requests, _COVERED * requests[-1])) + 1
    dated = date.fromordinal if calendar.dated else calendar.label
    return [
        _Moment(ahead, dated(calendar.day(departure + ahead)), _period(scenario, product, ahead))
        for ahead in range(days)
    ]


def _offers(scenario: Scenario, name: str, policy: Policy) -> Offers:
    network, rule = network_of(scenario), rule_of(policy)
    if isinstance(rule, Rule):
        return partial(rule_offers, rule, network.sparse_usage, network.envelope)
    if isinstance(rule, Beliefs):
        return partial(priced_offers, fresh(rule), network.sparse_usage)
    usual_week = replace(scenario, schedule=(), indices=())
    service = Standstill(usual_week) if scenario.service else None
    if service and isinstance(rule, LoadTables):
        return partial(service.rungs, rule)
    quoter = Quoter(scenario, name, policy)
    if not getattr(policy, "stateless", False) and type(policy) is not BidPrice:
        logging.getLogger("linersim").warning(
            "%s is not stateless. The sheet shows only its first quote of a voyage.", name
        )

    def offers(period: int, product: int, remaining: Ints) -> Ints:
        chosen = []
        for left in remaining.tolist():
            if type(policy) is not BidPrice:  # which, never started, solves at each state
                quoter.start(seed=0, replication=0)
            request = Request(scenario, period, scenario.products[product], tuple(left))
            if service:
                request = service.request(period, request.product, np.array(left))
            chosen.append(quoter.offer(request))
        return np.array(chosen, np.int64)

    return offers


def _method(scenario: Scenario, name: str, every: int) -> list[list[str]]:
    when = "in the middle of that day" if scenario.calendar else "in that period"
    rows = [
        ["topic", "method"],
        ["What this is", f"The rates per box that the policy {name} quotes for {scenario.name}."],
        [
            "How to read it",
            "Find the lane and box, then the row for the time left until the ship leaves the "
            "origin, then the column nearest to how full the ship is.",
        ],
        [
            "How full",
            "The share already sold of the 'capacity to watch' on the 'leg to watch', which is "
            "where this box displaces the most other cargo.",
        ],
        [
            "The rest of the ship",
            "The other legs and capacities are taken to be on plan. The plan is the best mix of "
            "cargo if demand were certain; 'planned fullness' is where it stands at that time.",
        ],
        [
            "Each rate",
            f"What the policy quotes for that state {when}. 'closed' means that it refuses the box "
            "at any rate on the ladder, and 'no room' that the box does not fit.",
        ],
        [
            "Limits",
            "A table cannot hold every state, so following it earns somewhat less than the policy "
            "does; `linersim quote` prices the ship's true state. The rates rest on the forecast "
            "and on how shippers answer to price. "
            + (
                "Competitors are"
                if scenario.service
                else "Cancellations, competitors and contracts are"
            )
            + " left out.",
        ],
    ]
    if scenario.service:
        rows += [["In a service", _IN_A_SERVICE]]
    if is_network(scenario):
        rows += [["In a network", _IN_A_NETWORK]]
    if is_dated(scenario):
        rows += [["The schedule and the index", _USUAL_WEEK]]
    if every > 1:
        advice = "Between them, take the rate at the same distance from the planned fullness."
        rows += [["Rows", f"To keep the sheet small, one row in {every} is listed. {advice}"]]
    rows += [[f"Default: {column}", what] for column, what in scenario.reading.defaults.items()]
    rows += [["Note", note] for note in scenario.reading.notes]
    return rows + [["Warning", warning] for warning in warnings_of(scenario)]
