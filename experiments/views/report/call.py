"""The Python call that repeats a comparison."""

from dataclasses import asdict

from linersim.experiments.results.comparison import Compared
from linersim.policies import built_in_name
from linersim.sim.market import forecast_of
from linersim.sim.model.scenario import same_market
from linersim.sim.model.service import SEASON
from linersim.sim.readers import examples, read
from linersim.solver.budget import DEFAULT_BUDGET


def python_call(comparison: Compared) -> str:
    settings, scenario = comparison.settings, comparison.scenario
    specs = {name: _spec(policy) for name, policy in comparison.job.policies.items()}
    policies = f"[{', '.join(specs.values())}]"
    if any(spec not in (name, repr(name)) for name, spec in specs.items()):
        policies = "{" + ", ".join(f"{name!r}: {spec}" for name, spec in specs.items()) + "}"
    options = {
        "replications": comparison.voyages,
        "seed": settings.seed,
        "baseline": comparison.baseline,
    }
    if settings.sailings not in (None, SEASON):
        options["sailings"] = settings.sailings
    stated = asdict(settings.market if settings.shippers else forecast_of(scenario))
    options |= {name: own for name, own in asdict(settings.market).items() if own != stated[name]}
    arguments = [policies, *(f"{name}={value!r}" for name, value in options.items())]
    if rivals := comparison.job.rivals:
        arguments.append(f"rivals_policy=[{', '.join(map(_spec, rivals))}]")
    if settings.forecast:
        arguments.append("truth=truth")
    if settings.shippers:
        arguments.append(f"shippers={getattr(settings.shippers, '__name__', 'shippers')}")
    if settings.budget != DEFAULT_BUDGET:
        arguments.append(f"budget=linersim.{settings.budget!r}")
    scenario = comparison.forecast
    source = f"scenario,  # as read from {scenario.reading.source or scenario.name!r}"
    example = scenario.name.partition(" ")[0]  # it may be labelled, as in "x (synthetic)"
    if example in examples.names() and same_market(scenario, read(example)):
        source = f"{example!r},"
    lines = [source, *(f"{argument}," for argument in arguments)]
    return "linersim.compare(\n" + "".join(f"    {line}\n" for line in lines) + ")"


def _spec(policy: object) -> str:
    return repr(built_in) if (built_in := built_in_name(type(policy))) else type(policy).__name__
