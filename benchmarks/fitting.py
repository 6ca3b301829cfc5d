"""How well, and how fast, a market is recovered from its history.

The synthetic histories come from the tests' generator, which shares no code with linersim.
"""

import multiprocessing
import resource
import runpy
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
from measuring import DATA, Row, seconds_row

import linersim

SEEDS, YEARS, MANY_ROWS = 40, 10, 1_000_000
KEYS = ["origin", "destination", "box", "class"]
synthetic = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tests/histories.py")))


def measure() -> Iterator[Row]:
    yield from _recovery()
    yield from _real_years()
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
    for name, truth in {"demand_noise": 0.12, "persistence": 0.8}.items():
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
        **{name: fit.service[name] for name in ("demand_noise", "persistence")},
        **fit.backtest_errors(),
    }


def _real_years() -> Iterator[Row]:
    """With an index that the desk lags, increases, premiums, seasons, blanks and delays."""
    cases = {
        "quotes vary by 10%, nothing given": {"spread": 0.1},
        "the same, schedule and index given": {"spread": 0.1, "given": True},
        "the desk steers by the load, and quotes vary by 3%": {"spread": 0.03, "steers": 0.1},
        "only a price test, on half of the quotes": {"spread": 0.0, "price_test": 0.5},
        "the desk only follows the market": {"spread": 0.0},
    }
    for case, options in cases.items():
        runs = pd.DataFrame(_real_year(seed, **options) for seed in range(YEARS))
        what, told = f"{YEARS} real years, {case}", runs[runs["told"]]
        admitted = f"{len(runs) - len(told)} cannot tell"
        if told.empty:
            yield Row(what, admitted, "15% and about 90%, or an admission", True)
            continue
        error, covered = told["elasticity"].mean(), told["covered"].mean()
        yield Row(
            what,
            f"{error:.1%} off, at worst {told['elasticity'].max():.1%}; ranges cover"
            f" {covered:.1%}; {admitted}",
            "15% and about 90%, or an admission",
            error < 0.15 and covered > 0.87,
        )
        if options == {"spread": 0.1}:
            found = runs["schedule"].sum()
            yield Row("Years whose blanks, omitted and late calls are found", f"{found} of {YEARS}")
            for name in ("requests", "rate"):
                off = runs[name].mean()
                yield Row(f"Their {name}, by volume", f"{off:.1%} off", "5%", off < 0.05)
            yield Row("Their demand_noise, truly 0.12", f"{runs['demand_noise'].mean():.3f}")


def _real_year(seed: int, spread: float, given: bool = False, **desk: float) -> dict[str, float]:
    truth, year = synthetic.truth(seed), replace(synthetic.real_year(seed), **desk)
    drawn = synthetic.draw(truth, seed, 52, spread, lanes=0.1, rates=0.02, year=year)
    known = {"schedule": synthetic.schedule(year), "index": synthetic.index(year)} if given else {}
    fit = linersim.fit(synthetic.export(drawn), synthetic.route(), **known)
    found, changes = truth[KEYS].merge(fit.rows, on=KEYS), fit.market.sailings.found
    at_base = truth["rate"] * np.where(synthetic.head_haul(truth), year.index[-2], 1)

    def off(name: str, true: pd.Series) -> float:
        return float(np.average(abs(found[name] / true - 1), weights=truth["requests"]))

    odd = {change.sailing + 52 for change in changes if change.status or change.late}
    return {
        "told": fit.elasticity_fitted,
        "elasticity": off("elasticity", truth["elasticity"]),
        "covered": truth.elasticity.between(found.elasticity_low, found.elasticity_high).mean(),
        "requests": off("requests", truth["requests"] * drawn.attrs["demand"]),
        "rate": off("rate", at_base),
        "demand_noise": fit.service["demand_noise"],
        "schedule": odd == {*year.blanks, *year.omitted, *year.late},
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
    yield seconds_row("Reading and fitting a million rows", many, 30)
    yield Row("Its memory", f"{peak / 1e9:.2f} GB", "2 GB", peak < 2e9)
    yield Row("Ten times the rows", f"{many / few:.1f} times the time", "about 10", many < 13 * few)


def _in_a_process(work, *arguments):
    """Run it in a new one. A spawned process would inherit this one's peak of memory."""
    with multiprocessing.get_context("forkserver").Pool(1) as pool:
        return pool.apply(work, arguments)


def _write(path: Path, rows: int) -> Path:
    truth = synthetic.truth(size=rows / 50 / synthetic.truth()["requests"].sum())
    drawn = synthetic.draw(truth, weeks=52, demand=0, year=synthetic.real_year(0))
    synthetic.export(drawn).to_csv(path, index=False)
    return path


def _fit_file(path: Path) -> tuple[float, float]:
    """Seconds of processor time, and bytes."""
    fit, started = linersim.fit, time.process_time()
    fit(path, synthetic.route()).backtest_errors()
    return time.process_time() - started, 1024 * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
