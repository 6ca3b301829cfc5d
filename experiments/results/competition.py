"""The figures of a competition: each policy of ours against each as the rivals' policy."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.results.carriers import carrier_rows, columns, rate_levels
from linersim.experiments.results.display import Displayed, Shown
from linersim.experiments.results.estimates import Estimate, estimate, estimate_ratio
from linersim.experiments.results.gain import Gain
from linersim.experiments.runs.job import Job
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.runs.monte_carlo import Simulation
from linersim.experiments.runs.settings import Settings
from linersim.policies import Adaptive
from linersim.sim.base.arrays import Floats
from linersim.sim.model.logit import logit_of
from linersim.sim.model.rival import Rival
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.seats import carriers_of
from linersim.solver.equilibrium import Equilibrium, find_equilibrium

OURS, THEIRS = slice(1), slice(1, None)  # seats
ASSUMED_RIVALS = (Rival(name="Rival A"), Rival(name="Rival B"))


class Play(NamedTuple):
    """What we play, and what all the rivals do."""

    policy: str
    rivals_policy: str


class RivalMove(NamedTuple):
    """A gain is what we earn after a move, less what we earned before it."""

    before: Play
    after: Play

    @property
    def is_everyones(self) -> bool:
        """Whether the rivals move too."""
        return self.before.rivals_policy != self.after.rivals_policy


class Round(NamedTuple):
    """All our policies against one of the rivals'."""

    job: Job
    simulation: Simulation


def revenues(rounds: Mapping[str, Round], play: Play) -> Floats:
    """Ours, by season."""
    return rounds[play.rivals_policy].simulation.tallies[play.policy].revenue


