"""A policy as a workbook of rates, by lane, time to departure and how full the ship is."""

import logging
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.results.wrapping import warnings_of
from linersim.policies import BidPrice
from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.progress import progress
from linersim.sim.model.scenario import Product, Scenario, network_of
from linersim.sim.policy import Policy, Quoter, Request
from linersim.sim.rules import Revisions
from linersim.sim.rules.policy import rule_of
from linersim.sim.sheets.workbook import write_workbook
from linersim.solver.evaluation import Offers, rule_offers
from linersim.solver.fluid import solve_fluid

FULLNESS = np.arange(0, 100, 2) / 100  # in coarser steps a sheet earns less than fixed rates do
_MOST_ROWS = 40_000  # past this, a row for every day makes a workbook too slow to open
_COVERED = 0.995  # of a product's requests; the earliest few need no rows of their own
_MOMENTS = 40  # rows per product where there are no days


def write_rate_sheet(scenario: Scenario, name: str, policy: Policy, path: Path) -> None:
    unit = "days" if scenario.calendar else "periods"
    header = [
        *("product", "origin", "destination", "box", "class", "today's rate"),
        *(f"{unit} to departure", "date" if scenario.calendar else "period"),
        *("leg to watch", "capacity to watch", "planned fullness"),
        *(f"{share:.0%} full" for share in FULLNESS),
    ]
    moments = [_moments(scenario, product) for product in scenario.products]
    every = -(-sum(map(len, moments)) // _MOST_ROWS)
    rows = _rows(scenario, _offers(scenario, name, policy), [m[::every][::-1] for m in moments])
    sheets = {"rates": [header, *rows], "method": _method(scenario, name, every)}
    formats = dict.fromkeys(header[-len(FULLNESS) :], "#,##0.00") | {"planned fullness": "0%"}
    write_workbook(path, sheets, number_formats=formats, frozen_columns=1)


class _Moment(NamedTuple):
    ahead: int  # days or periods to departure
    label: str | int
    period: int


def _rows(scenario: Scenario, offers: Offers, moments: list[list[_Moment]]) -> Iterator[list[Any]]:
    network = network_of(scenario)
    fluid, capacity = solve_fluid(network), network.capacity

    @cache
    def planned(period: int) -> Floats:
        """The share of each resource that the fluid plan has sold before this period."""
        booked = (network.requests() - network.requests(period)) * fluid.sold
        shares: Floats = booked @ network.usage / np.maximum(capacity, 1)
        return shares

    with progress("Writing rates", len(scenario.products)) as advanced:
        for product in scenario.products:
            sizes = network.usage[product.index]
            # Where the box displaces the most; among resources that cost nothing, the fullest.
            sailed = np.isin(np.arange(len(sizes)) // network.dimensions, product.legs)
            watched = np.lexsort((planned(0), sailed, sizes > 0, sizes * fluid.duals))[-1]
            leg, dimension = divmod(watched, network.dimensions)
            lane = [product.name, product.origin, product.destination, product.box]
            lane += [product.cargo_class]
            watch = [scenario.legs[leg], scenario.dimensions[dimension]]
            for ahead, label, period in moments[product.index]:
                on_plan = np.rint((1 - planned(period)) * capacity).clip(sizes).clip(0, capacity)
                remaining = np.tile(on_plan.astype(np.int64), (len(FULLNESS), 1))
                remaining[:, watched] = np.rint((1 - FULLNESS) * capacity[watched])
                fitting = remaining[(remaining >= sizes).all(axis=1)]
                chosen = offers(period, product.index, fitting).tolist()
                rates = [product.prices[offer] if offer >= 0 else "closed" for offer in chosen]
                rates += ["no room"] * (len(FULLNESS) - len(rates))
                plan = float(planned(period)[watched])
                yield [*lane, product.tariff, ahead, label, *watch, plan, *rates]
            advanced(1)


def _moments(scenario: Scenario, product: Product) -> list[_Moment]:
    """From the departure backwards."""
    network, calendar = network_of(scenario), scenario.calendar
    if calendar is None:
        spread = np.linspace(product.last_period, scenario.periods, _MOMENTS).round().astype(int)
        return [_Moment(t - product.last_period, t, t) for t in np.unique(spread).tolist()]
    departure = network.band(product.last_period)
    requests = (network.arrivals[:, product.index] * network.band_lengths())[departure:].cumsum()
    days = int(np.searchsorted(requests, _COVERED * requests[-1])) + 1
    return [
        _Moment(ahead, calendar.label(calendar.day(departure + ahead)), (first + last + 1) // 2)
        for ahead, (first, last) in enumerate(scenario.bands[departure : departure + days])
    ]


def _offers(scenario: Scenario, name: str, policy: Policy) -> Offers:
    network, rule = network_of(scenario), rule_of(policy)
    if rule is not None and not isinstance(rule, Revisions):
        return partial(rule_offers, rule, network.takes, network.envelope)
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
            chosen.append(
                quoter.offer(Request(scenario, period, scenario.products[product], tuple(left)))
            )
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
            "and on how shippers answer to price. Cancellations, competitors and contracts are "
            "left out.",
        ],
    ]
    if every > 1:
        advice = "Between them, take the rate at the same distance from the planned fullness."
        rows += [["Rows", f"To keep the sheet small, one row in {every} is listed. {advice}"]]
    rows += [[f"Default: {column}", what] for column, what in scenario.reading.defaults.items()]
    rows += [["Note", note] for note in scenario.reading.notes]
    return rows + [["Warning", warning] for warning in warnings_of(scenario)]
