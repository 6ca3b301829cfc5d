"""Whether a carrier that follows linersim is better off, in a market that shares no code with it.

For each kind of market and each seed, the carrier's own desk quotes for a year. `fit` and `replay`
read its export, and `serve` then prices 19 sailings on the same shippers as the desk.
"""

import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import openpyxl
from measuring import Row
from outside.market import KINDS
from outside.trial import WORKBOOK, Outcome, Trial
from replays import against_the_closed_loop

from linersim.experiments.results.estimates import estimate

SEEDS = range(101, 107)
SERVED = ("discounts", "everything", "full-ship", "feeder")  # the other kinds are only fitted


def measure() -> Iterator[Row]:
    for kind in KINDS:
        yield from measure_kind(kind)


def measure_kind(kind: str) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        trials = [Trial(KINDS[kind], seed, Path(folder, str(seed))) for seed in SEEDS]
        yield _elasticities(kind, trials)
        if kind not in SERVED:
            return
        outcomes = [trial.serve() for trial in trials]
        yield _gains(f"`serve` over the outside desk ({kind})", kind, outcomes)
        yield against_the_closed_loop(kind, zip(trials, [o.gain for o in outcomes], strict=True))
        if kind == "everything":
            outcomes = [trial.serve(_with_one_price(trial)) for trial in trials]
            yield _gains(f"The same with no second price ({kind})", kind, outcomes)._replace(
                target="", met=True
            )


def _elasticities(kind: str, trials: Sequence[Trial]) -> Row:
    errors, covered = [], 0
    for trial in trials:
        found = trial.fit()["elasticity"]
        errors.append(abs(found["mean"] / trial.true_elasticity - 1))
        covered += found["low"] <= trial.true_elasticity <= found["high"]
    return Row(
        f"The elasticity in the outside market ({kind})",
        f"{np.mean(errors):.1%} off; its range covers the truth in {covered} of {len(trials)}",
        "20%; 8 in 10",
        np.mean(errors) <= 0.2 and covered >= 0.8 * len(trials),
    )


def _gains(what: str, kind: str, outcomes: Sequence[Outcome]) -> Row:
    gains, loads, desks_loads = np.transpose(outcomes)
    gain, target = estimate(gains), 0.04 if kind == "full-ship" else 0.01
    return Row(
        what,
        f"{gain.mean:+.1%} ± {100 * gain.half_width:.1f}, at worst {gains.min():+.1%};"
        f" load {loads.mean():.0%} against {desks_loads.mean():.0%}",
        f"{target:+.0%}; no seed below -2%",
        gain.mean >= target and gains.min() >= -0.02,
    )


def _with_one_price(trial: Trial) -> str:
    """Take the desk's discount on a second ask, which `fit` found, out of the workbook."""
    workbook, name = openpyxl.load_workbook(trial.folder / WORKBOOK), "one-price.xlsx"
    (row,) = (row for row in workbook["service"].rows if row[0].value == "second_ask_discount")
    row[1].value = 0
    workbook.save(trial.folder / name)
    return name
