"""What the policies earn in weekly services, how fast, and what overbooking is worth."""

import json
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from measuring import DATA, Row, agree, peak_gigabytes, share_of, timed

import linersim
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.runs.job import Job
from linersim.experiments.views.words import percent_interval
from linersim.sim.market import FORECAST
from linersim.solver.steady.outlook import outlook_of

REFERENCE = json.loads((Path(__file__).parents[1] / "tests/data/reference.json").read_text())
# Seasons, and the share of the bound that is aimed for.
_SERVICES = {
    "baltic-weekly": (200, 0.99),
    "pacific-calm": (40, 0.993),
    "pacific-weekly": (100, 0.989),
    "asia-europe-weekly": (20, 0.9885),
}


def measure() -> Iterator[Row]:
    yield from _overbooking()
    if not DATA.exists():
        yield Row("Real-size services", "skipped: set LINERSIM_DATA")
        return
    for name, aims in _SERVICES.items():
        yield from _service(name, *aims)
    yield from _speed(DATA / "scenarios/asia-europe-weekly.toml")


def _service(name: str, seasons: int, aim: float) -> Iterator[Row]:
    scenario, known = linersim.read(DATA / f"scenarios/{name}.toml"), REFERENCE["weekly"][name]
    result = linersim.compare(scenario, "legwise,fixed,bid-price,tariff", replications=seasons)
    tariff, fluid = result.summary.loc["tariff"], result.bounds.best
    agree(f"{name}: fluid", fluid, known["fluid"], 1e-6 * fluid)
    for ours, error, key in (
        ("mean", "stderr", "tariff"),
        ("rolled_boxes", "rolled_boxes_stderr", "rolled_boxes"),
    ):
        within = 4 * np.hypot(tariff[error], known[f"{key}_stderr"])
        agree(f"{name}: {key}", tariff[ours], known[key], within)
    share = share_of(result, "legwise")
    carried = f"{outlook_of(scenario).plan.value / fluid:.2%} with every contract carried"
    measured = f"{percent_interval(share)} (the LP: {carried})"
    yield Row(f"{name}: legwise, of fluid", measured, f"{aim:.2%}", share.mean >= aim)
    for other in ("fixed", "bid-price", "tariff"):
        gain = result.difference("legwise", other, relative=True)
        what = f"{name}: legwise over {other}"
        yield Row(what, percent_interval(gain, "+"), "above 0", gain.low > 0)


def _speed(path: Path) -> Iterator[Row]:
    scenario = linersim.read(path)
    solving, policy = timed(lambda: linersim.Legwise(replace(scenario)), 3)
    yield Row(f"{path.stem}: solving legwise", f"{solving:.1f} s", "about 10 s", solving <= 10)
    job = Job(policy.scenario, {"": policy}, FORECAST, 0, sailings=52)
    playing, _ = timed(partial(job.run, range(1)), 5)
    yield Row("A season of it, on one core", f"{playing:.2f} s", "about 1 s", playing <= 1.5)
    run = f"linersim.compare({str(path)!r}, 'legwise', replications=1, sailings={{}})"
    short, long = (peak_gigabytes(run.format(sailings)) for sailings in (52, 520))
    measured = f"{short:.2f} GB; {long:.2f} GB with ten times the sailings"
    yield Row("Its peak memory", measured, "2 GB; no more", long <= min(2, 1.05 * short))


def _overbooking() -> Iterator[Row]:
    calm = dict.fromkeys(("demand_noise", "lane_noise", "rate_noise"), 0)
    limits = (1, 1.02, 1.03, 1.04, 1.05, 1.06, 1.08, 1.1)
    table = linersim.sweep(
        "transpacific-weekly", "tariff", along="overbooking", values=limits, **calm
    )
    for _, row in table.iterrows():
        earned = linersim.Estimate._make(x / table["mean"][0] for x in figure_in(row, "mean"))
        rolled = figure_in(row, "rolled_boxes")
        yield Row(
            f"transpacific-weekly, calm: tariff at a limit of {row['value']:g}, against none",
            f"{percent_interval(earned)}; {rolled.mean:.0f} ± {rolled.half_width:.0f} boxes rolled",
        )
