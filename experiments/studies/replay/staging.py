"""From a history to the season that replays it, in which no policy knows what came later."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linersim.experiments.position.dates import shifted
from linersim.experiments.position.placed import Matched
from linersim.experiments.studies.fit import Fit, fit_history
from linersim.experiments.studies.replay.job import ReplayJob
from linersim.experiments.studies.replay.log import Log, Logbook
from linersim.sim.base.arrays import Bools
from linersim.sim.base.errors import InputError
from linersim.sim.market import FORECAST, SeasonDemand
from linersim.sim.model.changes import Change
from linersim.sim.model.history import Status
from linersim.sim.model.itineraries import dated_legs
from linersim.sim.model.scenario import Scenario, departure_day, network_of, opening_day
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.history.requests import History
from linersim.solver.estimation.weeks import WEEK

_FEWEST_WEEKS = 8  # that policies are solved on
_UNKNOWN_ELASTICITY = 0.3  # the doubt of one that could not be fitted: 1.4 to 4.5 around 2.5
_MISSING = 0.05  # the share of a sailing's requests that may have come before the export begins
_ACCOUNTED = ("cost", "empties_charge", "empty_cost", "equipment", "cancel_fee", "no_show_fee")


class Stage(NamedTuple):
    """The jobs have no policies yet. Both have the same shippers and count the same sailings."""

    job: ReplayJob
    """Its scenario is the fit of the first weeks."""
    as_given: ReplayJob
    """Its scenario is the workbook."""
    workbook: Scenario
    whole: Fit
    """The fit of the whole history, which only draws the shippers."""
    logbook: Logbook
    weeks: int
    """The number of first weeks, which policies are solved on."""
    listed: int
    """The number of products that those weeks had. Later ones are booked as logged."""


def stage(service: Scenario, history: History) -> Stage:
    if not (history.records.status == Status.LOST).any():
        raise InputError(
            f"{history.source} has no lost quotes, so it cannot tell who would have booked at"
            " another price; export those too"
        )
    Matched(service, history)  # refuses the history of another service
    begins = int(history.records.day.min())
    weeks = max(_FEWEST_WEEKS, round((history.answered_until + 1 - begins) / WEEK / 4))
    _counted_sailings(service, history, weeks)  # refuses one that is too short, before any work
    whole = fit_history(history, service)
    logbook = Logbook(whole, service.customers)
    known = _known_in_advance(service, whole.scenario)
    early, given = (
        Matched(replace(scenario, rivals=(), name=service.name), logbook.history)
        for scenario in (
            _with_the_guard_of(service, fit_history(history, known, weeks).scenario),
            replace(service, schedule=known.schedule),
        )
    )
    counted = _counted_sailings(early.scenario, history, weeks)
    elasticity, stderr = whole.market.pricing.response.overall
    doubt = stderr / elasticity if whole.elasticity_fitted else _UNKNOWN_ELASTICITY
    job, as_given = (
        _job(_with_stand_ins(own, other), own, logbook, counted, doubt)
        for own, other in ((early, given), (given, early))
    )
    return Stage(job, as_given, service, whole, logbook, weeks, early.listed)


def _job(
    scenario: Scenario, matched: Matched, logbook: Logbook, counted: range, doubt: float
) -> ReplayJob:
    scenario = _starting_with(scenario, counted.start)
    first = min(int(matched.requests.first_asked.min()), counted.start) - counted.start
    run = SeasonDemand(scenario, FORECAST, 0, range(-first, len(counted) - first)).sailings
    requests = replace(
        matched.requests,
        sailing=matched.requests.sailing - counted.start - first,
        first_asked=matched.requests.first_asked - counted.start - first,
    )
    log = logbook.log(scenario, run, requests, matched.rows)
    return ReplayJob(
        *(scenario, {}, FORECAST, 0),
        sailings=len(counted),
        warm_up=-first,
        log=log,
        doubt=doubt,
        complete=_complete(scenario, run, log, int(logbook.history.records.day.min())),
    )


def _counted_sailings(scenario: Scenario, history: History, weeks: int) -> range:
    """Return the sailings that start after the first weeks, and end within the history."""
    assert scenario.service
    headway, begins = scenario.service.headway, int(history.records.day.min())
    first = -((departure_day(scenario) - begins - WEEK * weeks) // headway)
    later = range(
        first, max((history.answered_until - departure_day(scenario)) // headway, first) + 1
    )
    timetable, calls = timetable_of(scenario), range(len(scenario.legs))
    ends = [max(timetable.leaves(sailing, call) for call in calls) for sailing in later]
    if not (count := int((np.maximum.accumulate(ends) <= history.answered_until).sum())):
        raise InputError(
            f"{history.source} is too short to replay. Policies are solved on its first {weeks}"
            f" weeks, and the next sailing leaves its last port on {history.when(ends[0])};"
            f" its answers end on {history.when(history.answered_until)}"
        )
    return range(first, first + count)


def _known_in_advance(service: Scenario, fitted: Scenario) -> Scenario:
    """Return the fit with its blanks, late ships and index, but without the seasons that it found.

    A carrier knows its own schedule, and reads an index as it is published.
    """
    given = {(row.service, row.sailing, row.call): row for row in service.schedule}
    for found in fitted.schedule:
        if found.status or found.late:
            key = found.service, found.sailing, found.call
            plain = Change(service=found.service, sailing=found.sailing, call=found.call)
            stated = given.get(key, plain)
            given[key] = replace(stated, status=found.status, late=found.late)
    return replace(fitted, schedule=tuple(given.values()))


def _with_the_guard_of(workbook: Scenario, fitted: Scenario) -> Scenario:
    """Let rates move as freely as the workbook would: with its doubt about the elasticity.

    A fit of a few weeks has much wider ranges, within which the guard would hold every rate still.
    Only the width of the ranges is taken, and the elasticities stay those of the first weeks.
    """
    assert workbook.service and fitted.service
    ranges = [
        np.divide(own.elasticity_range, own.elasticity)
        for own in workbook.products
        if own.elasticity and own.elasticity_range
    ]
    low, high = np.median(ranges, axis=0).tolist() if ranges else (None, None)
    products = tuple(
        replace(own, elasticity_range=(low * own.elasticity, high * own.elasticity))
        if own.elasticity and low and high
        else replace(own, elasticity_range=None)
        for own in fitted.products
    )
    service = replace(fitted.service, fit_doubt=workbook.service.fit_doubt)
    return replace(fitted, products=products, service=service)


def _with_stand_ins(matched: Matched, other: Matched) -> Scenario:
    """Make contracts of the products that the scenario did not list, since they have no rates.

    Their costs are those that the `other` scenario lists, so that both keep the same accounts.
    """
    _, own_rows, other_rows = np.intersect1d(matched.rows, other.rows, return_indices=True)
    pairs = matched.requests.product[own_rows], other.requests.product[other_rows]
    twins = dict(zip(*(products.tolist() for products in pairs), strict=True))
    products = list(matched.scenario.products)
    for own in products[matched.listed :]:
        twin = other.scenario.products[twins[own.index]] if own.index in twins else own
        source = twin if twin.index < other.listed else own
        costs: dict[str, Any] = {name: getattr(source, name) for name in _ACCOUNTED}
        products[own.index] = replace(
            own,
            contract=True,
            prices=(own.tariff or own.prices[0],),
            purchase_probabilities=(1.0,),
            elasticity=None,
            follows=None,
            **costs,
        )
    return replace(matched.scenario, products=tuple(products))


def _starting_with(scenario: Scenario, sailing: int) -> Scenario:
    """Renumber the sailings, so that this one is the first that a season measures."""
    assert scenario.service
    schedule = tuple(replace(row, sailing=row.sailing - sailing) for row in scenario.schedule)
    return replace(shifted(scenario, sailing * scenario.service.headway), schedule=schedule)


def _complete(scenario: Scenario, run: range, log: Log, begins: int) -> Bools:
    """Tell, by sailing and lane, whether the export has all of its requests and no others.

    An export lacks the early requests of its first sailings. The sailing after a blank one has the
    shippers of both, unless the export marks those that were moved.
    """
    assert scenario.service
    itineraries, network = dated_legs(scenario, run)[1], network_of(scenario)
    runs = itineraries.runs
    daily = (network.arrivals.sum(axis=1) * network.band_lengths())[::-1]
    so_far = np.append(0, daily.cumsum()) / daily.sum()
    opens = opening_day(scenario) + scenario.service.headway * (run.start + np.arange(len(runs)))
    complete: Bools = runs & (so_far[np.clip(begins - opens, 0, len(daily))] <= _MISSING)[:, None]
    marked = np.isin(np.arange(len(runs)), log.first_asked[log.first_asked != log.sailing])
    sailing, lane = np.nonzero(~runs[: len(run)] & ~marked[: len(run), None])
    complete[itineraries.fallback[sailing, lane], lane] = False
    return complete
