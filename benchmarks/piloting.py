"""Whether `pilot` keeps its promises over many synthetic pilots, and over one through `serve`."""

import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import openpyxl
from measuring import Row
from outside.desk import Desk
from outside.market import KINDS
from outside.season import Quote, Season
from outside.served import Served, run, serving
from outside.trial import WORKBOOK, Trial

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
import pilots
from pilots import AdaptiveDesk, ListDesk, even_split, look, play

PILOTS, WEEKS, FULL = 100, 26, 130  # the last is the ship's TEU
_SINGLE_LOOK = 1.96  # standard errors


def measure() -> Iterator[Row]:
    yield from equal_arms()
    yield from unequal_arms("adaptive", lambda: AdaptiveDesk(FULL, WEEKS))
    yield from unequal_arms("rates 10% lower", lambda: ListDesk(0.9, steering=0.4))
    yield through_serve("full-ship", seed=1)


def _own_desk() -> ListDesk:
    return ListDesk(steering=0.4, second_discount=0.06)


def equal_arms() -> Iterator[Row]:
    """Half of the pilots begin at a share of 10%, and go to 50% after eight weeks."""

    def raised(week: int) -> float:
        return even_split(week) / (5 if week < 8 else 1)

    alarms = plain_alarms = 0
    for seed in range(PILOTS):
        played = play(
            seed, WEEKS, FULL, _own_desk(), _own_desk(), raised if seed % 2 else even_split
        )
        looks = [look(played, week, FULL) for week in range(1, WEEKS + 1)]
        alarms += any(each.verdict in ("gain", "loss") for each in looks)
        plain_alarms += any(
            each.plain_difference.low * each.plain_difference.high > 0 for each in looks
        )
    yield Row(
        f"Pilots with equal arms and {WEEKS} weekly looks that raise a false alarm",
        f"{alarms} of {PILOTS}; with a plain difference of means, {plain_alarms}",
        "8",
        alarms <= 8,
    )


def unequal_arms(name: str, advised: Callable[[], Any]) -> Iterator[Row]:
    gains = [pilots.true_gain([seed], WEEKS, FULL, _own_desk, advised) for seed in range(30)]
    truth, error = np.mean(gains), _SINGLE_LOOK * np.std(gains, ddof=1) / np.sqrt(len(gains))
    found = [
        look(play(seed, WEEKS, FULL, _own_desk(), advised(), even_split), WEEKS, FULL)
        for seed in range(PILOTS)
    ]
    ours, plain = ([getattr(m, f) for m in found] for f in ("relative_gain", "plain_difference"))
    covered, plainly = (sum(e.low < truth < e.high for e in each) for each in (ours, plain))
    yield Row(
        f"Intervals that cover the gain of switching a full ship to {name}",
        f"{covered} of {PILOTS}. The truth is {truth:+.1%} ± {100 * error:.1f}, and the mean"
        f" estimate {np.mean([e.mean for e in ours]):+.1%}. A plain difference of means claims"
        f" {np.mean([e.mean for e in plain]):+.1%}, and covers in {plainly}",
        "85",
        covered >= 85,
    )
    widest = max(e.half_width / (_SINGLE_LOOK * e.stderr) for e in ours)
    yield Row(
        f"Their width, against that for a single look ({name})",
        f"{widest:.2f} times; ± {100 * np.mean([e.half_width for e in ours]):.1f} points, where"
        f" the estimates have a standard deviation of {100 * np.std([e.mean for e in ours]):.1f}",
        "1.7 times",
        widest <= 1.7,
    )


class _Piloted(Served):
    """It sends the desk's own price with each spot request, unless the desk gives none."""

    def request(self, season: Season, quote: Quote, earlier: Quote | None) -> dict[str, Any]:
        request = super().request(season, quote, earlier)
        own_price = None if quote.enquiry.cargo.contract else Desk().price(season, quote, earlier)
        return request if own_price is None else request | {"own_price": own_price}


def through_serve(kind: str, seed: int) -> Row:
    """Play the sailings after a fit with an even split, and again with linersim pricing all."""
    with tempfile.TemporaryDirectory() as folder:
        trial = Trial(KINDS[kind], seed, Path(folder))
        trial.fit()
        truth = trial.serve().gain
        found = _pilot_of(trial)
    gain, plain = found["relative_gain"], found["plain_difference"]
    return Row(
        f"One pilot through serve, in the independent market ({kind})",
        f"{gain['mean']:+.1%}, from {gain['low']:+.1%} to {gain['high']:+.1%}, after"
        f" {found['weeks']:.0f} weeks. The truth is {truth:+.1%}; a plain difference claims"
        f" {plain['mean']:+.1%}",
        "covers the truth",
        gain["low"] < truth < gain["high"],
    )


def _pilot_of(trial: Trial) -> Any:
    workbook = openpyxl.load_workbook(trial.folder / WORKBOOK)
    for setting, value, *_ in workbook["service"].iter_rows():
        if setting.value == "pilot_share":
            value.value = 0.5
    workbook.save(trial.folder / "pilot.xlsx")
    with serving(trial.folder, "pilot.xlsx", "pilot.db") as connection:
        season, seller = trial.past.fork(), _Piloted(connection)
        seller.take_over(season)
        trial.against_the_desk(seller, season)
        connection.request("GET", "/api/history.csv")
        (trial.folder / "piloted.csv").write_bytes(connection.getresponse().read())
    return run(trial.folder, "pilot", "pilot.xlsx", "--history", "piloted.csv")
