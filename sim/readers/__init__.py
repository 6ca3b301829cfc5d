"""Readers, one per kind of input, and `read`, which picks among them."""

import os
from dataclasses import replace

from linersim.sim.base.errors import InputError, suggest
from linersim.sim.model.scenario import Scenario
from linersim.sim.readers import examples
from linersim.sim.readers.sources import Source, read_file, read_pair


def read(source: Source, route: "Source | None" = None) -> Scenario:
    """Read and validate a scenario.

    Args:
        source: A scenario file (.toml); a workbook with the sheets `route` and `demand`; one of
            Topaloglu's networks (`rm_*.txt`); the name of a bundled example; or, with `route`,
            a demand table. A file goes before an example of the same name.
        route: The route table, where `source` is the demand table alone. Either table may be a
            CSV file, a workbook or a pandas DataFrame.

    Returns:
        The scenario. Its `reading` lists the columns matched, the defaults assumed, and warnings
        for what looks like a mistake.

    Raises:
        InputError: With every problem found, each by file, place and cause.

    Examples:
        >>> read("paper-1")
        <Scenario 'paper-1': 1 legs, 4 products, 50 periods>
        >>> read("demand.csv", route="route.csv")  # doctest: +SKIP
    """
    if not isinstance(source, str | os.PathLike):
        return read_pair(source, route)
    path = os.fspath(source)
    if path in examples.names() and not os.path.isfile(path):  # noqa: PTH113 - never raises
        if route is not None:
            raise InputError(f"{path}: this example has its own route; leave out the route table")
        return _read_example(path)
    if not os.path.lexists(path):
        hint = f"; {suggest(path, examples.names())}" if path.replace("-", "").isalnum() else ""
        raise InputError(f"{path}: no such file or example{hint}")
    return read_file(path) if route is None else read_pair(path, route)


def _read_example(name: str) -> Scenario:
    path, route = examples.locate(name)
    scenario = read_file(str(path)) if route is None else read_pair(path, route)
    notes = examples.notes(name) + scenario.reading.notes
    return replace(
        scenario,
        name=scenario.name if route is None else f"{name} (synthetic)",
        reading=replace(scenario.reading, source=name, notes=notes),
    )
