"""A year with two rivals of our size: what becomes of the gain, and what three carriers cost."""

from collections.abc import Iterator
from functools import partial

from measuring import Row, in_turns

import linersim
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.runs.job import Job
from linersim.experiments.views.competition.words import case
from linersim.experiments.views.words import percent_interval
from linersim.sim.market import forecast_of

YEAR = "transpacific-year"
SEASONS = 30


def measure() -> Iterator[Row]:
    result = linersim.compete(YEAR, replications=SEASONS)
    for move, (_, row) in zip(result.moves, result.gains.iterrows(), strict=True):
        gain, surviving = figure_in(row, "relative_difference"), figure_in(row, "surviving")
        yield Row(
            f"{YEAR} with two rivals: adaptive over desk if {case(result, move)}",
            f"{percent_interval(gain, '+')}; {percent_interval(surviving, decimals=0)} survives",
            "" if move.is_everyones else "above 0",
            move.is_everyones or gain.low > 0,
        )
    for name in ("adaptive", "desk"):
        yield _speed(result, name)


def _speed(result: linersim.Competition, name: str) -> Row:
    three, alone = result.rounds[name].job, linersim.read(YEAR)
    policy = three.policies[name]
    jobs = (
        Job(alone, {name: type(policy)(alone)}, forecast_of(alone), 0, sailings=52),
        Job(three.scenario, {name: policy}, three.market, 0, sailings=52, rivals=three.rivals),
    )
    one, all_three = in_turns([partial(job.run, range(1)) for job in jobs], 5)
    return Row(
        f"A season with three carriers on {name}, against one",
        f"{all_three / one:.1f} times ({all_three:.2f} s and {one:.2f} s)",
        "at most 4 times",
        all_three <= 4 * one,
    )
