"""How well, and how fast, a market is recovered from its history.

The synthetic histories come from the tests' generator, which shares no code with linersim.
"""

import multiprocessing
import resource
import runpy
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from measuring import DATA, Row

import linersim

SEEDS, MANY_ROWS = 40, 1_000_000
KEYS = ["origin", "destination", "box", "class"]
synthetic = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests/histories.py")))


def measure() -> Iterator[Row]:
    yield from _recovery()
    yield from _loans()
    yield from _speed()


def _recovery() -> Iterator[Row]:
    runs = pd.DataFrame(map(_recover, range(SEEDS)))

    def within(what: str, name: str, target: float) -> Row:
        errors = runs[name].abs()
        measured = f"{errors.mean():.1%} off on average, {errors.max():.1%} at worst"
        return Row(f"{what}, {SEEDS} seeds", measured, f"{target:.0%}", errors.mean() < target)

    yield within("Elasticities, weighted by volume", "elasticity", 0.15)
    covered = runs["covered"].mean()
    yield Row("95% ranges that cover the truth", f"{covered:.1%}", "about 90%", covered > 0.87)
    yield within("Requests, in total", "requests", 0.05)
    yield within("Requests of a product, weighted by volume", "each", 0.05)
    yield within("Downfall", "downfall", 0.05)
    yield Row("A plain regression's elasticity", f"{runs['plain'].mean():.2f} times the truth")
    for name, truth in {"demand_noise": 0.12, "rate_noise": 0.1, "persistence": 0.8}.items():
        yield Row(f"{name}, truly {truth}", f"{runs[name].mean():.3f}, sd {runs[name].std():.3f}")
    for what, name in {"a product's week": "error", "the weekly total": "total_error"}.items():
        errors = f"{runs[name].mean():.1%}, against {runs[f'naive_{name}'].mean():.1%} naively"
        yield Row(f"Backtest, {what}", errors)


def _recover(seed: int) -> dict[str, float]:
    truth = synthetic.truth(seed)
    drawn = synthetic.draw(truth, seed + SEEDS)
    fit = linersim.fit(synthetic.export(drawn), synthetic.route())
    found = truth[KEYS].merge(fit.rows, on=KEYS)
    asked = truth["requests"] * drawn.attrs["demand"]  # no history shows more than its own weeks

    def mean(values: pd.Series) -> float:
        return float(np.average(values, weights=asked))

    prices, won = np.log(drawn["rate"]), drawn["status"] != "lost"
    slope = np.polyfit(prices - prices.groupby(drawn["product"]).transform("mean"), won, 1)[0]
    return {
        "elasticity": mean(abs(found["elasticity"] / truth["elasticity"] - 1)),
        "covered": truth.elasticity.between(found.elasticity_low, found.elasticity_high).mean(),
        "requests": found["requests"].sum() / asked.sum() - 1,
        "each": mean(abs(found["requests"] / asked - 1)),
        "downfall": mean(found.cancel_rate + found.no_show_rate) / 0.19 - 1,
        "plain": -slope / won.mean() / mean(truth["elasticity"]),
        **fit.service,
        **fit.backtest_errors(),
    }


def _loans() -> Iterator[Row]:
    what, offers = "The elasticity of real loan offers", DATA / "data/loan-offers.csv"
    if not offers.exists():
        yield Row(what, f"skipped: no {offers.name}")
        return
    rows = linersim.fit(synthetic.from_loans(offers), synthetic.route()).rows
    found = np.average(rows["elasticity"], weights=rows["requests"])
    yield Row(what, f"{found:.2f}", "near 0.25", abs(found - 0.25) < 0.05)


def _speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        (few, _), (many, peak) = (
            _in_a_process(_fit_file, _in_a_process(_write, Path(folder, f"{rows}.csv"), rows))
            for rows in (MANY_ROWS // 10, MANY_ROWS)
        )
    yield Row("Reading and fitting a million rows", f"{many:.0f} s", "about 30 s", many < 40)
    yield Row("Its memory", f"{peak / 1e9:.2f} GB", "2 GB", peak < 2e9)
    yield Row("Ten times the rows", f"{many / few:.1f} times the time", "about 10", many < 13 * few)


def _in_a_process(work, *arguments):
    """A new one, whose peak of memory is the work's own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def _write(path: Path, rows: int) -> Path:
    truth = synthetic.truth(size=rows / 26 / synthetic.truth()["requests"].sum())
    synthetic.export(synthetic.draw(truth, demand=0)).to_csv(path, index=False)
    return path


def _fit_file(path: Path) -> tuple[float, float]:
    """Seconds of processor time, and bytes."""
    fit, started = linersim.fit, time.process_time()
    fit(path, synthetic.route())
    return time.process_time() - started, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
