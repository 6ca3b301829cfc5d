"""Our policies against the rivals', to see whether a gain lasts when they answer."""

import logging
import math
import os
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Unpack

import pandas as pd

from linersim.experiments.results.competition import (
    ASSUMED_RIVALS,
    Competed,
    Round,
    gain_row,
    revenues,
)
from linersim.experiments.results.estimates import Estimate, estimate_from_few
from linersim.experiments.results.gain import Gain
from linersim.experiments.results.rival_doubts import mean_market_elasticity, own_elasticities
from linersim.experiments.results.tables import records
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import Selection, name_of, solve_rivals
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.runs.naming import PolicySpecs
from linersim.experiments.runs.options import RunOptions, spelled_out
from linersim.experiments.runs.settings import Settings, settings_from
from linersim.experiments.studies.compare import check_run, choose_baseline
from linersim.experiments.studies.inputs import ScenarioSpec, prepare
from linersim.policies import Desk, Tariff
from linersim.sim.base.errors import InputError
from linersim.sim.base.progress import progress
from linersim.sim.model.logit import with_market_elasticity
from linersim.sim.model.scenario import Scenario, is_network
from linersim.sim.model.seats import carriers_of, seats_of
from linersim.solver.threads import at_most

USUAL_POLICIES = ("tariff", "desk", "adaptive")
_NONE_STATED = (
    "No rivals are stated, so two are assumed, each with our volume, rates and ships. State the "
    "real ones in a sheet named rivals, or with --rivals."
)
_SCALES = (0.5, 2.0)  # of the market's elasticity
_FEW_SEASONS = 4  # for each of those, since it moves a gain far more than luck does


