"""How near `replay` comes to the truth, and how long `rates` takes, on synthetic years.

The years are those of `fitting`, with an index, increases, seasons, blanks and late ships at once.
"""

import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from fitting import synthetic
from measuring import Row, seconds_row, timed
from outside.trial import WORKBOOK, Trial

import linersim
from linersim.experiments.runs.settings import Settings
from linersim.experiments.studies.replay import play
from linersim.experiments.studies.replay.staging import Stage, stage
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints

YEARS, ROWS = 10, 60_000
_DRAWS = Settings(replications=8, sailings=1)


def measure() -> Iterator[Row]:
    yield from _replays()
    yield from _as_quoted()
    yield _rates()


def _year(seed: int, teu: int, size: float = 1.0) -> tuple[linersim.Fit, pd.DataFrame]:
    """The history has each shipper's true willingness to pay, in a column that is not read."""
    year = synthetic.real_year(seed)
    truth = synthetic.truth(seed, size)
    drawn = synthetic.draw(truth, seed, 52, lanes=0.1, rates=0.02, year=year)
    history = synthetic.export(drawn).assign(booking=[f"B{at}" for at in drawn.index])
    route = synthetic.route().assign(teu=teu, tonnes=12 * teu)
    known = {"schedule": synthetic.schedule(year), "index": synthetic.index(year)}
    return linersim.fit(history, route, **known), history.assign(willing=drawn["willing"])


def _staged(fit: linersim.Fit, history: pd.DataFrame) -> Stage:
    export = history.drop(columns="willing")
    return stage(fit.scenario, read_history(export, fit.scenario, Hints()))


def _replays() -> Iterator[Row]:
    errors, covered, gains = [], 0, []
    for seed in range(YEARS):
        fit, history = _year(seed, teu=1500)
        staged = _staged(fit, history)
        drawn, log = play(staged, "adaptive", _DRAWS), staged.job.log
        willing = history.set_index("booking")["willing"][log.booking].to_numpy()
        known = log._replace(
            reference=willing,
            second_price=np.full(len(willing), np.nan),
            steepness=np.full(len(willing), np.inf),
        )
        told = staged._replace(job=replace(staged.job, log=known))
        found, true = (
            result.difference("adaptive", "as-quoted", relative=True)
            for result in (drawn, play(told, drawn.lineup.policies, _DRAWS))
        )
        errors.append(100 * abs(found.mean - true.mean))
        covered += found.low <= true.mean <= found.high
        gains.append(true.mean)
    yield Row(
        "replay's gain, against that with the true willingness to pay",
        f"{np.mean(errors):.2f} points off on average, {max(errors):.2f} at worst, over {YEARS}"
        f" years whose true gains are {min(gains):.1%} to {max(gains):.1%}",
        "1.5 points",
        max(errors) <= 1.5,
    )
    yield Row("Its ranges that cover that gain", f"{covered} of {YEARS}")


def against_the_closed_loop(kind: str, runs: Iterable[tuple[Trial, float]]) -> Row:
    """Set `replay` beside the true gains of trials in the independent market that are fitted.

    Those gains are of the sailings after the history, and take long to play. So the part that
    plays them calls this.
    """
    errors, silent = [], 0
    for trial, true_gain in runs:
        files = trial.folder / WORKBOOK, trial.folder / "history.csv"
        result = linersim.replay(*files, "adaptive", replications=3, jobs=1)
        silent += result.cannot_tell
        if not result.cannot_tell:
            errors.append(100 * (result.summary.relative_difference["adaptive"] - true_gain))
    return Row(
        f"replay's gain, less the true gain of the next sailings ({kind})",
        f"{', '.join(f'{error:+.1f}' for error in errors)} points; it cannot tell in {silent}",
        "4 points",
        all(abs(error) <= 4 for error in errors),
    )


def _as_quoted() -> Iterator[Row]:
    """On ships that held all of it, as those of a real export did."""
    fit, history = _year(0, teu=4000)
    result = play(_staged(fit, history), "tariff", replace(_DRAWS, replications=1))
    logged = result.sailings.query("policy == 'as-quoted'")
    days = pd.to_datetime(history["departure"]).map(pd.Timestamp.toordinal)
    sailing = (days - history["origin"].map(synthetic.CALLS) - synthetic.MONDAY) // 7
    counted = [(day.toordinal() - synthetic.MONDAY) // 7 for day in logged["departure"]]
    rows = history[sailing.isin(counted)]
    won, shipped = rows[rows["status"] != "lost"], rows[rows["status"] == "shipped"]
    for what, ours, theirs in (
        ("boxes booked", logged["booked_boxes"].sum(), won["boxes"].sum()),
        ("freight", logged["freight"].sum(), shipped["boxes"] @ shipped["rate"]),
    ):
        measured = f"{ours:,.0f}, and the export's {theirs:,.0f}"
        yield Row(f"as-quoted's {what}", measured, "the same", bool(abs(ours - theirs) < 0.5))


def _rates() -> Row:
    size = ROWS / 50 / synthetic.truth()["requests"].sum()
    fit, history = _year(0, teu=round(1500 * size), size=size)
    with tempfile.TemporaryDirectory() as folder:
        fit.save(Path(folder, "service.xlsx"))
        history.drop(columns="willing").to_csv(Path(folder, "history.csv"), index=False)
        command = [sys.executable, "-m", "linersim", "rates", "service.xlsx"]
        command += ["--history", "history.csv", "--out", "rates.xlsx"]
        run = partial(subprocess.run, command, cwd=folder, capture_output=True, check=True)
        run()  # it may compile
        seconds, _ = timed(run, 5)
    row = seconds_row("rates, from a new process to its workbook", seconds, 5)
    return row._replace(measured=f"{row.measured} on {len(history):,} rows")
