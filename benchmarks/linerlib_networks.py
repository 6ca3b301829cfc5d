"""LINERLIB's published networks: the bound, what the policies earn, and how long they take."""

import json
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd
from measuring import DATA, Row, agree, peak_gigabytes, seconds_row, share_of

import linersim
from linersim import Scenario
from linersim.experiments.runs.job import Job
from linersim.experiments.views.words import percent_interval
from linersim.sim.market import FORECAST
from linersim.sim.readers.linerlib.files import read_lanes, read_port_costs
from linersim.sim.readers.linerlib.rotation import import_network

Result = TypeVar("Result")

_FOLDER, _TESTS = DATA / "data/linerlib", Path(__file__).parents[1] / "tests/data"
_NAMES = {
    "baltic": "Baltic",
    "waf": "WAF",
    "mediterranean": "Mediterranean",
    "pacific": "Pacific",
    "europeasia": "EuropeAsia",
}
_SEASONS = {"waf": 12, "mediterranean": 12, "pacific": 3}  # in the test market
_AIMS = {"adaptive": 0.985, "desk": 0.9}  # as shares of the bound
_PENALTY = 1000  # LINERLIB's, for each FFE that is not carried
_SCRATCH = tempfile.TemporaryDirectory()


def measure() -> Iterator[Row]:
    reference = json.loads((_TESTS / "reference.json").read_text())["networks"]
    yield from _sample(reference["sample"])
    yield from _bundled_year()
    if not _FOLDER.exists():
        yield Row("LINERLIB's networks", "skipped: set LINERSIM_DATA")
        return
    for name, known in reference["linerlib_flows"].items():
        yield from _best_flow(name, known)
    for name, seasons in _SEASONS.items():
        yield from _policies(name, seasons)
    yield from _growth("waf")
    yield from _season("pacific", aim=60, gigabytes=2)
    yield from _season("europeasia", aim=600, gigabytes=4)


def _sample(known: dict[str, float]) -> Iterator[Row]:
    demand, route, ports, routings, service = (
        _TESTS / f"network/{name}.csv"
        for name in ("demand", "route", "ports", "routings", "service")
    )
    scenario = linersim.read(demand, route, ports=ports, routings=routings, service=service)
    result = linersim.compare(scenario, "tariff", replications=100)
    tariff = result.summary.loc["tariff"]
    agree("the sample network: fluid", result.bounds.best, known["fluid"], 1e-6 * known["fluid"])
    error = (tariff["stderr"] ** 2 + known["tariff_stderr"] ** 2) ** 0.5
    measured = f"{tariff['mean']:,.0f} ± {tariff['high'] - tariff['mean']:,.0f}"
    target = f"{known['tariff']:,.0f} ± {2 * known['tariff_stderr']:,.0f}"
    agrees = abs(tariff["mean"] - known["tariff"]) <= 2 * error
    yield Row("The sample network: tariff, against a plain simulation", measured, target, agrees)


def _bundled_year() -> Iterator[Row]:
    scenario = linersim.read("asia-network")
    for words, max_move, aim in (("without", None, 0.965), ("with", 0.1, 0)):
        own = replace(scenario, service=replace(scenario.service, max_move=max_move))
        share = share_of(linersim.compare(own, "adaptive", replications=6), "adaptive")
        what = f"asia-network: adaptive {words} the guard, of the foresight bound"
        yield Row(what, percent_interval(share), f"{aim:.1%}" if aim else "", share.mean >= aim)


def _best_flow(name: str, known: float) -> Iterator[Row]:
    """Compare the bound with the best flow at LINERLIB's fixed rates."""
    lanes = _lanes(name)
    rate = lanes["rate"] + _PENALTY
    terms = {"min_rate": rate, "max_rate": rate, "win_rate": 0.5, "boxes": 1, "day_cost": 0}
    demand = lanes.assign(rate=rate, requests=2 * lanes["requests"], **terms)

    def bound() -> float:
        return linersim.bounds(_read(name, demand, {"max_transshipments": 6})).best

    seconds, found = _cpu_timed(bound)
    found -= _PENALTY * lanes["requests"].sum()
    measured, off = f"{found:,.0f}", abs(found / known - 1)
    yield Row(f"{name}: the best flow", measured, f"within 0.1% of {known:,.0f}", off <= 0.001)
    if name == "europeasia":
        yield seconds_row(f"{name}: reading, routings and bound", seconds, 60)


