"""What a service asks of a user's policy, beyond a quote."""

import logging
import numbers

import numpy as np

from linersim.sim.base.errors import InputError
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.service import MOST_OVERBOOKING

_GLANCED = 1000  # items of an attribute


def overbooking_of(scenario: Scenario, name: str, policy: object) -> float:
    """The policy's own limit, else the scenario's, else 1. A `booking_limit` binds them all."""
    if scenario.service is None:
        return 1.0
    return min(_own_limit(scenario, name, policy), scenario.service.booking_limit or np.inf)


def _own_limit(scenario: Scenario, name: str, policy: object) -> float:
    assert scenario.service
    limit = getattr(policy, "overbooking", None)
    if limit is None and scenario.service.overbooking is None:
        logging.getLogger("linersim").info(
            "Neither %s nor the scenario states `overbooking`, so it does not overbook.", name
        )
    if limit is None:
        return scenario.service.overbooking or 1.0
    if not isinstance(limit, numbers.Real) or not 1 <= float(limit) <= MOST_OVERBOOKING:
        raise InputError(
            f"policy {name!r}: its overbooking is a multiple of capacity, from 1 to "
            f"{MOST_OVERBOOKING:g}, not {limit!r:.60}"
        )
    return float(limit)


class Watch:
    """Notices a policy that remembers, yet takes the sailings of a service for one voyage."""

    def __init__(self, name: str, policy: object) -> None:
        self._name, self._policy, self._before = name, policy, _glance(policy)

    def warning(self, noticed: set[str]) -> str | None:
        policy = self._policy
        if "sailing" in noticed or getattr(policy, "stateless", False) is True:
            return None
        if not (_has_own(policy, "start", "observe") or _glance(policy) != self._before):
            return None
        return (
            f"{self._name} keeps memory but never reads request.sailing. In a service, start() "
            "runs once a season, and the requests for several sailings interleave."
        )


def _has_own(policy: object, *methods: str) -> bool:
    """Whether the user wrote one of these methods. A built-in one tells the sailings apart."""
    found = (getattr(policy, name) for name in methods if hasattr(policy, name))
    return any(not str(getattr(m, "__module__", "")).startswith("linersim.") for m in found)


def _glance(policy: object) -> list[object]:
    """Enough of its attributes to see that they change."""
    return [_sign(value) for value in getattr(policy, "__dict__", {}).values()]


def _sign(value: object) -> object:
    if isinstance(value, np.ndarray):
        return value.flat[:_GLANCED].tobytes()
    if isinstance(value, list | dict | set):
        return len(value) if len(value) > _GLANCED else repr(value)
    is_figure = isinstance(value, numbers.Number) and not isinstance(value, bool)
    return repr(value) if is_figure else None