class Competed(Displayed):
    """The members that docs/python.md does not list are for the views, and are not public."""

    def __init__(
        self,
        scenario: Scenario,
        settings: Settings,
        rounds: dict[str, Round],
        baseline: str,
        control: str,
    ) -> None:
        """`control` names the round in which the rivals keep their tariff."""
        self.scenario, self.settings, self.rounds, self.control = (
            scenario,
            settings,
            rounds,
            control,
        )
        self.policies = list(rounds[control].job.policies)
        self.baseline = baseline
        """The policy of ours from which gains are measured."""
        self.rivals_assumed = scenario.rivals is ASSUMED_RIVALS
        self.seasons = len(revenues(rounds, Play(baseline, control)))

    def _shown(self) -> Shown:
        table = self.payoffs.pivot(index="policy", columns="rivals_policy", values="mean")
        shown = table.loc[self.policies, self.policies]
        return Shown(f"{self.scenario.name}, {self.seasons:,} seasons: our mean per sailing", shown)

    @cached_property
    def policy(self) -> str | None:
        """The one whose gain is told: adaptive, or else the best while the rivals hold still."""
        ours = self.rounds[self.control].job.policies
        others = {name: policy for name, policy in ours.items() if name != self.baseline}

        def earned(name: str) -> float:
            return float(revenues(self.rounds, Play(name, self.control)).mean())

        return name_of(Adaptive, others) or max(others, key=earned, default=None)

    @cached_property
    def plays(self) -> list[Play]:
        """All that were run, the control's first."""
        return [Play(ours, theirs) for theirs in self.rounds for ours in self.policies]

    @cached_property
    def today(self) -> Play:
        """The nearest to today's practice, from which changes of rates are measured."""
        return Play(self.control if self.control in self.policies else self.baseline, self.control)

    @cached_property
    def moves(self) -> list[RivalMove]:
        """The moves from the baseline to `policy`.

        We first move alone, while the rivals use their tariff, the baseline and that policy. In the
        last move, all carriers change together.
        """
        if (policy := self.policy) is None:
            return []
        theirs = dict.fromkeys((self.control, self.baseline, policy))
        alone = [RivalMove(Play(self.baseline, each), Play(policy, each)) for each in theirs]
        return [*alone, RivalMove(Play(self.baseline, self.baseline), Play(policy, policy))]

    def gain(self, move: RivalMove) -> Gain:
        return Gain.between(revenues(self.rounds, move.after), revenues(self.rounds, move.before))

    def surviving(self, move: RivalMove) -> Estimate:
        """Return this move's gain, as a share of our gain when the rivals keep their tariff."""
        gains = [
            revenues(self.rounds, after) - revenues(self.rounds, before)
            for before, after in (move, self.moves[0])
        ]
        if not estimate(gains[1]).low > 0:  # no gain is known that could survive
            return Estimate(np.nan, np.nan, np.nan, np.nan)
        return estimate_ratio(*gains)

    def rate_change(self, move: RivalMove, seats: slice) -> Estimate:
        """Return how far the move changes those carriers' spot rates, for like cargo."""
        before, after = (rate_levels(*self.rounds[theirs], ours, seats) for ours, theirs in move)
        return estimate_ratio(after - before, before)

    @cached_property
    def outcomes(self) -> pd.DataFrame:
        """`payoffs`, with the control's rows even if tariff is not among the policies."""
        return pd.DataFrame(map(self._payoff, self.plays))

    @cached_property
    def payoffs(self) -> pd.DataFrame:
        """A row per policy of ours and policy of the rivals."""
        asked = self.outcomes["rivals_policy"].isin(self.policies)
        return self.outcomes[asked].reset_index(drop=True)

    @cached_property
    def gains(self) -> pd.DataFrame:
        """A row per move from the baseline: ours alone, or everyone's."""
        return pd.DataFrame(
            gain_row(move, self.gain(move)) | columns("surviving", self.surviving(move))
            for move in self.moves
        )

    @cached_property
    def carriers(self) -> pd.DataFrame:
        """A row per pair of policies and carrier: its earnings, spot cargo, load and rolls."""
        return pd.DataFrame(
            play._asdict() | row
            for play in self.plays
            for row in carrier_rows(*self.rounds[play.rivals_policy], play.policy)
        )

    @cached_property
    def nash(self) -> Equilibrium:
        return find_equilibrium(self.scenario)

    @cached_property
    def equilibrium(self) -> pd.DataFrame:
        """A row per carrier and spot product: its Nash price in the usual week's fluid model."""
        names = ["carrier", "product", "price", "today", "share", "share_today"]
        return pd.DataFrame(self._nash_rows(), columns=names)

    def _nash_rows(self) -> Iterator[tuple[Any, ...]]:
        logit, nash = logit_of(self.scenario), self.nash
        prices = np.where(np.isfinite(nash.prices), nash.prices, np.nan)
        tables = (prices, logit.today, nash.shares, logit.shares)
        for place, carrier in enumerate(carriers_of(self.scenario)):
            for at in np.flatnonzero(logit.spot):
                figures = (table[at, place] for table in tables)
                yield carrier.name, self.scenario.products[at].name, *figures

    def _payoff(self, play: Play) -> dict[str, Any]:
        ours, *theirs = self.rounds[play.rivals_policy].simulation.seats[play.policy].tallies
        gain = self.gain(RivalMove(play._replace(policy=self.baseline), play))
        return (
            play._asdict()
            | estimate(ours.revenue)._asdict()
            | columns("rivals_mean", estimate(np.mean([own.revenue for own in theirs], axis=0)))
            | columns("difference", gain.amount)
            | columns("relative_difference", gain.share)
            | columns("rate_change", self.rate_change(RivalMove(self.today, play), OURS))
            | columns("rivals_rate_change", self.rate_change(RivalMove(self.today, play), THEIRS))
        )


def gain_row(move: RivalMove, gain: Gain) -> dict[str, Any]:
    return (
        move.after._asdict()
        | {"baseline": move.before.policy, "rivals_baseline": move.before.rivals_policy}
        | columns("difference", gain.amount)
        | columns("relative_difference", gain.share)
    )
