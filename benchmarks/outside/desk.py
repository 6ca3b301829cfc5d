"""The carrier's own pricing desk. It follows the index, knows its accounts and watches the load."""

import numpy as np
from scipy.stats import beta

from outside.market import FEEDER, LONGEST_LEAD, departure_day
from outside.season import CAPACITY, Quote, Season, Seller, dearness, will_ring_back

SECOND_PRICE = 0.94  # of the first, for a shipper who rings back
OVERBOOKING = 1.08
AIM = 0.9  # the share of the slots that the desk hopes to have booked at departure
MOST_STEERING = (-0.06, 0.2)
# By the days that are left, the share of a sailing's bookings that has usually come.
_BOOKING_CURVE = beta(1.6, 3.2).sf(np.arange(2 * LONGEST_LEAD) / LONGEST_LEAD)


class Desk(Seller):
    def price(self, season: Season, quote: Quote, earlier: Quote | None) -> float | None:
        enquiry, cargo = quote.enquiry, quote.enquiry.cargo
        if cargo.contract:
            return cargo.rate
        booked = season.booked[quote.sailing, cargo.legs]
        if (booked + quote.size > OVERBOOKING * CAPACITY[cargo.legs])[:, quote.size > 0].any():
            return None
        if earlier and earlier.price:
            return _rounded(earlier.price * SECOND_PRICE)
        rate = cargo.rate * enquiry.customer.discount
        if cargo.follows_index or cargo.origin in FEEDER.calls:
            rate *= 1 + np.mean([_steering(season, quote, legs) for legs in cargo.rides])
        if cargo.follows_index:
            rate *= season.market.published(quote.day) / 1000
        first_whim, second_whim = enquiry.desk_whims
        whim = first_whim + second_whim * (quote.sailing != enquiry.sailing)
        return _rounded(rate * np.exp(whim))


def _steering(season: Season, quote: Quote, legs: range) -> float:
    """Return the move in one ride's rate. Each service steers its own part of a through rate."""
    days_left = departure_day(quote.sailing, legs.start) - quote.day
    load = (season.booked[quote.sailing, legs, 0] / CAPACITY[legs, 0]).max()
    ahead = load - AIM * _BOOKING_CURVE[days_left]
    return float(np.clip(season.market.kind.steering * ahead, *MOST_STEERING))


def _rounded(price: float) -> float:
    return 5.0 * round(price / 5)


def true_elasticity(quotes: list[Quote]) -> float:
    """Return the elasticity of the enquiries that the desk finally won, against all its prices."""
    best: dict[int, Quote] = {}
    for quote in quotes:
        if quote.price and not (quote.asks_again or quote.enquiry.cargo.contract):
            best[quote.enquiry.number] = min(
                quote, best.get(quote.enquiry.number, quote), key=dearness
            )

    def won(multiple: float) -> int:
        return sum(
            dearness(q) * multiple * (SECOND_PRICE if will_ring_back(q, multiple) else 1) <= 1
            for q in best.values()
        )

    step = 0.05
    return (won(np.exp(-step)) - won(np.exp(step))) / (2 * step * won(1.0))
