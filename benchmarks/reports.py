"""The time that an analyst's report and workbook add to a comparison."""

import tempfile
from collections.abc import Iterator
from functools import partial

from measuring import DATA, Row, timed

import linersim


def measure() -> Iterator[Row]:
    workbook = DATA / "faults/analyst.xlsx"
    source = workbook if workbook.exists() else "intra-asia"
    with tempfile.TemporaryDirectory() as folder:
        for weekly in (False, True):
            scenario = linersim.read(source, weekly=weekly)
            linersim.compare(scenario, replications=1).save(folder)  # compiles and imports
            comparing, result = timed(partial(linersim.compare, scenario))
            saving, _ = timed(partial(result.save, folder))
            yield Row(
                f"{scenario.name}{' --weekly' * weekly}: the doubtful inputs, rates and report",
                f"{saving:.1f} s, after {comparing:.1f} s of comparing",
                "less than the comparing",
                saving < comparing,
            )
