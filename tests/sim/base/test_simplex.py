"""An LP's answer is used only if HiGHS calls it optimal."""

import highspy
import numpy as np
import pytest

from linersim import LinersimError
from linersim.sim.base.simplex import maximise

# By hand: 3x + 2y is best at (3, 1), where both rows bind, with duals of 1 each.
PROBLEM = (np.array([[1.0, 2], [1, 1]]), np.array([3.0, 2]), np.array([9.0, 9]), np.array([4.0, 7]))


def stop_early(monkeypatch, times):
    class Hasty(highspy.Highs):
        def run(self):
            nonlocal times
            if (times := times - 1) >= 0:
                self.setOptionValue("presolve", "off")
                self.setOptionValue("simplex_iteration_limit", 0)
                self.setOptionValue("ipm_iteration_limit", 0)
            return super().run()

    monkeypatch.setattr(highspy, "Highs", Hasty)


@pytest.mark.parametrize("failures", [0, 1, 2])
def test_a_solve_that_stops_early_is_tried_another_way(monkeypatch, failures):
    stop_early(monkeypatch, failures)
    best, duals = maximise(*PROBLEM)
    assert [*best, *duals] == pytest.approx([3, 1, 1, 1])


def test_no_figure_comes_from_a_solve_that_never_ends_at_an_optimum(monkeypatch):
    stop_early(monkeypatch, 99)
    with pytest.raises(LinersimError, match="HiGHS: Iteration limit"):
        maximise(*PROBLEM)


def test_an_infeasible_programme_is_refused():
    with pytest.raises(LinersimError, match="HiGHS: Infeasible"):
        maximise(*PROBLEM[:3], np.array([-1.0, 7]))
