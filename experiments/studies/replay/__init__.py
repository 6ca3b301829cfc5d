"""What each policy would have earned on the requests of a history."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from linersim.experiments.results.bounds import Bounds
from linersim.experiments.results.replayed import AS_QUOTED, Replayed, Setting
from linersim.experiments.runs.lineup import select
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.naming import PolicySpecs, listed
from linersim.experiments.runs.settings import Settings
from linersim.experiments.studies.inputs import ScenarioSpec, announce
from linersim.experiments.studies.position import Dates
from linersim.experiments.studies.rates import priced_service
from linersim.experiments.studies.replay.job import ReplayJob, as_quoted
from linersim.experiments.studies.replay.staging import Stage, stage
from linersim.sim.base.errors import InputError
from linersim.sim.model.history import Status
from linersim.sim.model.terms import terms_of
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints, Source
from linersim.solver.threads import at_most

_USUAL = ("adaptive", "desk", "tariff")


class Replay(Replayed):
    """Policies played on the requests of a history, beside what was quoted.

    Every `low` and `high` is a 95% range for what would have happened on those very shippers.
    """

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables as CSV files, and `report.html`."""
        from linersim.experiments.views.replayed import write_replay  # matplotlib is slow

        write_replay(self, Path(folder))


def replay(
    scenario: ScenarioSpec,
    history: Source,
    policies: PolicySpecs = None,
    *,
    replications: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
) -> Replay:
    """What each policy would have earned on the requests of a history.

    Args:
        scenario: A service from an analyst's tables. It gives the route, the schedule, the index,
            the costs and the settings. Demand and rates are fitted to the history.
        history: One row per request, with the lost quotes.
        policies: As in `compare`; by default adaptive, desk and tariff. They are solved on a fit
            of the history's first weeks. The baseline `as-quoted` is always played.
        replications: Draws of what the shippers would have paid, 20 by default.
        seed, jobs: As in `compare`.
        columns, encoding: The history's, as in `read`.

    Raises:
        InputError: If the history is not of the service, is too short, or has no lost quotes.
    """
    service = priced_service(scenario, "`replay`")
    settings = Settings(replications=replications, sailings=1, seed=seed, jobs=jobs)
    past = read_history(history, service, Hints(columns=columns, encoding=encoding))
    return play(stage(service, past), policies, settings, service.reading.source)


def play(staged: Stage, policies: PolicySpecs, settings: Settings, source: str = "") -> Replay:
    """`source` is the workbook's."""
    scenario, history = staged.job.scenario, staged.whole.history
    settings = replace(settings, sailings=staged.job.sailings)
    with at_most(settings.jobs):
        lineup = select(scenario, _others(policies), settings.budget).solve(
            scenario, settings.budget
        )
        job = replace(
            staged.job,
            policies={AS_QUOTED: as_quoted(scenario), **lineup.policies},
            seed=settings.seed,
        )
        simulation = simulate(job, settings, AS_QUOTED)
    lineup.solve_seconds[AS_QUOTED] = 0.0
    dates, measured = Dates(scenario, job.seasons.schedule), job.seasons.measured
    setting = Setting(
        sources=(history.source, source),
        requests=int(np.isin(job.log.sailing, measured).sum()),
        weeks=staged.weeks,
        sailings=pd.DataFrame(
            {
                "sailing": measured,
                "departure": map(dates.departure, measured),
                "voyage": map(dates.voyage, measured),
                "blank": job.seasons.schedule.blank[measured],
            }
        ),
        elasticity=staged.whole.market.pricing.response.overall[0],
        elasticity_doubt=job.doubt,
        elasticity_fitted=staged.whole.elasticity_fitted,
        untried={name: _untried(job, name) for name in job.policies},
        notes=(*history.notes, *_notes(staged)),
        warnings=(*history.warnings, *_warnings(staged)),
    )
    result = Replay(job, settings, lineup, simulation, Bounds({}, {}), AS_QUOTED, setting)
    announce(result.notes, result.warnings)
    return result


def _others(policies: PolicySpecs) -> PolicySpecs:
    if isinstance(policies, Mapping):
        if AS_QUOTED in policies:
            raise InputError(f"{AS_QUOTED} is the baseline's name; give that policy another")
        return policies
    named = [] if policies is None else listed(policies)
    return [spec for spec in named if spec != AS_QUOTED] or _USUAL


def _untried(job: ReplayJob, name: str) -> tuple[int, int]:
    """In the first replication: the spot quotes that lie outside the range of prices that the
    history tried for their product, against the market of their day; and all its spot quotes."""
    log, measured = job.log, job.seasons.measured
    prices = np.concatenate([record.answers["price"] for _, record in job.play_season(name, 0)])
    prices = np.pad(prices, (0, len(log.tick) - len(prices)), constant_values=np.nan)
    tried = pd.Series(log.rate / log.market_rate).where(log.status != Status.REFUSED)
    lowest, highest = (tried.groupby(log.product).transform(end) for end in ("min", "max"))
    ratios = prices / log.market_rate
    spot = ~terms_of(job.scenario).contract[log.product]
    quoted = spot & ~np.isnan(prices) & np.isin(log.sailing, measured)
    return int((quoted & ~((lowest <= ratios) & (ratios <= highest))).sum()), int(quoted.sum())


def _notes(staged: Stage) -> Iterator[str]:
    log, products = staged.job.log, staged.job.scenario.products
    if later := [product.name for product in products[staged.listed :]]:
        yield (
            f"The first {staged.weeks} weeks have no request for {name_rows(later)}. That cargo is"
            " booked as it was logged under every policy, and counts among the contracts."
        )
    if moved := int((log.won & (log.first_asked != log.sailing)).sum()):
        yield (
            f"{moved:,} bookings ended up on a later sailing than they first asked for. {AS_QUOTED}"
            " has them there, and is charged no roll for it."
        )


def _warnings(staged: Stage) -> Iterator[str]:
    if not staged.whole.elasticity_fitted:
        yield (
            "The history cannot tell how shippers answer a price, so a usual elasticity is assumed,"
            " with a wide range. Run a price test before you rely on these gains."
        )
