"""What each policy would have earned on the requests of a history."""

import os
from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.results.bounds import Bounds
from linersim.experiments.results.estimates import estimate_ratio
from linersim.experiments.results.fit.doubts import distrust
from linersim.experiments.results.replayed import (
    AS_QUOTED,
    WORKBOOK,
    InTheModel,
    Replayed,
    Setting,
    Untried,
)
from linersim.experiments.results.service_doubts import fit_doubt_warning
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Lineup, select, select_rivals
from linersim.experiments.runs.monte_carlo import Simulation, simulate
from linersim.experiments.runs.naming import PolicySpecs, listed
from linersim.experiments.runs.settings import Settings, settings_from
from linersim.experiments.studies.inputs import ScenarioSpec, announce
from linersim.experiments.studies.rates import priced_service
from linersim.experiments.studies.replay.job import ReplayJob, as_quoted
from linersim.experiments.studies.replay.staging import Stage, stage
from linersim.experiments.studies.replay.untried import untried
from linersim.sim.base.errors import InputError
from linersim.sim.model.itineraries import NO_SAILING
from linersim.sim.model.timetable import timetable_of
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints, Source
from linersim.solver.threads import at_most

_USUAL = ("adaptive", "desk", "tariff", WORKBOOK)
_SEASONS = 6  # that stand for a run of `compare`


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
            the costs, the customers and the settings. Demand and rates are fitted to the history.
        history: One row per request, with the lost quotes.
        policies: As in `compare`; by default adaptive, desk, tariff and workbook. They are solved
            on a fit of the history's first weeks, but `workbook` is adaptive on the scenario as it
            is given. The baseline `as-quoted` is always played.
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


class _Played(NamedTuple):
    job: ReplayJob
    lineup: Lineup
    simulation: Simulation


def play(staged: Stage, policies: PolicySpecs, settings: Settings, source: str = "") -> Replay:
    """`source` is the workbook's file."""
    history, settings = staged.whole.history, replace(settings, sailings=staged.job.sailings)
    others, with_workbook = _split(policies)
    with at_most(settings.jobs):
        job, lineup, simulation = _play(staged.job, others, settings, with_baseline=True)
        judged = {name: untried(job, name) for name in lineup.policies}
        judged[AS_QUOTED], in_the_model = Untried(0, 0, 0.0, 0.0), None
        if with_workbook:
            given = _play(staged.as_given, {WORKBOOK: "adaptive", "desk": "desk"}, settings)
            judged[WORKBOOK] = untried(given.job, WORKBOOK)
            in_the_model = _in_the_model(staged, given.simulation, settings)
            job = replace(job, policies={**job.policies, WORKBOOK: given.job.policies[WORKBOOK]})
            lineup.solve_seconds[WORKBOOK] = given.lineup.solve_seconds[WORKBOOK]
            simulation.tallies[WORKBOOK] = given.simulation.tallies[WORKBOOK]
            simulation.seconds[WORKBOOK] = given.simulation.seconds[WORKBOOK]
    measured, log = job.seasons.measured, job.log
    timetable = timetable_of(job.scenario).for_run(job.seasons.schedule.first)
    rolled = np.isin(log.rolled_from, measured)
    setting = Setting(
        sources=(history.source, source),
        requests=int(np.isin(log.sailing, measured).sum()),
        weeks=staged.weeks,
        sailings=pd.DataFrame(
            {
                "sailing": measured,
                "departure": [timetable.when(timetable.leaves(sailing)) for sailing in measured],
                "voyage": map(timetable.voyage, measured),
                "blank": job.seasons.schedule.blank[measured],
            }
        ),
        elasticity=staged.whole.market.pricing.response.overall[0],
        elasticity_doubt=job.doubt,
        elasticity_fitted=staged.whole.elasticity_fitted,
        history_doubt=distrust(staged.whole.market) or "",
        workbook_doubt=fit_doubt_warning(staged.workbook) or "",
        untried=judged,
        logged_rolls=int(log.boxes[rolled].sum()),
        as_given=staged.as_given,
        in_the_model=in_the_model,
        notes=(*history.notes, *_notes(staged)),
        warnings=(*history.warnings, *_warnings(staged)),
    )
    result = Replay(job, settings, lineup, simulation, Bounds({}, {}), AS_QUOTED, setting)
    announce(result.notes, (each for each in result.warnings if each != setting.workbook_doubt))
    return result


