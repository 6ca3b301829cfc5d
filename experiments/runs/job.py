"""The unit of Monte Carlo work: every policy on the same shippers, for some replications."""

import time
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from linersim.experiments.runs.options import Engine
from linersim.sim.base.errors import InputError
from linersim.sim.engines import Voyages
from linersim.sim.engines.compiled import play_rule
from linersim.sim.engines.reference import SimpyEngine
from linersim.sim.engines.tally import Ledger, Tally, tally
from linersim.sim.market import Demand, Market, Shippers
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.policy import Policy
from linersim.sim.rules import Revisions
from linersim.sim.rules.policy import rule_of

_THREADED_PERIODS = 2000  # in shorter voyages, the Python between compiled calls dominates


class Batch(NamedTuple):
    replications: range
    tallies: dict[str, Tally]
    seconds: dict[str, float]  # each policy's own, plus its share of drawing the shippers


@dataclass(frozen=True)
class Job:
    scenario: Scenario
    policies: dict[str, Policy]
    market: Market
    seed: int
    engine: Engine = "auto"

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self.__dataclass_fields__}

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
    def demand(self) -> Demand:
        return Demand(self.scenario, self.market, self.seed)

    @property
    def runs_without_gil(self) -> bool:
        """Whether nearly all the work is compiled, and so runs without the GIL."""
        return (
            self.scenario.periods >= _THREADED_PERIODS
            and set(self.engines.values()) == {"compiled"}
            and not any(isinstance(rule_of(p), Revisions) for p in self.policies.values())
        )

    def play(self, name: str, shippers: Shippers, replications: range) -> Voyages:
        rule = rule_of(self.policies[name])
        if rule is None or name in self._simpy:
            return self._simpy[name].play(shippers, replications, self.seed)
        return play_rule(network_of(self.scenario), self.demand.network, rule, shippers)

    def run(self, replications: range) -> Batch:
        ledgers = {name: Ledger() for name in self.policies}
        seconds = dict.fromkeys(self.policies, 0.0)
        for chunk in self.demand.chunks(replications):
            started = time.perf_counter()
            shippers = self.demand.draw(chunk)
            drawing = (time.perf_counter() - started) / len(ledgers)
            for name, ledger in ledgers.items():
                started = time.perf_counter()
                ledger.add(tally(self.demand.network, shippers, self.play(name, shippers, chunk)))
                seconds[name] += time.perf_counter() - started + drawing
        return Batch(replications, {name: ledgers[name].total() for name in ledgers}, seconds)

    @cached_property
    def _simpy(self) -> dict[str, SimpyEngine]:
        return {
            name: SimpyEngine(self.scenario, self.demand.network, name, policy)
            for name, policy in self.policies.items()
            if self.engines[name] == "simpy"
        }
