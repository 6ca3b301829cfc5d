"""Validating a parsed scenario file, with each problem put in plain words at its place."""

import reprlib
from collections import Counter
from collections.abc import Collection, Iterator
from datetime import date
from difflib import get_close_matches
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, raise_problems, suggest
from linersim.sim.model.document import FORMAT, SERVICE_FORMAT, TABLES_FORMAT, newer_keys
from linersim.sim.model.route import span
from linersim.sim.readers.toml.schema import (
    LISTS,
    SERVICE_KEYS,
    Context,
    CustomerTable,
    HubTable,
    IndexTable,
    LoopTable,
    ProductTable,
    RivalTable,
    RouteTable,
    ScenarioFile,
    ScheduleTable,
    ServiceTable,
)

_RULES = {
    "bool_type": "must be true or false",
    "dict_type": "must be a table such as {{ teu = 2 }}",
    "finite_number": "must be a finite number",
    "float_type": "must be a number",
    "greater_than": "must be above {gt:,.15g}",
    "greater_than_equal": "must be at least {ge:,.15g}",
    "int_type": "must be a whole number",
    "less_than": "must be below {lt:,.15g}",
    "less_than_equal": "must be at most {le:,.15g}",
    "list_type": "must be a list in square brackets",
    "literal_error": "must be {expected}",
    "model_type": "must be a table",
    "string_pattern_mismatch": "must be a name",
    "string_too_long": "must have at most {max_length} characters",
    "string_type": "must be text in quotes",
}
_OF_A_NETWORK = ("services", "hubs")
_KEYS: dict[str, Collection[str]] = {
    "": ScenarioFile.model_fields,
    "route": RouteTable.model_fields,
    "service": ServiceTable.model_fields,
    "products": [field.alias or key for key, field in ProductTable.model_fields.items()],
    "schedule": ScheduleTable.model_fields,
    "index": IndexTable.model_fields,
    "rivals": RivalTable.model_fields,
    "customers": CustomerTable.model_fields,
}


def validate(document: dict[str, Any], source: str) -> ScenarioFile:
    version = document.get("format")
    if isinstance(version, int) and version > FORMAT:
        raise InputError(
            f"{source}: format {version} is newer than this linersim, which reads format {FORMAT};"
            " upgrade linersim"
        )
    if len(_get(document, "products", list) or ()) > limits.PRODUCTS:
        raise InputError(f"{source}: more products than the limit of {limits.PRODUCTS:,}")
    context = _context(document)
    across = [
        *_problems_of_format(document, context.format),
        *_problems_of_layout(document),
        *_problems_of_legs(document),
        *_problems_across_keys(document, context),
    ]
    try:
        file = ScenarioFile.model_validate(document, context=context)
    except ValidationError as error:
        details = error.errors(include_url=False)
        raise_problems(source, [*_explain_all(details, document), *across])
        raise
    raise_problems(source, across or list(_problems_of_days(file)))
    return file


def _get(table: Any, key: str, kind: type) -> Any:
    value = table.get(key) if isinstance(table, dict) else None
    return value if type(value) is kind else None


def _context(document: dict[str, Any]) -> Context:
    route = _get(document, "route", dict) or {}
    ports = _get(route, "ports", list) or []
    usable = 2 <= len(ports) <= limits.CALLS and all(isinstance(port, str) for port in ports)
    loops = _get(route, "services", list) or []
    called = [port for loop in loops for port in _get(loop, "ports", list) or [None]]
    circular = route.get("circular", True)
    periods = _get(document, "periods", int)
    legs = len(ports) - (not circular) if usable and isinstance(circular, bool) else None
    steps = _get(route, "steps_per_unit", dict) or {}
    return Context(
        ports=ports if usable else called if {*map(type, called)} == {str} else None,
        legs=legs or len(_get(route, "legs", list) or ()) or None,
        dimensions=list(_get(loops[0] if loops else route, "capacity", dict) or ()) or None,
        bands=len(_get(document, "bands", list) or ()) or None,
        periods=periods if periods and periods > 0 else None,
        steps={name: count for name in steps if 1 < (count := _get(steps, name, int) or 0) <= 1000},
        dated=isinstance(document.get("last_day"), str | date),
        format=_get(document, "format", int) or FORMAT,
    )


