"""A competition's tables, as text."""

import numpy as np
import pandas as pd

from linersim.experiments.results.competition import Competed
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.results.rival_doubts import own_elasticities, spot_freight
from linersim.experiments.views.competition.words import case, percent
from linersim.experiments.views.words import TextTable, money, money_interval
from linersim.sim.model.logit import logit_of
from linersim.sim.model.seats import carriers_of

_PRODUCTS = 15


def payoffs(result: Competed, figure: str) -> TextTable:
    """A row per policy of ours, and a column per policy of the rivals."""
    table, like = result.outcomes, result.outcomes["mean"].abs().max()

    def cell(row: "pd.Series[float]") -> str:
        if figure != "relative_difference":
            return money_interval(figure_in(row, figure), like)
        return "baseline" if row["policy"] == result.baseline else percent(figure_in(row, figure))

    rows = [
        [name, *(cell(row) for _, row in table[table["policy"] == name].iterrows())]
        for name in result.policies
    ]
    return TextTable(["We use", *(f"They use {name}" for name in result.rounds)], rows)


def market(result: Competed) -> TextTable:
    ours = result.carriers.groupby(["policy", "rivals_policy"], sort=False).head(1)
    rows = [
        [
            f"{payoff['policy']} against {payoff['rivals_policy']}",
            *(percent(figure_in(payoff, name)) for name in ("rate_change", "rivals_rate_change")),
            *(percent(figure_in(own, name), "") for name in ("spot_share", "peak_load")),
            money_interval(figure_in(own, "rolled_boxes"), 100),
            money_interval(figure_in(own, "contract_rolled_boxes"), 100),
        ]
        for (_, payoff), (_, own) in zip(result.outcomes.iterrows(), ours.iterrows(), strict=True)
    ]
    rows[result.plays.index(result.today)][1:3] = ["reference"] * 2
    header = ["Ours against theirs", "Our spot rates", "Their spot rates", "Our spot share"]
    return TextTable([*header, "Our fullest leg", "Boxes rolled", "Of them, contracts"], rows)


def sensitivity(result: Competed, gains: pd.DataFrame) -> TextTable:
    by_scale = [own for _, own in gains.groupby("scale")]
    rows = [
        [
            case(result, move),
            *(percent(figure_in(own.iloc[at], "relative_difference")) for own in by_scale),
        ]
        for at, move in enumerate(result.moves)
    ]
    markets = (f"At {own['market_elasticity'].iloc[0]:.2f}" for own in by_scale)
    return TextTable(["Our gain if", *markets], rows)


def equilibrium(result: Competed) -> TextTable:
    """The spot products with the most freight today."""
    scenario, logit = result.scenario, logit_of(result.scenario)
    order = np.argsort(-spot_freight(scenario), kind="stable")
    rows = [
        [
            scenario.products[at].name,
            *(
                money(price, 10 * logit.today[at, 0]) if np.isfinite(price) else "no room"
                for price in (logit.today[at, 0], *result.nash.prices[at])
            ),
        ]
        for at in order[logit.spot[order]][:_PRODUCTS]
    ]
    what = "Product" if logit.spot.sum() <= _PRODUCTS else f"The {_PRODUCTS} largest products"
    return TextTable(
        [what, "Our rate today", "Our price", *(r.name for r in scenario.rivals)], rows
    )


def carriers(result: Competed) -> TextTable:
    listed = zip(carriers_of(result.scenario), own_elasticities(result.scenario), strict=True)
    rows = [
        [each.name, *(f"{times:g}" for times in (each.size, each.rate, each.ship)), f"{own:.2f}"]
        for each, own in listed
    ]
    return TextTable(["Carrier", "Volume", "Rates", "Ship", "Own elasticity"], rows)
