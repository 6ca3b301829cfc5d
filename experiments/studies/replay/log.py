"""A history's enquiries, laid on the season that replays them."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from linersim.experiments.position.placed import Placed
from linersim.experiments.studies.fit import Fit
from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.customers import Customers
from linersim.sim.model.history import Status
from linersim.sim.model.itineraries import NO_SAILING, dated_legs
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.timetable import timetable_of
from linersim.solver.estimation.market import is_spot_quote
from linersim.solver.estimation.response import WIN_RATES, hazard

_SURE = 3.0  # standard errors, beyond which cancellations are taken to rise with the price


class Log(NamedTuple):
    """One entry for each enquiry, in order of time. Sailings and ticks are the season's."""

    tick: Ints
    first_asked: Ints
    sailing: Ints  # the one that it ended up on
    rolled_from: Ints  # the sailing that left its booking ashore, or NO_SAILING
    product: Ints
    routing: Ints  # the one that it was sent by, as a place among its product's
    boxes: Ints
    status: Ints
    booking: NDArray[np.object_]  # its number, as text
    enquiry: Ints  # its place among the history's enquiries
    factor: Floats  # its customer's, in the workbook
    rate: Floats  # the price at which it booked, or else its first price
    market_rate: Floats  # the fitted rate for its product and customer, in the market of its day
    reference: Floats  # its first price for that departure, or `market_rate` if it got none
    second_price: Floats  # the lower price that it was given when it asked again, or NaN
    score: Floats  # by the fit alone, it would pay `reference` with the chance Φ(score)
    steepness: Floats  # the score falls by this much for each unit of the log of the price

    @property
    def won(self) -> Bools:
        return self.status >= Status.BOOKED


