"""What a sweep can vary."""

from dataclasses import replace

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.market import FORECAST, MOST_SCALE, Market
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.variations import with_capacity, with_demand

_SCALES = (0.6, 0.8, 1.0, 1.2, 1.4)
DEFAULT_VALUES = {
    "demand": _SCALES,
    "volume": _SCALES,
    "weight": _SCALES,
    "forecast-error": _SCALES,
    "demand-noise": (0.0, 0.1, 0.2, 0.3),
    "elasticity-error": (0.6, 0.8, 1.0, 1.3, 1.6),
}
# Along these the forecast stands, so policies are solved once and only the shippers change.
MARKET_FIELDS = {
    "forecast-error": "demand_scale",
    "demand-noise": "demand_noise",
    "elasticity-error": "elasticity_scale",
}
_DIMENSION_NAMES = {"volume": ("teu", "volume", "seats"), "weight": ("weight", "tonnes", "tons")}


def check_axis(along: str, market: Market) -> None:
    if along not in DEFAULT_VALUES:
        raise InputError(f"cannot sweep along {along!r}; {suggest(along, DEFAULT_VALUES)}")
    field = MARKET_FIELDS.get(along)
    if field and getattr(market, field) != getattr(FORECAST, field):
        option = field.replace("_", " ")
        raise InputError(f"a sweep along {along} sets the {option} itself; leave that option out")


def vary(scenario: Scenario, market: Market, along: str, value: float) -> tuple[Scenario, Market]:
    if along in MARKET_FIELDS:
        return scenario, replace(market, **{MARKET_FIELDS[along]: value})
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
