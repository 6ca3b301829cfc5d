"""Readers, one per kind of input, and `read`, which picks among them."""

import os
import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

from linersim.sim import examples
from linersim.sim.errors import InputError, suggest
from linersim.sim.readers.text import decode, read_bytes
from linersim.sim.scenario import Scenario

if TYPE_CHECKING:
    from pandas import DataFrame

Source: TypeAlias = "str | os.PathLike[str] | DataFrame"


def read(source: Source, route: "Source | None" = None) -> Scenario:
    """Read and validate a scenario."""
    name = os.fspath(source)
    if os.path.isfile(name):  # noqa: PTH113 - never raises
        return _read_file(name)
    if name in examples.names():
        scenario = _read_file(str(examples.locate(name)[0]))
        notes = examples.notes(name) + scenario.reading.notes
        return replace(scenario, reading=replace(scenario.reading, source=name, notes=notes))
    raise InputError(f"{name}: no such file or example; {suggest(name, examples.names())}")


def _read_file(path: str) -> Scenario:
    text = decode(read_bytes(path), path).text
    if Path(path).suffix != ".toml" and re.search(r"\[\s*\d+\s+\d+\s+\d+\s*\]", text):
        from linersim.sim.readers.topaloglu import read_topaloglu

        return read_topaloglu(text, path)
    from linersim.sim.readers.toml import read_toml

    return read_toml(text, path)
