"""Each kind of rule as the arrays of a stored policy, and back.

The names in this file are the file format. They stay as they are, whatever the code's own become.
Only what takes time to solve is stored, and the rest is worked out from the scenario again.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from linersim.policies.adaptive import learning_rule
from linersim.policies.desk import pace_rule
from linersim.policies.stepping_desk import SteppingDesk
from linersim.policies.tariff import tariff_offers
from linersim.sim.model.scenario import Scenario, is_network, network_of
from linersim.sim.pricing.slopes import Slopes
from linersim.sim.voyage.beliefs import Beliefs
from linersim.sim.voyage.desk_rule import DeskRule, Habits
from linersim.sim.voyage.rules import PriceList, SlopeTables, ValueTables
from linersim.solver.dated.desk import Markups, WeeklyDesk
from linersim.solver.dated.planner import LoadTables
from linersim.solver.steady.horizon import lags_of

Read = Callable[[str], Any]

# By kind: the tuple of arrays, and the stored name of each, in its order.
_TABLES: dict[str, tuple[Any, tuple[str, ...]]] = {
    "price-list": (PriceList, ("offers", "opportunity_costs")),
    "slope-tables": (SlopeTables, ("slopes", "slot", "starts", "scale")),
    "value-tables": (
        ValueTables,
        (
            "values",
            "first_column",
            "first_axis",
            "resource",
            "unit",
            "top",
            "stride",
            "sizes",
            "least",
        ),
    ),
}
FORMAT_1_KINDS = (*_TABLES, None)
_SLOPES = tuple(
    f"slopes.{name}" for name in ("values", "slot", "starts", "scale", "depth", "samples")
)
_HABITS = ("habits.step", "habits.behind", "habits.ahead")
_MARKUPS = ("markup", "gain", "discount")


def to_arrays(rule: Any, scenario: Scenario) -> tuple[str | None, dict[str, Any]]:
    """Return a rule's kind and arrays. Bid prices have neither, as they are solved when asked."""
    for kind, (form, names) in _TABLES.items():
        if type(rule) is form:
            return kind, dict(zip(names, rule, strict=True))
    if isinstance(rule, LoadTables | Beliefs):
        learns = isinstance(rule, Beliefs) or rule.noises
        return "beliefs" if learns else "load-tables", dict(zip(_SLOPES, rule.slopes, strict=True))
    if isinstance(rule, WeeklyDesk):
        arrays = _figures(_MARKUPS, rule.markups)
        if is_network(scenario):
            arrays |= _figures(("least_margin",), (rule.least_margin,))
        return "weekly-desk", arrays
    if isinstance(rule, DeskRule):
        return "desk", _figures(_HABITS, rule.habits)
    if isinstance(rule, SteppingDesk):
        return "desk", _figures((*_HABITS, "habits.carries"), (*rule.rule.habits, rule.carries))
    return None, {}


def from_arrays(scenario: Scenario, kind: str, read: Read) -> Any:
    """Raises ValueError unless compiled code, which checks no index, can safely play it."""
    if kind == "desk":
        step, behind, ahead = (_figure(read(name)) for name in _HABITS)
        rule = pace_rule(scenario, Habits(int(step), behind, ahead))
        return SteppingDesk(rule, bool(read("habits.carries").item())) if scenario.service else rule
    if kind == "weekly-desk" and scenario.service:
        markups = Markups._make(_figure(read(name)) for name in _MARKUPS)
        least_margin = _figure(read("least_margin")) if is_network(scenario) else 0.0
        return WeeklyDesk.of(scenario, tariff_offers(scenario), markups, least_margin)
    form, names = (Slopes, _SLOPES) if kind in ("beliefs", "load-tables") else _TABLES[kind]
    tables = form._make(map(read, names))
    for_services, for_voyages = form in (PriceList, Slopes), kind != "load-tables"
    plays_here = for_services if scenario.service else for_voyages
    rounds = [len(lags_of(scenario))] if form is Slopes else []
    if not (plays_here and tables.is_valid_for(network_of(scenario), *rounds)):
        raise ValueError("its tables do not match its scenario")
    if kind == "beliefs":
        return learning_rule(scenario, tables)
    return LoadTables(scenario, tables) if kind == "load-tables" else tables


def _figure(array: Any) -> float:
    if array.dtype.kind != "f" or np.isnan(array).any():
        raise ValueError("one of its settings is not a figure")
    return float(array.item())


def _figures(names: tuple[str, ...], figures: tuple[float, ...]) -> dict[str, Any]:
    return {name: np.array([figure], float) for name, figure in zip(names, figures, strict=True)}
