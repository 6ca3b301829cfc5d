"""The unit of Monte Carlo work: every policy on the same shippers, for some replications."""

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from linersim.experiments.runs.conduct import Watch, overbooking_of
from linersim.experiments.runs.options import Engine
from linersim.sim.base.arrays import keep_freed_memory
from linersim.sim.base.errors import InputError
from linersim.sim.engines import Voyages, WeekRecord
from linersim.sim.engines.compiled import play_rule
from linersim.sim.engines.compiled_season import CompiledSeason
from linersim.sim.engines.reference import SimpyEngine
from linersim.sim.engines.season_tally import SeasonAccounts, surplus_in
from linersim.sim.engines.tally import Control, Ledger, Tally, Worth, tally, worth_of
from linersim.sim.market import Demand, Market, SeasonDemand, Shippers, Week
from linersim.sim.market.conditions import Lognormal, true_willingness
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Policy
from linersim.sim.rules.policy import rule_of
from linersim.solver.steady.control import control_of

_THREADED_PERIODS = 2000  # in shorter voyages, the Python between compiled calls dominates


class Batch(NamedTuple):
    replications: range
    tallies: dict[str, Tally]
    seconds: dict[str, float]  # each policy's own, plus its share of drawing the shippers
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    policies: dict[str, Policy]
    market: Market
    seed: int
    engine: Engine = "auto"
    sailings: int | None = None
    """Measured in each season of a service."""
    warm_up: int | None = None
    """By default, the service's."""

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in (*self.__dataclass_fields__, "control")}

    @cached_property
    def engines(self) -> dict[str, str]:
        """The engine that plays each policy."""
        engines = {}
        for name, policy in self.policies.items():
            in_python = rule_of(policy) is None
            if in_python and self.engine == "compiled":
                raise InputError(
                    f"policy {name!r} is Python code, which only SimPy runs; use --engine auto"
                )
            engines[name] = "simpy" if in_python or self.engine == "simpy" else "compiled"
        return engines

    @cached_property
    def overbooking(self) -> dict[str, float]:
        return {name: overbooking_of(self.scenario, name, p) for name, p in self.policies.items()}

    @cached_property
    def demand(self) -> Demand:
        return Demand(self.scenario, self.market, self.seed)

    @cached_property
    def seasons(self) -> SeasonDemand:
        assert self.scenario.service and self.sailings
        first = self.scenario.service.warm_up if self.warm_up is None else self.warm_up
        measured = range(first, first + self.sailings)
        return SeasonDemand(self.scenario, self.market, self.seed, measured)

    @cached_property
    def worth(self) -> Worth:
        return worth_of(self.scenario, self.sailings or 1)

    @cached_property
    def control(self) -> Control:
        network = (self.seasons if self.scenario.service else self.demand).network
        usual = network.probability
        if noise := self.market.rate_noise:
            usual = true_willingness(self.scenario, self.market).probabilities(*Lognormal.of(noise))
        return control_of(self.scenario, network, self.market.demand_scale, usual)

    @property
    def runs_without_gil(self) -> bool:
        """Whether nearly all the work is compiled, and so runs without the GIL."""
        compiled = set(self.engines.values()) == {"compiled"}
        return compiled and self.scenario.periods >= _THREADED_PERIODS

    def play(self, name: str, shippers: Shippers, replications: range) -> Voyages:
        if name in self._simpy:
            return self._simpy[name].play(shippers, replications, self.seed)
        rule = rule_of(self.policies[name])
        return play_rule(network_of(self.scenario), self.demand.network, rule, shippers)

    def play_season(
        self, name: str, replication: int, weeks: Iterable[Week] | None = None
    ) -> Iterator[tuple[Week, WeekRecord]]:
        weeks = self.seasons.weeks(replication) if weeks is None else weeks
        if name in self._simpy:
            return self._simpy[name].play_season(weeks, replication, self.seed)
        season = self.compiled_season(name)
        return ((week, season.play(week)) for week in weeks)

    def compiled_season(self, name: str) -> CompiledSeason:
        rule = rule_of(self.policies[name])
        return CompiledSeason(self.scenario, self.seasons.network, rule, self.overbooking[name])

    def run(self, replications: range) -> Batch:
        ledgers = {name: Ledger() for name in self.policies}
        clock = _Clock(self.policies)
        keep_freed_memory()
        watches = {name: Watch(name, self.policies[name]) for name in self._simpy}
        if self.scenario.service:
            for replication in replications:
                self._run_season(replication, ledgers, clock)
        else:
            for chunk in self.demand.chunks(replications):
                shippers = self.demand.draw(chunk)
                for name, ledger in ledgers.items():
                    with clock.timing(name):
                        played = self.play(name, shippers, chunk)
                        network = self.demand.network
                        ledger.add(tally(network, self.worth, self.control, shippers, played))
        tallies = {name: ledger.total() for name, ledger in ledgers.items()}
        warnings = [
            watch.warning(self._simpy[name].noticed)
            for name, watch in watches.items()
            if self.scenario.service
        ]
        return Batch(replications, tallies, clock.seconds(), tuple(filter(None, warnings)))

    def _run_season(self, replication: int, ledgers: dict[str, Ledger], clock: "_Clock") -> None:
        """Compiled policies share each week as it is drawn. One in Python gets the season whole."""
        demand, surplus = self.seasons, 0.0
        accounts = {name: SeasonAccounts(demand, self.worth) for name in ledgers}
        seasons = {name: self.compiled_season(name) for name in ledgers if name not in self._simpy}
        for week in demand.weeks(replication):
            surplus += surplus_in(week, demand, self.control)
            for name, season in seasons.items():
                with clock.timing(name):
                    accounts[name].add(week, season.play(week))
        for name, ledger in ledgers.items():
            with clock.timing(name):
                for week, record in (
                    self.play_season(name, replication) if name in self._simpy else ()
                ):
                    accounts[name].add(week, record)
                ledger.add(accounts[name].close(surplus / len(demand.measured) - self.control.mean))

    @cached_property
    def _simpy(self) -> dict[str, SimpyEngine]:
        network = (self.seasons if self.scenario.service else self.demand).network
        return {
            name: SimpyEngine(self.scenario, network, name, policy, self.overbooking[name])
            for name, policy in self.policies.items()
            if self.engines[name] == "simpy"
        }


class _Clock:
    """Each policy's own time, and an equal share of the rest."""

    def __init__(self, names: Iterable[str]) -> None:
        self._own, self._started = dict.fromkeys(names, 0.0), time.perf_counter()

    @contextmanager
    def timing(self, name: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self._own[name] += time.perf_counter() - started

    def seconds(self) -> dict[str, float]:
        rest = time.perf_counter() - self._started - sum(self._own.values())
        return {name: own + rest / len(self._own) for name, own in self._own.items()}