def _play(
    job: ReplayJob, policies: PolicySpecs, settings: Settings, *, with_baseline: bool = False
) -> _Played:
    lineup = Lineup({}, {}, {})
    if policies != []:
        lineup = select(job.scenario, policies, settings.budget).solve(
            job.scenario, settings.budget
        )
    baseline = {AS_QUOTED: as_quoted(job.scenario)} if with_baseline else {}
    lineup.solve_seconds.update(dict.fromkeys(baseline, 0.0))
    job = replace(job, policies={**baseline, **lineup.policies}, seed=settings.seed)
    return _Played(job, lineup, simulate(job, settings))


def _split(policies: PolicySpecs) -> tuple[PolicySpecs, bool]:
    """Return the policies to solve on the first weeks, and whether to play the workbook too."""
    if isinstance(policies, Mapping):
        if AS_QUOTED in policies:
            raise InputError(f"{AS_QUOTED} is the baseline's name; give that policy another")
        return policies, False
    named = [] if policies is None else listed(policies)
    named = [spec for spec in named if spec != AS_QUOTED] or list(_USUAL)
    return [spec for spec in named if spec != WORKBOOK], WORKBOOK in named


def _in_the_model(staged: Stage, on_the_history: Simulation, settings: Settings) -> InTheModel:
    """Play a few seasons of the workbook as `compare` does, to say why its gain differs."""
    workbook, budget = staged.workbook, settings.budget
    options = {"replications": _SEASONS, "seed": settings.seed, "jobs": settings.jobs}
    usual = settings_from(options, workbook)
    selection = select(workbook, ["adaptive", "desk"], budget)
    lineup = selection._replace(rivals=select_rivals(workbook, None, budget)).solve(
        workbook, budget
    )
    seasons = simulate(Job.of(workbook, lineup.policies, usual, lineup.rivals), usual).tallies
    desk = seasons["desk"].revenue
    return InTheModel(
        gain=estimate_ratio(seasons["adaptive"].revenue - desk, desk),
        desk_on_the_history=on_the_history.tallies["desk"].revenue,
    )


def _notes(staged: Stage) -> Iterator[str]:
    log, products = staged.job.log, staged.job.scenario.products
    if merged := staged.whole.market.enquiries.merged_rows:
        yield f"{merged:,} rows continue an earlier enquiry, and come again as part of it."
    if cut := int((log.won & ~np.isnan(log.second_price)).sum()):
        discount = staged.workbook.service and staged.workbook.service.second_ask_discount
        others = (
            f"takes the workbook's second_ask_discount, {discount:.0%}, off for a shipper who rings"
            " back"
            if discount
            else "gives one price, and wins such a shipper only if that price is low enough"
        )
        yield (
            f"Your desk won {cut:,} bookings with a lower second price. {AS_QUOTED} keeps them."
            f" Every other policy {others}."
        )
    if extra := staged.logbook.cancellation_elasticity:
        yield (
            "Dear bookings were cancelled more often than cheap ones. That is counted as"
            f" {extra:.1f} more of elasticity."
        )
    if rolled := int((log.rolled_from != NO_SAILING).sum()):
        yield (
            f"{rolled:,} bookings left on a later ship than they were booked on, though theirs"
            f" sailed. {AS_QUOTED} pays the roll_cost of each."
        )
    if later := [product.name for product in products[staged.listed :]]:
        yield (
            f"The first {staged.weeks} weeks have no request for {name_rows(later)}. That cargo is"
            " booked as it was logged under every policy that was solved on them, and counts among"
            " the contracts."
        )


def _warnings(staged: Stage) -> Iterator[str]:
    if not staged.whole.elasticity_fitted:
        yield (
            "The history cannot tell how shippers answer a price, so a usual elasticity is assumed,"
            " with a wide range. Run a price test before you rely on these gains."
        )
    if staged.whole.market.accounts.customers and not staged.workbook.customers:
        yield (
            "The history names its customers, but the workbook has no sheet customers, so every"
            " policy quotes them all alike. To keep your discounts, fit the workbook again."
        )
