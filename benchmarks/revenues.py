"""What legwise earns, against the bounds, the other policies and published results."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measuring import DATA, Row, at_least, peak_gigabytes, share_of, timed

import linersim
from linersim.experiments.results.estimates import estimate
from linersim.experiments.views.words import percent_interval

PUBLISHED = json.loads((Path(__file__).parents[1] / "tests/data/reference.json").read_text())
_SERVICES = {"baltic": 10_000, "pacific": 4000, "asia-europe": 1000}


def measure() -> Iterator[Row]:
    names = ("paper-2-tight", "paper-3-tight", "loop-3")
    gaps = [linersim.gap(name, "legwise,decomposition").summary["gap"] for name in names]
    ours, papers = np.mean(gaps, axis=0)
    each = ", ".join(f"{gap['legwise']:.2%}" for gap in gaps)
    yield Row(
        "Mean exact gap on the small scenarios",
        f"{ours:.2%} ({each})",
        f"the paper's {papers:.2%}",
        ours <= papers,
    )
    if not DATA.exists():
        yield Row("Real services and Topaloglu's networks", "skipped: set LINERSIM_DATA")
        return
    for name, voyages in _SERVICES.items():
        yield from _service(name, voyages)
    yield from _networks()


def _service(name: str, voyages: int) -> Iterator[Row]:
    path = DATA / f"scenarios/{name}.toml"
    result = linersim.compare(path, "legwise,fixed,bid-price", replications=voyages)
    for what, bound, target in (
        ("fluid", result.bounds["fluid"], 0.994),
        ("best", result.bounds.best, 0.997),
    ):
        share = share_of(result, "legwise", bound)
        yield Row(
            f"{name}: legwise, of the {what} bound",
            percent_interval(share),
            f"{target:.1%}",
            share.mean >= target,
        )
    for other in ("fixed", "bid-price"):
        gain = result.difference("legwise", other, relative=True)
        yield Row(
            f"{name}: legwise over {other}", percent_interval(gain, "+"), "above 0", gain.low > 0
        )
    if name == "pacific":
        plain, narrow = result.summary["stderr"]["legwise"], result.expected("legwise").stderr
        yield at_least("pacific: a plain mean's interval, against a gap's", plain / narrow, 3)
    if name == "baltic":
        share = share_of(result, "fixed")
        yield Row(
            "baltic: fixed, of the fluid bound", percent_interval(share), "99%", share.mean >= 0.99
        )
    if name == "asia-europe":
        yield _solving(path, 20)
        peak = peak_gigabytes(
            f"linersim.Legwise(s := linersim.read({str(path)!r})); linersim.bounds(s)"
        )
        yield Row("asia-europe: peak memory of that", f"{peak:.2f} GB", "2 GB", peak <= 2)


def _networks() -> Iterator[Row]:
    ratios = []
    for name, published in PUBLISHED["network_rm"].items():
        result = linersim.compare(
            DATA / f"data/network-rm/{name}.txt", "legwise", replications=20_000
        )
        fluid, bound = (
            result.bounds["fluid"],
            result.bounds["legwise"] / published["lagrangian_bound"] - 1,
        )
        gain = estimate(
            result.replications["revenue"].to_numpy() / published["lagrangian_revenue"] - 1
        )
        ratios.append(gain.mean)
        yield Row(
            f"{name}: fluid; bound and revenue over the published",
            f"{fluid:,.0f}; {bound:+.2%}; {percent_interval(gain, '+')}",
            f"{published['fluid']:,}; at most +0.2%; at least -1%",
            round(fluid) == published["fluid"] and bound <= 0.002 and gain.mean >= -0.01,
        )
    yield Row(
        "Mean revenue over the published",
        f"{np.mean(ratios):+.2%}",
        "at least 0",
        np.mean(ratios) >= 0,
    )
    yield _solving(DATA / "data/network-rm/rm_200_4_1.0_4.0.txt", 5)


def _solving(path: Path, target: float) -> Row:
    scenario = linersim.read(path)
    policy, _ = timed(lambda: linersim.Legwise(scenario))
    bounds, _ = timed(lambda: linersim.bounds(scenario))
    measured = f"{policy:.1f} s + {bounds:.1f} s"
    return Row(
        f"{path.stem}: solving legwise + the bounds",
        measured,
        f"about {target} s",
        policy + bounds <= target,
    )
