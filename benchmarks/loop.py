"""Whether the loop closes: `adaptive`, solved on a fitted workbook, played in the true market."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from fitting import synthetic
from measuring import Row
from scipy import stats

import linersim
from linersim.sim.model.willingness import willingness_of

HISTORIES = 8
RUN = {"replications": 8, "sailings": 26, "seed": 1000}


def measure() -> Iterator[Row]:
    rows = synthetic.truth()
    plain = linersim.read(rows, synthetic.route(), weekly=True)
    moving = replace(plain, service=replace(plain.service, demand_noise=0.12, rate_noise=0.1))
    drawn = (synthetic.export(synthetic.draw(rows, seed)) for seed in range(HISTORIES))
    yield _kept("quotes that follow the market", moving, drawn, synthetic.route())


def _kept(what, true, histories, route) -> Row:
    known = linersim.compare(true, ["tariff", "adaptive"], **RUN).summary["mean"]
    shares = []
    for history in histories:
        market, policy = _on_one_grid(true, linersim.fit(history, route).scenario)
        earned = linersim.compare(market, {"fitted": policy}, **RUN).summary["mean"].iloc[0]
        shares.append((earned - known["tariff"]) / (known["adaptive"] - known["tariff"]))
    reach = stats.t.ppf(0.975, len(shares) - 1) * stats.sem(shares)
    measured = (
        f"{np.mean(shares):.1%} ± {100 * reach:.1f}, at worst {min(shares):.1%}, of a gain of"
        f" {known['adaptive'] / known['tariff'] - 1:.1%}"
    )
    return Row(f"The gain kept from 26 weeks of {what}", measured, "95%", np.mean(shares) >= 0.95)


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