def _problems_of_format(document: dict[str, Any], version: int) -> Iterator[str]:
    needed, key = next(newer_keys(document), (1, ""))
    if version < needed and ("service" in document or needed >= TABLES_FORMAT):
        what = "a [service] table" if key == "service" else key
        yield f"format: a file with {what} needs format = {needed}"
    if "service" in document:
        return
    how = f"that needs a [service] table, and format = {max(needed, SERVICE_FORMAT)}"
    for key in filter(document.get, LISTS):
        yield f"{key}: only a service has it; {how}"
    of_a_service = SERVICE_KEYS if version >= TABLES_FORMAT else (*SERVICE_KEYS, "equipment")
    for index, product in enumerate(_get(document, "products", list) or ()):
        if keys := [key for key in of_a_service if isinstance(product, dict) and key in product]:
            place = _place(("products", index), document)
            yield f"{place}: only a service has {', '.join(keys)}; {how}"
            return


def _problems_of_layout(document: dict[str, Any]) -> Iterator[str]:
    """Find the keys that one route needs and a network must not have, and the reverse."""
    route, service = _get(document, "route", dict), _get(document, "service", dict)
    if route is None:
        return
    if "services" in route:
        for key in ("ports", "legs", "circular", "departures", "capacity"):
            if key in route:
                yield f"route.{key}: a network has none of its own; each of its services is a loop"
        if service is None or "ships" in service:
            yield "route.services: they need a [service] table, with a headway and without ships"
        return
    needed = [("route", route, "capacity"), ("service", service, "ships")]
    for name, table, key in needed + [("route", route, "ports")] * ("legs" not in route):
        if table is not None and not get_close_matches(key, table):  # else it is only misspelt
            yield f"{name}: the key {key!r} is missing"
    if (newest := next(newer_keys(document), (1, "")))[0] == FORMAT:
        yield f"{newest[1]}: only a network has it; list its services under route.services"


def _problems_of_legs(document: dict[str, Any]) -> Iterator[str]:
    """One voyage, such as flights through a hub, may name its legs in place of its ports."""
    route = _get(document, "route", dict)
    if route is None:
        return
    legs = [leg for leg in _get(route, "legs", list) or () if isinstance(leg, str)]
    for key in ("ports", "circular", "departures", "service", "last_day") if legs else ():
        if key in route or key in document:
            yield f"route.legs: a route that lists its legs has no order of calls, so no {key}"
    if len(set(legs)) < len(legs):
        yield "route.legs: each leg needs a name of its own"
    for index, product in enumerate(_get(document, "products", list) or ()):
        own, place = _get(product, "legs", list) or [], _place(("products", index), document)
        if bool(own) != bool(legs):
            yield f"{place}: give legs for the route and for every product, or for none of them"
        elif unknown := [leg for leg in own if leg not in legs]:
            yield f"{place}, legs: unknown leg {unknown[0]!r}; {suggest(str(unknown[0]), legs)}"
        elif len(set(own)) < len(own):
            yield f"{place}, legs: a box can take each leg only once"


def _problems_of_days(file: ScenarioFile) -> Iterator[str]:
    """Check that a scenario with `last_day` has all that an analyst's tables would give."""
    has_curves = all(product.elasticity or product.contract for product in file.products)
    if file.service and file.service.rate_noise and not has_curves:
        yield "service.rate_noise: it needs a win_rate and an elasticity for each spot product"
    if file.last_day is None:
        return
    loops = file.route.loops
    if set(loops[0].capacity) - {"plugs"} != {"teu", "tonnes"} or not file.route.circular:
        yield "last_day: it needs a circular route with the dimensions teu, tonnes and any plugs"
    if not {first for first, _ in file.bands}.issuperset(
        p for own in loops for p in own.departures or ()
    ):
        yield "route.departures: with last_day each band is a day, so each must be where one starts"
    if any(row.sailing is not None for row in file.schedule):
        yield "schedule: with last_day, give each row's departure in place of its sailing"
    for product in file.products:
        has_rate = product.contract or product.tariff
        if not (product.box and has_rate and (product.elasticity or not product.prices[1:])):
            yield f"product {product.name!r}: last_day needs its box, tariff and elasticity"


