"""The unit of Monte Carlo work: every policy on the same shippers, for some replications."""

import logging
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self, TypeAlias

from linersim.experiments.runs.conduct import Watch, overbooking_of
from linersim.experiments.runs.naming import name_of_policy
from linersim.experiments.runs.options import Engine
from linersim.experiments.runs.seat_ledgers import SeatLedgers, Seats
from linersim.experiments.runs.settings import Settings
from linersim.experiments.runs.snapshot.copying import separate_copy
from linersim.sim.base.arrays import keep_freed_memory
from linersim.sim.base.errors import InputError
from linersim.sim.base.frozen import FrozenDict
from linersim.sim.engines import WeekRecord
from linersim.sim.engines.compiled_season import CompiledSeason
from linersim.sim.engines.reference_season import Seat, SimpySeason
from linersim.sim.engines.rule_policy import RulePolicy, rule_of
from linersim.sim.engines.season_tally import SeasonAccounts, surplus_in
from linersim.sim.engines.tally import (
    Control,
    Margins,
    Tally,
    margins_of,
    no_control,
    tally,
)
from linersim.sim.market import Market, SeasonDemand, Shippers, VoyageDemand, Week
from linersim.sim.market.conditions import Lognormal, true_willingness
from linersim.sim.market.given import OwnDemand, OwnSeason, OwnShippers
from linersim.sim.model.itineraries import dated_legs
from linersim.sim.model.network import Network
from linersim.sim.model.scenario import Scenario, is_dated, network_of
from linersim.sim.model.seats import seats_of
from linersim.sim.policy import Policy, Quoter
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.voyage import Voyages
from linersim.sim.voyage.compiled import play_rule
from linersim.sim.voyage.reference import SimpyEngine
from linersim.solver.steady.control import control_of

_THREADED_PERIODS = 2000  # in shorter voyages, the Python between compiled calls dominates

Ledgers: TypeAlias = dict[str, SeatLedgers]  # by our policy


