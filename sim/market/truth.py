"""A true market that differs from the forecast on which policies are solved."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import raise_problems
from linersim.sim.model.scenario import Scenario, network_of

# A carrier knows these things of its own, so they cannot be wrong in its forecast.
_OF_A_PRODUCT = (
    "origin",
    "destination",
    "legs",
    "uses",
    "prices",
    "contract",
    "follows",
    "day_cost",
)
# These settings describe shippers. The others are the carrier's own choices.
_OF_THE_MARKET = ("waits", "demand_noise", "lane_noise", "rate_noise", "persistence")


def as_played(truth: Scenario, forecast: Scenario) -> Scenario:
    """Return the true market, on the forecast's clock and with the carrier's settings and routings.

    Raises InputError unless the two have the same ships, timetable and products.
    """
    source = f"the truth, {truth.reading.source or truth.name}"
    raise_problems(source, list(_differences(truth, forecast)))
    service = forecast.service
    if service:
        service = replace(service, **{key: getattr(truth.service, key) for key in _OF_THE_MARKET})
    products = tuple(
        replace(own, last_period=known.last_period, routings=known.routings)
        for own, known in zip(truth.products, forecast.products, strict=True)
    )
    clock: dict[str, Any] = {}
    if truth.calendar and truth.bands != forecast.bands:
        clock = {"bands": forecast.bands, "arrivals": _by_day(truth, forecast)}
    return replace(truth, service=service, route=forecast.route, products=products, **clock)


def _by_day(truth: Scenario, forecast: Scenario) -> Floats:
    """Spread each day's true requests over the forecast's periods of that day.

    An analyst's tables have more periods on busier days, so two of them seldom share a clock.
    Requests that would come before the forecast's first day come on that day.
    """
    daily = truth.arrivals * network_of(truth).band_lengths()[:, None]
    arrivals = np.zeros_like(forecast.arrivals)
    np.add.at(arrivals, np.arange(len(daily)).clip(max=len(arrivals) - 1), daily)
    return arrivals / network_of(forecast).band_lengths()[:, None]


def _differences(truth: Scenario, forecast: Scenario) -> Iterator[str]:
    if truth.rivals or forecast.rivals:
        yield "a truth cannot be played with rivals; take them out of both scenarios"
    elif bool(truth.service) != bool(forecast.service):
        yield f"it and {forecast.name} must both be services, or both be one voyage"
    else:
        own, known = _known_to_the_carrier(truth), _known_to_the_carrier(forecast)
        for what in (what for what in known if own.get(what) != known[what]):
            yield f"its {what} must be those of {forecast.name}: only the market can differ"
        yield from _differences_of_products(truth, forecast)


def _known_to_the_carrier(scenario: Scenario) -> dict[str, Any]:
    service, calendar, route = scenario.service, scenario.calendar, scenario.route
    times: Any = (scenario.periods, route and route.departures, service and service.band_ends)
    if calendar and route:
        times = [calendar.day(network_of(scenario).band(period)) for period in route.departures]
    changes = [
        ((c.service, c.sailing), c.call, c.status, c.capacity, c.late) for c in scenario.schedule
    ]
    return {
        "legs and capacities": (
            scenario.legs,
            [*scenario.capacity.items()],
            scenario.steps_per_unit,
        ),
        "departure days" if calendar else "periods and departures": times,
        "headway and ships": service and (service.headway, service.ships),
        "services and hubs": route and (route.rotations, route.days_in_port, route.hubs),
        "blanks, delays and other ships": [change for change in changes if any(change[2:])],
        "indices' names": [index.name for index in scenario.indices],
    }


def _differences_of_products(truth: Scenario, forecast: Scenario) -> Iterator[str]:
    own, known = ([product.name for product in each.products] for each in (truth, forecast))
    if missing := [name for name in known if name not in set(own)]:
        yield f"it has no product {missing[0]!r}; give it one, with no requests if need be"
    elif extra := [name for name in own if name not in set(known)]:
        yield f"{forecast.name} has no product {extra[0]!r}, so no policy could price it"
    elif own != known:
        yield f"its products must come in the same order as those of {forecast.name}"
    else:
        for true, stated in zip(truth.products, forecast.products, strict=True):
            if keys := [k for k in _OF_A_PRODUCT if getattr(true, k) != getattr(stated, k)]:
                yield f"product {true.name!r}: its {keys[0]} must be the same as in {forecast.name}"
