"""Small services, and the rules of docs/service.md played literally, to test the engines by."""

import heapq
import json
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import count, pairwise

import numpy as np
from support import from_text

from linersim.policies import BUILT_IN
from linersim.sim.market.seasons import FAILS_TO_SHOW

SERVICE_POLICIES = [name for name in BUILT_IN if name not in ("exact", "decomposition")]


def toml_of(lengths, route, service, products):
    """`lengths` are the bands' numbers of periods, from the last band to the first."""

    def written(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {written(v)}" for key, v in value.items()) + "}"
        if isinstance(value, list | tuple):
            return "[" + ", ".join(map(written, value)) + "]"
        return json.dumps(value.tolist() if hasattr(value, "tolist") else value)

    ends = np.cumsum([0, *lengths])
    bands = [[low + 1, high] for low, high in pairwise(ends)]
    file = {"format": 2, "name": "test", "periods": ends[-1], "bands": bands, "route": route}
    file |= {"products": products} | ({"service": service} if service else {})
    return "\n".join(f"{key} = {written(value)}" for key, value in file.items())


def product(name, lane="AB", teu=1, **terms):
    return {
        "name": name,
        "origin": lane[0],
        "destination": lane[1],
        "uses": {"teu": teu},
        "loaded_cost": 10,
        "prices": [60, 80, 100, 130, 170],
        "purchase_probabilities": [0.9, 0.75, 0.55, 0.3, 0.1],
        "tariff": 80,
        "arrivals": [0.3],
    } | terms


def one_price(price, chance=1.0):
    return {"prices": [price], "purchase_probabilities": [chance], "tariff": price}


def one_leg(capacity, *products, lengths=(20,), **service):
    route = {"ports": ["A", "B"], "circular": False, "capacity": {"teu": capacity}}
    return from_text(toml_of(lengths, route, {"headway": 1, "ships": 1} | service, products))


