"""The boxes that a way of pricing leaves on the quay, which must be set beside its gain."""

from typing import NamedTuple

from linersim.sim.engines.season_tally import FIGURES
from linersim.sim.engines.tally import Tally


class Ashore(NamedTuple):
    """Per sailing. A box that is turned away also counts as rolled."""

    spot_rolled: float
    spot_turned_away: float
    contract_rolled: float
    contract_turned_away: float

    @classmethod
    def of(cls, tally: Tally, seasons: int | None = None) -> "Ashore":
        """Over a service's first `seasons`; by default, all."""
        means = dict(zip(FIGURES, tally.sailings[:seasons].mean(axis=(0, 1)).tolist(), strict=True))
        rolled, turned_away = means["contract_rolled_boxes"], means["contract_turned_away_boxes"]
        spot = means["rolled_boxes"] - rolled, means["turned_away_boxes"] - turned_away
        return cls(*spot, rolled, turned_away)

    def beyond(self, baseline: "Ashore") -> list[str]:
        """The figures that exceed the baseline's, to the tenth of a box in which they are shown."""
        pairs = zip(self._fields, self, baseline, strict=True)
        return [name for name, own, other in pairs if round(own, 1) > round(other, 1)]
