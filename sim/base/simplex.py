"""Linear programmes, solved by HiGHS."""

from typing import Any

import highspy
import numpy as np

from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.base.errors import LinersimError

# The first is the quickest on our LPs. The others are tried if it does not end at an optimum.
_ATTEMPTS = ({"presolve": "off"}, {"presolve": "on"}, {"solver": "ipm"})


class LinearProgramme:
    """Maximise ``x @ gain``, with x from 0 to `most` and ``x @ matrix <= room``.

    The matrix has one line for each variable. It is a numpy array or a scipy `csr_array`. The rows
    that `is_equality` marks must be met exactly. Each solve starts from the solution before it.
    """

    def __init__(self, matrix: Any, gain: Floats, is_equality: Bools | None = None) -> None:
        self._is_equality = np.zeros(matrix.shape[1], bool) if is_equality is None else is_equality
        self._blocks = [(matrix, gain)]
        self._solver: Any = None

    def add_variables(self, matrix: Any, gain: Floats) -> None:
        self._blocks.append((matrix, gain))
        if self._solver and not _load(self._solver, matrix, gain):
            self._solver = None

    def solve(self, most: Floats, room: Floats) -> tuple[Floats, Floats]:
        """Return the best x, and the duals of the rows."""
        if not len(most):
            return most, np.zeros(len(room))
        variables, rows = (np.arange(len(each), dtype=np.int32) for each in (most, room))
        least = np.where(self._is_equality, room, -np.inf)
        for options in _ATTEMPTS:
            solver, self._solver = self._solver or self._new_solver(options), None
            steps = (
                solver.changeColsBounds(len(most), variables, np.zeros(len(most)), most),
                *(solver.changeRowBounds(*row) for row in zip(rows, least, room, strict=True)),
                solver.run(),
            )
            status = solver.getModelStatus()
            is_sound = highspy.HighsStatus.kError not in steps
            if is_sound and status == highspy.HighsModelStatus.kOptimal:
                self._solver, solution = solver, solver.getSolution()
                lowest = np.where(self._is_equality, -np.inf, 0)
                duals = np.maximum(-np.array(solution.row_dual), lowest)
                return np.clip(solution.col_value, 0, most), duals
        raise _failure(solver.modelStatusToString(status))

    def _new_solver(self, options: dict[str, str]) -> Any:
        solver: Any = highspy.Highs()
        for option, setting in {"output_flag": False, **options}.items():
            solver.setOptionValue(option, setting)
        zeros, none = np.zeros(len(self._is_equality)), np.empty(0, np.int32)
        solver.addRows(len(zeros), zeros, zeros, 0, none, none, np.empty(0))
        if not all(_load(solver, *block) for block in self._blocks):
            raise _failure("a number is out of range")
        return solver


def _load(solver: Any, matrix: Any, gain: Floats) -> bool:
    """Give the solver more variables, and return whether it took them."""
    if isinstance(matrix, np.ndarray):
        variable, row = np.nonzero(matrix)
        starts, amount = np.searchsorted(variable, np.arange(len(gain))), matrix[variable, row]
    else:
        starts, row, amount = matrix.indptr[:-1], matrix.indices, matrix.data
    entries, zeros = (starts.astype(np.int32), row.astype(np.int32), amount), np.zeros(len(gain))
    status = solver.addCols(len(gain), -gain, zeros, zeros, len(row), *entries)
    return bool(status != highspy.HighsStatus.kError)


def _failure(cause: str) -> LinersimError:
    return LinersimError(
        f"a linear programme could not be solved (HiGHS: {cause}); "
        "look for prices, sizes or capacities that differ by many orders of magnitude"
    )


def maximise(matrix: Any, gain: Floats, most: Floats, room: Floats) -> tuple[Floats, Floats]:
    """Solve a `LinearProgramme` once."""
    return LinearProgramme(matrix, gain).solve(most, room)
