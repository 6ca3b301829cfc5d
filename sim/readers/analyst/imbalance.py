"""The share of a lane's boxes that must come back empty."""

from collections import defaultdict
from collections.abc import Sequence

from linersim.sim.readers.analyst.demand import Cargo


def imbalances(cargo: Sequence[Cargo]) -> list[float]:
    """Per row: as given, else the share of its lane's boxes that no booking brings back."""
    flow: defaultdict[object, float] = defaultdict(float)
    for row in cargo:
        flow[row.origin, row.destination, row.box] += row.requests * row.win_rate

    def imbalance(row: Cargo) -> float:
        out = flow[row.origin, row.destination, row.box]
        back = flow.get((row.destination, row.origin, row.box))
        if back is None:
            return 1.0
        return (out - back) / out if out > back else 0.0

    return [imbalance(row) if row.imbalance is None else row.imbalance for row in cargo]
