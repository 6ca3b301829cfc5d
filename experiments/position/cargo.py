"""Which product of a workbook each kind of cargo in a history is."""

from dataclasses import replace

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.model.scenario import Product, Scenario, is_network
from linersim.sim.readers.analyst.boxes import parse_box
from linersim.sim.readers.history.requests import History, Kind
from linersim.sim.readers.history.sailings import PlacedRequests

UNMATCHED = -1


def match(scenario: Scenario, history: History) -> Ints:
    """Return the product of each kind of cargo in the history.

    Classes are ignored if either side has none, unless they tell products apart.
    """
    products = scenario.products
    classed = any(p.cargo_class for p in products) and any(k.cargo_class for k in history.kinds)
    found: dict[Kind, list[int]] = {}
    for p in products:
        kind = Kind(p.origin, p.destination, parse_box(p.box), p.cargo_class * classed, p.contract)
        found.setdefault(kind, []).append(p.index)
    matches = (
        found.get(Kind(k.origin, k.destination, k.box, k.cargo_class * classed, k.contract), [])
        for k in history.kinds
    )
    return np.array([m[0] if len(m) == 1 or (m and classed) else UNMATCHED for m in matches])


def with_unlisted(
    scenario: Scenario, sailed: PlacedRequests, matched: Ints
) -> tuple[Scenario, Ints]:
    """Booked cargo takes room even if the workbook has no row for it, so it gets a product that
    nobody is forecast to ask for. Also returns each kind's product."""
    history = sailed.history
    records, products, of_kinds = history.records, list(scenario.products), matched.copy()
    for at in np.unique(records.product[records.won & (matched[records.product] == UNMATCHED)]):
        if routings := sailed.routings[at]:
            of_kinds[at] = len(products)
            product = _stand_in(scenario, history.kinds[at], routings[0].legs, len(products))
            products.append(replace(product, routings=routings if is_network(scenario) else ()))
    if not (added := len(products) - len(scenario.products)):
        return scenario, of_kinds
    arrivals = np.pad(scenario.arrivals, ((0, 0), (0, added)))
    return replace(scenario, products=tuple(products), arrivals=arrivals), of_kinds


def _stand_in(scenario: Scenario, kind: Kind, legs: tuple[int, ...], index: int) -> Product:
    """Make a product with the weight, costs and terms of the one that is most like this cargo."""
    assert scenario.route
    like = max(
        scenario.products,
        key=lambda own: (
            own.contract == kind.contract,
            len(set(own.legs) & set(legs)) / len(set(own.legs) | set(legs)),
            own.uses["teu"] == kind.box.teu,
        ),
    )
    uses = {"teu": kind.box.teu, "tonnes": like.uses["tonnes"], "plugs": kind.box.plugs}
    if kind.contract and not like.contract:
        fixed = (like.tariff or like.prices[0],)
        like = replace(
            like, prices=fixed, purchase_probabilities=(1.0,), elasticity=None, follows=None
        )
    return replace(
        like,
        index=index,
        name=kind.name,
        origin=kind.origin,
        destination=kind.destination,
        box=kind.box.label,
        cargo_class=kind.cargo_class,
        contract=kind.contract,
        legs=legs,
        last_period=scenario.route.departures[legs[0]],
        uses={name: uses[name] for name in like.uses},
        cost=like.cost - like.empties_charge,
        equipment=None,
        empties_charge=0.0,
    )
