"""Finding the rows of a history that are about one shipment.

An enquiry is one shipment for which a customer wants a price. It has several rows if the customer
asks again, or asks about two sailings.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.customers import customer_key
from linersim.sim.model.history import Records

ENQUIRY_DAYS = 3  # after its first row, in which an enquiry may get more rows
_ENOUGH_PAIRS = 50  # to judge whether weights tell shipments apart
_MORE_AFTER_A_LOSS = 1.35  # above this ratio, rows with a new weight include real second asks


@dataclass(frozen=True)
class Enquiries:
    """The enquiries of a history, in the order of their first rows."""

    rows: Records
    of_row: Ints
    """The enquiry that each row belongs to."""
    first: Ints
    """For each enquiry, the row with its first price, or its first row if it never got one."""
    outcome: Ints
    """For each enquiry, the row that booked, or `first` if none did."""
    by_weight: bool = False
    """Whether rows with different weights were taken for different shipments."""

    def __len__(self) -> int:
        return len(self.first)

    @property
    def merged_rows(self) -> int:
        return len(self.rows) - len(self)

    @cached_property
    def requests(self) -> Records:
        """One request for each enquiry: its first day and price, with its final outcome.

        A request that booked has the departure, the weight and the numbers of its booking.
        """
        if not self.merged_rows:
            return self.rows
        asked = {name: getattr(self.rows, name)[self.first] for name in _AS_FIRST_ASKED}
        return replace(self.rows[self.outcome], **asked)

    @property
    def paid(self) -> Floats:
        """The price at which each enquiry booked, or else its first price."""
        return self.rows.rate[self.outcome]

    @cached_property
    def won_at_first_price(self) -> Bools:
        """Whether each enquiry booked without a cut in the price of that departure."""
        rows, booked = self.rows, self.outcome[self.of_row]
        same_departure = rows.first_departure == rows.first_departure[booked]
        was_dearer = same_departure & (rows.day <= rows.day[booked])
        was_dearer &= rows.rate > rows.rate[booked]
        was_cut = np.bincount(self.of_row[was_dearer], minlength=len(self)) > 0
        return rows.won[self.outcome] & ~was_cut


_AS_FIRST_ASKED = ("day", "rate", "test", "arm", "own_price", "advised_price")


def enquiries_of(records: Records, headway: int, contract: Bools | None = None) -> Enquiries:
    """Group the rows. `contract` says for each product whether it is contract cargo.

    Rows with the same `enquiry` id and product are one enquiry. Without an id, they must have the
    same customer, product and number of boxes, lie within three days, and ask for the same or
    adjacent departures. Two rows that both booked are always two enquiries, and contracts are never
    merged.
    """
    leader, by_weight = np.arange(len(records)), False
    spot = np.ones(len(records), bool) if contract is None else ~contract[records.product]
    customer, stated = numbered_names(records.customer)[0], numbered_names(records.enquiry)[0]
    if (with_id := np.flatnonzero(spot & (stated >= 0))).size:
        keys: list[Ints | Floats] = [stated, customer, records.product]
        _link(records, _neighbours(records, with_id, keys, np.inf), leader, np.inf, np.inf)
    if (named := np.flatnonzero(spot & (stated < 0) & (customer >= 0))).size:
        near = _neighbours(records, named, [customer, records.product, records.boxes], ENQUIRY_DAYS)
        adjacent = 1.5 * headway  # ships run a day or two off the timetable
        by_weight = _weights_tell_shipments_apart(records, near, adjacent)
        _link(records, near, leader, ENQUIRY_DAYS, adjacent, by_weight)
    return replace(_from_leaders(records, leader), by_weight=by_weight)


def numbered_names(names: NDArray[np.object_]) -> tuple[Ints, list[str]]:
    """Number the names from 0, or -1 for a blank, and return the first spelling of each too."""
    texts = names.tolist()
    numbers: dict[str, int] = {"": -1}
    spellings: list[str] = []
    by_spelling = {}
    for text in dict.fromkeys(texts):
        by_spelling[text] = numbers.setdefault(customer_key(text), len(spellings))
        if by_spelling[text] == len(spellings):
            spellings.append(text)
    if not spellings:
        return np.full(len(texts), -1), spellings
    return np.fromiter(map(by_spelling.__getitem__, texts), np.int64, len(texts)), spellings


@dataclass(frozen=True)
class _Neighbours:
    """Rows in order of their keys and days, and whether each may continue the one before it."""

    rows: Ints
    continues: Bools


def _neighbours(
    records: Records, rows: Ints, keys: list[Ints | Floats], days: float
) -> _Neighbours:
    rows = rows[np.lexsort([records.day[rows], *(key[rows] for key in keys)])]
    continues = np.diff(records.day[rows]) <= days
    for key in keys:
        continues &= key[rows[1:]] == key[rows[:-1]]
    return _Neighbours(rows, np.concatenate([[False], continues]))


def _weights_tell_shipments_apart(records: Records, near: _Neighbours, adjacent: float) -> bool:
    """A large customer often asks about two like shipments in three days. Their weights differ.

    But some exports revise the weight when cargo books. A second ask follows only a lost quote, so
    in those exports a new weight comes more often after a lost quote than after a won one.
    """
    earlier, later = near.rows[:-1], near.rows[1:]
    apart = np.abs(records.first_departure[later] - records.first_departure[earlier])
    new_weight = np.abs(records.tonnes[later] - records.tonnes[earlier]) > 0
    follows, won = near.continues[1:] & (apart <= adjacent) & new_weight, records.won[earlier]
    if follows.sum() < _ENOUGH_PAIRS or won.all() or not won.any():
        return False
    return bool(follows[~won].mean() < _MORE_AFTER_A_LOSS * follows[won].mean())


def _link(
    records: Records,
    near: _Neighbours,
    leader: Ints,
    days: float,
    adjacent: float,
    by_weight: bool = False,
) -> None:
    """Set each row's `leader` to the first row of the latest enquiry that it can belong to."""
    has_company = near.continues | np.append(near.continues[1:], False)
    rows = near.rows[has_company]
    day, departure = records.day[rows].tolist(), records.first_departure[rows].tolist()
    tonnes = (records.tonnes[rows] if by_weight else np.zeros(len(rows))).tolist()
    won, leaders = records.won[rows].tolist(), list(range(len(rows)))
    begun: list[int] = []
    for at, continues in enumerate(near.continues[has_company].tolist()):
        if not continues:
            begun = []
        for first in reversed(begun):
            if day[at] - day[first] > days:
                break
            # The weights are compared in this way so that an unknown one matches any.
            if not (
                (won[at] and won[first])
                or abs(departure[at] - departure[first]) > adjacent
                or abs(tonnes[at] - tonnes[first]) > 0
            ):
                leaders[at], won[first] = first, won[first] or won[at]
                break
        if leaders[at] == at:
            begun = [*begun[-_MOST_SIDE_BY_SIDE:], at]
    leader[rows] = rows[leaders]


_MOST_SIDE_BY_SIDE = 50  # like enquiries of one customer that are searched, to bound the time


def _from_leaders(records: Records, leader: Ints) -> Enquiries:
    leads = leader == np.arange(len(records))
    first = np.flatnonzero(leads)
    of_row = (np.cumsum(leads) - 1)[leader]
    # An export has no reliable order within a day. A shipper asks about the earlier sailing first,
    # and a desk does not raise its price on a second ask.
    priced = np.flatnonzero((np.bincount(of_row)[of_row] > 1) & records.quoted)
    order = (-records.rate, records.first_departure, records.day, of_row)
    priced = priced[np.lexsort([key[priced] for key in order])]
    merged, starts = np.unique(of_row[priced], return_index=True)
    first[merged] = priced[starts]
    outcome, won = first.copy(), np.flatnonzero(records.won)
    outcome[of_row[won]] = won
    return Enquiries(records, of_row, first, outcome)
