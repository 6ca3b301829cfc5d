"""From a history to the season that replays it, in which no policy knows what came later."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linersim.experiments.studies.fit import Fit, fit_history
from linersim.experiments.studies.position.dates import Dates, shifted
from linersim.experiments.studies.position.placed import Matched, Placed
from linersim.experiments.studies.replay.job import ReplayJob
from linersim.experiments.studies.replay.shippers import Log
from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.base.errors import InputError
from linersim.sim.market import FORECAST
from linersim.sim.model.changes import Change
from linersim.sim.model.clock import TICKS_PER_DAY, sailings_on_sale
from linersim.sim.model.history import Status
from linersim.sim.model.itineraries import dated_legs
from linersim.sim.model.scenario import Scenario, departure_day, network_of, opening_day
from linersim.sim.model.schedule import schedule_of, weeks_late
from linersim.sim.model.willingness import willingness_of
from linersim.sim.readers.history.requests import History
from linersim.solver.estimation.weeks import WEEK

_FEWEST_WEEKS = 8  # that policies are solved on
_UNKNOWN_ELASTICITY = 0.3  # the doubt of one that could not be fitted: 1.4 to 4.5 around 2.5
_MISSING = 0.05  # the share of a sailing's requests that may have come before the export begins


class Stage(NamedTuple):
    job: ReplayJob
    """With no policies yet."""
    whole: Fit
    """Of the whole history. It only draws the shippers."""
    weeks: int
    """The first, which policies are solved on."""
    listed: int
    """The products that those weeks had. Later ones are booked as logged, like contracts."""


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
    early = fit_history(history, _known_in_advance(service, whole.scenario), weeks)
    matched = Matched(replace(early.scenario, rivals=(), name=service.name), whole.history)
    counted = _counted_sailings(matched.scenario, history, weeks)
    scenario = _starting_with(_as_contracts(matched.scenario, matched.listed), counted.start)
    first = min(int(matched.requests.first_asked.min()), counted.start) - counted.start
    on_sale = sailings_on_sale(scenario) + weeks_late(scenario)
    run = range(first, len(counted) + on_sale)
    requests = replace(
        matched.requests,
        sailing=matched.requests.sailing - counted.start - first,
        first_asked=matched.requests.first_asked - counted.start - first,
    )
    log = _log(scenario, run, requests, [column[matched.rows] for column in _responses(whole)])
    elasticity, stderr = whole.market.pricing.response.overall
    job = ReplayJob(
        *(scenario, {}, FORECAST, 0),
        sailings=len(counted),
        warm_up=-first,
        log=log,
        doubt=stderr / elasticity if whole.elasticity_fitted else _UNKNOWN_ELASTICITY,
        complete=_complete(scenario, run, log, begins),
    )
    return Stage(job, whole, weeks, matched.listed)


def _counted_sailings(scenario: Scenario, history: History, weeks: int) -> range:
    """Those that start after the first weeks, and have left every port by the history's end."""
    assert scenario.service
    headway, begins = scenario.service.headway, int(history.records.day.min())
    first = -((departure_day(scenario) - begins - WEEK * weeks) // headway)
    later = range(
        first, max((history.answered_until - departure_day(scenario)) // headway, first) + 1
    )
    ends = Dates(scenario, schedule_of(scenario, later)).leaves[:, -1]
    if not (count := int((np.maximum.accumulate(ends) <= history.answered_until).sum())):
        raise InputError(
            f"{history.source} is too short to replay. Policies are solved on its first {weeks}"
            f" weeks, and the next sailing leaves its last port on {history.when(int(ends[0]))};"
            f" its answers end on {history.when(history.answered_until)}"
        )
    return range(first, first + count)


def _known_in_advance(service: Scenario, fitted: Scenario) -> Scenario:
    """A carrier knows its own blanks and late ships, and reads an index as it is published. So
    those that the fit found are known too, but not the seasons that it found."""
    given = {(change.sailing, change.call): change for change in service.schedule}
    for found in fitted.schedule:
        if found.status or found.late:
            key = found.sailing, found.call
            stated = given.get(key, Change(sailing=found.sailing, call=found.call))
            given[key] = replace(stated, status=found.status, late=found.late)
    return replace(fitted, schedule=tuple(given.values()))


def _as_contracts(scenario: Scenario, listed: int) -> Scenario:
    """The products after the `listed` ones have no rates for a policy to choose from."""
    later = (
        replace(
            own,
            contract=True,
            prices=(own.tariff or own.prices[0],),
            purchase_probabilities=(1.0,),
            elasticity=None,
            follows=None,
        )
        for own in scenario.products[listed:]
    )
    return replace(scenario, products=(*scenario.products[:listed], *later))


def _starting_with(scenario: Scenario, sailing: int) -> Scenario:
    """The same service, with that sailing as the route's own: the first that a season measures."""
    assert scenario.service
    schedule = tuple(replace(row, sailing=row.sailing - sailing) for row in scenario.schedule)
    return replace(shifted(scenario, sailing * scenario.service.headway), schedule=schedule)


def _responses(whole: Fit) -> list[Floats]:
    """By request of the fit: the last four columns of `Log`."""
    fitted, records = Matched(whole.scenario, whole.history), whole.history.records
    willingness, product = willingness_of(fitted.scenario), np.zeros(len(records), np.int64)
    assert willingness
    product[fitted.rows] = fitted.requests.product
    tariffs = np.array([own.tariff for own in fitted.scenario.products], float)
    market_rate, steepness = tariffs[product] * whole.rate_levels(), willingness.steepness[product]
    reference = np.where(records.quoted, records.rate, market_rate)
    score = willingness.today[product] - steepness * np.log(reference / market_rate)
    return [market_rate, reference, score, steepness]


def _log(scenario: Scenario, run: range, requests: Placed, responses: list[Floats]) -> Log:
    schedule, itineraries = dated_legs(scenario, run)
    records, dates = requests.records, Dates(scenario, schedule)
    kept = np.flatnonzero((requests.sailing >= 0) & (requests.sailing < len(run)))
    sailing = requests.sailing.clip(0, len(run) - 1)
    first = np.minimum(requests.first_asked, sailing)
    tick = (records.day - dates.first_day) * TICKS_PER_DAY
    tick += (requests.fraction * TICKS_PER_DAY).astype(np.int64)
    # A request that came before the forecast's horizon is served when its sailing opens.
    tick = np.maximum(tick, first * itineraries.week + tick % TICKS_PER_DAY)
    tick = np.minimum(tick, itineraries.leaves[sailing, itineraries.call[requests.product]] - 1)
    columns = (tick.clip(1), first, sailing, requests.product, records.boxes.astype(np.int64))
    log = Log(*columns, records.status, records.rate, records.booking, *responses)
    order = kept[np.argsort(log.tick[kept], kind="stable")]
    return Log._make(column[order] for column in log)


def _complete(scenario: Scenario, run: range, log: Log, begins: int) -> Bools:
    """By sailing and lane. An export lacks the early requests of its first sailings; and after a
    blank it has that one's shippers too, unless it marks them."""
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
