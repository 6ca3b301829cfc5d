"""Which freight index each spot product follows."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from linersim.sim.base.errors import raise_problems, suggest
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers.analyst.headers import fold
from linersim.sim.readers.analyst.index import UNNAMED
from linersim.sim.readers.analyst.route import name_key
from linersim.sim.readers.analyst.table import name_rows

NONE = "none"
_WORDS_FOR_NONE = {NONE, "no", "noindex", "fixed", "-"}


class Wish(NamedTuple):
    """What one product says of its index."""

    place: str
    name: str
    """As written; "" if it says nothing."""


def wishes_of(scenario: Scenario) -> list[Wish]:
    """Return what a scenario's products follow now, so that they keep to it with a new index."""
    unstated = NONE if scenario.indices else ""
    return [Wish(f"product {p.name!r}", p.follows or unstated) for p in scenario.products]


def with_indices(
    scenario: Scenario, indices: tuple[FreightIndex, ...], wishes: Sequence[Wish]
) -> Scenario:
    """Give each spot product the index that it wishes for. A contract follows none."""
    source, names = scenario.reading.source, [index.name for index in indices]
    spot = {
        p.index: wish for p, wish in zip(scenario.products, wishes, strict=True) if not p.contract
    }
    places: dict[str, list[str]] = {}
    for wish in spot.values():
        if name_key(wish.name) not in _WORDS_FOR_NONE:
            places.setdefault(wish.name, []).append(wish.place)
    follows = {written: _index_named(written, names) for written in places}
    unknown = [written for written in places if written and not follows[written]]
    notes, warnings, problems = [], [], []

    def at(written: str, text: str) -> str:
        first, *others = places[written]
        return f"{first}: {text}" + (f" (and {len(others):,} more)" if others else "")

    if unknown and not names:
        warning = at(unknown[0], f"it names the index {unknown[0]!r}, but no index is given")
        warnings.append(f"{source}, {warning}; add a sheet named index, or --index FILE.")
    elif len(names) == 1 and len({name_key(written) for written in places if written}) == 1:
        for written in unknown:  # a file of its own need not use the workbook's name
            follows[written] = names[0]
        if unknown and names[0] != UNNAMED:
            warning = at(unknown[0], f"it names {unknown[0]!r}, and the only index is {names[0]!r}")
            warnings.append(f"{source}, {warning}; it follows that one.")
    else:
        problems += [
            at(w, f"there is no index {w!r}; {suggest(w, [*names, NONE])}") for w in unknown
        ]
    if "" in places and len(names) == 1:
        follows[""] = names[0]
        only = "the only one" + ("" if names[0] == UNNAMED else f", {names[0]!r}")
        note = (
            f"{len(places['']):,} of the {len(spot):,} spot rows name no index and follow {only}."
        )
        advice = f" Write {NONE} under index for any that should not, such as a back-haul."
        notes.append(note + advice * (len(places[""]) == len(spot)))
    elif "" in places and names:
        choices = name_rows([repr(name) for name in names])
        problem = (
            f"there are several indices, so a column index must name one ({choices}) or {NONE}."
            f' To use only one of them, add --columns index.value="{names[0]}"'
        )
        problems.append(at("", problem))
    raise_problems(source, problems)
    if names and not any(follows.values()):
        warnings.append("No spot row follows an index, so the index changes nothing.")
    reading = scenario.reading
    return replace(
        scenario,
        indices=indices,
        products=tuple(
            replace(p, follows=follows.get(spot[p.index].name)) if p.index in spot else p
            for p in scenario.products
        ),
        reading=replace(
            reading, notes=(*reading.notes, *notes), warnings=(*reading.warnings, *warnings)
        ),
    )


def _index_named(written: str, names: Sequence[str]) -> str | None:
    """Find an index by its name. If that fails, drop a remark such as "(USD/FEU)" too."""
    for key in (name_key, fold):
        matches = [name for name in names if written and key(name) == key(written)]
        if len(matches) == 1:
            return matches[0]
    return None
