"""The rules of a service played literally, with none of the engines' code."""

import heapq
import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import count

from linersim.sim.market.arrivals import FAILS_TO_SHOW

_DRAWN = ["sailing", "period", "product", "boxes", "waits", "fate", "willingness", "price_test"]


def moment(scenario, sailing, period, through):
    """In bands: when that share of a period has passed."""
    ends = (0, *scenario.service.band_ends)
    band = next(band for band in count(1) if period <= ends[band])
    within = (ends[band] - period + Fraction(through)) / (ends[band] - ends[band - 1])
    return sailing * scenario.service.headway + len(ends) - 1 - band + within


class LiteralYear:
    """A season's schedule and indices. `first` is the sailing that the schedule calls 0."""

    def __init__(self, scenario, first, index_from=0):
        self.scenario, self.first = scenario, first
        self.capacity, self.leaves = cache(self.capacity), cache(self.leaves)
        days = sorted(day for index in scenario.indices for day in index.days)
        self._start = max((day for day in days if day <= index_from), default=min(days, default=0))
        self._base_day = math.ceil(moment(scenario, first, scenario.route.departures[0], 1)) - 2

    def rows(self, sailing, call):
        """The whole sailing's, and then the call's."""
        own = [row for row in self.scenario.schedule if row.sailing == sailing - self.first]
        return [row for wanted in (None, call) for row in own if row.call == wanted]

    def times(self, figure, sailing, sold):
        return math.prod(getattr(row, figure) for row in self.rows(sailing, sold.legs[0]))

    def capacity(self, sailing, name, leg):
        usual, ratio = self.scenario.capacity, 1
        for row in self.rows(sailing, leg):
            if row.capacity:
                ratio = Fraction(row.capacity["teu"]) / usual["teu"][row.call or 0]
        return math.floor(usual[name][leg] * ratio)

    def leaves(self, sailing, call):
        late = [0, *(row.late for row in self.rows(sailing, call) if row.late)][-1]
        own = moment(self.scenario, sailing, self.scenario.route.departures[call], 1) + late
        return max(own, self.leaves(sailing, call - 1)) if call else own

    def carrying(self, sailing, sold, leg):
        return sailing + self.scenario.service.ships * (leg < sold.legs[0])

    def takes(self, sailing, sold, boxes=1):
        return {
            (self.carrying(sailing, sold, leg), name, leg): boxes * size
            for name, size in sold.uses.items()
            for leg in sold.legs
            if size
        }

    def runs(self, sailing, sold):
        lands = (sold.legs[-1] + 1) % len(self.scenario.route.ports)
        landing = self.rows(self.carrying(sailing, sold, lands), lands)
        stopped = any(row.status for row in self.rows(sailing, sold.legs[0]))
        return not stopped and all(row.status != "omit" for row in landing)

    def next_that_runs(self, sailing, sold):
        gone = self.leaves(sailing, sold.legs[0])
        later = (v for v in count(sailing + 1) if self.leaves(v, sold.legs[0]) > gone)
        return next(v for v in later if self.runs(v, sold))

    def levels(self, time, sold):
        """The true one, and the published one."""
        index = {index.name: index for index in self.scenario.indices}.get(sold.follows)
        if not index:
            return 1, 1
        dated = list(zip(index.days, index.values, strict=True))
        today = math.floor(time) - self._base_day + self._start
        base, published = (
            [index.values[0], *(value for day, value in dated if day <= by)][-1]
            for by in (self._start, today - 1)
        )
        coming = next((value for day, value in dated if day >= today), index.values[-1])
        return coming / base, published / base

    def ladder(self, time, sailing, sold):
        """By rung, for those that sell."""
        times = self.levels(time, sold)[1] * self.times("premium", sailing, sold)
        times, rungs = 1 if sold.contract else times, sum(map(bool, sold.purchase_probabilities))
        lowest, highest = sold.min_rate or 0, sold.max_rate or math.inf
        return [min(max(price * times, lowest), highest) for price in sold.prices[:rungs]]

    def roll_cost(self, sold, price):
        follows = sold.follows and sold.roll_cost_is_default
        return sold.roll_cost * (price / sold.tariff if follows else 1)


