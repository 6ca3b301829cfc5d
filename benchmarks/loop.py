"""Whether the loop closes: `adaptive`, solved on a fitted workbook, played in the true market."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from fitting import synthetic
from measuring import Row
from scipy import stats

import linersim
from linersim.experiments.results.fit.tables import TERMS
from linersim.experiments.studies.history import history_table
from linersim.sim.model.willingness import willingness_of
from linersim.sim.readers import examples

HISTORIES, WEEKLY = 8, "transpacific-weekly"
RUN = {"replications": 8, "sailings": 26, "seed": 1000}


def measure() -> Iterator[Row]:
    rows, route = synthetic.truth(), synthetic.route()
    plain = linersim.read(rows, route, weekly=True)
    true = replace(plain, service=replace(plain.service, demand_noise=0.12, rate_noise=0.1))
    drawn = (synthetic.export(synthetic.draw(rows, seed)) for seed in range(HISTORIES))
    share, measured = _kept(true, [linersim.fit(history, route).scenario for history in drawn])
    yield Row("The gain kept, from quotes that follow the market", measured, "95%", share >= 0.95)

    true, route = linersim.read(WEEKLY), examples.locate(WEEKLY)[1]
    job = linersim.compare(true, "desk", sailings=26, replications=2).job
    written = (history_table(replace(job, seed=seed), "desk") for seed in range(HISTORIES))
    bare = [linersim.fit(history, route).scenario for history in written]
    told = [_with_terms(fitted, true) for fitted in bare]
    yield Row(f"From `desk` on `{WEEKLY}`, told fees, roll costs and waits", _kept(true, told)[1])
    yield Row("The same, with those left blank", _kept(true, bare)[1])


def _kept(true, fits) -> tuple[float, str]:
    """The share of the gain over the tariff that the true workbook gives, on the same shippers."""
    known = linersim.compare(true, ["tariff", "adaptive"], **RUN).summary["mean"]
    shares = []
    for fitted in fits:
        market, policy = _on_one_grid(true, fitted)
        earned = linersim.compare(market, {"fitted": policy}, **RUN).summary["mean"].iloc[0]
        shares.append((earned - known["tariff"]) / (known["adaptive"] - known["tariff"]))
    reach = stats.t.ppf(0.975, len(shares) - 1) * stats.sem(shares)
    return float(np.mean(shares)), (
        f"{np.mean(shares):.1%} ± {100 * reach:.1f}, at worst {min(shares):.1%}, of a gain of"
        f" {known['adaptive'] / known['tariff'] - 1:.1%}"
    )


def _with_terms(fitted, true):
    """With what the analyst knows, and no history shows."""
    products = tuple(
        replace(product, **{name: getattr(true.product(product.name), name) for name in TERMS})
        for product in fitted.products
    )
    service = replace(fitted.service, waits=true.service.waits)
    return replace(fitted, products=products, service=service)


def _on_one_grid(true, fitted):
    """The true shippers, offered the fitted ladders; and the policy, solved on the fitted figures.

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
    market, solved = replace(true, products=tuple(offered)), linersim.Adaptive(believed)
    return market, linersim.Adaptive.from_rule(market, solved.rule, solved.overbooking)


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
