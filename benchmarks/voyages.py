"""The speed of the engines, and how it scales."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
from measuring import DATA, Row, agree, at_least, in_turns, timed
from peers import simpy_revenues

import linersim
from linersim.experiments.results.estimates import estimate
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.options import Engine
from linersim.experiments.runs.settings import Settings
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.market import FORECAST
from linersim.sim.model.variations import with_capacity

# Voyages in SimPy and compiled, which take about as long and so meet the same noise.
FEW, MANY, LONG = 100, 8000, 2400


def measure() -> Iterator[Row]:
    path = DATA / "scenarios/pacific.toml"
    ship = linersim.read(path if path.exists() else "transpacific")
    yield from _against_simpy(ship)
    yield _in_python()
    yield from _scaling(ship)
    ask = partial(subprocess.check_output, [sys.executable, "-m", "linersim", "--help"])
    helped, _ = timed(ask, 5)
    yield Row("linersim --help", f"{helped:.2f} s", "under 0.5 s", helped < 0.5)


def _run(
    policy: RulePolicy, voyages: int, jobs: int = 1, engine: Engine = "auto"
) -> Callable[[], Floats]:
    """What gives the revenues, random draws and accounts included."""
    job = Job(policy.scenario, {"": policy}, FORECAST, 0, engine)
    job.run(range(1))
    return lambda: simulate(job, Settings(replications=voyages, jobs=jobs)).tallies[""].revenue


def _against_simpy(ship: linersim.Scenario) -> Iterator[Row]:
    myopic, legwise = linersim.Myopic(ship), linersim.Legwise(ship)
    prices = [product.best_price(0) or product.prices[-1] for product in ship.products]
    runs = [
        lambda: np.array(simpy_revenues(ship, prices, FEW)),
        _run(myopic, FEW, 1, "simpy"),
        _run(legwise, MANY, 1),
        _run(legwise, MANY, 2),
    ]
    theirs, ours = estimate(runs[0]()), estimate(runs[1]())
    agree("Mean revenue", ours.mean, theirs.mean, 4 * np.hypot(ours.stderr, theirs.stderr))
    compiled = runs[2]()
    agree("The two engines", np.abs(compiled[:3] - _run(legwise, 3, 1, "simpy")()).max(), 0, 0)
    agree("One and two workers", np.abs(compiled - runs[3]()).max(), 0, 0)

    minimal, simpy, one, two = ship.periods * np.divide([FEW, FEW, MANY, MANY], in_turns(runs, 5))
    yield Row(f"A minimal SimPy loop on {ship.name}", f"{minimal:,.0f} periods a second")
    yield at_least("The SimPy engine, fixed prices, one core, against it", simpy / minimal, 0.5)
    pace = f"{two / 1e6:.1f} million periods a second; {one / 1e6:.1f} on one core"
    yield at_least("legwise, compiled, two cores, against it", two / minimal, 50, pace)
    yield at_least("legwise, compiled, two cores: the higher aim", two / minimal, 70)
    yield Row("The same on one core", f"{one / minimal:.0f} times")
    yield at_least("Two threads against one, compiled", two / one, 1.8)
    alone, shared = in_turns([_run(myopic, LONG, jobs, "simpy") for jobs in (1, 2)], 3)
    what = "Two processes against one, SimPy, start-up included"
    yield at_least(what, alone / shared, 1.8)


class Scarcity:
    """The README's policy."""

    def __init__(self, scenario: linersim.Scenario) -> None:
        self.capacity = scenario.capacity["teu"]

    def quote(self, request: linersim.Request) -> float | None:
        product, left = request.product, request.remaining["teu"]
        sold = sum(1 - left[leg] / self.capacity[leg] for leg in product.legs)
        return product.best_price(opportunity_cost=400 * sold * product.uses["teu"])


def _in_python() -> Row:
    ship = linersim.read("transpacific")
    job = Job(ship, {"": Scarcity(ship)}, FORECAST, 0)
    seconds, batch = timed(partial(job.run, range(10)), 9)
    pace = batch.tallies[""].outcomes.sum() / seconds
    what = "The README's policy on transpacific, one core"
    return Row(what, f"{pace:,.0f} requests a second", "350,000", pace >= 350_000)


def _scaling(ship: linersim.Scenario) -> Iterator[Row]:
    legwise = linersim.Legwise(ship)
    longer = replace(ship, bands=tuple((10 * low - 9, 10 * high) for low, high in ship.bands))
    for dimension in ship.dimensions:
        longer = with_capacity(longer, dimension, 10)
    few = _run(legwise, 200)
    # The usual size runs ten times over, so that all three meet the same noise.
    runs = [
        lambda: [few() for _ in range(10)],
        _run(legwise, 2000),
        _run(linersim.Legwise(longer), 200),
    ]
    usual, *larger = in_turns(runs, 5)
    for what, seconds in zip(("replications", "periods"), larger, strict=True):
        ratio = 10 * seconds / usual
        yield Row(f"Ten times the {what}", f"{ratio:.1f} times the time", "at most 11", ratio <= 11)
    peaks = []
    for voyages in (1000, 10_000):
        tracemalloc.start()
        _run(legwise, voyages)()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    extra = max(peaks[1] - peaks[0], 0) / 9000
    what = "Memory for each further replication"
    yield Row(what, f"{extra:.0f} bytes", "its row: under 200", extra < 200)
