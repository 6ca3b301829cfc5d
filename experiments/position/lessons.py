"""What each row of a history teaches the policy.

An enquiry teaches once, however often its shipper asked. Its price is taken without the customer's
discount. A customer who asks far more often than usual counts for little.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from linersim.experiments.position.placed import Placed
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.enquiries import enquiries_of, numbered_names
from linersim.sim.model.history import Records, Status
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.terms import terms_of

_WEEK = 7  # days
_WEEKS = 26  # from which a customer's usual share is judged; older rows are as good as forgotten
_BY_CHANCE, _SPARE = 3.0, 5  # standard deviations, and then enquiries, that a week may add
_WORTH_A_NOTE = 20  # enquiries of one customer that are not counted


class Lessons(NamedTuple):
    """Arrays are by row."""

    answers: Placed
    """The rows at their prices without any customer's factor. The first row of an enquiry is won
    if the enquiry was won at its first price."""
    is_first: Bools
    """Whether the row stands for its enquiry."""
    share: Floats
    """The share of a request that the row counts for. It is 0 for an enquiry's later rows."""

    def notes(self) -> list[str]:
        """Each follows the history's name."""
        notes = []
        if merged := int((~self.is_first).sum()):
            notes.append(
                f"{merged:,} rows are a second ask or a second sailing of an earlier row. Each"
                " enquiry counts as one request."
            )
        customer, names = numbered_names(self.answers.records.customer)
        left_out = np.bincount(customer + 1, self.is_first - self.share)
        if left_out.max() >= _WORTH_A_NOTE:
            name = ["Unnamed callers", *names][int(left_out.argmax())]
            notes.append(
                f"{name} asked far more often than usual. So that no caller steers the rates,"
                f" {left_out.max():,.0f} of those enquiries are not counted as demand."
            )
        return notes


def lessons_of(scenario: Scenario, requests: Placed) -> Lessons:
    assert scenario.service
    records, contract = requests.records, terms_of(scenario).contract
    enquiries = enquiries_of(
        replace(records, product=requests.product), scenario.service.headway, contract
    )
    is_first, status = np.zeros(len(records), bool), records.status.copy()
    is_first[enquiries.first] = True
    differs = enquiries.won_at_first_price != records.won[enquiries.first]
    status[enquiries.first[differs]] = np.where(
        enquiries.won_at_first_price[differs], Status.BOOKED, Status.LOST
    )
    is_spot, share = ~contract[requests.product], is_first * 1.0
    share[is_first & is_spot] = _capped(records[is_first & is_spot])
    answers = replace(records, status=status, rate=listed_rates(scenario, requests))
    return Lessons(replace(requests, records=answers), is_first, share)


def listed_rates(scenario: Scenario, requests: Placed) -> Floats:
    """Return each row's quoted rate, divided by its customer's factor. A contract has no factor."""
    records, customers = requests.records, scenario.customers
    if not customers:
        return records.rate
    callers = list(zip(records.customer.tolist(), records.tier.tolist(), strict=True))
    factor = {caller: customers.factor(*caller) for caller in set(callers)}
    factors = np.array([factor[caller] for caller in callers])
    return records.rate / np.where(terms_of(scenario).contract[requests.product], 1.0, factors)


def _capped(enquiries: Records) -> Floats:
    """Return the share of each enquiry that counts.

    No customer's week may count for much more than that customer's usual share of the requests.
    Callers with no name count as one customer, unless they are most of the history.
    """
    shares, customer = np.ones(len(enquiries)), numbered_names(enquiries.customer)[0] + 1
    if not customer.any():
        return shares
    week: Ints = (enquiries.last_day - enquiries.day) // _WEEK
    recent = np.flatnonzero(week < _WEEKS)
    counts = np.zeros((customer.max() + 1, week[recent].max() + 1))
    np.add.at(counts, (customer[recent], week[recent]), 1)
    caps = _weekly_caps(counts)
    over = recent[(counts > caps)[customer[recent], week[recent]]]
    rows = pd.DataFrame({"customer": customer[over], "week": week[over]})
    for key, places in rows.groupby(["customer", "week"]).indices.items():
        own = over[places]
        shares[own] = _thinned(enquiries.day[own], enquiries.first_departure[own], caps[key])
    return shares


def _weekly_caps(counts: Floats) -> Floats:
    """The most enquiries that count, given those that came. Both are by customer and week."""
    totals = counts.sum(axis=0)
    active = counts[:, totals > 0]
    usual_count = np.quantile(active, 0.5, axis=1, method="lower", keepdims=True)
    usual_share = np.quantile(active / active.sum(0), 0.5, axis=1, method="lower", keepdims=True)
    # The other customers' requests show how busy the week really was.
    in_proportion = (totals - counts) * usual_share / (1 - usual_share).clip(1e-9)
    usual = np.maximum(in_proportion, usual_count)
    caps: Floats = usual + _BY_CHANCE * np.sqrt(usual) + _SPARE
    if usual_share[0] > 0.5:
        caps[0] = np.inf
    return caps


def _thinned(day: Ints, departure: Ints, cap: float) -> Floats:
    """The shares of one customer's enquiries in a week that passed its cap.

    A burst is many enquiries on one day for one departure. The excess is taken from the largest
    bursts, and the further a burst is past what fits, the less of it counts.
    """
    _, burst, sizes = np.unique([day, departure], axis=1, return_inverse=True, return_counts=True)
    rising = np.sort(sizes)
    # The size to which the bursts must be cut, for the week to come to its cap.
    fits = ((cap - (rising.cumsum() - rising)) / np.arange(len(rising), 0, -1)).max()
    shares: Floats = np.minimum(fits / sizes[burst.ravel()], 1.0) ** 2
    return shares
