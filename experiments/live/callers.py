"""How much each caller counts, so that none of them can steer the market.

A caller is a named customer. The requests with no name make two more callers: the desk's and the
portal's. A caller's usual share of the market gives it an allowance of requests for the last few
hours, and another for the last few days. Past either, its answers count for less, and at three
times the allowance for nothing. It then counts only as its usual demand.

A request that does not book adds to the usual share only as far as it counted, so asking often
does not make a caller usual.
"""

import math
from collections import OrderedDict
from collections.abc import Iterable
from typing import NamedTuple

from linersim.experiments.live.times import DAY, MINUTE
from linersim.sim.model.customers import customer_key
from linersim.sim.model.scenario import Scenario, network_of

# No customer's key has capitals.
UNNAMED = UNNAMED_AT_THE_DESK, UNNAMED_AT_THE_PORTAL = "DESK", "PORTAL"
_EVERYONE = "ALL"

_BURST_HOURS, _RECENT_DAYS, _USUAL_DAYS = 4, 3, 28  # in which each count fades to 1/e of itself
_A_STRANGERS, _A_CUSTOMERS = 2, 4  # requests that anyone is allowed, before and after a booking
_SLACK, _DEVIATIONS = 1.5, 2  # an allowance is this multiple of the usual, plus room for chance
_QUIETEST_BURST = 30  # requests; even a small service gets so many at once at times
_REQUESTS_A_BOOKING = 2.5
_FEWEST_DAYS, _FEWEST_BOOKINGS = 14, 20  # of which a share is taken, so that a new book is wary
_FORGOTTEN_AFTER, _MOST_CALLERS = 6 * _USUAL_DAYS * DAY, 100_000


def caller_of(customer: str | None, from_portal: bool) -> str:
    if customer and (key := customer_key(customer)):
        return key
    return UNNAMED_AT_THE_PORTAL if from_portal else UNNAMED_AT_THE_DESK


class Activity(NamedTuple):
    """One caller's fading counts, as they stood at the moment `at`."""

    at: int
    burst: float = 0.0
    burst_bookings: float = 0.0
    recent: float = 0.0
    recent_bookings: float = 0.0
    usual_requests: float = 0.0
    usual_bookings: float = 0.0


class Weights(NamedTuple):
    """What one request counts for, from 0 to 1."""

    demand: float = 1.0
    answer: float = 1.0  # as evidence of what shippers pay; it is never more than `demand`


class Callers:
    def __init__(self, workbook: Scenario, activity: Iterable[tuple[str, Activity]] = ()) -> None:
        assert workbook.service
        spot = [not product.contract for product in workbook.products]
        self._daily = float(network_of(workbook).requests() @ spot) / workbook.service.headway
        # A burst must still be remembered when its quotes expire.
        self._burst_time = _BURST_HOURS * max(60, workbook.service.quote_minutes) * MINUTE
        self.activity = OrderedDict(activity)
        """By caller, with the one that has been silent for longest first."""

    def asked(self, caller: str, now: int) -> None:
        own = self._at(caller, now)
        self.activity[caller] = own._replace(burst=own.burst + 1, recent=own.recent + 1)
        self.activity.move_to_end(caller)
        silent, last = next(iter(self.activity.items()))
        if silent == _EVERYONE:
            self.activity.move_to_end(silent)
        elif now - last.at > _FORGOTTEN_AFTER or len(self.activity) > _MOST_CALLERS:
            del self.activity[silent]

    def booked(self, caller: str, now: int) -> None:
        for name in (caller, _EVERYONE):
            own = self._at(name, now)
            self.activity[name] = own._replace(
                burst_bookings=own.burst_bookings + 1,
                recent_bookings=own.recent_bookings + 1,
                usual_bookings=own.usual_bookings + 1,
            )

    def allowed_at_once(self, caller: str, now: int) -> float:
        """Return the requests that the caller may have open; 0 if it has gone far past that."""
        own = self._at(caller, now)
        in_hours, in_days = self._usual(caller, own, self._at(_EVERYONE, now))
        is_heard = _heard(own.burst, _allowance(own, in_hours)) and _heard(
            own.recent, _allowance(own, in_days)
        )
        return _allowance(own, in_hours) if is_heard else 0.0

    def weigh(self, caller: str, now: int, booked: bool) -> Weights:
        """Return the weights of an enquiry that is about to be learnt."""
        own = self._at(caller, now)
        in_hours, in_days = self._usual(caller, own, self._at(_EVERYONE, now))
        of_the_burst = _heard(own.burst, _allowance(own, in_hours))
        answer = min(of_the_burst, _heard(own.recent, _allowance(own, in_days)))
        demand = max(answer, of_the_burst * in_days / max(own.recent, in_days, 1.0))
        if not of_the_burst:  # so that one burst does not silence the caller for days
            self.overlook(caller, now)
        self.count_as_usual(caller, now, 1.0 if booked else demand)
        return Weights(demand, answer)

    def overlook(self, caller: str, now: int) -> None:
        """Take a request that has taught nothing off the caller's count of the last few days."""
        own = self._at(caller, now)
        self.activity[caller] = own._replace(recent=max(own.recent - 1, 0.0))

    def count_as_usual(self, caller: str, now: int, requests: float = 1.0) -> None:
        for name in (caller, _EVERYONE):
            own = self._at(name, now)
            self.activity[name] = own._replace(usual_requests=own.usual_requests + requests)

    def _usual(self, caller: str, own: Activity, everyone: Activity) -> tuple[float, float]:
        """Return what the caller's counts `burst` and `recent` would usually be."""
        a_day = max(self._daily, everyone.usual_requests / _USUAL_DAYS, 1.0)
        # Bookings show that the market is busier than usual. A customer's own cannot show that.
        is_named = caller not in UNNAMED
        in_hours = max(
            a_day * self._burst_time / DAY,
            _QUIETEST_BURST,
            _REQUESTS_A_BOOKING * (everyone.burst_bookings - is_named * own.burst_bookings),
        )
        in_days = max(
            a_day * _RECENT_DAYS,
            _REQUESTS_A_BOOKING * (everyone.recent_bookings - is_named * own.recent_bookings),
        )
        # Until a new book has had some bookings, all of its shippers may come with no name.
        bookings = max(everyone.usual_bookings, _FEWEST_BOOKINGS)
        unseen = (bookings - everyone.usual_bookings) * (caller == UNNAMED_AT_THE_DESK)
        share = max(
            own.usual_requests / max(everyone.usual_requests, _FEWEST_DAYS * a_day),
            (own.usual_bookings + unseen) / bookings,
        )
        return share * in_hours, share * in_days

    def _at(self, caller: str, now: int) -> Activity:
        own = self.activity.get(caller)
        if own is None or own.at >= now:
            return own or Activity(now)
        burst = math.exp((own.at - now) / self._burst_time)
        recent = math.exp((own.at - now) / (_RECENT_DAYS * DAY))
        usual = math.exp((own.at - now) / (_USUAL_DAYS * DAY))
        return Activity(
            now,
            own.burst * burst,
            own.burst_bookings * burst,
            own.recent * recent,
            own.recent_bookings * recent,
            own.usual_requests * usual,
            own.usual_bookings * usual,
        )


def _allowance(own: Activity, usual: float) -> float:
    anyones = _A_CUSTOMERS if own.usual_bookings else _A_STRANGERS
    return anyones + _SLACK * usual + _DEVIATIONS * math.sqrt(usual)


def _heard(requests: float, allowance: float) -> float:
    """Return 1 up to the allowance, falling to 0 at three times the allowance."""
    return min(max((3 - requests / allowance) / 2, 0.0), 1.0)
