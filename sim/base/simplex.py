"""Linear programmes, by HiGHS."""

from typing import Any

import highspy
import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.base.errors import LinersimError

# The first is the quickest on our LPs. The others are tried if it does not end at an optimum.
_ATTEMPTS = ({"presolve": "off"}, {"presolve": "on"}, {"solver": "ipm"})


def maximise(matrix: Floats, gain: Floats, most: Floats, room: Floats) -> tuple[Floats, Floats]:
    """The best x from 0 to `most` with ``x @ matrix <= room``, and the duals of those rows."""
    if not len(gain):
        return most, np.zeros(len(room))
    column, row = np.nonzero(matrix)
    starts = np.searchsorted(column, np.arange(len(gain))).astype(np.int32)
    entries = (len(row), starts, row.astype(np.int32), matrix[column, row])
    none = np.empty(0, np.int32)
    for options in _ATTEMPTS:
        solver: Any = highspy.Highs()
        for option, setting in {"output_flag": False, **options}.items():
            solver.setOptionValue(option, setting)
        steps = (
            solver.addRows(
                len(room), np.full(len(room), -np.inf), room, 0, none, none, np.empty(0)
            ),
            solver.addCols(len(gain), -gain, np.zeros(len(gain)), most, *entries),
            solver.run(),
        )
        status = solver.getModelStatus()
        if highspy.HighsStatus.kError not in steps and status == highspy.HighsModelStatus.kOptimal:
            solution = solver.getSolution()
            return np.clip(solution.col_value, 0, most), np.maximum(-np.array(solution.row_dual), 0)
    raise LinersimError(
        f"a linear programme could not be solved (HiGHS: {solver.modelStatusToString(status)}); "
        "look for prices, sizes or capacities that differ by many orders of magnitude"
    )
