"""A history's boxes, weights, rates and costs, for one box and without the slips."""

from functools import partial

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.errors import InputError
from linersim.sim.model.history import Status
from linersim.sim.readers.analyst.columns import RATE
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.surcharges import sum_rates
from linersim.sim.readers.analyst.table import Table
from linersim.sim.readers.history.columns import HISTORY
from linersim.sim.readers.history.rides import Through, add_up_rides
from linersim.sim.readers.history.sieve import Sieve

_WILD = 8.0  # times a product's usual rate or weight, or that much below it
_KILOGRAMS = 1_000
_FEWEST = 30  # rows that can show a total


def read_amounts(
    sieve: Sieve, status: Ints, neighbour: Table, through: Through | None
) -> dict[str, Floats]:
    """Read the numeric columns. A refused row needs no rate, and only a booking needs a weight."""
    quoted = status != Status.REFUSED
    needs_rate = quoted.copy()
    if through:  # the rate may stand in another of its rows
        needs_rate[through.first] = False
    needed = {"rate": needs_rate, "tonnes": status >= Status.BOOKED}
    amounts: dict[str, Floats] = {}
    for name in (name for name, column in sieve.table.columns.items() if column.allowed):
        if sieve.table.columns[name].part:  # a part that is not added is only for information
            needed[name] = quoted & (sieve.table.columns[name].part == "added")
        values, codes = sieve.read(
            name,
            partial(read_column, name=name, neighbour=neighbour),
            needed=needed.get(name),
            may_be_blank=name == "tonnes",
        )
        amounts[name] = np.array(values, np.float64)[codes]
    if through:
        add_up_rides(sieve, amounts, through)
        sieve.reject(quoted & np.isnan(amounts["rate"]), "rate", "none of its rides has a rate")
    amounts["boxes"] = np.rint(np.nan_to_num(amounts["boxes"], nan=1))
    amounts["rate"][~quoted] = np.nan
    return amounts


def make_per_box(sieve: Sieve, amounts: dict[str, Floats], product: Ints, good: Bools) -> None:
    table, boxes = sieve.table, amounts["boxes"]
    for name in [name for name in amounts if name != "boxes" and name in table.positions]:
        if _is_total(amounts[name][good], boxes[good], product[good]):
            amounts[name] /= boxes
            warning = "it grows with the boxes, so it is taken as a total, and divided by them"
            table.warn(warning, column=name)
    weights = amounts["tonnes"][good & (amounts["tonnes"] > 0)]
    if len(weights) and (usual := np.median(weights)) >= _KILOGRAMS:
        problem = f"a usual weight of {usual:,.0f} looks like kilograms; give it in tonnes"
        raise InputError(table.remark(problem, column="tonnes"))


def with_all_in_rates(sieve: Sieve, amounts: dict[str, Floats]) -> dict[str, Floats]:
    """Add up the parts of each rate. The keys of the result are fields of `Records`."""
    rate, surcharges = sum_rates(sieve.table, amounts)
    sieve.reject(rate < RATE.lowest, "rate", f"with its surcharges it must be {RATE.rule}")
    kept = {n: own for n, own in amounts.items() if n in HISTORY and n != "included_surcharges"}
    return kept | {"rate": rate, "surcharges": np.where(np.isnan(rate), np.nan, surcharges)}


def reject_wild(sieve: Sieve, name: str, amounts: Floats, product: Ints, good: Bools) -> None:
    """Reject a slipped decimal mark, or kilograms among tonnes. One outweighs a thousand rows."""
    known = np.flatnonzero(good & ~np.isnan(amounts))
    order = known[np.lexsort((amounts[known], product[known]))]
    _, starts, counts = np.unique(product[order], return_index=True, return_counts=True)
    times = amounts[order] / np.repeat(amounts[order[starts + counts // 2]], counts)
    wild = np.zeros(len(amounts), bool)
    wild[order] = (times > _WILD) | ((times < 1 / _WILD) & (name == "rate"))
    wild[order] &= np.repeat(counts, counts) >= 5
    sieve.reject(wild, name, f"it differs from its product's usual one by over {_WILD:g} times")


def blank_unfilled_costs(
    sieve: Sieve, amounts: dict[str, Floats], product: Ints, status: Ints
) -> None:
    """Blank the costs of 0 that a system writes until a box is booked or shipped."""
    for name in ("cost", "empty_cost"):
        costs = amounts[name]
        zero = costs == 0
        costed = (np.bincount(product, costs > 0) > 0)[product] & sieve.good & ~np.isnan(costs)
        rows = np.bincount(status[costed], minlength=len(Status))
        zeros = np.bincount(status[costed], zero[costed], len(Status)) / np.maximum(rows, 1)
        usual = min((zeros[s] for s in (Status.BOOKED, Status.SHIPPED) if rows[s]), default=1)
        unfilled = zero & (zeros > 2 * usual + 0.02)[status]
        if unfilled.any():
            costs[unfilled] = np.nan
            kinds = " or ".join(Status(s).word for s in np.unique(status[unfilled]))
            note = f"0 is taken as blank in {unfilled.sum():,} rows that are {kinds}"
            sieve.table.note(note, column=name)


def _is_total(amounts: Floats, boxes: Floats, product: Ints) -> bool:
    """Whether, within a product, they clearly grow in proportion to the boxes."""
    known = (amounts > 0) & (boxes >= 1)
    if known.sum() < _FEWEST:
        return False
    _, group, counts = np.unique(product[known], return_inverse=True, return_counts=True)
    x, y = (
        logs - (np.bincount(group, logs) / counts)[group]
        for logs in (np.log(boxes[known]), np.log(amounts[known]))
    )
    spread = float(x @ x)
    if spread < 1:
        return False
    slope = float(x @ y) / spread
    stderr = np.sqrt(np.sum((y - slope * x) ** 2) / max(len(x) - len(counts) - 1, 1) / spread)
    return bool(slope > 0.8 and slope - 4 * stderr > 0.5)
