"""A simulated season as a history, so that the whole loop can be tried with no data."""

import os
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd

from linersim.experiments.runs.job import Job
from linersim.experiments.studies.inputs import require_analysts_service
from linersim.experiments.views.outputs import write_csv
from linersim.sim.base import limits
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs
from linersim.sim.engines.season_log import request_table
from linersim.sim.market.conditions import AsDated
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.history import Status
from linersim.sim.model.scenario import (
    Scenario,
    departure_day,
    is_dated,
    is_network,
    network_of,
    opening_day,
)
from linersim.sim.model.seats import seats_of
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.routings import routing_text
from linersim.sim.sheets.workbook import write_workbook


def check_history(scenario: Scenario, sailings: int | None, path: Path) -> None:
    """Refuse, before any work, what could not be written or could not be read back."""
    require_analysts_service(scenario, "a history")
    assert scenario.service and sailings
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise InputError(f"{path}: a history's name must end in .csv or .xlsx")
    if os.path.lexists(path):
        raise InputError(f"{path}: it exists already and is left as it is; choose another name")
    check_outputs([path])
    rows = limits.HISTORY.rows if path.suffix.lower() == ".csv" else limits.WORKBOOK_HISTORY_ROWS
    by_rows = rows / network_of(seats_of(scenario)[0]).requests().sum()
    on_sale = len(scenario.bands) / scenario.service.headway
    most = int(min(by_rows, limits.DAYS / scenario.service.headway) - on_sale)
    if sailings > most:
        raise InputError(
            f"{path}: {sailings:,} sailings would pass the limits of a history in such a file,"
            f" {rows:,} rows and {limits.DAYS:,} days; ask for at most {max(most, 0):,}"
        )


def write_history(job: Job, policy: str, path: Path) -> None:
    check_history(job.scenario, job.sailings, path)
    table = history_table(as_dated(job), policy)
    if path.suffix.lower() == ".csv":
        write_csv(table, path)
    else:
        write_workbook(path, {"history": [list(table), *table.astype(object).to_numpy().tolist()]})


def as_dated(job: Job) -> Job:
    """A history must agree with the index of its own dates, where the workbook has those."""
    ahead = any(index.days[-1] >= departure_day(job.scenario) for index in job.scenario.indices)
    if not ahead or job.market.index_from is not None:
        return job
    return replace(job, market=AsDated(**asdict(job.market)))


def history_table(job: Job, policy: str) -> pd.DataFrame:
    """Return the first season as it would be exported after its last measured departure.

    It has the measured sailings and those on sale, of which the first is the route's own. With a
    schedule or an index the dates are theirs, and the route's own is the first that is measured.
    """
    scenario, measured = job.scenario, job.seasons.measured
    assert scenario.service and scenario.calendar
    calendar, headway = scenario.calendar, scenario.service.headway
    itineraries = job.seasons.itineraries
    requests = request_table(job.seasons, job.play_season(policy, 0))
    requests = requests[requests["sailing"] >= measured.start]
    now = len(scenario.bands) + headway * measured[-1]
    zero = opening_day(scenario) - headway * (
        measured.start if is_dated(scenario) else measured.stop
    )
    outcomes = {
        Status.REFUSED: requests["price"].isna(),
        Status.LOST: requests["event"] != "booked",
        Status.CANCELLED: requests["cancels"] < now,
        Status.BOOKED: requests["leaves"] > now + 0.5,
        Status.NO_SHOW: requests["no_show"],
    }
    status = np.select(list(outcomes.values()), [s.word for s in outcomes], Status.SHIPPED.word)
    products = pd.DataFrame(
        {
            "origin": product.origin,
            "destination": product.destination,
            "box": product.box,
            "class": product.cargo_class,
            "contract": "yes" if product.contract else "no",
            "tonnes": product.uses["tonnes"],
            "cost": round(product.cost - product.empties_charge, 6),
            "empty_cost": product.empty_cost,
        }
        for product in scenario.products
    )
    table = products.iloc[requests["product"]].reset_index(drop=True)
    table.insert(5, "boxes", requests["boxes"].to_numpy())
    table.insert(7, "rate", requests["price"].to_numpy())
    # A ship leaves as its day ends.
    days = {"date": np.floor(requests["time"]), "departure": np.rint(requests["leaves"]) - 1}
    for place, (name, since_zero) in enumerate(days.items()):
        day = pd.Series(zero + since_zero.to_numpy(np.int64))
        table.insert(place, name, day.map({d: calendar.when(d) for d in day.unique().tolist()}))
    currency = {"currency": scenario.currency} if scenario.currency else {}
    table = table.assign(status=status, **currency, booking=requests.index + 1)
    if is_dated(scenario):
        asked_for = (
            requests["first_asked"],
            requests["product"].map(dict(enumerate(itineraries.call))),
        )
        first = zero + (itineraries.leaves[asked_for] - 1) // TICKS_PER_DAY
        waited = headway * (requests["sailing"] - requests["first_asked"])
        first = np.where(requests["routing"], zero + days["departure"] - waited, first).astype(int)
        table["first_departure"] = [calendar.when(day) for day in first.tolist()]
    if scenario.service.price_test:
        table["test"] = np.where(requests["price_test"], "yes", "no")
    if is_network(scenario):
        table = table.assign(**_routings(scenario, requests))
    return table


def _routings(scenario: Scenario, requests: pd.DataFrame) -> dict[str, list[str]]:
    """Name the service that each request asked for, and the routing that it was quoted on."""
    week, products = timetable_of(scenario), scenario.products
    names = [[routing_text(routing, week) for routing in own.routings] for own in products]
    rows = zip(requests["product"], requests["routing"], requests["price"].notna(), strict=True)
    return {
        "service": [products[at].routings[0].rides[0].service for at in requests["product"]],
        "routing": [names[product][place] if priced else "" for product, place, priced in rows],
    }
