"""One simulated season, told to a seller call by call, and counted here without the simulator."""

import heapq
from collections import defaultdict, deque
from dataclasses import replace
from datetime import date, datetime, timedelta
from itertools import count

import numpy as np
from desks import ok, set_clock

from linersim.policies.adaptive import Adaptive
from linersim.sim.market.arrivals import FAILS_TO_SHOW, SHOWS
from linersim.sim.market.conditions import forecast_of
from linersim.sim.market.seasons import SeasonDemand
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.model.scenario import base_day
from linersim.sim.model.timetable import timetable_of
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.pricing.quoting import PRICED

HOUR = TICKS_PER_DAY // 24


def season_of(scenario, sailings, warm_up, seed=0):
    """Its index is the workbook's own."""
    start = date.fromordinal(base_day(scenario)).isoformat()
    market = replace(forecast_of(scenario), index_from=start)
    return SeasonDemand(scenario, market, seed, range(warm_up, warm_up + sailings))


class InProcess:
    """`adaptive` on a bare carrier. It learns each outcome an hour late."""

    def __init__(self, season):
        policy = Adaptive(season.scenario)
        self.carrier = Carrier(season.scenario, season.sailings, policy.rule, policy.overbooking)
        self.news, self.unlearnt = season.index_path(0).publications, deque()
        self.carrier.review(0, [each for each in self.news if each.day < 0])

    def wait_until(self, tick):
        carrier = self.carrier
        while self.unlearnt and self.unlearnt[0][0].tick + HOUR <= tick:
            carrier.run_to(self.unlearnt[0][0].tick + HOUR, self.news)
            carrier.observe(carrier.rule, *self.unlearnt.popleft())
        carrier.run_to(tick, self.news)

    def sell(self, sailing, product, boxes, waits, most):
        """The booking, its price and its sailing; or None."""
        carrier, itineraries = self.carrier, self.carrier.book.itineraries
        ask = Ask(carrier.now, sailing, sailing, product.index, boxes)
        if (offer := carrier.offer(ask)).outcome != PRICED and waits:
            ask = ask._replace(
                sailing=int(itineraries.fallback[sailing, itineraries.lane[product.index]])
            )
            offer = carrier.offer(ask)
        books = offer.outcome == PRICED and offer.price <= most
        self.unlearnt.append((ask, offer.price if offer.outcome == PRICED else None, books))
        return (
            (carrier.add_booking(ask, offer.price, 0), offer.price, ask.sailing) if books else None
        )

    def cancel(self, place):
        self.carrier.cancel(place, self.carrier.now)

    no_show = cancel

    def roll(self, place):
        self.carrier.roll(place, self.carrier.now)


class OverHttp:
    def __init__(self, season, client):
        self.client = client
        self.timetable = timetable_of(season.scenario).for_run(season.schedule.first)
        self.wait_until(0)

    def wait_until(self, tick):
        now = datetime.fromordinal(self.timetable.first_day) + timedelta(days=tick / TICKS_PER_DAY)
        set_clock(self.client, now.isoformat())

    def sell(self, sailing, product, boxes, waits, most):
        call = product.legs[0]
        body = {name: getattr(product, name) for name in ("origin", "destination", "box")}
        body |= {"class": product.cargo_class, "boxes": boxes}
        body["departure"] = self.timetable.label(self.timetable.leaves(sailing, call))
        if product.contract:
            body["contract"] = True
        else:
            quote = ok(self.client.post("/api/quotes", body))
            quote = quote["next"] if quote["price"] is None and waits else quote
            if quote["price"] is None or quote["price"] > most:
                return None
            body = {"quote": quote["id"]}
        made = ok(self.client.post("/api/bookings", body), 201)
        day = date.fromisoformat(made["departure"]).toordinal()
        return made["id"], made["price"], self.timetable.sailing_on(call, day)

    def cancel(self, booking):
        ok(self.client.delete(f"/api/bookings/{booking}"))

    def no_show(self, booking):
        ok(self.client.post(f"/api/bookings/{booking}/no-show"))

    def roll(self, booking):
        ok(self.client.post(f"/api/bookings/{booking}/roll"))


def margin(season, seller):
    """Of the measured sailings. At the quay, a booking that does not fit is rolled whole."""
    scenario, itineraries, order = season.scenario, season.itineraries, count()
    quays, earned, events = defaultdict(dict), defaultdict(float), []
    free = season.schedule.capacity.reshape(len(itineraries.leaves), len(scenario.legs), -1).copy()

    def ask(tick, sailing, _wanted, at, boxes, waits, fate, most, *_):
        product = scenario.products[at]
        if sold := seller.sell(sailing, product, boxes, waits, most[0]):
            booking, price, sailing = sold
            quay = quays[sailing, product.legs[0]]
            quay[booking] = product, boxes, price, fate, False
            if fate not in (SHOWS, FAILS_TO_SHOW):
                left = itineraries.leaves[sailing, product.legs[0]] - 2**20 - tick
                heapq.heappush(
                    events, (tick + int(fate * left), next(order), cancel, quay, booking)
                )

    def cancel(tick, quay, booking):
        del quay[booking]
        seller.cancel(booking)

    def load(tick, sailing, call):
        for booking, (product, boxes, price, fate, was_rolled) in quays[sailing, call].items():
            legs, size = list(product.legs), boxes * itineraries.size[product.index]
            if fate == FAILS_TO_SHOW:
                seller.no_show(booking)
            elif (free[sailing, legs] >= size).all():
                free[sailing, legs] -= size
                earned[sailing] += boxes * (price - product.cost)
            else:
                earned[sailing] -= boxes * product.roll_cost
                seller.cancel(booking) if was_rolled else seller.roll(booking)
                if not was_rolled:
                    key = itineraries.fallback[sailing, itineraries.lane[product.index]], call
                    rolled = {booking: (product, boxes, price, fate, True)}
                    later = rolled | quays[key]  # it loads first
                    quays[key].clear()
                    quays[key].update(later)

    for week in season.weeks(0):
        for tick, *request in zip(*(np.asarray(c).tolist() for c in week.requests), strict=True):
            events.append((tick, next(order), ask, *request))
        for tick, *departure in zip(*(c.tolist() for c in week.departures), strict=True):
            events.append((tick - 2**19, next(order), load, *departure))  # a second before midnight
    heapq.heapify(events)
    while events:
        tick, _, happen, *details = heapq.heappop(events)
        seller.wait_until(tick)
        happen(tick, *details)
    return sum(earned[sailing] for sailing in season.measured)