class Competition(Competed):
    """Each policy of ours against each as the rivals' policy, all on the same shippers.

    Its tables are `payoffs`, `gains`, `carriers`, `sensitivity` and `equilibrium`.
    """

    def __init__(
        self, scenario: Scenario, makers: dict[str, Any], settings: Settings, baseline: str
    ) -> None:
        control = name_of(Tariff, makers) or ("today" if "tariff" in makers else "tariff")
        self._theirs = {control: Tariff} | makers
        rounds = _play(scenario, makers, self._theirs, settings, baseline)
        super().__init__(scenario, settings, rounds, baseline, control)

    @cached_property
    def sensitivity(self) -> pd.DataFrame:
        """`gains` at half, once and twice the `market_elasticity`. It takes a few more runs."""
        scales = sorted((1.0, *_SCALES)) if self.moves else []
        return pd.DataFrame(row for scale in scales for row in self._gains_at(scale))

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Write the tables as CSV files, and `report.html`."""
        write_competition(self, Path(folder))

    def to_dict(self) -> dict[str, Any]:
        """What `linersim compete --json` prints."""
        by_carrier = (own_elasticities(self.scenario), self.nash.deviation_gains)
        carriers = [
            {"name": each.name, "size": each.size, "rate": each.rate, "ship": each.ship}
            | {"elasticity": float(elasticity), "deviation_gain": float(gain)}
            for each, elasticity, gain in zip(carriers_of(self.scenario), *by_carrier, strict=True)
        ]
        return {
            "scenario": self.scenario.name,
            "replications": self.seasons,
            "seed": self.settings.seed,
            "market": asdict(self.settings.market),
            "precision_reached": self.rounds[self.control].simulation.precision_reached,
            "baseline": self.baseline,
            "rivals_assumed": self.rivals_assumed,
            "carriers": carriers,
            "payoffs": records(self.payoffs),
            "gains": records(self.gains),
            "sensitivity": records(self.sensitivity),
            "equilibrium": records(self.equilibrium),
            "equilibrium_settled": self.nash.settled,
            "defaults": dict(self.scenario.reading.defaults),
        }

    def _gains_at(self, scale: float) -> Iterator[dict[str, Any]]:
        """Every policy is solved again, and so knows the market that it is in."""
        scenario, rounds = with_market_elasticity(self.scenario, scale), self.rounds
        if scale != 1:
            ours = self._named(play.policy for move in self.moves for play in move)
            theirs = self._named(play.rivals_policy for move in self.moves for play in move)
            few = replace(self.settings, replications=min(self.seasons, _FEW_SEASONS))
            rounds = _play(scenario, ours, theirs, replace(few, precision=None), self.baseline)
        market = {"scale": scale, "market_elasticity": mean_market_elasticity(scenario)}
        for move in self.moves:
            before, after = (revenues(rounds, play) for play in move)
            gain = Gain.between(after, before)
            if len(before) < self.seasons:  # a few lucky seasons must not pass for an effect
                all_before, all_after = (revenues(self.rounds, play) for play in move)
                amount = estimate_from_few(after - before, all_after - all_before)
                base = abs(estimate_from_few(before, all_before).mean) or math.nan
                gain = Gain(amount, Estimate._make(figure / base for figure in amount))
            yield market | gain_row(move, gain)

    def _named(self, names: Iterable[str]) -> dict[str, Any]:
        return {name: self._theirs[name] for name in names}


def write_competition(competition: Competition, folder: Path, command: str | None = None) -> None:
    """`command` is the command line that the page should give."""
    from linersim.experiments.views.competition.page import save_competition  # matplotlib is slow

    save_competition(competition, competition.sensitivity, folder, command)


@spelled_out
def compete(
    scenario: ScenarioSpec,
    policies: PolicySpecs = None,
    *,
    baseline: str | None = None,
    **options: Unpack[RunOptions],
) -> Competition:
    """Play each policy of ours against each as the rivals' policy, and find the Nash prices.

    Args:
        scenario: A service. If it states no rivals, two of our size are assumed.
        policies: As in `compare`; by default tariff, desk and adaptive. Each is solved for every
            seat, so give names or classes.
        baseline: What our gains are measured from: by default desk, else tariff, else the first.

    The other arguments are those of `compare`. A `precision` is judged with the rivals on their
    tariff, and the other rounds then play as many seasons.
    """
    scenario = prepare(scenario)
    return run_competition(scenario, policies, settings_from(options, scenario), baseline)


def run_competition(
    scenario: Scenario, policies: PolicySpecs, settings: Settings, baseline: str | None = None
) -> Competition:
    if scenario.service is None:
        how = "add --weekly" if scenario.calendar else "give it a [service] table"
        raise InputError(f"{scenario.name} is one voyage, and rivals sail a service; {how}")
    if is_network(scenario):
        raise InputError(
            f"{scenario.name} is a network, and rivals can be played on one service only"
        )
    if not scenario.rivals:
        scenario = replace(scenario, rivals=ASSUMED_RIVALS)
        logging.getLogger("linersim").info(_NONE_STATED)
    asked = USUAL_POLICIES if policies is None else policies
    makers = check_run(scenario, asked, settings, "tariff").makers
    baseline = choose_baseline(makers, name_of(Desk, makers) if baseline is None else baseline)
    return Competition(scenario, makers, settings, baseline)


def _play(
    scenario: Scenario,
    ours: dict[str, Any],
    theirs: Mapping[str, Any],
    settings: Settings,
    baseline: str,
) -> dict[str, Round]:
    """Play a round against each policy of the rivals. The first settles the number of seasons."""
    rounds, budget = {}, settings.budget
    with at_most(settings.jobs), progress("Playing the rivals", len(theirs)) as advanced:
        policies = Selection(ours, {}).solve(seats_of(scenario)[0], budget).policies
        for name, maker in theirs.items():
            makers = [maker] * len(scenario.rivals)
            rivals = solve_rivals(scenario, makers, budget, policies.values())
            job = Job.of(scenario, policies, settings, rivals)
            rounds[name] = Round(job, simulation := simulate(job, settings, baseline))
            seasons = len(simulation.tallies[baseline].revenue)
            settings = replace(settings, replications=seasons, precision=None)
            advanced(1)
    return rounds