def _problems_across_keys(document: dict[str, Any], context: Context) -> Iterator[str]:
    products = _get(document, "products", list) or []
    for name, count in Counter(_get(product, "name", str) for product in products).items():
        if name is not None and count > 1:
            yield f"product {name!r}, name: {count} products have it; names must be unique"
    if context.legs is None:
        return
    for name, amounts in (_get(document["route"], "capacity", dict) or {}).items():
        if isinstance(amounts, list) and len(amounts) != context.legs:
            yield (
                f"route.capacity.{name}: needs one number, or a list with one per leg"
                f" ({context.legs}), not {len(amounts)}"
            )
    if context.ports is None:
        return
    ports, circular = tuple(context.ports), context.legs == len(context.ports)
    for index, product in enumerate(products):
        origin, destination = _get(product, "origin", str), _get(product, "destination", str)
        if origin not in ports or destination not in ports:
            continue
        place = _place(("products", index, "destination"), document)
        if origin == destination:
            yield f"{place}: {origin!r} is also the origin"
        elif span(ports, circular, origin, destination) is None:
            yield f"{place}: {destination!r} comes before {origin!r}, and the route is not circular"


def _explain_all(details: list[ErrorDetails], document: dict[str, Any]) -> Iterator[str]:
    hints = {
        detail["loc"]: _hint(detail["loc"], _get(document.get("route"), "capacity", dict))
        for detail in details
        if detail["type"] == "extra_forbidden"
    }
    # A misspelt key is one mistake, not also a missing key.
    misspelt = {(path[:-1], hint) for path, hint in hints.items()}
    for detail in details:
        path = detail["loc"]
        if detail["type"] == "extra_forbidden":
            place, problem = path[:-1], f"unknown key {path[-1]!r}; {hints[path]}"
        elif detail["type"] != "missing":
            place, problem = path, _explain(detail)
        elif (path[:-1], f"did you mean {path[-1]!r}?") not in misspelt:
            place, problem = path[:-1], f"the key {path[-1]!r} is missing"
        else:
            continue
        yield f"{_place(place, document)}: {problem}" if place else problem


def _hint(path: tuple[int | str, ...], dimensions: dict[str, Any] | None) -> str:
    key, table = str(path[-1]), str(path[0]) if len(path) > 1 else ""
    if table == "route" and len(path) > 2:
        return suggest(key, (LoopTable if path[1] == "services" else HubTable).model_fields)
    if table == "schedule" and key in (dimensions or ()):
        return f"write capacity = {{ {key} = ... }}"
    for other, keys in _KEYS.items():
        if key in keys:
            return f"it belongs under {other!r}" if other else "it belongs at the top of the file"
    return suggest(key, _KEYS[table])


def _explain(detail: ErrorDetails) -> str:
    kind, facts, value = detail["type"], detail.get("ctx", {}), detail["input"]
    if kind == "value_error":
        return str(facts["error"])
    if kind == "too_short":
        return f"needs at least {facts['min_length']}, but has {len(value)}"
    if kind == "too_long":
        return f"has {len(value):,} entries; the limit is {facts['max_length']:,}"
    rule = _RULES[kind].format(**facts) if kind in _RULES else detail["msg"]
    return f"{rule}, not {str(value).lower() if isinstance(value, bool) else reprlib.repr(value)}"


def _place(path: tuple[int | str, ...], document: dict[str, Any]) -> str:
    """Name a place as people would say it: product 'A-B 20ft', prices, item 3."""
    words = []
    node: Any = document
    if path[0] == "products" and len(path) > 1 and isinstance(path[1], int):
        node = document["products"][path[1]]
        name = _get(node, "name", str)
        words.append(
            f"product {name[: limits.NAME_LENGTH]!r}" if name else f"product {path[1] + 1}"
        )
        path = path[2:]
    elif (
        path[0] == "route"
        and len(path) > 2
        and isinstance(path[2], int)
        and path[1] in _OF_A_NETWORK
    ):
        node = document["route"][path[1]][path[2]]
        words.append(f"route.{path[1]}, item {path[2] + 1}")
        path = path[3:]
    elif path[0] in LISTS and len(path) > 1 and isinstance(path[1], int):
        node = document[path[0]][path[1]]
        words.append(f"{path[0]}, item {path[1] + 1}")
        path = path[2:]
    keys = [step for step in path if isinstance(step, str) and step != "[key]"]
    for key in keys:
        node = node.get(key) if isinstance(node, dict) else None
    words += [".".join(keys)] if keys else []
    if isinstance(node, list):  # a lone capacity is validated as a list, but was not written as one
        words += [f"item {step + 1}" for step in path if isinstance(step, int)]
    return ", ".join(words)
