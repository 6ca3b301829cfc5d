"""A product, a leg or a day of a scenario, from the way that people type it."""

import datetime
import re
from contextlib import suppress
from typing import TypeAlias

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.model.scenario import Product, Scenario
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.sheets.dates import parse_departure

Day: TypeAlias = datetime.date | str | int

_NEAR, _NEAR_IN_A_SERVICE = 14, 366  # days from the schedule that someone may well ask about


def find_product(scenario: Scenario, name: str) -> Product:
    """Find a product by its name.

    The name may have another code for the box, or lack a class that is the only one.
    """
    try:
        return scenario.product(name)
    except InputError:
        typed, products = _plain(name), scenario.products
        of_class = [p for p in products if typed.endswith(f" {_after_the_box(p)}")]
        alike = [product for product in of_class or products if _is_named(product, typed)]
        if not alike:
            raise
    if len(alike) > 1:
        names = " or ".join(repr(product.name) for product in alike)
        raise InputError(f"{name!r} could be {names}; give one of those")
    return alike[0]


def _is_named(product: Product, typed: str) -> bool:
    lane = _plain(f"{product.origin}-{product.destination}")
    if not typed.startswith(f"{lane} "):
        return False
    box = typed.removeprefix(lane).removesuffix(f" {_after_the_box(product)}")
    with suppress(ValueError):
        return parse_box(box.strip()) == parse_box(product.box)
    return False


def _after_the_box(product: Product) -> str:
    """Return the end of the product's name: its class, and whatever else tells it from its like."""
    return _plain(
        product.name.removeprefix(f"{product.origin}-{product.destination} {product.box}")
    )


def find_leg(scenario: Scenario, name: str) -> int:
    """Return the place of the named leg in `Scenario.legs`."""
    if name in scenario.legs:
        return scenario.legs.index(name)
    alike = [place for place, leg in enumerate(scenario.legs) if _plain(leg) == _plain(name)]
    if len(alike) != 1:
        raise InputError(f"{scenario.name} has no leg {name!r}; {suggest(name, scenario.legs)}")
    return alike[0]


def find_day(scenario: Scenario, written: object) -> int:
    """A day of the scenario's calendar. 03/04 is read only if one reading alone is near it."""
    calendar = scenario.calendar
    assert calendar
    example = calendar.label(calendar.last_day).removeprefix("day ")
    parsed = parse_departure(written.strip() if isinstance(written, str) else written)
    if parsed is None or parsed.dated != calendar.dated:
        raise InputError(f"cannot read the date {written!r}; write it like {example}")
    readings = set(parsed.days.values())
    margin = _NEAR_IN_A_SERVICE if scenario.service else _NEAR
    first, last = calendar.day(len(scenario.bands) - 1) - margin, calendar.last_day + margin
    likely = sorted({day for day in readings if first <= day <= last} or readings)
    if len(likely) > 1:
        either = " or ".join(map(calendar.label, likely))
        raise InputError(f"the date {written!r} could be {either}; write it like {example}")
    return likely[0]


def _plain(name: str) -> str:
    """Without the differences of case, spacing and dashes."""
    return re.sub(r" ?[-\u2010-\u2015] ?", "-", " ".join(name.casefold().split()))
