"""Each carrier's own elasticity, which shows up a row that stands for several firms."""

from collections.abc import Iterator

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import InputError
from linersim.sim.model.logit import logit_of, market_elasticities
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of

_FAR_BELOW = 0.6  # of our elasticity


def spot_freight(scenario: Scenario) -> Floats:
    """Return each product's part of what the market's spot shippers pay in a usual week."""
    logit, terms = logit_of(scenario), terms_of(scenario)
    boxes = network_of(scenario).requests() * logit.requests * terms.box_moment() * terms.show_rate
    freight: Floats = boxes * logit.shares[:, 0] * logit.today[:, 0] * logit.spot
    return freight


def own_elasticities(scenario: Scenario) -> Floats:
    """Return each carrier's elasticity when it alone changes its rates, weighted by freight."""
    weights = spot_freight(scenario) + 1e-300
    means: Floats = np.average(logit_of(scenario).elasticities, axis=0, weights=weights)
    return means


def mean_market_elasticity(scenario: Scenario) -> float:
    """Weighted in the same way."""
    return float(np.average(market_elasticities(scenario), weights=spot_freight(scenario) + 1e-300))


def rival_doubts(scenario: Scenario) -> Iterator[str]:
    if not scenario.rivals:
        return
    try:
        ours, *theirs = own_elasticities(scenario)
    except InputError as error:  # a command that ignores rivals can still run
        yield f"The rivals cannot be played. {error}."
        return
    for rival, own in zip(scenario.rivals, theirs, strict=True):
        if own < _FAR_BELOW * ours:
            cause = "It is so large" if rival.size * rival.rate >= 1 else "Its rates are so low"
            yield (
                f"The rival {rival.name!r} has an elasticity of {own:.2f}, far below our "
                f"{ours:.2f}. {cause} that it loses little by raising its rates, and that flatters "
                "us. If the row stands for several firms, give each a row of its own."
            )