class LiteralSeason:
    """Box by box, in exact time. The shippers of `weeks` know of no index and no premium.

    `quote(product, ladder, sailing, boxes, waited, remaining)` is a price.
    """

    def __init__(self, year, weeks, last_sailing, overbooking, quote):
        self.year, self.scenario, self.quote = year, year.scenario, quote
        scenario, calls = year.scenario, range(len(year.scenario.legs))
        self.overbooking = min(overbooking, scenario.service.booking_limit or math.inf)
        self.booked, self.aboard = Counter(), Counter()
        self.new, self.rolled = defaultdict(dict), defaultdict(list)
        self.money, self.boxes = Counter(), defaultdict(Counter)
        self._events, self._order = [], count()
        for week in weeks:
            columns = (getattr(week.requests, name).tolist() for name in _DRAWN)
            for sailing, period, *luck in zip(*columns, strict=True):
                self._at(moment(scenario, sailing, period, 0.5), sailing, self._ask, *luck)
        for sailing in range(last_sailing + 9 + len(scenario.service.band_ends)):
            for call in calls:
                self._at(year.leaves(sailing, call), sailing, self._depart, call)
        end = max(year.leaves(sailing, calls[-1]) for sailing in range(last_sailing + 1))
        while self._events and self._events[0][:2] <= (end, last_sailing):
            self.now, sailing, _, happen, details = heapq.heappop(self._events)
            happen(sailing, *details)

    def _at(self, time, sailing, happen, *details):
        heapq.heappush(self._events, (time, sailing, next(self._order), happen, details))

    def _fits(self, load, takes, limit):
        return all(load[r] + s <= limit * self.year.capacity(*r) + 1e-9 for r, s in takes.items())

    def _left(self, sailing, sold, name, leg):
        resource = self.year.carrying(sailing, sold, leg), name, leg
        return self.year.capacity(*resource) - self.booked[resource]

    def _price(self, sailing, sold, boxes, waited, price_test):
        if not self.year.runs(sailing, sold):
            return None
        if sold.contract:
            return sold.prices[0]
        if not self._fits(self.booked, self.year.takes(sailing, sold, boxes), self.overbooking):
            return None
        remaining = {
            name: tuple(self._left(sailing, sold, name, leg) for leg in range(len(rooms)))
            for name, rooms in self.scenario.capacity.items()
        }
        ladder = self.year.ladder(self.now, sailing, sold)
        price = self.quote(sold, ladder, sailing, boxes, waited, remaining)
        if price not in ladder:
            return None
        rungs = sorted(set(ladder))
        return rungs[min(max(rungs.index(price) + price_test, 0), len(rungs) - 1)]

    def _ask(self, sailing, index, boxes, waits, fate, willingness, price_test):
        sold, year = self.scenario.products[index], self.year
        most = willingness[0] * year.levels(self.now, sold)[0]
        most *= year.times("premium", sailing, sold)
        price = self._price(sailing, sold, boxes, False, price_test)
        if price is None and (waits or sold.contract):
            sailing = year.next_that_runs(sailing, sold)
            price = self._price(sailing, sold, boxes, True, price_test)
        if price is None or price > most:
            return
        booking = next(self._order)
        self.new[sailing, sold.legs[0]][booking] = (sold, price, boxes, fate != FAILS_TO_SHOW)
        self.booked.update(year.takes(sailing, sold, boxes))
        self.boxes["booked"][sailing] += boxes
        if fate >= 0:
            cancels = self.now + Fraction(fate) * (year.leaves(sailing, sold.legs[0]) - self.now)
            self._at(cancels, sailing, self._cancel, sold.legs[0], booking)

    def _cancel(self, sailing, call, booking):
        sold, _, boxes, _ = self.new[sailing, call].pop(booking)
        self._leave(sailing, sold, "cancelled", boxes, sold.cancel_fee)

    def _leave(self, sailing, sold, how, boxes, money):
        self.booked.subtract(self.year.takes(sailing, sold, boxes))
        self.boxes[how][sailing] += boxes
        self.money[sailing] += boxes * money

    def _depart(self, sailing, call):
        for _, sold, price in sorted(self.rolled.pop((sailing, call), ()), key=lambda box: box[0]):
            self.boxes["turned_away"][sailing] += not self._load(sailing, sold, price)
        for booking, (sold, price, boxes, shows) in self.new.pop((sailing, call), {}).items():
            if not shows:
                self._leave(sailing, sold, "no_show", boxes, sold.no_show_fee)
            for _ in range(boxes * shows):
                if not self._load(sailing, sold, price):
                    following = self.year.next_that_runs(sailing, sold)
                    self.rolled[following, call].append((booking, sold, price))
                    self.booked.update(self.year.takes(following, sold))

    def _load(self, sailing, sold, price):
        if not self._fits(self.aboard, self.year.takes(sailing, sold), 1):
            self._leave(sailing, sold, "rolled", 1, -self.year.roll_cost(sold, price))
            return False
        self.aboard.update(self.year.takes(sailing, sold))
        self.boxes["loaded"][sailing] += 1
        self.money[sailing] += price - sold.cost + sold.empties_charge
        return True

    def still_open(self):
        new = sum(boxes for queue in self.new.values() for _, _, boxes, _ in queue.values())
        return new + sum(map(len, self.rolled.values()))
