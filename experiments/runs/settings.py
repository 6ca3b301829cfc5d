"""How a run is made, checked before any work starts."""

import numbers
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any, get_args

from linersim.experiments.runs.options import Engine
from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.market import FORECAST, Market
from linersim.solver.budget import DEFAULT_BUDGET, Budget

REPLICATIONS = 1000
PRECISION_BATCH = 100
PRECISION_CAP = 100_000
MOST_JOBS = 1024


@dataclass(frozen=True, kw_only=True)
class Settings:
    replications: int | None = None
    """With `precision`, the cap."""
    seed: int = 0
    precision: float | None = None
    market: Market = FORECAST
    engine: Engine = "auto"
    jobs: int | None = None
    cluster: str | None = None
    budget: Budget = DEFAULT_BUDGET

    def __post_init__(self) -> None:
        if self.replications is not None:
            check_whole("the number of replications", self.replications, 1, limits.REPLICATIONS)
        check_whole("the seed", self.seed, 0, 2**128)
        if self.jobs == -1:  # joblib's way to say every core
            object.__setattr__(self, "jobs", None)
        if self.jobs is not None:
            check_whole("the number of jobs", self.jobs, 1, MOST_JOBS)
        for name in ("replications", "seed", "jobs"):  # NumPy's integers are not JSON
            if getattr(self, name) is not None:
                object.__setattr__(self, name, int(getattr(self, name)))
        if self.precision is not None and not (
            isinstance(self.precision, numbers.Real) and 0 < self.precision < 1
        ):
            raise InputError(
                "the precision is a share of the baseline's mean, between 0 and 1, such as 0.001 "
                f"(on the command line, also 0.1%); not {self.precision!r}"
            )
        if self.engine not in get_args(Engine):
            raise InputError(
                f"unknown engine {self.engine!r}; {suggest(str(self.engine), get_args(Engine))}"
            )

    @property
    def most_replications(self) -> int:
        return int(self.replications or (PRECISION_CAP if self.precision else REPLICATIONS))


def settings_from(options: Mapping[str, Any]) -> Settings:
    """From `RunOptions`, or some of them."""
    market = {field.name: options[field.name] for field in fields(Market) if field.name in options}
    rest = {name: value for name, value in options.items() if name not in market}
    return Settings(market=Market(**market), **rest)


def check_whole(what: str, value: object, lowest: int, highest: int) -> None:
    if not isinstance(value, numbers.Integral) or not lowest <= int(value) <= highest:
        limit = f"from {lowest} to {highest:,}" if highest < 1e15 else f"of {lowest} or more"
        raise InputError(f"{what} must be a whole number {limit}, not {value!r}")
