"""How much each caller counts, so that none of them can steer the market.

A caller is a named customer. The requests with no name make two more callers: the desk's and the
portal's. Each caller has a usual share of the requests, which gives it two allowances:

- A *burst* is its requests of the last few hours. Past the allowance each counts for less, and at
  three times the allowance for nothing.
- What it has *taught* the policy in the last few days stops at the allowance.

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
_ANYONES_BURST, _ANYONES_LESSONS = 4, 3  # requests that even a new customer is allowed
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
    taught: float = 0.0
    recent_bookings: float = 0.0
    usual_requests: float = 0.0
    usual_bookings: float = 0.0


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
        self.activity[caller] = Activity(now, own.burst + 1, *own[2:])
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

    def burst(self, caller: str, now: int) -> tuple[float, float]:
        """Return the requests that the caller is allowed in a burst, and what each now counts."""
        return self._burst(caller, self._at(caller, now), self._at(_EVERYONE, now))

    def weigh(self, caller: str, now: int, booked: bool, is_trusted: bool = False) -> float:
        """Return the weight of an enquiry that is about to be learnt, and count it as taught."""
        own, everyone, weight = self._at(caller, now), self._at(_EVERYONE, now), 1.0
        if not is_trusted:
            bookings = everyone.recent_bookings - own.recent_bookings * (caller not in UNNAMED)
            market = max(self._a_day(everyone) * _RECENT_DAYS, _REQUESTS_A_BOOKING * bookings)
            allowed = _ANYONES_LESSONS + _with_slack(self._share(caller, own, everyone) * market)
            weight = min(self._burst(caller, own, everyone)[1], max(allowed - own.taught, 0.0))
        for name, counts in ((caller, own), (_EVERYONE, everyone)):
            self.activity[name] = counts._replace(
                taught=counts.taught + weight,
                usual_requests=counts.usual_requests + (1.0 if booked else weight),
            )
        return weight

    def _burst(self, caller: str, own: Activity, everyone: Activity) -> tuple[float, float]:
        # Bookings show that the market is busy. A customer's own cannot show that.
        bookings = everyone.burst_bookings - own.burst_bookings * (caller not in UNNAMED)
        usual = self._a_day(everyone) * self._burst_time / DAY
        market = max(usual, _QUIETEST_BURST, _REQUESTS_A_BOOKING * bookings)
        allowed = _ANYONES_BURST + _with_slack(self._share(caller, own, everyone) * market)
        return allowed, min(max((3 - own.burst / allowed) / 2, 0.0), 1.0)

    def _a_day(self, everyone: Activity) -> float:
        """The whole market's usual requests."""
        return max(self._daily, everyone.usual_requests / _USUAL_DAYS, 1.0)

    def _share(self, caller: str, own: Activity, everyone: Activity) -> float:
        """Return the caller's share of the requests, or of the bookings if that is larger."""
        requests = max(everyone.usual_requests, _FEWEST_DAYS * self._a_day(everyone))
        # Until customers are known, all of the forecast's requests may come with no name.
        unseen = (requests - everyone.usual_requests) * (caller == UNNAMED_AT_THE_DESK)
        bookings = own.usual_bookings / max(everyone.usual_bookings, _FEWEST_BOOKINGS)
        return max((own.usual_requests + unseen) / requests, bookings)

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
            own.taught * recent,
            own.recent_bookings * recent,
            own.usual_requests * usual,
            own.usual_bookings * usual,
        )


def _with_slack(usual: float) -> float:
    return _SLACK * usual + _DEVIATIONS * math.sqrt(usual)
