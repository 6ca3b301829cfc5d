"""Simulate container-ship bookings, and compare pricing policies with upper bounds.

    >>> import linersim
    >>> linersim.compare("paper-3-tight", ["legwise", "fixed"]).summary  # doctest: +SKIP

The names in `__all__` are the whole public API. The subpackages may change in any release.
"""

import inspect
from importlib import import_module
from typing import TYPE_CHECKING, Any

from linersim.sim.base.version import VERSION

if TYPE_CHECKING:
    from linersim.experiments.results.bounds import Bounds
    from linersim.experiments.results.estimates import Estimate
    from linersim.experiments.results.gaps import Gaps
    from linersim.experiments.results.quote import Quote
    from linersim.experiments.studies.bounds import bounds
    from linersim.experiments.studies.compare import Comparison, compare
    from linersim.experiments.studies.compete import Competition, compete
    from linersim.experiments.studies.environment import Environment
    from linersim.experiments.studies.fit import Fit, fit
    from linersim.experiments.studies.gap import gap
    from linersim.experiments.studies.pilot import Pilot, pilot
    from linersim.experiments.studies.quote import quote
    from linersim.experiments.studies.rates import Rates, rates
    from linersim.experiments.studies.replay import Replay, replay
    from linersim.experiments.studies.sweep import sweep
    from linersim.experiments.views.plots import (
        plot_beliefs,
        plot_bookings,
        plot_cargo_mix,
        plot_differences,
        plot_fill,
        plot_gaps,
        plot_loads,
        plot_lost_requests,
        plot_opportunity_costs,
        plot_quotes,
        plot_revenue,
        plot_season,
        plot_sweep,
        plot_year,
    )
    from linersim.policies import (
        Adaptive,
        BidPrice,
        Decomposition,
        Desk,
        Exact,
        FirstCome,
        Fixed,
        Legwise,
        Myopic,
        Tariff,
    )
    from linersim.policies.store import load, save
    from linersim.sim.base.errors import InputError, LinersimError, OutOfReachError, PolicyError
    from linersim.sim.model.scenario import Product, Scenario
    from linersim.sim.policy import Policy, Request
    from linersim.sim.readers import read
    from linersim.sim.readers.generated import generate
    from linersim.solver.budget import Budget

__version__ = VERSION

__all__ = [
    "Adaptive",
    "BidPrice",
    "Bounds",
    "Budget",
    "Comparison",
    "Competition",
    "Decomposition",
    "Desk",
    "Environment",
    "Estimate",
    "Exact",
    "FirstCome",
    "Fit",
    "Fixed",
    "Gaps",
    "InputError",
    "Legwise",
    "LinersimError",
    "Myopic",
    "OutOfReachError",
    "Pilot",
    "Policy",
    "PolicyError",
    "Product",
    "Quote",
    "Rates",
    "Replay",
    "Request",
    "Scenario",
    "Tariff",
    "bounds",
    "compare",
    "compete",
    "fit",
    "gap",
    "generate",
    "load",
    "pilot",
    "plot_beliefs",
    "plot_bookings",
    "plot_cargo_mix",
    "plot_differences",
    "plot_fill",
    "plot_gaps",
    "plot_loads",
    "plot_lost_requests",
    "plot_opportunity_costs",
    "plot_quotes",
    "plot_revenue",
    "plot_season",
    "plot_sweep",
    "plot_year",
    "quote",
    "rates",
    "read",
    "replay",
    "save",
    "sweep",
]

# Imported on first use, since numba and pandas alone would make `linersim --help` slow.
_HOMES = {
    "experiments.results.bounds": "Bounds",
    "experiments.results.estimates": "Estimate",
    "experiments.results.gaps": "Gaps",
    "experiments.results.quote": "Quote",
    "experiments.studies.bounds": "bounds",
    "experiments.studies.compare": "Comparison compare",
    "experiments.studies.compete": "Competition compete",
    "experiments.studies.environment": "Environment",
    "experiments.studies.fit": "Fit fit",
    "experiments.studies.gap": "gap",
    "experiments.studies.pilot": "Pilot pilot",
    "experiments.studies.quote": "quote",
    "experiments.studies.rates": "Rates rates",
    "experiments.studies.replay": "Replay replay",
    "experiments.studies.sweep": "sweep",
    "experiments.views.plots": " ".join(name for name in __all__ if name.startswith("plot_")),
    "policies": "Adaptive BidPrice Decomposition Desk Exact FirstCome Fixed Legwise Myopic Tariff",
    "policies.store": "load save",
    "sim.base.errors": "InputError LinersimError OutOfReachError PolicyError",
    "sim.model.scenario": "Product Scenario",
    "sim.policy": "Policy Request",
    "sim.readers": "read",
    "sim.readers.generated": "generate",
    "solver.budget": "Budget",
}


class _NeedsGymnasium:
    """Environment needs the extra `rl`: install it with `pip install "linersim[rl]"`."""

    def __init__(self, *_: object, **__: object) -> None:
        raise ImportError(self.__doc__)


def _load(home: str, name: str) -> Any:
    try:
        thing = getattr(import_module(f"linersim.{home}"), name)
    except ImportError as error:
        if name != "Environment" or "gymnasium" not in f"{error.name} {error}":
            raise
        return _NeedsGymnasium  # `from linersim import *` and `help(linersim)` go on working
    owners = thing.__mro__ if isinstance(thing, type) else ()
    members = [m for o in owners if o.__module__.startswith("linersim") for m in vars(o).values()]
    for function in (thing, *members):
        _hide_annotations(getattr(function, "__func__", function))
    return thing


def _hide_annotations(function: Any) -> None:
    """`help` would spell out every type with its module, which buries the arguments' names."""
    if inspect.isfunction(function) and function.__module__.startswith("linersim"):
        parameters = inspect.signature(function).parameters.values()
        bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
        vars(function)["__signature__"] = inspect.Signature(bare)


if not TYPE_CHECKING:  # so that a type checker still catches a misspelt name

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = _load(home, name)
                return globals()[name]
        raise AttributeError(f"module 'linersim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