def _policies(name: str, seasons: int) -> Iterator[Row]:
    scenario = market(name)
    tuning, desk = _cpu_timed(lambda: linersim.Desk(scenario))
    others = ("tariff", "fixed", "bid-price")
    policies = {"adaptive": "adaptive", "desk": desk} | {other: other for other in others}
    result = linersim.compare(scenario, policies, replications=seasons)
    for policy in policies:
        share, aim = share_of(result, policy), _AIMS.get(policy)
        what, target = f"{name}: {policy}, of fluid", f"{aim:.1%}" if aim else ""
        yield Row(what, percent_interval(share), target, share.mean >= (aim or 0))
    yield Row(f"{name}: tuning the desk", f"{tuning:.0f} s")


def _growth(name: str) -> Iterator[Row]:
    small, large = (_season_seconds(market(name, scale)) for scale in (1, 10))
    what = f"{name}: a season with ten times the requests"
    yield Row(what, f"{large / small:.1f} times as long", "about 10 at most", large <= 12 * small)


def _season(name: str, aim: float, gigabytes: float) -> Iterator[Row]:
    """Time `adaptive` on the imported workbook, which has four box types and balances empties."""
    what, path = f"{name}, four box types", _workbook(name)
    yield seconds_row(f"{what}: a season", _season_seconds(linersim.read(path)), aim)
    peak = peak_gigabytes(f"linersim.compare({str(path)!r}, 'adaptive', replications=1, jobs=1)")
    yield Row(f"{what}: peak memory", f"{peak:.2f} GB", f"{gigabytes:g} GB", peak <= gigabytes)


def _season_seconds(scenario: Scenario) -> float:
    job = Job(scenario, {"": linersim.Adaptive(scenario)}, FORECAST, 0, sailings=52)
    return _cpu_timed(lambda: job.run(range(1)))[0]


def _cpu_timed(work: Callable[[], Result]) -> tuple[float, Result]:
    """Time the work of all threads together, which is what it would take on one core."""
    started = time.process_time()
    result = work()
    return time.process_time() - started, result


def market(name: str, scale: float = 1.0) -> Scenario:
    """Return a synthetic test market, in which 1.2 times LINERLIB's volume would book at its rate.

    `scale` multiplies the demand and the ships alike.
    """
    lanes = _lanes(name)
    requests = 1.2 * scale * lanes["requests"]  # half of them book, and each is for two boxes
    terms = {"win_rate": 0.5, "boxes": 2, "no_show_rate": 0.05, "roll_cost": 300}
    return _read(name, lanes.assign(requests=requests, **terms), {}, scale)


def _read(name: str, demand: Any, settings: dict[str, object], scale: float = 1.0) -> Scenario:
    sheets = pd.read_excel(_workbook(name), sheet_name=["route", "ports"])
    route, ports = sheets["route"], sheets["ports"]
    route[["teu", "tonnes", "plugs"]] *= scale
    served = demand[["origin", "destination"]].isin(set(route["port"])).all(axis=1)
    return linersim.read(demand[served], route, ports=ports, service=settings)


def _lanes(name: str) -> Any:
    """Return a demand table with one light 40ft box for each FFE, and no empties."""
    lanes = pd.DataFrame(read_lanes(_FOLDER / f"Demand_{_NAMES[name]}.csv")[0])
    handling = read_port_costs(_FOLDER / "ports.csv")
    cost = lanes["origin"].map(handling) + lanes["destination"].map(handling)
    terms = {"box": "40DC", "tonnes": 14, "elasticity": 2.5, "lead_days": 14}
    lanes = lanes.rename(columns={"forty_foot_units": "requests"})
    return lanes.assign(cost=cost, empty_cost=0, imbalance=0, **terms)


@cache
def _workbook(name: str) -> Path:
    path = Path(_SCRATCH.name) / f"{name}.xlsx"
    import_network(_FOLDER / f"Demand_{_NAMES[name]}.csv", _FOLDER / f"rotations-{name}.csv", path)
    return path
