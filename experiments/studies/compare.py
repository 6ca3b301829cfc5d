"""Comparing policies on the same shippers."""

from collections.abc import Mapping

from linersim.experiments.results.comparison import Comparison
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Entries, Lineup, PolicySpecs, enter, name_of
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.settings import Engine, Settings, settings_from
from linersim.experiments.studies.bounds import Bounds, find_bounds
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.policies import Fixed, Tariff
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.market import true_network
from linersim.sim.model.scenario import Scenario
from linersim.solver.budget import DEFAULT_BUDGET, Budget
from linersim.solver.threads import at_most


def compare(
    scenario: ScenarioSpec,
    policies: PolicySpecs = None,
    *,
    replications: int | None = None,
    seed: int = 0,
    baseline: str | None = None,
    precision: float | None = None,
    demand_scale: float = 1.0,
    demand_noise: float = 0.0,
    elasticity_scale: float = 1.0,
    engine: Engine = "auto",
    jobs: int | None = None,
    cluster: str | None = None,
    budget: Budget = DEFAULT_BUDGET,
) -> Comparison:
    """Simulate policies on the same shippers, and set their revenue against the upper bounds.

    Args:
        scenario: From `read`, or a path or a bundled example's name.
        policies: Built-in names, "file.py:Name", classes or built policies; a mapping names them.
            By default, every built-in policy that applies.
        replications: Voyages to simulate, 1,000 by default. With `precision` it is the cap,
            100,000 by default.
        seed: Replication r depends only on the scenario, the market, this and r.
        baseline: What differences are measured from: by default tariff, else fixed, else the first.
        precision: Stop once every difference's 95% half-width is within this share of the
            baseline's mean.
        demand_scale, demand_noise, elasticity_scale: How the market differs from the forecast.
        engine, jobs, cluster: Where voyages are played. They change the speed, never the result.
        budget: What one exact recursion may take.
    """
    settings = settings_from(locals())
    return run_comparison(prepare(scenario), policies, settings, baseline)


def run_comparison(
    scenario: Scenario, policies: PolicySpecs, settings: Settings, baseline: str | None = None
) -> Comparison:
    entries = check_run(scenario, policies, settings)
    baseline = choose_baseline(entries.makers, baseline)
    with at_most(settings.jobs):
        return compare_lineup(
            scenario, entries.solve(scenario, settings.budget), settings, baseline
        )


def compare_lineup(
    scenario: Scenario,
    lineup: Lineup,
    settings: Settings,
    baseline: str,
    bounds: Bounds | None = None,
) -> Comparison:
    job = Job(scenario, lineup.policies, settings.market, settings.seed, settings.engine)
    simulation = simulate(job, settings, baseline)
    bounds = bounds or find_bounds(scenario, settings.market, settings.budget, lineup.proved())
    return Comparison(job, settings, lineup, simulation, bounds, baseline)


def check_run(scenario: Scenario, policies: PolicySpecs, settings: Settings) -> Entries:
    """Everything that can be refused before a policy is solved."""
    true_network(scenario, settings.market)
    entries = enter(scenario, policies, settings.budget)
    if settings.cluster is not None:
        from linersim.experiments.runs.parallel.cluster import check_cluster

        check_cluster(settings.cluster)
    return entries


def choose_baseline(policies: Mapping[str, object], asked: str | None) -> str:
    names = list(policies)
    if asked is None:
        return name_of(Tariff, policies) or name_of(Fixed, policies) or names[0]
    for name in (asked, asked.rpartition(":")[2]):
        if name in names:
            return name
    raise InputError(f"the baseline {asked!r} is not among the policies; {suggest(asked, names)}")
