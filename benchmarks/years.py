"""What the policies earn in a real year, with its schedule and its index, and how fast."""

import csv
from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from functools import partial

import numpy as np
from measuring import DATA, Row, in_turns, seconds_row, share_of

import linersim
from linersim.experiments.results.estimates import estimate
from linersim.experiments.runs.job import Job
from linersim.experiments.views.words import percent_interval
from linersim.sim.market import forecast_of
from linersim.sim.model.index import FreightIndex
from linersim.sim.model.variations import with_capacity, with_demand

_YEARS, _SEASONS = range(2015, 2023), 6
_KINDS = {
    "adaptive": linersim.Adaptive,
    "legwise": linersim.Legwise,
    "desk": linersim.Desk,
    "tariff": linersim.Tariff,
}
_MARKETS = {
    "no other noise": ({"demand_noise": 0.0, "lane_noise": 0.0}, 0.975),
    "demand and lane noise": ({}, 0.965),
}
_TRIALS_DESK = 0.91


def measure() -> Iterator[Row]:
    scenario = linersim.read("transpacific-year")
    yield from _speed(scenario)
    yield from _headline(scenario)
    yield from _guarded(scenario)
    if not DATA.exists():
        yield Row("Years of a real index", "skipped: set LINERSIM_DATA")
        return
    for words, (noises, aim) in _MARKETS.items():
        service = replace(scenario.service, rate_noise=0.0, **noises)
        yield from _years(words, _on_the_real_index(replace(scenario, service=service)), aim)
    yield from _small_ship()


def _headline(scenario: linersim.Scenario) -> Iterator[Row]:
    result = linersim.compare(scenario, _KINDS | {"fixed": linersim.Fixed})
    share = percent_interval(share_of(result, "adaptive"), decimals=1)
    yield Row("transpacific-year: adaptive, of the foresight bound", share)
    for other in result.summary.index[1:]:
        gain = result.difference("adaptive", other, relative=True)
        yield Row(
            f"The same, over {other}", percent_interval(gain, "+", 1), "above 0", gain.low > 0
        )


def _guarded(scenario: linersim.Scenario) -> Iterator[Row]:
    guarded = replace(scenario, service=replace(scenario.service, max_move=0.1))
    free, held = (
        linersim.compare(each, "adaptive,desk").difference("adaptive", "desk", relative=True)
        for each in (scenario, guarded)
    )
    kept = held.mean / free.mean
    measured = f"{percent_interval(held, '+', 1)}, or {kept:.0%} of its gain"
    yield Row("With max_move at 10%: adaptive over desk", measured, "two thirds", kept >= 2 / 3)


def _on_the_real_index(scenario: linersim.Scenario) -> linersim.Scenario:
    with (DATA / "data/ncfi-west-coast.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    index = FreightIndex(
        name=scenario.indices[0].name,
        days=tuple(date.fromisoformat(row["date"]).toordinal() for row in rows),
        values=tuple(float(row["value"]) for row in rows),
    )
    return replace(scenario, indices=(index,))


def _years(words: str, scenario: linersim.Scenario, aim: float) -> Iterator[Row]:
    policies = {name: kind(scenario) for name, kind in _KINDS.items()}
    shares = []
    for year in _YEARS:
        start = f"{year}-01-08"
        result = linersim.compare(
            scenario, policies, replications=_SEASONS, seed=year, index_from=start
        )
        shares.append([share_of(result, name).mean for name in _KINDS])
        gain = result.difference("adaptive", "desk", relative=True)
        each = ", ".join(f"{n} {s:.1%}" for n, s in zip(_KINDS, shares[-1], strict=True))
        measured = f"{percent_interval(gain, '+', 1)} (of the bound: {each})"
        yield Row(f"{year}, {words}: adaptive over desk", measured, "above 0", gain.low > 0)
    for name, own in zip(_KINDS, np.transpose(shares), strict=True):
        mean, least = estimate(own), {"adaptive": aim, "desk": _TRIALS_DESK}.get(name)
        target = f"{least:.1%}" if least and (name != "desk" or aim > 0.97) else ""
        what = f"The mean of those years: {name}, of the foresight bound"
        yield Row(
            what, percent_interval(mean, decimals=1), target, not target or mean.mean >= least
        )


def _speed(scenario: linersim.Scenario) -> Iterator[Row]:
    tenfold = with_demand(scenario, 10)
    for dimension in scenario.dimensions:
        tenfold = with_capacity(tenfold, dimension, 10)
    jobs = [
        Job(each, {"": linersim.Adaptive(each)}, forecast_of(each), 0, sailings=52)
        for each in (scenario, tenfold)
    ]
    usual, large = in_turns([partial(job.run, range(1)) for job in jobs], 3)
    yield seconds_row("A season of transpacific-year under adaptive, on one core", usual, 2)
    yield Row("With a tenfold ship", f"{large / usual:.1f} times that", "10", large <= 10 * usual)


def _small_ship() -> Iterator[Row]:
    workbook = DATA / "faults/tables/large-groups.xlsx"
    result = linersim.compare(workbook, "adaptive,legwise,fixed,tariff", replications=60)
    for other, least in (("tariff", 0.0), ("legwise", -0.02), ("fixed", None)):
        gain = result.difference("adaptive", other, relative=True)
        target = "" if least is None else f"above {least:.0%}"
        what = f"60 TEU, ten boxes a request: adaptive over {other}"
        yield Row(what, percent_interval(gain, "+", 1), target, least is None or gain.low > least)
