"""What one way of pricing changes from another: by product, by lane and by direction."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linersim.sim.base.arrays import Floats
from linersim.sim.model.scenario import Product, Scenario, is_network, network_of

_SUMS = ("boxes", "volume", "contribution")
_SERVICES = 8  # of a network, which get a row of their own
_AT_AN_END = 0.025  # of a mean rate: half a step of an analyst's ladder


def product_changes(scenario: Scenario, before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    """A row per product, from two policies' rows of `Compared.products`."""
    products = scenario.products
    table = pd.DataFrame(
        {"origin": [p.origin for p in products], "destination": [p.destination for p in products]}
    )
    for when, rows in (("before", before), ("after", after)):
        table[f"rate_{when}"] = rows["mean_rate"].to_numpy()
        table[f"boxes_{when}"] = rows["boxes"].to_numpy()
        table[f"volume_{when}"] = rows["boxes"].to_numpy() * volumes(scenario)
        table[f"contribution_{when}"] = rows["contribution"].to_numpy()
    table["change"] = table["contribution_after"] - table["contribution_before"]
    return table


def volumes(scenario: Scenario) -> Floats:
    """Return the TEU of each product's box, or else what it takes of the first dimension."""
    names = scenario.dimensions
    measure = next((name for name in names if name.casefold() == "teu"), names[0])
    return np.array([product.uses[measure] for product in scenario.products], float)


def lane_changes(changes: pd.DataFrame) -> pd.DataFrame:
    """A row per lane, the biggest change in contribution first."""
    lanes = _summed(changes, [changes["origin"], changes["destination"]]).reset_index()
    return lanes.sort_values("change", key=np.abs, ascending=False, kind="stable")


def direction_changes(scenario: Scenario, changes: pd.DataFrame) -> pd.DataFrame:
    """A row for the head-haul, the back-haul and the other lanes, with the leg that each crosses.

    On an ocean service those legs are the two crossings: the one with the most volume times days
    at sea, and the same for the cargo that is not on it. A service may sell no back-haul.
    A network has no one direction, so it gets a row for each service on which cargo starts.
    """
    if is_network(scenario):
        return _service_changes(scenario, changes)
    sails = np.zeros((len(scenario.products), len(scenario.legs)), bool)
    for product in scenario.products:
        sails[product.index, list(product.legs)] = True
    volume = (changes["volume_before"] + changes["volume_after"]).to_numpy()
    days = _days_at_sea(scenario)
    first = int(np.argmax(volume @ sails * days))
    others = volume @ (sails & ~sails[:, [first]])
    # A coastal leg that mostly carries the first crossing's cargo is no way back.
    is_a_way_back = others > volume @ (sails & sails[:, [first]])
    head = back = first
    place = np.where(sails[:, first], 0, 2)
    if is_a_way_back.any():
        pair = (first, int(np.argmax(others * is_a_way_back * days)))
        freight = (changes["boxes_before"] * changes["rate_before"]).fillna(0).to_numpy() @ sails
        head, back = sorted(pair, key=lambda leg: -freight[leg])
        place = np.where(sails[:, head] == sails[:, back], 2, sails[:, back])
    table = _summed(changes, [pd.Series(place)])
    names = pd.DataFrame(
        {
            "direction": ["head-haul", "back-haul", "other lanes"],
            "leg": pd.Series([scenario.legs[head], scenario.legs[back], None], dtype=object),
        }
    )
    return names.join(table, how="inner")


def _service_changes(scenario: Scenario, changes: pd.DataFrame) -> pd.DataFrame:
    first = pd.Series([product.routings[0].rides[0].service for product in scenario.products])
    largest = changes["volume_before"].groupby(first).sum().nlargest(_SERVICES).index
    names = ("starting on " + first).where(first.isin(largest), "starting on other services")
    table = _summed(changes, [names.rename("direction")]).reset_index()
    table.insert(1, "leg", None)
    return table.sort_values("volume_before", ascending=False, kind="stable", ignore_index=True)


def _days_at_sea(scenario: Scenario) -> Floats:
    """Return each leg's days.

    A schedule lacks those of the last leg, so they are put between a coastal leg's and an ocean's.
    """
    assert scenario.route
    days = 0.1 - np.diff(np.searchsorted(network_of(scenario).band_ends, scenario.route.departures))
    return np.append(days, days.max() / 2)


def _summed(changes: pd.DataFrame, groups: list["pd.Series[str]"]) -> pd.DataFrame:
    """The change in rates is at a constant mix of boxes, or a change of mix would pass for one."""
    sold = (changes["boxes_before"] > 0) & (changes["boxes_after"] > 0)
    mix = (changes["boxes_before"] + changes["boxes_after"]).where(sold, 0)
    table = changes[[f"{name}_{when}" for name in _SUMS for when in ("before", "after")]].assign(
        change=changes["change"],
        old=mix * changes["rate_before"],
        new=mix * changes["rate_after"],
    )
    sums = table.groupby(groups, sort=False).sum()
    return sums.assign(rate_change=sums["new"] / sums["old"] - 1).drop(columns=["old", "new"])


class LadderEnds(NamedTuple):
    """The products whose rates a policy moved to an end of their ladder, and their gain."""

    at_highest: int
    at_lowest: int
    gain: float


def ladder_ends(scenario: Scenario, changes: pd.DataFrame) -> LadderEnds:
    rates = zip(scenario.products, changes["rate_after"], strict=True)
    ends = np.array([end_of_ladder(product, rate, _AT_AN_END) for product, rate in rates])
    gain = float(changes["change"][ends != 0].sum())
    return LadderEnds(int((ends > 0).sum()), int((ends < 0).sum()), gain)


def end_of_ladder(product: Product, rate: float, within: float = 0.0) -> int:
    """1 at the highest rate and -1 at the lowest; 0 between them, or if it is today's anyway."""
    today = product.tariff or 0.0
    for side, end in ((1, product.prices[-1]), (-1, product.prices[0])):
        near = min(within * today, abs(end - today) / 2)
        if end != today and abs(rate - end) <= near:
            return side
    return 0
