"""The tables of a comparison, from its tallies."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.results.bounds import Bounds, expected_against
from linersim.experiments.results.estimates import (
    deviation,
    estimate,
    estimate_ratio,
)
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.season_tally import FIGURES, NETWORK_FIGURES, money_step
from linersim.sim.engines.tally import CARRIED, EARNED, LOAD_STEPS, OUTCOMES, SOLD, Margins, Tally
from linersim.sim.market.seasons import SeasonDemand
from linersim.sim.model.empties import cost_of_empties, pools_in
from linersim.sim.model.scenario import Scenario, is_network
from linersim.sim.model.terms import terms_of
from linersim.solver.intervals import half_widths

_PERCENTILES = (5, 25, 50, 75, 95)
_SERVICE_FIGURES = [name for name in FIGURES if name not in ("revenue", "freight", "peak_load")]
_LOADS = (
    ("load_factor", "low", "high"),
    ("booked", "booked_low", "booked_high"),
    ("expected", "expected_low", "expected_high"),
)
_DESCRIPTION = {
    "origin": "origin",
    "destination": "destination",
    "box": "box",
    "class": "cargo_class",
}


def summary_row(own: Tally, baseline: Tally, bounds: Bounds) -> dict[str, Any]:
    """Return a policy's row of the summary.

    In a service the spread is that of single sailings, and the intervals are across seasons.
    """
    gain, single = own.revenue - baseline.revenue, single_revenues(own)
    row: dict[str, Any] = estimate(own.revenue)._asdict() | {"std": deviation(single)}
    percentiles = np.percentile(single, _PERCENTILES).tolist()
    row |= {f"p{rank}": value for rank, value in zip(_PERCENTILES, percentiles, strict=True)}
    expected, bound = expected_against(own, bounds), bounds.best
    return (
        row
        | _columns("share_of_bound", [x / bound if bound > 0 else math.nan for x in expected])
        | _columns("difference", estimate(gain))
        | _columns("relative_difference", estimate_ratio(gain, baseline.revenue))
        | _columns("freight", estimate(own.freight))
    )


def service_row(own: Tally) -> dict[str, Any]:
    """What a service adds to a summary, per sailing."""
    seasons = own.sailings.mean(axis=1)
    rows = (_columns(name, estimate(seasons[:, FIGURES.index(name)])) for name in _SERVICE_FIGURES)
    return {name: value for row in rows for name, value in row.items()}


def empties_row(scenario: Scenario, own: Tally) -> dict[str, Any]:
    """On one voyage: the true cost of balancing the mean flows, less what the accounts charge."""
    boxes = own.by_product[:, CARRIED] / len(own.revenue)
    charged = (boxes * terms_of(scenario).empties_charge).sum()
    return {"empties_error": round(cost_of_empties(pools_in(scenario), boxes) - charged, 6) + 0.0}


def single_revenues(own: Tally) -> Floats:
    """Return the revenue of every voyage, or of every measured sailing."""
    return own.sailings[..., FIGURES.index("revenue")].ravel() if own.sailings.size else own.revenue


def _columns(name: str, figures: Iterable[float]) -> dict[str, float]:
    return dict(zip((name, f"{name}_stderr", f"{name}_low", f"{name}_high"), figures, strict=True))


def _sailings_in(tally: Tally) -> int:
    """Return the number of measured sailings in one replication."""
    return max(tally.sailings.shape[1], 1)


def replication_table(tallies: Mapping[str, Tally]) -> pd.DataFrame:
    first = next(iter(tallies.values()))
    count, outcomes = len(first.revenue), np.concatenate([t.outcomes for t in tallies.values()])
    counts = {"requests": outcomes.sum(axis=1), **dict(zip(OUTCOMES, outcomes.T, strict=True))}
    columns = {
        "replication": np.tile(np.arange(count), len(tallies)),
        "policy": np.repeat(np.array(list(tallies), object), count),
        "revenue": np.concatenate([tally.revenue for tally in tallies.values()]),
        "freight": np.concatenate([tally.freight for tally in tallies.values()]),
        **counts,
    }
    if first.sailings.size:
        seasons = np.concatenate([tally.sailings.mean(axis=1) for tally in tallies.values()])
        columns |= {name: total / _sailings_in(first) for name, total in counts.items()}
        columns |= {name: seasons[:, FIGURES.index(name)] for name in _SERVICE_FIGURES}
    return pd.DataFrame(columns, copy=False)


def sailing_table(tallies: Mapping[str, Tally], seasons: SeasonDemand) -> pd.DataFrame:
    figures = np.array([tally.sailings for tally in tallies.values()])
    rows = pd.MultiIndex.from_product(
        [list(tallies), range(figures.shape[1]), seasons.measured],
        names=["policy", "replication", "sailing"],
    )
    table = pd.DataFrame(figures.reshape(-1, len(FIGURES)), rows, list(FIGURES)).reset_index()
    table = table.astype({name: int for name in FIGURES if name.endswith("_boxes")})
    return table if is_network(seasons.scenario) else table.drop(columns=list(NETWORK_FIGURES))


def load_table(scenario: Scenario, tallies: Mapping[str, Tally]) -> pd.DataFrame:
    tables = []
    for name, tally in tallies.items():
        count, resources = len(tally.revenue), len(scenario.legs) * len(scenario.dimensions)
        loads = tally.load.reshape(-1, resources) / count / LOAD_STEPS
        halves = half_widths(tally.load, tally.load_squares, count).reshape(-1, resources)
        columns = {
            "policy": name,
            "leg": [leg for leg in scenario.legs for _ in scenario.dimensions],
            "dimension": scenario.dimensions * len(scenario.legs),
        }
        for names, load, half in zip(_LOADS, loads, halves / LOAD_STEPS, strict=False):
            columns |= zip(names, (load, load - half, load + half), strict=True)
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def product_table(
    scenario: Scenario, margins: Margins, tallies: Mapping[str, Tally]
) -> pd.DataFrame:
    tables = []
    for name, tally in tallies.items():
        count, sailings = len(tally.revenue), _sailings_in(tally)
        means = tally.by_product / count / sailings
        halves = half_widths(tally.by_product, tally.by_product_squares, count) / sailings
        columns: dict[str, Any] = {"policy": name, "product": [p.name for p in scenario.products]}
        for place, outcome in enumerate(OUTCOMES):
            columns |= _with_interval(outcome, means[:, place], halves[:, place])
        for key, attribute in _DESCRIPTION.items():
            columns[key] = [getattr(product, attribute) for product in scenario.products]
        boxes, (freight, earned) = means[:, CARRIED], _money(margins, tally) / count / sailings
        columns |= _with_interval("boxes", boxes, halves[:, CARRIED])
        columns["mean_rate"] = freight / np.where(boxes, boxes, np.nan)
        earned -= _empties(scenario, tally, boxes)
        columns |= _with_interval("contribution", earned, halves[:, EARNED] * margins.unit)
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def _money(margins: Margins, tally: Tally) -> Floats:
    """Freight and earnings, by product, over all replications."""
    if tally.sailings.size:
        return tally.money.T * money_step(margins, _sailings_in(tally))
    return (tally.by_product[:, SOLD:] * np.array([margins.price, margins.margin])).sum(axis=2)  # type: ignore[no-any-return]


def _with_interval(name: str, mean: Floats, half: Floats) -> dict[str, Floats]:
    return {name: mean, f"{name}_low": mean - half, f"{name}_high": mean + half}


def _empties(scenario: Scenario, tally: Tally, boxes: Floats) -> Floats:
    """A service's empties by product: today's charge, and by the box whatever that leaves."""
    balanced = boxes * [product.equipment is not None for product in scenario.products]
    if scenario.service is None or not balanced.any():
        return 0 * boxes
    charged = boxes * terms_of(scenario).empties_charge
    rest = tally.sailings[..., FIGURES.index("empties")].mean() - charged.sum()
    shared: Floats = charged + rest * balanced / balanced.sum()
    return shared


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """Return the table's rows as dicts. NaN becomes null, since JSON lacks it."""
    rows = table.to_dict("records")
    return [{key: None if pd.isna(value) else value for key, value in row.items()} for row in rows]


def as_json(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Return the table's `records`, keyed by its index."""
    return dict(zip(table.index, records(table), strict=True))
