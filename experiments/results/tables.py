"""The tables of a comparison, from its tallies."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.results.estimates import deviation, estimate, estimate_ratio
from linersim.sim.engines.tally import LOAD_STEPS, OUTCOMES, Tally
from linersim.sim.model.scenario import Scenario
from linersim.solver.intervals import half_widths

_PERCENTILES = (5, 25, 50, 75, 95)


def summary_row(own: Tally, baseline: Tally, bound: float) -> dict[str, Any]:
    revenue, gain = estimate(own.revenue), own.revenue - baseline.revenue
    row: dict[str, Any] = revenue._asdict() | {"std": deviation(own.revenue)}
    percentiles = np.percentile(own.revenue, _PERCENTILES).tolist()
    row |= {f"p{rank}": value for rank, value in zip(_PERCENTILES, percentiles, strict=True)}
    for name, figures in (
        ("share_of_bound", [figure / bound if bound else math.nan for figure in revenue]),
        ("difference", estimate(gain)),
        ("relative_difference", estimate_ratio(gain, baseline.revenue)),
        ("freight", estimate(own.freight)),
    ):
        row |= zip((name, f"{name}_stderr", f"{name}_low", f"{name}_high"), figures, strict=True)
    return row


def replication_table(tallies: Mapping[str, Tally]) -> pd.DataFrame:
    count = len(next(iter(tallies.values())).revenue)
    outcomes = np.concatenate([tally.outcomes for tally in tallies.values()])
    return pd.DataFrame(
        {
            "replication": np.tile(np.arange(count), len(tallies)),
            "policy": np.repeat(np.array(list(tallies), object), count),
            "revenue": np.concatenate([tally.revenue for tally in tallies.values()]),
            "freight": np.concatenate([tally.freight for tally in tallies.values()]),
            "requests": outcomes.sum(axis=1),
            **dict(zip(OUTCOMES, outcomes.T, strict=True)),
        },
        copy=False,
    )


def load_table(scenario: Scenario, tallies: Mapping[str, Tally]) -> pd.DataFrame:
    tables = []
    for name, tally in tallies.items():
        count = len(tally.revenue)
        load = tally.load / count / LOAD_STEPS
        half = half_widths(tally.load, tally.load_squares, count) / LOAD_STEPS
        columns = {
            "policy": name,
            "leg": [leg for leg in scenario.legs for _ in scenario.dimensions],
            "dimension": scenario.dimensions * len(scenario.legs),
            "load_factor": load,
            "low": load - half,
            "high": load + half,
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def product_table(scenario: Scenario, tallies: Mapping[str, Tally]) -> pd.DataFrame:
    tables = []
    for name, tally in tallies.items():
        count = len(tally.revenue)
        columns: dict[str, Any] = {"policy": name, "product": [p.name for p in scenario.products]}
        half = half_widths(tally.by_product, tally.by_product_squares, count)
        for place, outcome in enumerate(OUTCOMES):
            mean = tally.by_product[:, place] / count
            columns[outcome] = mean
            columns[f"{outcome}_low"] = mean - half[:, place]
            columns[f"{outcome}_high"] = mean + half[:, place]
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables, ignore_index=True)


def as_json(table: pd.DataFrame) -> dict[str, dict[str, Any]]:
    """Rows by index, with null for NaN, which JSON lacks."""
    return {
        name: {key: None if pd.isna(value) else value for key, value in row.items()}
        for name, row in table.to_dict("index").items()
    }
