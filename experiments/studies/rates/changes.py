"""Today's rates beside what was last quoted, and beside those of a week ago."""

from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.position import Past, Position
from linersim.experiments.position.lessons import listed_rates

_SAME = 0.005  # a smaller change needs no reason
_MORE_DEMAND, _MORE_INCOMING = 0.1, 0.02  # changes that are worth naming
_COMPARED = ("status", "price", "index", "premium", "market", "expected", "incoming", "demand")


def with_last_quoted(table: pd.DataFrame, past: Past, position: Position) -> pd.DataFrame:
    """Add the mean quote of the last day with any: for that sailing, or else for another.

    Each customer's factor is divided out, so that the quotes can be set beside the listed rate.
    """
    requests = past.requests
    known = requests[requests.records.quoted & past.known_on(position.today)]
    sailing = known.sailing - position.carrier.schedule.first
    quotes = pd.DataFrame({"product": known.product, "sailing": sailing, "day": known.records.day})
    quotes["rate"] = listed_rates(past.scenario, known)
    last: dict[Any, float] = {}
    for keys in ("product", ["product", "sailing"]):
        latest = quotes[quotes["day"] == quotes.groupby(keys)["day"].transform("max")]
        last |= latest.groupby(keys)["rate"].mean().round(2).to_dict()
    products = table["product"].map({own.name: own.index for own in position.spot_products})
    sailings = table["sailing"].map({position.departure(at): at for at in position.on_sale})
    rates = [last.get(key, last.get(key[0])) for key in zip(products, sailings, strict=True)]
    table, after = table.copy(), table.columns.get_loc("price") + 1
    table.insert(after, "last_quoted", np.array(rates, float))
    table.insert(after + 1, "change", table["price"] / table["last_quoted"] - 1)
    return table


def with_week_ago(table: pd.DataFrame, earlier: pd.DataFrame | None) -> pd.DataFrame:
    """Add the rates of a week ago. `earlier` is their table, if the history goes back so far."""
    if earlier is None:
        return table.assign(week_ago=np.nan, week_change=np.nan, reason="")
    keys = ["product", "sailing"]
    before = table[keys].merge(earlier, "left", keys)
    reasons = [_reason(*both) for both in zip(_rows(table), _rows(before), strict=True)]
    change = table["price"] / before["price"] - 1
    return table.assign(week_ago=before["price"], week_change=change, reason=reasons)


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    columns = [table[name].tolist() for name in _COMPARED]
    return [dict(zip(_COMPARED, row, strict=True)) for row in zip(*columns, strict=True)]


def _reason(now: dict[str, Any], before: dict[str, Any]) -> str:
    """The cause that did most to move the rate in the way that it went."""
    is_open, was_open = now["status"] == "open", before["status"] == "open"
    if pd.isna(before["status"]):
        return "newly on sale with a premium" if now["premium"] > 1 else "newly on sale"
    if not is_open:
        if now["status"] == "no room":
            return "at the booking limit" if was_open else ""
        return _about_room(now, before, rising=True) if was_open else ""
    if not was_open:
        return "room has come free"
    change = np.log(now["price"] / before["price"])
    if abs(change) < _SAME:
        return ""
    rising = change > 0
    index, premium, market = (np.log(now[of] / before[of]) for of in ("index", "premium", "market"))
    # Last week's answers may have shown a move that the index has only now published.
    if index * market < 0:
        index, market = (index + market, 0.0) if abs(index) > abs(market) else (0.0, index + market)
    causes = {
        _about_room(now, before, rising): change - index - premium - market,
        f"the index {'rose' if rising else 'fell'}": index,
        "the premium lapsed": premium,
        f"shippers are paying {'more' if rising else 'less'}": market,
    }
    return max(causes, key=lambda cause: causes[cause] * np.sign(change))


def _about_room(now: dict[str, Any], before: dict[str, Any], rising: bool) -> str:
    sign = 1 if rising else -1
    if rising and now["expected"] >= 1:
        return "the ship is full"
    if sign * (now["incoming"] - before["incoming"]) > _MORE_INCOMING:
        return f"{'more' if rising else 'less'} will be rolled onto it"
    if sign * np.log(now["demand"] / before["demand"]) > _MORE_DEMAND:
        return f"demand is {'stronger' if rising else 'weaker'}"
    return f"the ship is filling {'faster' if rising else 'more slowly'} than expected"
