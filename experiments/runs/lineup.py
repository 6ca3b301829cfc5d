"""From what the user asked for to solved policies with names."""

import logging
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple, TypeAlias

from linersim.experiments.runs.user_code import load_class
from linersim.policies import (
    BUILT_IN,
    Adaptive,
    Decomposition,
    Desk,
    Exact,
    FirstCome,
    Fixed,
    Legwise,
    Myopic,
    Tariff,
    built_in_name,
)
from linersim.sim.base.errors import InputError, LinersimError, OutOfReachError, suggest
from linersim.sim.model.scenario import Scenario, same_market
from linersim.sim.policy import Policy, blame
from linersim.sim.rules.policy import RulePolicy, proved_by
from linersim.solver.budget import Budget
from linersim.solver.threads import thread_map

PolicySpec: TypeAlias = str | Policy | Callable[[Scenario], Policy]
"""A built-in name, `file.py:Name`, `module:Name`, a class, or a policy that is already built."""
PolicySpecs: TypeAlias = PolicySpec | Iterable[PolicySpec] | Mapping[str, PolicySpec] | None

RAISE_BUDGET = (
    "raise the budget with --max-memory and --max-seconds (in Python, budget=Budget(...))"
)


# For a carrier, these take seconds of compiled work each; the longest is first.
_SIDE_BY_SIDE = (Fixed, Desk, Adaptive, Legwise, Myopic, FirstCome, Tariff)


class Lineup(NamedTuple):
    policies: dict[str, Policy]
    solve_seconds: dict[str, float]
    left_out: dict[str, str]  # built-in policies that do not apply, and why

    def proved(self) -> dict[str, float]:
        return {k: v for policy in self.policies.values() for k, v in proved_by(policy).items()}


class Entries(NamedTuple):
    """Policies that are known to apply, before the work of solving them."""

    makers: dict[str, Any]
    left_out: dict[str, str]

    def solve(self, scenario: Scenario, budget: Budget) -> Lineup:
        def timed(name: str) -> tuple[Policy, float]:
            started = time.perf_counter()
            return _build(scenario, name, self.makers[name], budget), time.perf_counter() - started

        kinds = _SIDE_BY_SIDE if scenario.service or scenario.calendar else ()
        together = [name for kind in kinds for name, maker in self.makers.items() if maker is kind]
        built = (
            dict(zip(together, thread_map(timed, together), strict=True)) if together[1:] else {}
        )
        built = {name: built.get(name) or timed(name) for name in self.makers}
        policies = {name: policy for name, (policy, _) in built.items()}
        seconds = {name: spent for name, (_, spent) in built.items()}
        return Lineup(policies, seconds, self.left_out)


def enter(scenario: Scenario, specs: PolicySpecs, budget: Budget) -> Entries:
    """Refuse a policy that was asked for and does not apply; with none asked for, leave it out."""
    entries = Entries({}, {})
    for name, maker in (_usual(scenario) if specs is None else name_policies(specs)).items():
        try:
            if _solves_as_built_in(maker):
                maker.check_applies(scenario, budget)
            entries.makers[name] = maker
        except LinersimError as error:
            if specs is not None:
                advice = f". Use legwise, which works at any size, or {RAISE_BUDGET}"
                advice = advice if isinstance(error, OutOfReachError) else ""
                raise type(error)(f"{scenario.name}: cannot run {name}: {error}{advice}") from None
            far_too_large = scenario.calendar and isinstance(error, OutOfReachError)
            entries.left_out[name] = why = (
                "it is for far smaller ships" if far_too_large else str(error)
            )
            logging.getLogger("linersim").info("Left out %s: %s.", name, why)
    return entries


def _usual(scenario: Scenario) -> dict[str, Any]:
    """The paper's case is spared the two policies that are for a carrier's market."""
    carriers = scenario.service or scenario.calendar
    return {
        name: kind for name, kind in BUILT_IN.items() if carriers or kind not in (Adaptive, Desk)
    }


def solve_one(scenario: Scenario, spec: PolicySpec, budget: Budget) -> tuple[str, Policy]:
    lineup = enter(scenario, [spec], budget).solve(scenario, budget)
    return next(iter(lineup.policies.items()))


def name_policies(specs: Any) -> dict[str, Any]:
    """By name, each policy or whatever builds it."""
    if isinstance(specs, str):
        specs = [spec.strip() for spec in specs.split(",") if spec.strip()]
    elif hasattr(specs, "quote") or not isinstance(specs, Iterable):
        specs = [specs]
    if isinstance(specs, Mapping):
        makers = {str(name): _maker(spec) for name, spec in specs.items()}
    else:
        makers = {}
        for spec in specs:
            maker = _maker(spec)
            name = _name(spec, maker)
            if isinstance(spec, str) and name in makers and makers[name] is not maker:
                name = spec
            if name in makers:
                raise InputError(f"two policies are called {name!r}; give each one once")
            makers[name] = maker
    if not makers:
        raise InputError("no policy is named; choose from " + ", ".join(BUILT_IN))
    return makers


def _maker(spec: Any) -> Any:
    if not isinstance(spec, str):
        return spec
    if ":" in spec:
        return load_class(spec)
    if spec not in BUILT_IN:
        own = spec if spec.endswith(".py") else "file.py"
        raise InputError(
            f"unknown policy {spec!r}; {suggest(spec, BUILT_IN)} (One of your own is {own}:Name.)"
        )
    return BUILT_IN[spec]


def _name(spec: Any, maker: Any) -> str:
    if isinstance(spec, str):
        return spec.rpartition(":")[2]
    kind = maker if hasattr(maker, "__name__") else type(maker)
    return built_in_name(kind) or str(kind.__name__)


def _build(scenario: Scenario, name: str, maker: Any, budget: Budget) -> Policy:
    policy: Any = maker
    if _solves_as_built_in(maker):
        budgeted = issubclass(maker, Exact | Decomposition)
        policy = maker(scenario, **({"budget": budget} if budgeted else {}))
    elif isinstance(maker, type) or (callable(maker) and not hasattr(maker, "quote")):
        try:
            policy = maker(scenario) if _takes_arguments(maker) else maker()
        except (Exception, SystemExit) as error:
            raise blame(name, "while it was built", error) from error
    if not callable(getattr(policy, "quote", None)):
        raise InputError(f"policy {name!r} has no method quote(request)")
    if isinstance(policy, RulePolicy):
        if not hasattr(policy, "rule"):
            raise InputError(f"policy {name!r} must call super().__init__(scenario)")
        if not same_market(policy.scenario, scenario):
            raise InputError(
                f"policy {name!r} was solved for another scenario than {scenario.name}"
            )
    built: Policy = policy
    return built


def _solves_as_built_in(maker: Any) -> bool:
    """A built-in class, or a subclass that keeps its `__init__`."""
    inherited = (kind.__init__ for kind in BUILT_IN.values())
    return isinstance(maker, type) and maker.__init__ in inherited  # type: ignore[misc]


def name_of(kind: type, policies: Mapping[str, Any]) -> str | None:
    """What a built-in policy is called among these policies or their classes, if it is there."""
    return next((name for name, p in policies.items() if kind in (type(p), p)), None)


def _takes_arguments(maker: Any) -> bool:
    """False for a class that has nothing to set up, and so has no `__init__`."""
    if not isinstance(maker, type):
        return True
    own = [kind for kind in maker.__mro__ if kind.__module__ not in ("builtins", "typing")]
    # A protocol's subclass is given `object.__init__` as its own when it is first built.
    inits = (vars(kind).get("__init__") for kind in own if kind is not Policy)
    return any(init not in (None, object.__init__) for init in inits)
