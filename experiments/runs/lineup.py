"""Which policies apply to a scenario, and solving them."""

import logging
import time
from collections.abc import Iterable, Mapping
from copy import deepcopy
from itertools import cycle
from typing import Any, NamedTuple, TypeGuard

from linersim.experiments.runs.naming import (
    PolicySpec,
    PolicySpecs,
    listed,
    name_of_policy,
    name_policies,
)
from linersim.experiments.runs.settings import Settings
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
from linersim.sim.engines.rule_policy import RulePolicy, proved_by, rule_of
from linersim.sim.model.scenario import Scenario, same_market
from linersim.sim.model.seats import seats_of
from linersim.sim.policy import Policy, blame
from linersim.solver.budget import Budget
from linersim.solver.threads import thread_map

RAISE_BUDGET = (
    "raise the budget with --max-memory and --max-seconds (in Python, budget=Budget(...))"
)
NOT_NEEDED = "the answer does not need them; ask for them with --policies or --verbose"
_NEEDED = (Adaptive, Fixed, Desk, Tariff)

# For a carrier, these take seconds of compiled work each; the longest is first.
_SIDE_BY_SIDE = (Fixed, Desk, Adaptive, Legwise, Myopic, FirstCome, Tariff)


class Lineup(NamedTuple):
    policies: dict[str, Policy]
    solve_seconds: dict[str, float]
    left_out: dict[str, str]  # built-in policies that do not apply, and why
    rivals: tuple[Policy, ...] = ()

    def proved_for(self, settings: Settings) -> dict[str, float]:
        """Return the bounds and any optimum that solving gave, if they hold for this run."""
        if settings.forecast or not settings.as_stated:
            return {}
        return {k: v for policy in self.policies.values() for k, v in proved_by(policy).items()}


class Selection(NamedTuple):
    """Policies that are known to apply, before the work of solving them."""

    makers: dict[str, Any]
    left_out: dict[str, str]
    rivals: tuple[Any, ...] = ()
    """What builds each rival's policy. Without them, the scenario's rivals are left aside."""

    def solve(self, scenario: Scenario, budget: Budget) -> Lineup:
        if not self.rivals:
            return self._solve_ours(scenario, budget)
        ours = self._solve_ours(seats_of(scenario)[0], budget)
        solved = ours.policies.values()
        return ours._replace(rivals=solve_rivals(scenario, self.rivals, budget, solved))

    def _solve_ours(self, scenario: Scenario, budget: Budget) -> Lineup:
        def timed(name: str) -> tuple[Policy, float]:
            started = time.perf_counter()
            return _build(scenario, name, self.makers[name], budget), time.perf_counter() - started

        kinds = _SIDE_BY_SIDE if is_commercial(scenario) else ()
        together = [name for kind in kinds for name, maker in self.makers.items() if maker is kind]
        built = {}
        if len(together) > 1:
            built = dict(zip(together, thread_map(timed, together), strict=True))
        policies, seconds = {}, {}
        for name in self.makers:
            policies[name], seconds[name] = built.get(name) or timed(name)
        return Lineup(policies, seconds, self.left_out)


def select(
    scenario: Scenario, specs: PolicySpecs, budget: Budget, *, only_needed: bool = False
) -> Selection:
    """Refuse a policy that was asked for and does not apply; with none asked for, leave it out.

    With `only_needed`, also leave out any that an analyst's answer can do without.
    """
    selection = Selection({}, {})
    for name, maker in (_usual(scenario) if specs is None else name_policies(specs)).items():
        try:
            if _solves_as_built_in(maker):
                maker.check_applies(scenario, budget)
            if only_needed and maker not in _NEEDED:
                selection.left_out[name] = NOT_NEEDED
            else:
                selection.makers[name] = maker
        except LinersimError as error:
            why, too_large = str(error), isinstance(error, OutOfReachError)
            if specs is not None:
                if too_large:
                    why += f". Use legwise, which works at any size, or {RAISE_BUDGET}"
                raise type(error)(f"{scenario.name}: cannot run {name}: {why}") from None
            if too_large and scenario.calendar:
                why = "it is for far smaller ships"
            selection.left_out[name] = why
            if not only_needed:
                logging.getLogger("linersim").info("Left out %s: %s.", name, why)
    return selection


def by_reason(left_out: Mapping[str, str]) -> dict[str, str]:
    """The names of the policies that were left out for each."""
    return {
        why: ", ".join(name for name in left_out if left_out[name] == why)
        for why in left_out.values()
    }


