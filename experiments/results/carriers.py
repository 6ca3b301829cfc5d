"""What became of every carrier, in a run with rivals."""

from typing import Any

import numpy as np
import pandas as pd

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import Estimate, estimate, estimate_ratio
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.monte_carlo import Simulation
from linersim.experiments.runs.naming import name_of_policy
from linersim.sim.base.arrays import Floats
from linersim.sim.engines.season_tally import FIGURES
from linersim.sim.engines.tally import Tally
from linersim.sim.model.seats import carriers_of


def by_season(tally: Tally, figure: str) -> Floats:
    """One of `FIGURES`, as the mean per sailing."""
    means: Floats = tally.sailings[..., FIGURES.index(figure)].mean(axis=1)
    return means


def carrier_rows(job: Job, simulation: Simulation, policy: str) -> list[dict[str, Any]]:
    """A row for us under that policy, and one for each rival. Figures are per sailing."""
    tallies = simulation.seats[policy].tallies
    market = np.sum([by_season(tally, "spot_boxes") for tally in tallies], axis=0)
    ran = ~job.seasons.schedule.blank[job.seasons.measured]
    rows = []
    for carrier, tally in zip(carriers_of(job.scenario), tallies, strict=True):
        spot = by_season(tally, "spot_boxes")
        fullest = tally.sailings[:, ran, FIGURES.index("peak_load")].sum(axis=1) / max(ran.sum(), 1)
        figures = {
            "spot_rate": estimate_ratio(by_season(tally, "spot_freight"), spot),
            "spot_boxes": estimate(spot),
            "spot_share": estimate_ratio(spot, market),
            "peak_load": estimate(fullest),
            "rolled_boxes": estimate(by_season(tally, "rolled_boxes")),
            "contract_rolled_boxes": estimate(by_season(tally, "contract_rolled_boxes")),
        }
        row = {"carrier": carrier.name, **estimate(tally.revenue)._asdict()}
        for name, figure in figures.items():
            row |= columns(name, figure)
        rows.append(row)
    return rows


def rate_levels(job: Job, simulation: Simulation, policy: str, seats: slice) -> Floats:
    """Return what those carriers' spot cargo paid in each season, as a multiple of our rates today.

    Unlike the mean rate of a box, this does not fall when more cheap cargo is carried.
    """
    played, products = simulation.seats[policy], job.scenario.products
    tariff = [0.0 if product.contract else product.tariff for product in products]
    paid = np.sum([by_season(tally, "spot_freight") for tally in played.tallies[seats]], axis=0)
    at_tariff = played.carried[:, seats].sum(axis=1) @ np.array(tariff) / (job.sailings or 1)
    levels: Floats = paid / np.where(at_tariff > 0, at_tariff, np.nan)
    return levels


def columns(name: str, figure: Estimate) -> dict[str, float]:
    """Lay an estimate out in the columns that `figure_in` reads."""
    return dict(zip((name, f"{name}_stderr", f"{name}_low", f"{name}_high"), figure, strict=True))


def rival_table(comparison: Compared) -> pd.DataFrame:
    """A row per policy of ours and rival."""
    job, simulation = comparison.job, comparison.simulation
    return pd.DataFrame(
        {"policy": policy, "rivals_policy": name_of_policy(theirs), **row}
        for policy in job.policies
        for theirs, row in zip(job.rivals, carrier_rows(job, simulation, policy)[1:], strict=True)
    )
