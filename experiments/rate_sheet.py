"""A policy as a workbook of rates, by lane, time to departure and how full the ship is."""

from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from linersim.experiments.inputs import warnings_of
from linersim.policies import BidPrice
from linersim.sim.analyst.workbook import write_workbook
from linersim.sim.arrays import Floats, Ints
from linersim.sim.policy import Policy, Quoter, Request
from linersim.sim.progress import progress
from linersim.sim.rules import Revisions
from linersim.sim.rules.policy import rule_of
from linersim.sim.scenario import Product, Scenario, network_of
from linersim.solver.evaluation import Offers, rule_offers
from linersim.solver.fluid import solve_fluid

FULLNESS = np.arange(0, 100, 5) / 100
_DAYS = (*range(22), 24, 28, 35, 42, 56, 84, 112, 168, 252, 365)
_FEWER_DAYS = (0, 3, 7, 14, 21, 28)
_MOST_ROWS = 60_000  # past this, a row for every day makes a workbook too slow to open
_MOMENTS = 20  # rows per product where there are no days


def write_rate_sheet(scenario: Scenario, name: str, policy: Policy, path: Path) -> None:
    unit = "days" if scenario.calendar else "periods"
    header = [
        *("product", "origin", "destination", "box", "class", "today's rate"),
        *(f"{unit} to departure", "date" if scenario.calendar else "period", "planned fullness"),
        *(f"{share:.0%} full" for share in FULLNESS),
    ]
    sheets = {"rates": [header, *_rows(scenario, name, policy)], "method": _method(scenario, name)}
    write_workbook(path, sheets, number_formats={"planned fullness": "0%"})


def _rows(scenario: Scenario, name: str, policy: Policy) -> Iterator[list[Any]]:
    network, offers = network_of(scenario), _offers(scenario, name, policy)
    sold = solve_fluid(network).sold
    plan: dict[int, Floats] = {}  # by period, the share of each resource that is sold before it
    with progress("Writing rates", len(scenario.products)) as advanced:
        for product in scenario.products:
            sizes = network.usage[product.index]
            lane = [product.name, product.origin, product.destination, product.box]
            for ahead, moment, period in _moments(scenario, product):
                if period not in plan:
                    booked = (network.requests() - network.requests(period)) * sold
                    plan[period] = booked @ network.usage / np.maximum(network.capacity, 1)
                planned = float(plan[period][sizes > 0].max(initial=0))
                mix = plan[period] / planned if planned > 1e-9 else 1.0 * (sizes > 0)
                taken = np.rint(np.outer(FULLNESS, mix).clip(0, 1) * network.capacity)
                remaining = network.capacity - taken.astype(np.int64)
                fits = np.flatnonzero((remaining >= sizes).all(axis=1))
                rates: list[Any] = ["no room"] * len(FULLNESS)
                for at, offer in zip(
                    fits, offers(period, product.index, remaining[fits]), strict=True
                ):
                    rates[at] = product.prices[offer] if offer >= 0 else "closed"
                yield [*lane, product.cargo_class, product.tariff, ahead, moment, planned, *rates]
            advanced(1)


def _moments(scenario: Scenario, product: Product) -> Iterator[tuple[int, str | int, int]]:
    """The time to departure, its label and its period, from early to late."""
    network, calendar = network_of(scenario), scenario.calendar
    if calendar is None:
        periods = np.linspace(scenario.periods, product.last_period, _MOMENTS).round().astype(int)
        for period in dict.fromkeys(periods.tolist()):
            yield period - product.last_period, period, period
        return
    departure = network.band(product.last_period)
    earliest = np.flatnonzero(network.arrivals[:, product.index]).max(initial=departure)
    days = _DAYS if len(scenario.products) * len(_DAYS) <= _MOST_ROWS else _FEWER_DAYS
    for ahead in reversed(days):
        if (band := departure + ahead) <= earliest:
            first, last = scenario.bands[band]
            yield ahead, calendar.label(calendar.day(band)), (first + last + 1) // 2


def _offers(scenario: Scenario, name: str, policy: Policy) -> Offers:
    network, rule = network_of(scenario), rule_of(policy)
    if rule is not None and not isinstance(rule, Revisions):
        return partial(rule_offers, rule, network.takes, network.envelope)
    quoter = Quoter(scenario, name, policy)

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


def _method(scenario: Scenario, name: str) -> list[list[str]]:
    dimensions = ", ".join(scenario.dimensions)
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
            "The highest share already sold, on any leg of the lane, of any capacity that this "
            f"box needs ({dimensions}).",
        ],
        [
            "The rest of the ship",
            "The other legs and capacities are taken to be ahead of plan, or behind it, in the "
            "same proportion. The plan is the best mix of cargo if demand were certain; 'planned "
            "fullness' is where it stands at that time.",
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
    rows += [[f"Default: {column}", what] for column, what in scenario.reading.defaults.items()]
    rows += [["Note", note] for note in scenario.reading.notes]
    return rows + [["Warning", warning] for warning in warnings_of(scenario)]
