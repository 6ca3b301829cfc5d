"""How many replications a run may take."""

from linersim.experiments.runs.settings import Settings


def test_a_run_to_a_precision_stops_at_the_limit_of_sailings():
    assert Settings(precision=0.01, sailings=52).most_replications == 1000
    assert Settings(precision=0.01, sailings=10_000).most_replications == 500
