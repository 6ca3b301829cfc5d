"""The speed of the engines, and how it scales."""

import subprocess
import sys
import tracemalloc
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from measuring import DATA, Row, agree, timed
from peers import simpy_revenues

import linersim
from linersim.experiments.estimates import estimate
from linersim.experiments.job import Job
from linersim.experiments.monte_carlo import simulate
from linersim.experiments.settings import Engine, Settings
from linersim.sim.arrays import Floats
from linersim.sim.market import FORECAST
from linersim.sim.variations import with_capacity


def measure() -> Iterator[Row]:
    path = DATA / "scenarios/pacific.toml"
    ship = linersim.read(path if path.exists() else "transpacific")
    yield from _against_simpy(ship)
    yield from _scaling(ship)
    helped, _ = timed(
        lambda: subprocess.check_output([sys.executable, "-m", "linersim", "--help"]), 5
    )
    yield Row("linersim --help", f"{helped:.2f} s", "under 0.5 s", helped < 0.5)


def _play(
    policy: linersim.Myopic | linersim.Legwise,
    voyages: int,
    jobs: int,
    engine: Engine = "auto",
    repeats: int = 2,
) -> tuple[float, Floats]:
    """Seconds and revenues; the time includes the random draws and the accounts."""
    job = Job(policy.scenario, {"": policy}, FORECAST, 0, engine)
    job.run(range(1))
    settings = Settings(replications=voyages, jobs=jobs)
    return timed(lambda: simulate(job, settings).tallies[""].revenue, repeats)


def _against_simpy(ship: linersim.Scenario) -> Iterator[Row]:
    myopic, legwise, few, many = linersim.Myopic(ship), linersim.Legwise(ship), 60, 6000
    prices = [product.best_price(0) or product.prices[-1] for product in ship.products]
    seconds, revenues = timed(lambda: simpy_revenues(ship, prices, few), 2)
    minimal = few * ship.periods / seconds
    yield Row(f"A minimal SimPy loop on {ship.name}", f"{minimal:,.0f} periods a second")

    seconds, own = _play(myopic, few, 1, "simpy")
    ours, theirs = estimate(own), estimate(np.array(revenues))
    agree("Mean revenue", ours.mean, theirs.mean, 4 * np.hypot(ours.stderr, theirs.stderr))
    ratio = few * ship.periods / seconds / minimal
    yield Row(
        "The SimPy engine, fixed prices, one core, against it",
        f"{ratio:.2f} times",
        "0.5 times",
        ratio >= 0.5,
    )

    two, compiled = _play(legwise, many, 2)
    one, alone = _play(legwise, many, 1)
    agree("The two engines", np.abs(compiled[:3] - _play(legwise, 3, 1, "simpy")[1]).max(), 0, 0)
    agree("One and two workers", np.abs(compiled - alone).max(), 0, 0)
    rate = many * ship.periods / two
    measured = f"{rate / minimal:.0f} times ({rate / 1e6:.1f} million periods a second)"
    yield Row(
        "legwise, compiled, two cores, against it", measured, "50 times", rate >= 50 * minimal
    )
    yield Row(
        "Two threads against one, compiled", f"{one / two:.2f} times", "1.8 times", one / two >= 1.8
    )
    one, two = (_play(myopic, 1600, jobs, "simpy", 1)[0] for jobs in (1, 2))
    yield Row(
        "Two processes against one, SimPy, start-up included",
        f"{one / two:.2f} times",
        "1.8 times",
        one / two >= 1.8,
    )


def _scaling(ship: linersim.Scenario) -> Iterator[Row]:
    legwise = linersim.Legwise(ship)
    usual = _play(legwise, 300, 1)[0]
    longer = replace(ship, bands=tuple((10 * low - 9, 10 * high) for low, high in ship.bands))
    for dimension in ship.dimensions:
        longer = with_capacity(longer, dimension, 10)
    for what, policy, voyages in (
        ("replications", legwise, 3000),
        ("periods", linersim.Legwise(longer), 300),
    ):
        ratio = _play(policy, voyages, 1)[0] / usual
        yield Row(f"Ten times the {what}", f"{ratio:.1f} times the time", "at most 11", ratio <= 11)
    peaks = []
    for voyages in (1000, 10_000):
        tracemalloc.start()
        _play(legwise, voyages, 1, repeats=1)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    extra = max(peaks[1] - peaks[0], 0) / 9000
    yield Row(
        "Memory for each further replication",
        f"{extra:.0f} bytes",
        "its row: under 200",
        extra < 200,
    )