class Batch(NamedTuple):
    replications: range
    tallies: dict[str, Tally]
    seconds: dict[str, float]  # each policy's own, plus its share of drawing the shippers
    warnings: tuple[str, ...] = ()
    seats: Mapping[str, Seats] = FrozenDict()  # by our policy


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
    rivals: tuple[Policy, ...] = ()
    """One for each of the scenario's rivals. Without them, those are not played."""
    forecast: Scenario | None = None
    """What our policies were solved on and are shown, if `scenario` is a truth that differs."""
    shippers: OwnShippers | None = None
    """A user's function that supplies the requests, in place of the scenario's demand."""

    @classmethod
    def of(
        cls,
        scenario: Scenario,
        policies: dict[str, Policy],
        settings: Settings,
        rivals: tuple[Policy, ...] = (),
    ) -> Self:
        how = (settings.market, settings.seed, settings.engine, settings.sailings)
        given: dict[str, Any] = {"forecast": settings.forecast, "shippers": settings.shippers}
        return cls(scenario, policies, *how, rivals=rivals, **given)

    def for_replay(self, **changes: Any) -> Self:
        """Return a job that plays again, on the engines that tell opportunity costs.

        It has copies of the policies that are Python code, so that one that learns stays as it is.
        """
        policies = {
            name: _stand_in(name, policy)
            for name, policy in changes.pop("policies", self.policies).items()
        }
        rivals = tuple(_stand_in(*rival) for rival in self._rivals)
        job = replace(self, engine="auto", policies=policies, rivals=rivals, **changes)
        vars(job)["overbooking"] = self.overbooking
        return job

    def __getstate__(self) -> dict[str, Any]:
        """Leave the caches behind, except `control`, which takes an LP, and `seats`, which the
        policies were solved on."""
        sent = (*self.__dataclass_fields__, "control", "seats")
        return {name: getattr(self, name) for name in sent}

    @cached_property
    def seats(self) -> tuple[Scenario, ...]:
        """The scenario that each carrier believes in. Ours is the first."""
        return seats_of(self.scenario) if self.rivals else (self.forecast or self.scenario,)

    @cached_property
    def engines(self) -> dict[str, str]:
        """The engine that plays each policy."""
        engines = {}
        for name, policy in self.policies.items():
            seated = [(name, policy), *self._rivals]
            in_python = [label for label, each in seated if rule_of(each) is None]
            if in_python and self.engine == "compiled":
                raise InputError(
                    f"policy {in_python[0]!r} is Python code, which only SimPy runs; "
                    "use --engine auto"
                )
            engines[name] = "simpy" if in_python or self.engine == "simpy" else "compiled"
        return engines

    @cached_property
    def overbooking(self) -> dict[str, float]:
        return {name: overbooking_of(self.scenario, name, p) for name, p in self.policies.items()}

    @cached_property
    def demand(self) -> VoyageDemand:
        if self.shippers:
            return OwnDemand(self.scenario, self.seed, self.shippers)
        return VoyageDemand(self.scenario, self.market, self.seed)

    @cached_property
    def seasons(self) -> SeasonDemand:
        assert self.scenario.service and self.sailings
        first = self.scenario.service.warm_up if self.warm_up is None else self.warm_up
        measured = range(first, first + self.sailings)
        if self.shippers:
            return OwnSeason(self.scenario, self.market, self.seed, measured, self.shippers)
        contested = bool(self.rivals)
        return SeasonDemand(self.scenario, self.market, self.seed, measured, with_rivals=contested)

    @property
    def network(self) -> Network:
        """The scenario's arrays, with the market's true purchase probabilities."""
        return self.seasons.network if self.scenario.service else self.demand.network

    @cached_property
    def margins(self) -> Margins:
        return self.margins_by_seat[0]

    @cached_property
    def margins_by_seat(self) -> list[Margins]:
        return [margins_of(seat, self.sailings or 1) for seat in self._true_seats]

    @cached_property
    def control(self) -> Control:
        # A dated season's own bound does that job. With rivals or given shippers there is no LP.
        if is_dated(self.scenario) or self.rivals or self.shippers:
            return no_control(self.network)
        usual = self.network.probability
        if noise := self.market.rate_noise:
            usual = true_willingness(self.scenario, self.market).probabilities(*Lognormal.of(noise))
        return control_of(self.scenario, self.network, self.market.demand_scale, usual)

    @property
    def runs_without_gil(self) -> bool:
        """Whether nearly all the work is compiled, and so runs without the GIL."""
        compiled = set(self.engines.values()) == {"compiled"}
        return compiled and not self.shippers and self.scenario.periods >= _THREADED_PERIODS

    def play(self, name: str, shippers: Shippers, replications: range) -> Voyages:
        if name in self._simpy:
            return self._simpy[name].play(shippers, replications, self.seed)
        rule = rule_of(self.policies[name])
        return play_rule(network_of(self.seats[0]), self.network, rule, shippers)

    def play_season(
        self, name: str, replication: int, weeks: Iterable[Week] | None = None
    ) -> Iterator[tuple[Week, WeekRecord]]:
        weeks = self.seasons.weeks(replication) if weeks is None else weeks
        season = self.season(name, replication)
        return ((week, season.play(week)[0]) for week in weeks)

    def season(self, name: str, replication: int) -> CompiledSeason | SimpySeason:
        """Return a policy's engine, at the start of a season."""
        policies = (self.policies[name], *self.rivals)
        rules = (policy.rule if isinstance(policy, RulePolicy) else None for policy in policies)
        limits = (self.overbooking[name], *self._rivals_overbooking)
        carriers = [
            Carrier(seat, self.seasons.sailings, rule, limit)
            for seat, rule, limit in zip(self.seats, rules, limits, strict=True)
        ]
        if self.engines[name] == "compiled":
            return CompiledSeason(carriers)
        quoters = (self._quoters[name], *self._rivals_quoters)
        seats = list(map(Seat, carriers, quoters))
        return SimpySeason(seats, self.seed, replication, self.seasons.first_day)

    def run(self, replications: range) -> Batch:
        ledgers = {name: SeatLedgers(len(self.seats)) for name in self.policies}
        clock = _Clock(self.policies)
        keep_freed_memory()
        warnings: tuple[str, ...] = ()
        if self.scenario.service:
            watches = {name: Watch(name, self.policies[name]) for name in self._quoters}
            for replication in replications:
                self._run_season(replication, ledgers, clock)
            doubts = (watch.warning(self._quoters[name].noticed) for name, watch in watches.items())
            warnings = tuple(filter(None, doubts))
        else:
            for chunk in self.demand.chunks(replications):
                self._run_voyages(chunk, ledgers, clock)
        seats = {name: ledger.total() for name, ledger in ledgers.items()}
        tallies = {name: played.tallies[0] for name, played in seats.items()}
        return Batch(replications, tallies, clock.seconds(), warnings, seats)

    def _run_voyages(self, replications: range, ledgers: Ledgers, clock: "_Clock") -> None:
        shippers = self.demand.draw(replications)
        for name, ledger in ledgers.items():
            with clock.timing(name):
                played = self.play(name, shippers, replications)
                ledger.enter([tally(self.network, self.margins, self.control, shippers, played)])

    def _run_season(self, replication: int, ledgers: Ledgers, clock: "_Clock") -> None:
        """Compiled policies share each week as it is drawn. One in Python gets the season whole."""
        demand, surplus = self.seasons, 0.0
        accounts = {name: self._accounts() for name in ledgers}

        def play(name: str, season: CompiledSeason | SimpySeason, week: Week) -> None:
            for own, record in zip(accounts[name], season.play(week), strict=True):
                own.add(week, record)

        seasons = {}
        for name in ledgers.keys() - self._quoters:
            with clock.timing(name):
                seasons[name] = self.season(name, replication)
        for week in demand.stretches(replication):
            surplus += surplus_in(week, demand, self.control)
            for name, season in seasons.items():
                with clock.timing(name):
                    play(name, season, week)
        for name in self._quoters:
            with clock.timing(name):
                season = self.season(name, replication)
                for week in demand.weeks(replication):
                    play(name, season, week)
        control_variate = surplus / len(demand.measured) - self.control.mean
        for name, ledger in ledgers.items():
            with clock.timing(name):
                ledger.enter([own.close(control_variate) for own in accounts[name]])

    def _accounts(self) -> list[SeasonAccounts]:
        """Open each carrier's accounts. A rival's loads are shares of its own ships."""
        demand = self.seasons
        return [
            SeasonAccounts(demand, margins, dated_legs(seat, demand.sailings)[0])
            for seat, margins in zip(self._true_seats, self.margins_by_seat, strict=True)
        ]

    @property
    def _true_seats(self) -> tuple[Scenario, ...]:
        return (self.scenario,) if self.forecast else self.seats

    @cached_property
    def _simpy(self) -> dict[str, SimpyEngine]:
        return {
            name: SimpyEngine(self.seats[0], self.network, name, policy)
            for name, policy in self.policies.items()
            if self.engines[name] == "simpy"
        }

    @cached_property
    def _quoters(self) -> dict[str, Quoter]:
        """A quoter for each policy that SimPy plays in a service."""
        return {
            name: Quoter(self.seats[0], name, policy)
            for name, policy in self.policies.items()
            if self.engines[name] == "simpy"
        }

    @cached_property
    def _rivals(self) -> list[tuple[str, Policy]]:
        """Each rival's policy, with what a message calls it."""
        named = zip(self.scenario.rivals, self.rivals, strict=False)
        return [(f"{rival.name}'s {name_of_policy(policy)}", policy) for rival, policy in named]

    @cached_property
    def _rivals_overbooking(self) -> list[float]:
        return [overbooking_of(self.scenario, *rival) for rival in self._rivals]

    @cached_property
    def _rivals_quoters(self) -> list[Quoter]:
        seated = zip(self.seats[1:], self._rivals, strict=True)
        return [Quoter(seat, *rival) for seat, rival in seated]


def _stand_in(name: str, policy: Policy) -> Policy:
    if rule_of(policy) is not None:
        return policy
    try:
        return separate_copy(policy)
    except Exception as error:
        logging.getLogger("linersim").warning(
            "Policy %r cannot be copied (%s), so playing it again may change it.", name, error
        )
        return policy


class _Clock:
    """Counts each policy's own time, and gives it an equal share of the rest."""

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