class Logbook:
    """What is known of each enquiry of a fitted history, whichever scenario replays it."""

    def __init__(self, whole: Fit, customers: Customers) -> None:
        self._market, self._customers = whole.market, customers
        self._enquiries = enquiries = whole.market.enquiries
        leader = np.unique(enquiries.of_row, return_index=True)[1]
        rows, ended = enquiries.rows, enquiries.rows[enquiries.outcome]
        self._booked_for = ended.first_departure
        # The fit has each row on its usual routing's day. A history has that of its own routing.
        written = whole.history.records[enquiries.outcome]
        requests = replace(
            written,
            day=np.minimum(rows.day[leader], ended.day),
            first_departure=rows.first_departure[leader] + written.departure - ended.departure,
        )
        self.history = replace(whole.history, records=requests)
        """It has one row for each enquiry: what was first asked for, and how that ended."""

    def log(self, scenario: Scenario, run: range, requests: Placed, enquiry: Ints) -> Log:
        """`requests` are these enquiries of `history`, with their sailings counted within `run`."""
        itineraries = dated_legs(scenario, run)[1]
        timetable = timetable_of(scenario).for_run(run.start)
        records, call = requests.records, itineraries.call[requests.product]
        sailing = requests.sailing.clip(0, len(run) - 1)
        first = np.minimum(requests.first_asked, sailing)
        tick = (records.day - timetable.first_day) * TICKS_PER_DAY
        tick += (requests.fraction * TICKS_PER_DAY).astype(np.int64)
        tick += (
            requests.routing
        )  # so that rows which differ only in their routing can be told apart
        # A request that came before the forecast's horizon is served when its sailing opens.
        tick = np.maximum(tick, first * itineraries.week + tick % TICKS_PER_DAY)
        tick = np.minimum(tick, itineraries.leaves[sailing, call] - 1)

        booked_for = timetable.sailings_on(call, self._booked_for[enquiry]).clip(0, len(run) - 1)
        ran = itineraries.runs[booked_for, itineraries.lane[requests.product]]
        rolled = _were_rolled(requests, ran & (booked_for < sailing))
        log = Log(
            tick=tick.clip(1),
            first_asked=first,
            sailing=sailing,
            rolled_from=np.where(rolled, booked_for, NO_SAILING),
            product=requests.product,
            routing=requests.routing,
            boxes=records.boxes.astype(np.int64),
            status=records.status,
            booking=records.booking,
            enquiry=enquiry,
            rate=records.rate,
            **{name: column[enquiry] for name, column in self._answers.items()},
        )
        kept = np.flatnonzero(requests.sailing == sailing)
        order = kept[np.argsort(log.tick[kept], kind="stable")]
        return Log._make(column[order] for column in log)

    @cached_property
    def _answers(self) -> dict[str, Floats]:
        """The columns of `Log` that tell what each enquiry's shipper would pay."""
        market, records = self._market, self.history.records
        today, product = market.pricing.today, records.product
        market_rate = market.rate[product] * market.rate_levels() * market.factor
        first_price, last_price = self._prices_for_its_departure()
        reference = np.where(records.quoted, first_price, market_rate)
        # The fit's elasticity is that of the enquiries finally won, and its `win_rate` is at the
        # first price. A booking that a higher price gets cancelled is as good as lost.
        elasticity = today.elasticity + self.cancellation_elasticity
        steepness = (elasticity / hazard(ndtri(today.win_rate.clip(*WIN_RATES))))[product]
        score = ndtri(market.win_rate.clip(*WIN_RATES))[product]
        named = list(zip(records.customer.tolist(), records.tier.tolist(), strict=True))
        factors = {customer: self._customers.factor(*customer) for customer in set(named)}
        return {
            "factor": np.array([factors[customer] for customer in named]),
            "market_rate": market_rate,
            "reference": reference,
            "second_price": np.where(last_price < first_price, last_price, np.nan),
            "score": score - steepness * np.log(reference / market_rate),
            "steepness": steepness,
        }

    def _prices_for_its_departure(self) -> tuple[Floats, Floats]:
        """Return each enquiry's first price for the departure that it booked, and its last.

        For an enquiry that was lost, the departure is the one with the lowest price.
        """
        enquiries, rows = self._enquiries, self._enquiries.rows
        by_price = np.lexsort((np.nan_to_num(rows.rate, nan=np.inf), ~rows.won, enquiries.of_row))
        best = by_price[np.searchsorted(enquiries.of_row[by_price], np.arange(len(enquiries)))]
        of_row = best[enquiries.of_row]
        earlier = (rows.first_departure == rows.first_departure[of_row]) & rows.quoted
        earlier &= rows.day <= rows.day[of_row]
        first_price = rows.rate[best]
        np.fmax.at(first_price, enquiries.of_row[earlier], rows.rate[earlier])
        return first_price, rows.rate[best]

    @cached_property
    def cancellation_elasticity(self) -> float:
        """How fast the share of bookings that ship falls as their price rises; 0 if in doubt."""
        market = self._market
        asked = market.asked[is_spot_quote(market.asked, market.catalogue)]
        settled = asked.won & (asked.departure <= asked.last_day)
        price, cancelled = market.pricing.quotes.within[settled], asked.status == Status.CANCELLED
        if len(price) < 2 or not (spread := price.var() * len(price)):
            return 0.0
        kept = 1.0 - cancelled[settled]
        slope = -float((price - price.mean()) @ kept / spread)
        return slope / kept.mean() if slope > _SURE * np.sqrt(kept.var() / spread) else 0.0


def _were_rolled(requests: Placed, moved_on: Bools) -> Bools:
    """Tell which of the requests that `moved_on` from a departure that ran were rolled.

    A desk with no room may quote the next departure at once, which is no roll. An export shows both
    alike, but lost quotes cannot have been rolled, and so they tell how common the other case is.
    """
    records = requests.records
    won, lost = moved_on & records.won, records.status == Status.LOST
    offered_the_next = (moved_on & lost).sum() * records.won.sum() / max(lost.sum(), 1)
    rolled: Bools = won & (requests.fraction >= offered_the_next / max(won.sum(), 1))
    return rolled
