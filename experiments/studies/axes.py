"""What a sweep can vary."""

from dataclasses import replace
from typing import Any

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.market import MOST_SCALE, Market, forecast_of
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.variations import (
    with_capacity,
    with_demand,
    with_downfall,
    with_overbooking,
)

_SCALES = (0.6, 0.8, 1.0, 1.2, 1.4)
DEFAULT_VALUES = {
    "demand": _SCALES,
    "volume": _SCALES,
    "weight": _SCALES,
    "forecast-error": _SCALES,
    "demand-noise": (0.0, 0.1, 0.2, 0.3),
    "elasticity-error": (0.6, 0.8, 1.0, 1.3, 1.6),
    "lane-noise": (0.0, 0.1, 0.2, 0.3),
    "rate-scale": (0.8, 0.9, 1.0, 1.1, 1.2),
    "rate-noise": (0.0, 0.05, 0.1, 0.15),
    "overbooking": (1.0, 1.01, 1.02, 1.03, 1.05, 1.1, 1.2),
    "downfall": (0.0, 0.5, 1.0, 1.5),
}
# Along these the forecast stands, so policies are solved once and only the shippers change.
MARKET_FIELDS = {
    "forecast-error": "demand_scale",
    "demand-noise": "demand_noise",
    "elasticity-error": "elasticity_scale",
    "lane-noise": "lane_noise",
    "rate-scale": "rate_scale",
    "rate-noise": "rate_noise",
}
_OF_A_SERVICE = {"overbooking": with_overbooking, "downfall": with_downfall}
_DIMENSION_NAMES = {"volume": ("teu", "volume", "seats"), "weight": ("weight", "tonnes", "tons")}


def check_axis(scenario: Scenario, along: str, market: Market) -> None:
    if str(along) not in DEFAULT_VALUES:
        raise InputError(f"cannot sweep along {along!r}; {suggest(str(along), DEFAULT_VALUES)}")
    field = MARKET_FIELDS.get(along)
    if field and getattr(market, field) != getattr(forecast_of(scenario), field):
        option = field.replace("_", " ")
        raise InputError(f"a sweep along {along} sets the {option} itself; leave that option out")


def vary(scenario: Scenario, market: Market, along: str, value: float) -> tuple[Scenario, Market]:
    if along in MARKET_FIELDS:
        change: dict[str, Any] = {MARKET_FIELDS[along]: value}
        return scenario, replace(market, **change)
    if along in _OF_A_SERVICE:
        if scenario.service is None:
            raise InputError(f"{scenario.name} is one voyage, and only a service has {along}")
        return _OF_A_SERVICE[along](scenario, value), market
    if not 0 < value <= MOST_SCALE:
        raise InputError(
            f"a value along {along} is a multiplier above 0 and at most {MOST_SCALE:g}, not {value}"
        )
    if along == "demand":
        return with_demand(scenario, value), market
    for dimension in scenario.dimensions:
        if dimension.casefold() in _DIMENSION_NAMES[along]:
            return with_capacity(scenario, dimension, value), market
    raise InputError(
        f"{scenario.name} has no {along}: none of its dimensions is called "
        + " or ".join(_DIMENSION_NAMES[along])
    )
