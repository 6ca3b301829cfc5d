"""Whether the loop closes: `adaptive`, solved on a fitted workbook, played in the true market.

The history is a year of `desk` on a bundled example. The year after has the same schedule, of
which the policy is told the blanks and the ships, and another stretch of the index.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from measuring import Row
from scipy import stats

import linersim
from linersim.experiments.studies.fit import fit_history
from linersim.experiments.studies.history import history_table
from linersim.sim.model.scenario import base_day
from linersim.sim.model.schedule import schedule_of
from linersim.sim.model.willingness import willingness_of
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.opening import Hints
from linersim.solver.dated.planner import LoadTables

HISTORIES, YEAR = 8, 52
RUN = {"replications": 2, "sailings": YEAR, "seed": 1000, "jobs": 1}
_WEEKS_APART = 32  # the stretches of the index that the histories follow


def measure() -> Iterator[Row]:
    yield from measure_on("transpacific-year")
    yield from measure_on("asia-network", histories=4)


def measure_on(example: str, histories: int = HISTORIES) -> Iterator[Row]:
    true = linersim.read(example)
    known = linersim.compare(true, ["desk", "adaptive"], **RUN)
    desk, best = known.summary["mean"][["desk", "adaptive"]]
    shares = {"schedule and index given": [], "nothing given": []}
    for seed in range(histories):
        past, history = _last_year(true, known.job, seed)
        level = np.divide(*past.indices[0].published_by([history.records.last_day, base_day(past)]))
        for case, told in zip(shares, (past, _untold(past)), strict=True):
            earned = _earned(true, fit_history(history, told).scenario, level, told is past)
            shares[case].append((earned - desk) / (best - desk))
    for case, kept in shares.items():
        reach = stats.t.ppf(0.975, len(kept) - 1) * stats.sem(kept)
        measured = (
            f"{np.mean(kept):.1%} ± {100 * reach:.1f}, at worst {min(kept):.1%}, of a gain of"
            f" {best / desk - 1:.1%}"
        )
        yield Row(
            f"The gain over `desk` that is kept on {example}, {case}",
            measured,
            "90%",
            np.mean(kept) >= 0.9,
        )


def _last_year(true, job, seed):
    """The service with a stretch of the index of its own, and the desk's history in it."""
    (index,) = true.indices
    moved = replace(index, days=tuple(day + 7 * _WEEKS_APART * seed for day in index.days))
    assert moved.days[0] < base_day(true) - 180, "the index must cover the whole history"
    past = replace(true, indices=(moved,))
    market = replace(job.market, index_from=true.calendar.label(base_day(true)))
    job = replace(job, scenario=past, market=market, seed=seed)
    return past, read_history(history_table(job, "desk"), past, Hints())


def _untold(scenario):
    """With only what the analyst knows, and no history shows: the route, the fees and waits."""
    products = tuple(replace(product, follows=None) for product in scenario.products)
    return replace(scenario, schedule=(), indices=(), products=products)


@dataclass(frozen=True, eq=False)
class _InItsOwnSeasons(LoadTables):
    """It expects the seasons that were fitted, while the shippers keep the true ones."""

    fitted: linersim.Scenario | None = None

    def planner(self, carrier):
        first = carrier.schedule.first + YEAR
        seasons = schedule_of(self.fitted, range(first, first + len(carrier.schedule.blank)))
        carrier.schedule = carrier.schedule._replace(demand=seasons.demand)
        return super().planner(carrier)


def _earned(true, fitted, level, seasons_given) -> float:
    market, believed = _on_one_grid(true, _at_the_true_base(true, fitted, level))
    solved = linersim.Adaptive(believed)
    rule = solved.rule if seasons_given else _InItsOwnSeasons(**vars(solved.rule), fitted=fitted)
    policy = linersim.Adaptive.from_rule(market, rule, solved.overbooking)
    return linersim.compare(market, {"fitted": policy}, **RUN).summary["mean"].iloc[0]


def _at_the_true_base(true, fitted, level):
    """The fitted rates hold at the end of the history, when the index stood at `level`."""

    def restated(product):
        follows = true.product(product.name).follows
        times = 1 / level if follows else 1
        return replace(
            product,
            follows=follows,
            tariff=product.tariff * times,
            prices=tuple(price * times for price in product.prices),
        )

    return replace(fitted, products=tuple(map(restated, fitted.products)))


def _on_one_grid(true, fitted):
    """The true shippers, offered the fitted ladders; and the market as it was fitted.

    The compiled engine needs both to count products and periods alike. So the fit's daily
    requests are laid on the true periods, and the shippers' luck stays what it was.
    """
    found = [fitted.product(product.name) for product in true.products]
    lengths = [np.diff(scenario.bands).ravel() + 1 for scenario in (true, fitted)]
    daily = (fitted.arrivals * lengths[1][:, None])[:, [product.index for product in found]]
    laid = np.zeros_like(true.arrivals)
    laid[: len(daily)] = daily[: len(laid)]
    believed = replace(
        true,
        products=tuple(
            replace(own, index=product.index, last_period=product.last_period)
            for product, own in zip(true.products, found, strict=True)
        ),
        arrivals=laid * (daily.sum(axis=0) / laid.sum(axis=0)) / lengths[0][:, None],
        service=replace(fitted.service, band_ends=true.service.band_ends),
    )
    willingness = willingness_of(true)
    offered = map(_offered, true.products, found, willingness.today, willingness.steepness)
    return replace(true, products=tuple(offered)), believed


def _offered(product, fitted, score, steepness):
    """The true willingness to pay, restated at the fitted rate."""
    if product.contract:
        return product
    scores = score - steepness * np.log(np.array([fitted.tariff, *fitted.prices]) / product.tariff)
    win_rate, *chances = stats.norm.cdf(scores).tolist()
    return replace(
        product,
        prices=fitted.prices,
        purchase_probabilities=tuple(chances),
        tariff=fitted.tariff,
        elasticity=steepness * stats.norm.pdf(scores[0]) / win_rate,
    )