def select_rivals(scenario: Scenario, specs: PolicySpecs, budget: Budget) -> tuple[Any, ...]:
    """What builds each rival's policy: the stated one, or one of `specs`.

    They are one for all, one for each in order, or a mapping from the names of some.
    """
    names = [rival.name for rival in scenario.rivals]
    chosen: dict[str, Any] = {rival.name: rival.policy for rival in scenario.rivals}
    if specs is not None and not names:
        raise InputError(f"{scenario.name} has no rivals to play that; give them with --rivals")
    if isinstance(specs, Mapping):
        if unknown := [name for name in specs if name not in names]:
            raise InputError(
                f"no rival is called {unknown[0]!r}; {suggest(str(unknown[0]), names)}"
            )
        chosen |= specs
    elif specs is not None:
        given = listed(specs)
        if len(given) not in (1, len(names)):
            raise InputError(
                f"{len(given)} policies are given for the rivals ({', '.join(names)}); "
                "give one for all of them, or one for each"
            )
        chosen = dict(zip(names, cycle(given)))
    seats_of(scenario)  # refuses a market that cannot be shared out
    selected = (select(scenario, [spec], budget) for spec in chosen.values())
    return tuple(maker for selection in selected for maker in selection.makers.values())


def solve_rivals(
    scenario: Scenario, makers: Iterable[Any], budget: Budget, solved: Iterable[Policy] = ()
) -> tuple[Policy, ...]:
    """Each on its own seat. A built-in policy keeps what it learns in its carrier, so one that is
    `solved` for a like seat serves again. Any other may remember, and so is never shared."""
    known: dict[tuple[type, Scenario], Policy] = {}
    known |= {(type(p), p.scenario): p for p in solved if _is_as_solved(p)}
    policies = []
    for rival, seat, maker in zip(scenario.rivals, seats_of(scenario)[1:], makers, strict=True):
        name = f"{rival.name}'s {name_of_policy(maker)}"
        if built_in_name(maker):
            if (maker, seat) not in known:
                known[maker, seat] = _build(seat, name, maker, budget)
            policies.append(known[maker, seat])
        else:
            own = maker if _builds_a_policy(maker) else _copy_of(name, maker)
            policies.append(_build(seat, name, own, budget))
    return tuple(policies)


def _is_as_solved(policy: Policy) -> TypeGuard[RulePolicy]:
    return bool(built_in_name(type(policy))) and rule_of(policy) is not None


def _copy_of(name: str, policy: Policy) -> Policy:
    try:
        return deepcopy(policy)
    except Exception as error:
        raise InputError(
            f"policy {name!r} cannot be copied for a seat of its own ({error}); give its class"
        ) from error


def is_commercial(scenario: Scenario) -> bool:
    """A service or an analyst's tables, as against the paper's case."""
    return bool(scenario.service or scenario.calendar)


def _usual(scenario: Scenario) -> dict[str, Any]:
    spared = () if is_commercial(scenario) else (Adaptive, Desk)
    return {name: kind for name, kind in BUILT_IN.items() if kind not in spared}


def solve_one(scenario: Scenario, spec: PolicySpec, budget: Budget) -> tuple[str, Policy]:
    lineup = select(scenario, [spec], budget).solve(scenario, budget)
    return next(iter(lineup.policies.items()))


def name_of(kind: type, policies: Mapping[str, Any]) -> str | None:
    """What a built-in policy is called among these policies or their classes, if it is there."""
    return next((name for name, p in policies.items() if kind in (type(p), p)), None)


def _build(scenario: Scenario, name: str, maker: Any, budget: Budget) -> Policy:
    policy: Any = maker
    if _solves_as_built_in(maker):
        budgeted = issubclass(maker, Exact | Decomposition)
        policy = maker(scenario, **({"budget": budget} if budgeted else {}))
    elif _builds_a_policy(maker):
        try:
            policy = maker(scenario) if _takes_arguments(maker) else maker()
        except (Exception, SystemExit) as error:
            raise blame(name, "while it was built", error) from error
    if not callable(getattr(policy, "quote", None)):
        raise InputError(f"policy {name!r} has no method quote(request)")
    if isinstance(policy, RulePolicy):
        if not hasattr(policy, "rule"):
            raise InputError(f"policy {name!r} must call super().__init__(scenario)")
        if policy.scenario.rivals and not same_market(policy.scenario, scenario):
            raise InputError(
                f"policy {name!r} was solved without regard to the rivals; give its name or its "
                "class, and it will be solved for its seat"
            )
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


def _builds_a_policy(maker: Any) -> bool:
    """A class or a function, as against a policy that is already built."""
    return isinstance(maker, type) or (callable(maker) and not hasattr(maker, "quote"))


def _takes_arguments(maker: Any) -> bool:
    """False for a class that has nothing to set up, and so has no `__init__`."""
    if not isinstance(maker, type):
        return True
    own = [kind for kind in maker.__mro__ if kind.__module__ not in ("builtins", "typing")]
    # A protocol's subclass is given `object.__init__` as its own when it is first built.
    inits = (vars(kind).get("__init__") for kind in own if kind is not Policy)
    return any(init not in (None, object.__init__) for init in inits)
