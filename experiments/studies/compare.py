"""Comparing policies on the same shippers."""

import os
from collections.abc import Mapping
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from linersim.experiments.results import tables
from linersim.experiments.results.answer import Answer
from linersim.experiments.results.bounds import Bounds
from linersim.experiments.results.carriers import rival_table
from linersim.experiments.results.comparison import Compared, among
from linersim.experiments.results.gain import dynamic_policy, gain_over_desk, gain_split
from linersim.experiments.runs.compile_ahead import compiling_ahead
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Lineup, Selection, name_of, select, select_rivals
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.naming import PolicySpecs
from linersim.experiments.runs.options import RunOptions, spelled_out
from linersim.experiments.runs.settings import Settings, check_whole, setting_of_run
from linersim.experiments.studies.answer import find_answer, propose
from linersim.experiments.studies.bounds import find_bounds
from linersim.experiments.studies.history import write_history
from linersim.experiments.studies.inputs import ScenarioSpec, prepare, warn_of_a_short_index
from linersim.policies import Fixed, Tariff
from linersim.sim.base import limits
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.engines.season_log import season_log
from linersim.sim.engines.voyage_log import event_log
from linersim.sim.market import true_network
from linersim.sim.market.given import OwnShippers
from linersim.sim.model.scenario import Scenario
from linersim.solver.threads import at_most


