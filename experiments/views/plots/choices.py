"""The options that plots share, checked, and the words for them."""

from collections.abc import Iterable, Sequence

from linersim.experiments.results.comparison import Compared
from linersim.experiments.views.plots.looks import Look, looks
from linersim.experiments.views.words import replication_word
from linersim.sim.base.errors import InputError, suggest
from linersim.sim.model.scenario import Scenario

_UNITS = {"teu": "TEU"}


def one_of(what: str, asked: str, known: Iterable[str]) -> str:
    names = list(known)
    if asked not in names:
        raise InputError(f"unknown {what} {asked!r}; {suggest(str(asked), names)}")
    return asked


def chosen_policies(result: Compared, policy: str | Sequence[str] | None) -> dict[str, Look]:
    """Return the policies that are asked for, or all. Each keeps the look it has among all."""
    every = looks(result.summary.index)
    names = [policy] if isinstance(policy, str) else policy or every
    return {name: every[one_of("policy", name, every)] for name in names}


def chosen_dimension(result: Compared, dimension: str | None) -> str:
    """Return the dimension that is asked for, or else the first, which is usually the volume."""
    known = result.scenario.dimensions
    return known[0] if dimension is None else one_of("dimension", dimension, known)


def unit(dimension: str) -> str:
    return _UNITS.get(dimension, dimension)


def sample_note(scenario: Scenario, count: int, what: str = "Means") -> str:
    word = replication_word(scenario)
    if count == 1:
        return f"One {word}, so there is no interval."
    return f"{what} of {count:,} {word}s, with 95% intervals."
