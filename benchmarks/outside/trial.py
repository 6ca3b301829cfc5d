"""A year of the carrier's own desk, a fit to its export, and then the same shippers twice."""

from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from outside.desk import Desk, true_elasticity
from outside.exports import write_exports
from outside.market import CALL_DAYS, Kind, Market
from outside.season import Season, Seller
from outside.served import Served, run, serving

WORKBOOK = "service.xlsx"
_HANDOVER = 2  # sailings that are left out, since most of their cargo was booked by the desk


class Outcome(NamedTuple):
    gain: float
    """The seller's contribution over the desk's, less 1."""
    load: float
    desks_load: float


class Trial:
    def __init__(
        self, kind: Kind, seed: int, folder: Path, weeks: int = 52, sailings: int = 19
    ) -> None:
        """The desk quotes for so many `weeks`, and its exports are then written to the folder."""
        self.folder, self.past = folder, Season(Market(kind, seed))
        self.measured = range(weeks + _HANDOVER, weeks + _HANDOVER + sailings)
        self.past.play(Desk(), until=7 * weeks)
        folder.mkdir(parents=True, exist_ok=True)
        write_exports(self.past, folder)

    @cached_property
    def true_elasticity(self) -> float:
        return true_elasticity(self.past.quotes)

    def fit(self) -> Any:
        """Write the workbook, and return the JSON of `linersim fit`."""
        tables = ("--route", "route.csv", "--schedule", "schedule.csv", "--index", "index.csv")
        ports = ("--ports", "ports.csv") * self.past.market.kind.has_feeder
        return run(self.folder, "fit", "history.csv", *tables, *ports, "--out", WORKBOOK)

    def replay(self) -> Any:
        return run(self.folder, "replay", WORKBOOK, "--history", "history.csv")

    def serve(self, workbook: str = WORKBOOK, seller: type[Served] = Served) -> Outcome:
        """Let `linersim serve` price the sailings ahead, with nothing typed in by hand."""
        with serving(self.folder, workbook, f"{Path(workbook).stem}.db") as connection:
            season, served = self.past.fork(), seller(connection)
            served.take_over(season)
            return self.against_the_desk(served, season)

    def against_the_desk(self, seller: Seller, season: Season) -> Outcome:
        """Play `season`, which is a fork of `past`, to the end of the measured sailings."""
        measured, desks = self.measured, self._under_the_desk
        season.play(seller, until=desks.today)
        gain = season.contribution(measured) / desks.contribution(measured) - 1
        return Outcome(gain, season.load(measured), desks.load(measured))

    @cached_property
    def _under_the_desk(self) -> Season:
        season = self.past.fork()
        # Two more weeks let the last shippers take a later sailing, or be rolled.
        season.play(Desk(), until=7 * (self.measured.stop + 1) + max(CALL_DAYS) + 1)
        return season
