"""The options that several functions and commands take. Each is declared here, once.

A new one needs a line here, and a field of the same name in `Settings` or `Market`.
"""

import inspect
from collections.abc import Callable
from datetime import date
from functools import wraps
from typing import (
    Annotated,
    Any,
    Literal,
    NamedTuple,
    TypeAlias,
    TypedDict,
    TypeVar,
    cast,
    get_args,
    get_type_hints,
)

from linersim.solver.budget import DEFAULT_BUDGET, Budget

Engine: TypeAlias = Literal["auto", "simpy", "compiled"]
Function = TypeVar("Function", bound=Callable[..., Any])


class Flag(NamedTuple):
    default: object
    metavar: str = ""
    help: str = ""


def _noise(what: str) -> Flag:
    return Flag(None, "CV", f"How much {what}. [default: the service's, else 0]")


class BudgetOptions(TypedDict, total=False):
    budget: Annotated[Budget, Flag(DEFAULT_BUDGET)]


class MarketOptions(TypedDict, total=False):
    demand_scale: Annotated[float, Flag(1.0, "X", "True demand over the forecast.")]
    demand_noise: Annotated[float | None, _noise("demand varies from sailing to sailing")]
    lane_noise: Annotated[float | None, _noise("each lane's demand varies on its own")]
    rate_scale: Annotated[float, Flag(1.0, "X", "What shippers will pay, over the forecast.")]
    rate_noise: Annotated[float | None, _noise("what shippers will pay varies from week to week")]
    elasticity_scale: Annotated[float, Flag(1.0, "X", "True elasticity over the stated one.")]
    index_from: Annotated[
        str | date | int | None,
        Flag(None, "DATE", "Every season replays the index from there. [default: the seed picks]"),
    ]
    sailings: Annotated[
        int | None, Flag(None, "N", "Of a service: those measured in a season. [default: 52]")
    ]


class BoundOptions(BudgetOptions, MarketOptions, total=False):
    pass


class RunOptions(BoundOptions, total=False):
    replications: Annotated[
        int | None,
        Flag(None, "N", "Voyages or seasons; with --precision, the cap. [default: 1000 or 20]"),
    ]
    seed: Annotated[int, Flag(0, "S", "Seed of the shippers.")]
    precision: Annotated[
        float | None,
        Flag(None, "X", "Run until each difference (in gap, each mean) is known this well: 0.1%."),
    ]
    engine: Annotated[Engine, Flag("auto", "auto|simpy|compiled", "Changes only the speed.")]
    jobs: Annotated[int | None, Flag(None, "J", "Workers. [default: every core]")]
    cluster: Annotated[str | None, Flag(None, "ADDRESS", "A Dask scheduler to run on.")]


def declared(group: Any) -> dict[str, tuple[Any, Flag]]:
    """Return each option's type and flag."""
    hints = get_type_hints(group, include_extras=True)
    return {name: (get_args(hint)[0], get_args(hint)[1]) for name, hint in hints.items()}


def keyword(name: str, kind: Any, default: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=kind)


def spelled_out(function: Function) -> Function:
    """Show `**options: Unpack[Group]` as keywords to `help`, and refuse any other keyword."""
    signature = inspect.signature(function)
    *own, rest = signature.parameters.values()
    options = declared(get_args(rest.annotation)[0]).items()
    shared = [keyword(name, kind, flag.default) for name, (kind, flag) in options]
    signature = signature.replace(parameters=[*own, *shared])

    @wraps(function)
    def checked(*arguments: Any, **keywords: Any) -> Any:
        if unknown := [name for name in keywords if name not in signature.parameters]:
            called = function.__qualname__.removesuffix(".__init__")
            raise TypeError(f"{called}() got an unexpected keyword argument {unknown[0]!r}")
        return function(*arguments, **keywords)

    vars(checked)["__signature__"] = signature
    return cast(Function, checked)
