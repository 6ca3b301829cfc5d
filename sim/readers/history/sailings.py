"""Which sailing each request of a history is for."""

from collections.abc import Sequence

import numpy as np

from linersim.sim.base.arrays import Ints
from linersim.sim.model.history import Catalogue
from linersim.sim.model.route import span
from linersim.sim.readers.history.requests import History
from linersim.sim.readers.history.sieve import numbered

_RECENT = 28  # days of quotes that show today's timetable


class Timetable:
    """The route's calls, repeated every `headway` days, and moved to the history's own days."""

    def __init__(
        self, history: History, ports: tuple[str, ...], days: Sequence[int], headway: int
    ) -> None:
        self.headway = headway
        lanes = {(kind.origin, kind.destination) for kind in history.kinds}
        legs = {lane: span(ports, True, *lane) or () for lane in lanes}
        self.legs = [legs[kind.origin, kind.destination] for kind in history.kinds]
        """By kind; none if the route does not serve it."""
        calls = np.array([sailed[0] if sailed else 0 for sailed in self.legs])
        records = history.records
        served = records[np.array(list(map(bool, self.legs)))[records.product]]
        recent = served[served.day > served.day.max(initial=-(10**9)) - _RECENT]
        counts = np.bincount(
            (recent.departure - np.array(days)[calls[recent.product]]) % headway, minlength=1
        )
        half = (headway - 1) // 2
        self.shift = (int(counts.argmax()) + half) % headway - half
        self.warnings = []
        if (off := len(recent) - counts.max()) > len(recent) / 2:
            self.warnings.append(
                f"{history.source}: {off / len(recent):.0%} of the recent departures are off the"
                f" route's timetable, repeated every {headway} days. Each is taken for the nearest"
                " sailing; check that the history and the route are of one service."
            )
        elif self.shift and history.dated:
            gap = "a day" if abs(self.shift) == 1 else f"{abs(self.shift)} days"
            self.warnings.append(
                f"{history.source}: its ships leave {gap} {'after' if self.shift > 0 else 'before'}"
                " the route's, and its own days are used. If the route's are right, check that the"
                " history gives each departure in its port's local time."
            )
        self.days: Ints = np.array(days) + self.shift
        """By call, for sailing 0."""
        self.catalogue = Catalogue(
            lane=numbered((kind.origin, kind.destination) for kind in history.kinds),
            box=numbered(kind.box for kind in history.kinds),
            cargo_class=numbered(kind.class_key for kind in history.kinds),
            contract=np.array([kind.contract for kind in history.kinds]),
            departure=self.days[calls],
            headway=headway,
        )


def usual_headway(history: History) -> int | None:
    """The days between departures of one product, if they are clearly regular."""
    records = history.records
    busiest = records.departure[records.product == np.bincount(records.product).argmax()]
    gaps = np.diff(np.unique(busiest))
    if len(gaps) < 4:
        return None
    counts = np.bincount(gaps)
    # Departures on every day are more likely a date plus a lead time than a daily ship.
    regular = counts.max() >= 0.75 * len(gaps) and counts.argmax() > 1
    return int(counts.argmax()) if regular else None
