"""What can be known before linersim prices any enquiry: a pilot's noise, and a shadow run."""

import numpy as np
import pandas as pd

from linersim.experiments.results.pilot import ALL_LANES, PRICE_COLUMNS
from linersim.experiments.studies.pilot.sales import Sales
from linersim.experiments.views.words import lane_of
from linersim.sim.model.history import Arm
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.solver.estimation.weeks import WEEK

_SAME_PRICE = 0.02  # two prices that differ by less than this share count as the same


def weekly_noise(scenario: Scenario, share: float) -> float:
    """Return the standard error of one week's measured gain, as a share of the contribution.

    The noise is whether each enquiry books and ships, at the workbook's volumes and rates.
    """
    assert scenario.service
    terms, products = terms_of(scenario), scenario.products
    requests = network_of(scenario).requests() * WEEK / scenario.service.headway
    rates = [own.tariff or own.prices[0] for own in products]
    wins = [own.purchase_probabilities[own.prices.index(rates[own.index])] for own in products]
    ships = np.multiply(wins, terms.show_rate)
    margin = np.subtract(rates, [own.cost for own in products], dtype=float)
    margin -= routing_table(scenario).itineraries["extra_cost"][: len(products)]
    contribution = (requests * terms.box_moment() * ships * (margin + terms.fees)).sum()
    spot = requests * ~terms.contract
    variance = (spot * terms.box_moment(2) * ships * (1 - ships) * margin**2).sum()
    if contribution <= 0:
        return np.inf
    return float(np.sqrt(variance / (share * (1 - share))) / contribution)


def price_table(sales: Sales) -> pd.DataFrame:
    """Set linersim's first price beside the carrier's own, for all lanes and then for each.

    `shortfall` is what the bookings at own prices below `break_even` fell short of it.
    """
    asked, ended = sales.enquiries.rows[sales.enquiries.first], sales.ended.records
    advises = asked.arm == Arm.LINERSIM
    own = np.where(advises, asked.own_price, asked.rate)
    advised = np.where(advises, asked.rate, asked.advised_price)
    # A blank advised price means "closed" only in a history that has that column.
    is_known = advises | np.isfinite(asked.advised_price).any()
    move = advised / own - 1
    short = np.nan_to_num(ended.break_even - ended.rate).clip(0) * sales.boxes_shown * ~advises
    lanes = np.array([lane_of(product) for product in sales.scenario.products])
    table = pd.DataFrame(
        {
            "lane": lanes[sales.asked.product],
            "move": move,
            "higher": move > _SAME_PRICE,
            "lower": move < -_SAME_PRICE,
            "closed": np.isnan(advised),
            "below_break_even": short > 0,
            "shortfall": short,
        }
    )[sales.spot & (asked.arm != Arm.NONE) & is_known & (own > 0)]
    if table.empty:
        return pd.DataFrame(columns=PRICE_COLUMNS)
    lanes_and_all = pd.concat([table.assign(lane=ALL_LANES), table])
    summary = lanes_and_all.groupby("lane", as_index=False, sort=False).agg(
        enquiries=("move", "size"),
        median_move=("move", "median"),
        **{name: (name, "mean") for name in ("higher", "lower", "closed")},
        **{name: (name, "sum") for name in ("below_break_even", "shortfall")},
    )
    return summary.sort_values("enquiries", ascending=False, kind="stable", ignore_index=True)
