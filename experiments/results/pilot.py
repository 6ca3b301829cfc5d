"""The result of `pilot`."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import pandas as pd

from linersim.experiments.results import tables
from linersim.experiments.results.estimates import Estimate
from linersim.sim.model.scenario import Scenario
from linersim.solver.sequential import weeks_to_settle

ALL_LANES = "all"
PRICE_COLUMNS = [
    *("lane", "enquiries", "median_move", "higher", "lower", "closed"),
    *("below_break_even", "shortfall"),
]
_GAINS = (0.03, 0.05, 0.1, 0.25, 0.5)  # for which a user is told the weeks that a pilot needs

Stage = Literal["before", "shadow", "running"]
Verdict = Literal["too early", "not random", "open", "gain", "loss"]


class Measured(NamedTuple):
    """What linersim would gain if it priced every spot enquiry, as a running pilot measures it.

    Shares are of the whole contribution, with contracts, that the carrier's own prices would earn.
    """

    verdict: Verdict
    weeks: float
    share: float  # of the enquiries, which linersim priced
    more_weeks: int | None  # that would settle a gain as measured; None if over five years
    gain: Estimate  # in money a week; the interval stays valid however often it is looked at
    relative_gain: Estimate
    plain_difference: Estimate  # as a share, with no charge for room and for a single look
    weekly_noise: float  # the standard error of one week's relative gain
    arms: pd.DataFrame
    looks: pd.DataFrame  # the relative gain up to the end of each week


@dataclass(frozen=True, kw_only=True)
class PilotResult:
    scenario: Scenario
    stage: Stage
    share: float
    """The share of enquiries that linersim has priced, or that the plan is made for."""
    weekly_noise: float
    """The standard error of one week's relative gain. It falls with the root of the weeks."""
    measured: Measured | None = None
    """None until some week has enquiries in both arms."""
    prices: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=PRICE_COLUMNS))
    """linersim's prices beside the carrier's own, by lane."""
    source: str = ""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def detectable(self) -> dict[float, int | None]:
        """The weeks that a pilot needs to settle each of some gains. None means over five years."""
        return {gain: weeks_to_settle(gain, self.weekly_noise) for gain in _GAINS}

    def figures(self) -> dict[str, Any]:
        """Return everything but the sentences, in a form that JSON can hold."""
        found: dict[str, Any] = {"verdict": None, "weeks": 0, "more_weeks": None}
        found |= dict.fromkeys(("gain", "relative_gain", "plain_difference"))
        found |= {"arms": [], "looks": []}
        if self.measured:
            found = {name: _plain(getattr(self.measured, name)) for name in found}
        return {
            "scenario": self.scenario.name,
            "history": self.source or None,
            "currency": self.scenario.currency,
            "stage": self.stage,
            "share": self.share,
            **found,
            "detectable": [{"gain": gain, "weeks": n} for gain, n in self.detectable.items()],
            "prices": tables.records(self.prices),
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def _plain(value: object) -> object:
    if isinstance(value, pd.DataFrame):
        return tables.records(value)
    return value._asdict() if isinstance(value, Estimate) else value