@cache
def random_service(seed):
    """Anything that the format allows, however odd."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    ports, circular = list(pick("AB", "ABC", "ABC", "ABCD", "ABCB")), pick(True, True, False)
    legs, headway = len(ports) - (not circular), pick(1, 1, 2, 3)
    lengths = rng.integers(1, 9, rng.integers(1, 6)) if pick(0, 1) else [4] * pick(2, 4, 6)
    departures = np.sort(rng.integers(1, sum(lengths) * 2 // 3 + 2, legs))[::-1]
    departures = departures.clip(max=sum(lengths))
    voyage = np.ptp(np.searchsorted(np.cumsum(lengths), departures)) + 1
    service = {"headway": headway, "ships": -(-voyage // headway) + pick(0, 0, 2)}
    service |= {"waits": pick(0, 0.5, 1)} | pick({}, {"overbooking": pick(1, 1.3, 2)})
    service |= pick({}, {}, {"demand_noise": 0.4, "lane_noise": 0.3}, {"lane_noise": 1})
    capacity = {"teu": rng.integers(pick(0, 2, 2), 8, legs), "weight": rng.integers(3, 20, legs)}
    route = {"ports": ports, "circular": circular, "departures": departures, "capacity": capacity}
    size, contracts, products = rng.integers(1, 7), pick(0, 0.3, 0.3, 0.3, 1), []
    arrivals = rng.dirichlet([*[3] * size, 1], len(lengths)).T * pick(0, *[0.999] * 15)
    for place in range(size):
        ends = rng.choice(sorted(set(ports)), 2, replace=False).tolist()
        prices = np.cumsum(rng.integers(5, 60, rng.integers(1, 6)))
        terms = {
            "uses": {"teu": pick(0, 1, 1, 2, 2), "weight": pick(0, 1, 3)},
            "loaded_cost": rng.integers(40),
            "empty_cost": rng.integers(40),
            "prices": prices,
            "purchase_probabilities": np.sort(rng.random(len(prices)))[::-1].round(1),
            "tariff": pick(*prices),
            "arrivals": arrivals[place],
            "boxes": pick([1], [1], [0.5, 0.3, 0.2], [0.9, *[0] * 28, 0.1]),
            "cancel_rate": pick(0, 0.1, 0.6),
            "no_show_rate": pick(0, 0.1, 0.3),
            "cancel_fee": pick(0, 5, 30),
            "no_show_fee": pick(0, 20),
            "roll_cost": pick(0, 15, 200),
        } | pick({"imbalance": 0.5}, {"equipment": "dry"}, {"equipment": pick("dry", "reefer")})
        if rng.random() < contracts:
            terms |= one_price(prices[-1]) | {"contract": True}
        products.append(product(f"p{place}", ends if circular else sorted(ends), **terms))
    return from_text(toml_of(lengths, route, service, products))


def moment(scenario, sailing, period, through):
    """In bands: when that share of a period has passed."""
    ends = (0, *scenario.service.band_ends)
    band = next(band for band in count(1) if period <= ends[band])
    within = (ends[band] - period + Fraction(through)) / (ends[band] - ends[band - 1])
    return sailing * scenario.service.headway + len(ends) - 1 - band + within


class LiteralSeason:
    """Box by box, in exact time. `quote(product, sailing, boxes, waited, remaining)` is a price."""

    def __init__(self, scenario, weeks, last_sailing, overbooking, quote):
        self.scenario, self.overbooking, self.quote = scenario, overbooking, quote
        self.booked, self.aboard = Counter(), Counter()
        self.new, self.rolled = defaultdict(dict), defaultdict(list)
        self.money, self.boxes = Counter(), defaultdict(Counter)
        self._events, self._order = [], count()
        departures = scenario.route.departures
        for sailing in range(last_sailing + 1 + len(scenario.service.band_ends)):
            for call, period in enumerate(departures):
                self._at(moment(scenario, sailing, period, 1), sailing, self._depart, call)
        for week in weeks:
            columns = (column.tolist() for column in week.requests[1:])
            for sailing, period, *luck in zip(*columns, strict=True):
                self._at(moment(scenario, sailing, period, 0.5), sailing, self._ask, *luck)
        end = (moment(scenario, last_sailing, departures[-1], 1), last_sailing)
        while self._events and self._events[0][:2] <= end:
            self.now, sailing, _, happen, details = heapq.heappop(self._events)
            happen(sailing, *details)

    def _at(self, time, sailing, happen, *details):
        heapq.heappush(self._events, (time, sailing, next(self._order), happen, details))

    def _place(self, sailing, sold, name, leg):
        return sailing + self.scenario.service.ships * (leg < sold.legs[0]), name, leg

    def _takes(self, sailing, sold, boxes=1):
        sizes = [(name, size) for name, size in sold.uses.items() if size]
        return {self._place(sailing, sold, n, g): boxes * s for n, s in sizes for g in sold.legs}

    def _fits(self, load, takes, limit):
        capacity = self.scenario.capacity
        return all(load[r] + s <= limit * capacity[r[1]][r[2]] + 1e-9 for r, s in takes.items())

    def _price(self, sailing, sold, boxes, waited):
        if sold.contract:
            return sold.prices[0]
        if not self._fits(self.booked, self._takes(sailing, sold, boxes), self.overbooking):
            return None
        remaining = {
            name: tuple(
                room - self.booked[self._place(sailing, sold, name, leg)]
                for leg, room in enumerate(rooms)
            )
            for name, rooms in self.scenario.capacity.items()
        }
        price = self.quote(sold, sailing, boxes, waited, remaining)
        return price if price and sold.purchase_probabilities[sold.prices.index(price)] else None

    def _ask(self, sailing, index, boxes, waits, reluctance, fate):
        sold = self.scenario.products[index]
        price = self._price(sailing, sold, boxes, False)
        if price is None and waits:
            sailing += 1
            price = self._price(sailing, sold, boxes, True)
        if price is None or reluctance >= sold.purchase_probabilities[sold.prices.index(price)]:
            return
        booking = next(self._order)
        self.new[sailing, sold.legs[0]][booking] = (sold, price, boxes, fate != FAILS_TO_SHOW)
        self.booked.update(self._takes(sailing, sold, boxes))
        self.boxes["booked"][sailing] += boxes
        if fate >= 0:
            leaves = moment(self.scenario, sailing, sold.last_period, 1)
            cancels = self.now + Fraction(fate) * (leaves - self.now)
            self._at(cancels, sailing, self._cancel, sold.legs[0], booking)

    def _cancel(self, sailing, call, booking):
        sold, _, boxes, _ = self.new[sailing, call].pop(booking)
        self._leave(sailing, sold, "cancelled", boxes, sold.cancel_fee)

    def _leave(self, sailing, sold, how, boxes, money):
        self.booked.subtract(self._takes(sailing, sold, boxes))
        self.boxes[how][sailing] += boxes
        self.money[sailing] += boxes * money

    def _depart(self, sailing, call):
        for sold, price in self.rolled.pop((sailing, call), ()):
            self.boxes["turned_away"][sailing] += not self._load(sailing, sold, price)
        for sold, price, boxes, shows in self.new.pop((sailing, call), {}).values():
            if not shows:
                self._leave(sailing, sold, "no_show", boxes, sold.no_show_fee)
            for _ in range(boxes * shows):
                if not self._load(sailing, sold, price):
                    self.rolled[sailing + 1, call].append((sold, price))
                    self.booked.update(self._takes(sailing + 1, sold))

    def _load(self, sailing, sold, price):
        if not self._fits(self.aboard, self._takes(sailing, sold), 1):
            self._leave(sailing, sold, "rolled", 1, -sold.roll_cost)
            return False
        self.aboard.update(self._takes(sailing, sold))
        self.boxes["loaded"][sailing] += 1
        self.money[sailing] += price - sold.cost + sold.empties_charge
        return True

    def still_open(self):
        new = sum(boxes for queue in self.new.values() for _, _, boxes, _ in queue.values())
        return new + sum(map(len, self.rolled.values()))
