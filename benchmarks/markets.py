"""What adaptive earns on one voyage, where the forecast is wrong."""

from collections.abc import Iterator
from functools import partial

from measuring import Row, in_turns, share_of

import linersim
from linersim.experiments.runs.job import Job
from linersim.sim.market import FORECAST

_KINDS = {
    "adaptive": linersim.Adaptive,
    "legwise": linersim.Legwise,
    "fixed": linersim.Fixed,
    "desk": linersim.Desk,
    "tariff": linersim.Tariff,
}
_LEVELS = (
    *({"demand_scale": scale} for scale in (0.8, 1.2)),
    *({"rate_scale": scale} for scale in (0.9, 1.1)),
    {"demand_scale": 0.8, "rate_scale": 0.9},
)
_SHAPES = ({"elasticity_scale": 0.6}, {"elasticity_scale": 1.6}, {"lane_noise": 0.2})


def measure() -> Iterator[Row]:
    for name, voyages, aim in (("transpacific", 300, 0.993), ("intra-asia", 1000, 0.985)):
        scenario = linersim.read(name)
        policies = {key: kind(scenario) for key, kind in _KINDS.items()}
        for market in ({}, *_LEVELS, *_SHAPES):
            result = linersim.compare(scenario, policies, replications=voyages, **market)
            yield _voyage(f"{name}, {market or 'as forecast'}", result, market, aim)
        jobs = [Job(scenario, {"": policies[key]}, FORECAST, 0) for key in ("adaptive", "legwise")]
        slow, quick = in_turns([partial(job.run, range(100)) for job in jobs], 5)
        what = f"{name}: a voyage under adaptive, against legwise"
        yield Row(what, f"{slow / quick:.1f} times the time", "at most 10", slow <= 10 * quick)


def _voyage(what: str, result: linersim.Comparison, market: dict[str, float], aim: float) -> Row:
    shares = {name: share_of(result, name) for name in _KINDS}
    widest = max(share.half_width for share in shares.values())
    measured = ", ".join(f"{name} {share.mean:.2%}" for name, share in shares.items())
    gains = {name: result.difference("adaptive", name, relative=True) for name in _KINDS}
    if not market:
        target, met = "within 0.2% of legwise", gains["legwise"].mean >= -0.002
    elif market in _LEVELS:
        target = f"{aim:.1%}, and the best"
        met = shares["adaptive"].mean >= aim and all(gain.high >= 0 for gain in gains.values())
    else:
        target, met = "no worse than legwise", gains["legwise"].high >= 0
    return Row(what, f"{measured} (each ± {100 * widest:.2f} or less)", target, met)