class Comparison(Compared):
    """Policies simulated on the same shippers. Every `low` and `high` is a 95% interval.

    Its tables are `summary`, `replications`, `loads`, `products` and, for a service, `sailings`.
    """

    def events(self, policy: str, replication: int = 0) -> pd.DataFrame:
        """Play one voyage or season again, and return a row for each event.

        A copy of the policy plays it, so a policy that learns does not change.
        """
        check_whole("the replication", replication, 0, limits.REPLICATIONS)
        job = self._again(policy)
        if self.scenario.service:
            return season_log(job.seasons, job.play_season(policy, replication))
        return event_log(job.seats[0], job.demand, policy, job.policies[policy], replication)

    def write_history(self, path: str | os.PathLike[str], policy: str | None = None) -> None:
        """Write a season under the policy, by default the first, as a new .csv or .xlsx file."""
        policy = policy or next(iter(self.job.policies))
        write_history(self._again(policy), policy, Path(path))

    def _again(self, policy: str) -> Job:
        return self.job.for_replay(policies={policy: self.job.policies[among(self, policy)]})

    @cached_property
    def answer(self) -> Answer | None:
        """The analyst's answer, which takes a few more runs. Not public: `to_dict` has it."""
        return find_answer(self) if self.in_own_market else None

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables as CSV files, `revenue.png`, `report.html` and any `rates.xlsx`."""
        write_comparison(self, Path(folder))

    def to_dict(self) -> dict[str, Any]:
        """Return what `linersim compare --json` prints."""
        policies = tables.as_json(self.summary)
        for (name, dimension), loads in self.loads.groupby(["policy", "dimension"], sort=False):
            policies[name].setdefault("load_factors", {})[dimension] = loads["load_factor"].tolist()
        split, desk, answer = gain_split(self), gain_over_desk(self), self.answer
        over_desk = {"policy": dynamic_policy(self), "total": desk.to_dict()} if desk else None
        return {
            "scenario": self.scenario.name,
            **({"solved_on": self.forecast.name} if self.settings.forecast else {}),
            "replications": self.voyages,
            "seed": self.settings.seed,
            "market": asdict(self.settings.market),
            "precision_reached": self.precision_reached,
            **self.bounds.to_dict(),
            "optimal": self.optimal,
            "baseline": self.baseline,
            "policies": policies,
            "left_out": self.left_out,
            **({"rivals": tables.records(rival_table(self))} if self.job.rivals else {}),
            "gain_over_tariff": split.to_dict() if split else None,
            "gain_over_desk": over_desk,
            "answer": answer.to_dict() if answer else None,
            "defaults": dict(self.scenario.reading.defaults),
        }


def write_comparison(comparison: Comparison, folder: Path, command: str | None = None) -> None:
    """`command` is the command line that the report should give."""
    from linersim.experiments.views.outputs import save_comparison  # matplotlib is slow

    proposal = propose(comparison) if comparison.in_own_market else None
    save_comparison(comparison, comparison.answer, proposal, folder, command)


@spelled_out
def compare(
    scenario: ScenarioSpec,
    policies: PolicySpecs = None,
    *,
    baseline: str | None = None,
    rivals_policy: PolicySpecs = None,
    truth: ScenarioSpec | None = None,
    shippers: OwnShippers | None = None,
    **options: Unpack[RunOptions],
) -> Comparison:
    """Simulate policies on the same shippers, and set their revenue against the upper bounds.

    Args:
        scenario: From `read`, or a path, a dict or a bundled example's name.
        policies: Built-in names, "file.py:Name", classes or built policies; a mapping names them.
            By default, every built-in policy that applies.
        replications: 1,000 voyages by default, or 20 seasons of a service. With `precision` it is
            the cap, by default 100,000 or 1,000.
        sailings: Measured in each season, 52 by default.
        seed: Replication r depends only on the scenario, the market, this and r.
        baseline: What differences are measured from: by default tariff, else fixed, else the first.
        rivals_policy: In place of the rivals' stated policies: one for all, one for each, or a
            mapping from their names.
        truth: A scenario with the same ships and products, and another market. Policies are
            solved on `scenario`, and played on this.
        shippers: A function that takes a NumPy generator and returns one replication's requests:
            a table with `period`, `product`, `willingness_to_pay` and, in a service, `sailing`.
        precision: Stop once every difference's 95% half-width is within this share of the
            baseline's mean.
        demand_scale, elasticity_scale, rate_scale: How the market differs from the forecast.
        demand_noise, lane_noise, rate_noise: How it moves; by default as the scenario says.
        index_from: The date from which every season replays the freight index.
        engine, jobs, cluster: Where voyages are played. They change the speed, never the result.
        budget: What one exact recursion may take.
    """
    true = None if truth is None else prepare(truth)
    played, settings = setting_of_run(options, prepare(scenario), true, shippers)
    return run_comparison(played, policies, settings, baseline, rivals_policy)


def run_comparison(
    scenario: Scenario,
    policies: PolicySpecs,
    settings: Settings,
    baseline: str | None = None,
    rivals_policy: PolicySpecs = None,
    *,
    only_needed: bool = False,
) -> Comparison:
    selection = check_run(scenario, policies, settings, rivals_policy, only_needed=only_needed)
    baseline, forecast = choose_baseline(selection.makers, baseline), settings.forecast or scenario
    with at_most(settings.jobs):
        with compiling_ahead(forecast, selection.makers.values()):
            lineup = selection.solve(forecast, settings.budget)
        return compare_lineup(scenario, lineup, settings, baseline)


def compare_lineup(
    scenario: Scenario,
    lineup: Lineup,
    settings: Settings,
    baseline: str,
    bounds: Bounds | None = None,
) -> Comparison:
    job = Job.of(scenario, lineup.policies, settings, lineup.rivals)
    simulation = simulate(job, settings, baseline)
    seasons = len(simulation.tallies[baseline].revenue)
    bounds = bounds or find_bounds(scenario, settings, lineup.proved_for(settings), seasons)
    return Comparison(job, settings, lineup, simulation, bounds, baseline)


def check_run(
    scenario: Scenario,
    policies: PolicySpecs,
    settings: Settings,
    rivals_policy: PolicySpecs = None,
    *,
    only_needed: bool = False,
) -> Selection:
    """Refuse all that can be refused before a policy is solved, and select the policies."""
    true_network(scenario, settings.market)
    warn_of_a_short_index(scenario, settings)
    forecast = settings.forecast or scenario
    selection = select(forecast, policies, settings.budget, only_needed=only_needed)
    selection = selection._replace(rivals=select_rivals(scenario, rivals_policy, settings.budget))
    if settings.cluster is not None:
        from linersim.experiments.runs.parallel.cluster import check_cluster

        check_cluster(settings.cluster)
    return selection


def choose_baseline(policies: Mapping[str, object], asked: str | None) -> str:
    names = list(policies)
    if asked is None:
        return name_of(Tariff, policies) or name_of(Fixed, policies) or names[0]
    if not isinstance(asked, str):
        raise InputError(f"the baseline is a policy's name, such as {names[0]!r}, not {asked!r}")
    for name in (asked, asked.rpartition(":")[2]):
        if name in names:
            return name
    raise InputError(f"the baseline {asked!r} is not among the policies; {suggest(asked, names)}")
