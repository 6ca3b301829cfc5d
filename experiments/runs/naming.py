"""From the ways that a user can name policies, to what builds each."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from linersim.experiments.runs.user_code import load_class
from linersim.policies import BUILT_IN, built_in_name
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.model.scenario import Scenario
from linersim.sim.policy import Policy

PolicySpec: TypeAlias = str | Policy | Callable[[Scenario], Policy]
"""A built-in name, `file.py:Name`, `module:Name`, a class, or a policy that is already built."""
PolicySpecs: TypeAlias = PolicySpec | Iterable[PolicySpec] | Mapping[str, PolicySpec] | None


def name_policies(specs: Any) -> dict[str, Any]:
    """Map each policy's name to the policy, or to whatever builds it."""
    if isinstance(specs, Mapping):
        makers = {str(name): _maker(spec) for name, spec in specs.items()}
    else:
        makers = {}
        for spec in listed(specs):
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


def listed(specs: Any) -> list[Any]:
    """Make a list of one policy, of several, or of names with commas between them."""
    if isinstance(specs, str):
        return [spec.strip() for spec in specs.split(",") if spec.strip()]
    return [specs] if hasattr(specs, "quote") or not isinstance(specs, Iterable) else list(specs)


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
    return name_of_policy(maker)


def name_of_policy(maker: Any) -> str:
    """Return the name of a policy, or of whatever builds it."""
    kind = maker if hasattr(maker, "__name__") else type(maker)
    return built_in_name(kind) or str(kind.__name__)
