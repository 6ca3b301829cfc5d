"""How a run is made, checked before any work starts."""

import logging
import numbers
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NamedTuple, get_args

from linersim.experiments.runs.options import Engine
from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.market import FORECAST, Market, forecast_of
from linersim.sim.market.given import OwnShippers
from linersim.sim.market.truth import as_played
from linersim.sim.model.days import Calendar
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.service import SEASON
from linersim.sim.sheets.dates import parse_departure
from linersim.solver.budget import DEFAULT_BUDGET, Budget

MOST_JOBS = 1024
_MOST_ROWS = 5_000_000  # measured sailings in one run, each of which is a row of its results


class _Counts(NamedTuple):
    """Numbers of replications."""

    usual: int
    precision_batch: int
    precision_cap: int


_VOYAGES = _Counts(usual=1000, precision_batch=100, precision_cap=100_000)
_SEASONS = _Counts(usual=20, precision_batch=10, precision_cap=1000)


@dataclass(frozen=True, kw_only=True)
class Settings:
    replications: int | None = None
    """With `precision`, this is the most that are played."""
    sailings: int | None = None
    """Measured in each season; None for single voyages."""
    seed: int = 0
    precision: float | None = None
    market: Market = FORECAST
    engine: Engine = "auto"
    jobs: int | None = None
    cluster: str | None = None
    budget: Budget = DEFAULT_BUDGET
    forecast: Scenario | None = None
    """What policies are solved on, if the run's scenario is a truth that differs from it."""
    shippers: OwnShippers | None = None

    def __post_init__(self) -> None:
        if self.replications is not None:
            check_whole("the number of replications", self.replications, 1, limits.REPLICATIONS)
        if self.sailings is not None:
            check_whole("the number of sailings", self.sailings, 1, limits.SAILINGS)
            if (self.replications or 1) * self.sailings > _MOST_ROWS:
                raise InputError(
                    f"{self.replications:,} seasons of {self.sailings:,} sailings pass the limit "
                    f"of {_MOST_ROWS:,} sailings in one run"
                )
        check_whole("the seed", self.seed, 0, 2**128)
        if self.jobs == -1:  # joblib's way to say every core
            object.__setattr__(self, "jobs", None)
        if self.jobs is not None:
            check_whole("the number of jobs", self.jobs, 1, MOST_JOBS)
        for name in ("replications", "sailings", "seed", "jobs"):  # NumPy's integers are not JSON
            if getattr(self, name) is not None:
                object.__setattr__(self, name, int(getattr(self, name)))
        if self.precision is not None and not _is_share(self.precision):
            raise InputError(
                "the precision is a share of the baseline's mean, between 0 and 1, such as 0.001 "
                f"(on the command line, also 0.1%); not {self.precision!r}"
            )
        if self.engine not in get_args(Engine):
            raise InputError(
                f"unknown engine {self.engine!r}; {suggest(str(self.engine), get_args(Engine))}"
            )

    @property
    def as_stated(self) -> bool:
        """Whether the shippers are just those of the run's scenario, with no scale or noise."""
        return self.market == FORECAST and not self.shippers

    @property
    def most_replications(self) -> int:
        if self.replications:
            return self.replications
        if self.precision:
            return min(self._counts.precision_cap, _MOST_ROWS // (self.sailings or 1))
        return self._counts.usual

    @property
    def precision_batch(self) -> int:
        """A run to a precision is judged after each so many replications."""
        return self._counts.precision_batch

    @property
    def _counts(self) -> _Counts:
        return _SEASONS if self.sailings else _VOYAGES


def _is_share(value: object) -> bool:
    return isinstance(value, numbers.Real) and 0 < float(value) < 1


def settings_from(options: Mapping[str, Any], scenario: Scenario) -> Settings:
    """Check some or all of the `RunOptions`. The scenario decides what they leave open."""
    names = {field.name for field in fields(Market)}
    market = {name: options[name] for name in names if options.get(name) is not None}
    if "index_from" in market:
        market["index_from"] = _start_of_index(scenario, market["index_from"])
    rest = {name: value for name, value in options.items() if name not in names}
    if scenario.service and rest.get("sailings") is None:
        rest["sailings"] = SEASON
    elif not scenario.service and rest.get("sailings") is not None:
        how = "add --weekly" if scenario.calendar else "give it a [service] table"
        raise InputError(f"{scenario.name} is one voyage, so it has no sailings to count; {how}")
    return Settings(market=replace(forecast_of(scenario), **market), **rest)


def setting_of_run(
    options: Mapping[str, Any],
    scenario: Scenario,
    truth: Scenario | None = None,
    shippers: OwnShippers | None = None,
) -> tuple[Scenario, Settings]:
    """Return the scenario that is played, which is the truth if there is one, and the settings."""
    played = scenario if truth is None else as_played(truth, scenario)
    settings = replace(settings_from(options, played), forecast=truth and scenario)
    if shippers is None:
        return played, settings
    if not callable(shippers):
        raise InputError(
            "shippers must be a function that takes a NumPy generator and returns a table of"
            f" requests, not a {type(shippers).__name__}"
        )
    if scenario.rivals:
        raise InputError("your own shippers ask only one carrier; take the rivals out")
    for name, usual in asdict(FORECAST).items():
        if name != "index_from" and options.get(name) not in (None, usual):
            raise InputError(f"{name} changes the scenario's shippers, so it cannot go with yours")
    if played.indices and settings.market.index_from is None:
        logging.getLogger("linersim").warning(
            "Each season replays another stretch of the freight index, which moves the ladders but"
            " not what your shippers would pay. Choose the stretch with index_from."
        )
    market = Market(index_from=settings.market.index_from)
    return played, replace(settings, market=market, shippers=shippers)


def _start_of_index(scenario: Scenario, given: object) -> str:
    if not scenario.indices:
        raise InputError(f"{scenario.name} has no freight index to replay; give one with --index")
    dated, when = bool(scenario.calendar and scenario.calendar.dated), parse_departure(given)
    days = set(when.days.values()) if when and when.dated == dated else set()
    if len(days) != 1:
        example = "a date such as 2027-03-15" if dated else "a day number"
        raise InputError(f"--index-from: write {example}, not {given!r}")
    day, label = days.pop(), Calendar(0, dated).label
    first, last = (
        min(i.days[0] for i in scenario.indices),
        max(i.days[-1] for i in scenario.indices),
    )
    if not first - 7 <= day <= last:
        logging.getLogger("linersim").warning(
            "The index runs from %s to %s. From %s it holds still where it has no values.",
            *map(label, (first, last, day)),
        )
    return label(day) if dated else str(day)


def check_whole(what: str, value: object, lowest: int, highest: int) -> None:
    if not isinstance(value, numbers.Integral) or not lowest <= int(value) <= highest:
        limit = f"from {lowest} to {highest:,}" if highest < 1e15 else f"of {lowest} or more"
        raise InputError(f"{what} must be a whole number {limit}, not {value!r}")
