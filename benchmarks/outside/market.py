"""The service, its customers and their enquiries. Everything is drawn before anyone quotes."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal, NamedTuple

import numpy as np

FIRST_DEPARTURE = date(2026, 2, 2)  # day 0, a Monday
BLANKS = (6, 33, 61)  # of the main line


class Loop(NamedTuple):
    name: str
    calls: range
    ships: int
    capacity: tuple[int, int, int]
    """The TEU, tonnes and plugs on every leg."""


MAIN = Loop("MAIN", range(4), ships=3, capacity=(620, 8400, 48))
FEEDER = Loop("FEED", range(4, 7), ships=1, capacity=(150, 2100, 12))
PORTS = ("Qingdao", "Kaohsiung", "Manila", "Surabaya", "Manila", "Cebu", "Davao")
CALL_DAYS = (0, 3, 6, 11, 8, 10, 12)  # after the main line's first departure of the same sailing
HUB = 2  # the main line's call at which cargo changes to the feeder of the same sailing
TRANSSHIP_COST = 70
SAILINGS = 80
LONGEST_LEAD = 35  # days
FIRST_DAY = -LONGEST_LEAD - 14
LATE_DAYS = 5  # a shipper with less time than this minds the price less


class Cargo(NamedTuple):
    origin: int
    destination: int
    box: str
    enquiries: float
    """In a usual week, on the slack ship."""
    rate: float
    cost: float
    follows_index: bool = True
    contract: bool = False

    @property
    def rides(self) -> list[range]:
        """The legs that it sails on each ship."""
        loop = MAIN if self.destination in MAIN.calls else FEEDER
        end = loop.calls.stop if self.destination == loop.calls.start else self.destination
        if self.origin in loop.calls:
            return [range(self.origin, end)]
        return [range(self.origin, HUB), range(FEEDER.calls.start, end)]

    @property
    def legs(self) -> list[int]:
        return [leg for ride in self.rides for leg in ride]

    @property
    def teu(self) -> int:
        return 1 if self.box == "20GP" else 2


CARGO = (
    Cargo(0, 2, "20GP", 38, 440, 205),
    Cargo(0, 2, "40HC", 52, 730, 340),
    Cargo(0, 3, "20GP", 34, 560, 250),
    Cargo(0, 3, "40HC", 44, 960, 410),
    Cargo(0, 3, "40RH", 11, 1620, 700),
    Cargo(1, 2, "40HC", 26, 610, 310),
    Cargo(1, 3, "40HC", 30, 860, 390),
    Cargo(2, 3, "20GP", 18, 260, 150),
    Cargo(3, 0, "20GP", 28, 210, 110, follows_index=False),
    Cargo(3, 0, "40HC", 26, 300, 150, follows_index=False),
    Cargo(3, 0, "40RH", 12, 1150, 540, follows_index=False),
    Cargo(0, 3, "40HC", 14, 800, 410, follows_index=False, contract=True),
    Cargo(0, 2, "40HC", 10, 620, 340, follows_index=False, contract=True),
)
FEEDER_CARGO = (
    Cargo(0, 5, "20GP", 14, 640, 230),
    Cargo(0, 6, "40HC", 18, 1240, 390),
    Cargo(1, 5, "40HC", 12, 900, 340),
    Cargo(4, 6, "40HC", 20, 480, 210, follows_index=False),
    Cargo(4, 5, "20GP", 16, 230, 120, follows_index=False),
    Cargo(6, 4, "20GP", 20, 250, 130, follows_index=False),
)
BOX_TONNES = {"20GP": 17.5, "40HC": 14.5, "40RH": 24.0}
# Each tier's number of customers, and the share of its discount that it gets.
TIERS = {"Key": (7, 1.0), "Regular": (45, 0.4), "Small": (230, 0.0)}


@dataclass(frozen=True)
class Kind:
    """One kind of market. The defaults have everything that linersim's own model lacks."""

    demand: float = 1.0
    """A multiple of the slack ship's spot enquiries."""
    curve: Literal["logit", "kinked"] = "logit"
    discount: float = 0.14
    """What the desk takes off for its key accounts, who would also pay less."""
    ring_back: float = 0.6
    """The share of shippers who ask again after a near miss."""
    compare: float = 0.2
    """The share of shippers who also ask about the following sailing."""
    late_premium: float = 0.08
    dear_cancels: float = 0.8
    """How much the chance of a cancellation rises with the log of the price over the market."""
    steering: float = 0.25
    """How far the desk moves a rate for each shipload that a sailing is ahead of its curve."""
    has_feeder: bool = False

    @property
    def loops(self) -> tuple[Loop, ...]:
        return (MAIN, FEEDER) if self.has_feeder else (MAIN,)


_PLAIN = Kind(discount=0, ring_back=0, compare=0, late_premium=0, dear_cancels=0, steering=0)
KINDS = {
    "plain": _PLAIN,
    "discounts": replace(_PLAIN, discount=0.14),
    "second-asks": replace(_PLAIN, ring_back=0.6),
    "everything": Kind(),
    "kinked": Kind(curve="kinked"),
    "full-ship": Kind(demand=1.45),
    "feeder": Kind(demand=0.9, has_feeder=True),
}


class Customer(NamedTuple):
    name: str
    tier: str
    discount: float
    """The desk multiplies this customer's rates by it."""
    level: float
    """The multiple of the market's rate that this customer would pay."""


class Enquiry(NamedTuple):
    """One shipment, with every chance that will decide its fate."""

    number: int
    day: int
    hour: int
    customer: Customer
    cargo: Cargo
    boxes: int
    tonnes: float
    sailing: int
    most_paid: float
    compares: bool
    rings_back_after: int
    """The days until it asks again after a near miss, or 0 if it never does."""
    desk_whims: tuple[float, float]
    """The desk's random moves in the price, for the first and for the second sailing."""
    cancel_draw: float
    cancel_time: float
    """When it reconsiders, as a share of the time until departure."""
    shows: bool


def date_of(day: int) -> date:
    return FIRST_DEPARTURE + timedelta(day)


def departure_day(sailing: int, call: int) -> int:
    return 7 * sailing + CALL_DAYS[call]


def is_blank(sailing: int, call: int) -> bool:
    return sailing in BLANKS and call in MAIN.calls


def next_running(sailing: int, call: int) -> int:
    """Return this sailing, or the first one after it that makes the call."""
    return next_running(sailing + 1, call) if is_blank(sailing, call) else sailing


class Market:
    def __init__(self, kind: Kind, seed: int) -> None:
        self.kind = kind
        random = np.random.default_rng(seed)
        self.customers, self._shares = self._draw_customers(random)
        days = np.arange(FIRST_DAY, 7 * SAILINGS + 7)
        weekly = _wander(random, len(days) // 7 + 2, spread=0.10, persistence=0.93)
        self._level = np.exp(np.interp(days, FIRST_DAY + 7 * np.arange(len(weekly)), weekly))
        # The index is published each Friday, and measures the market with some error.
        self.index = {
            day: round(1000 * self.level(day) * np.exp(random.normal(0, 0.01)), 1)
            for day in days.tolist()
            if day % 7 == 4
        }
        self.enquiries = self._draw_enquiries(random)

    def level(self, day: int) -> float:
        return float(self._level[day - FIRST_DAY])

    def going_rate(self, cargo: Cargo, day: int) -> float:
        return cargo.rate * (self.level(day) if cargo.follows_index else 1.0)

    def published(self, day: int) -> float:
        """Return the last value of the index that was published before this day."""
        return self.index[day - 1 - (day - 5) % 7]

    def _draw_customers(self, random: np.random.Generator) -> tuple[list[Customer], np.ndarray]:
        tiers = [(tier, share) for tier, (count, share) in TIERS.items() for _ in range(count)]
        shares = 1 / np.arange(1, len(tiers) + 1) ** 0.9
        shares /= shares.sum()
        spread = self.kind.discount / 7  # each account has also negotiated something of its own
        discounts = np.array([-self.kind.discount * share for _, share in tiers])
        discounts += random.normal(0, spread, len(tiers))
        discounts -= shares @ discounts
        levels = 1.2 * discounts + random.normal(0, 1.5 * spread, len(tiers))
        customers = [
            Customer(f"Shipper {at + 1:03}", tier, np.exp(discounts[at]), np.exp(levels[at]))
            for at, (tier, _) in enumerate(tiers)
        ]
        return customers, shares

    def _draw_enquiries(self, random: np.random.Generator) -> list[Enquiry]:
        season = 1 + 0.08 * np.sin(2 * np.pi * np.arange(SAILINGS) / 52 + random.uniform(0, 6.3))
        demand = season * np.exp(_wander(random, SAILINGS, spread=0.08, persistence=0.7))
        found = []
        for sailing in range(SAILINGS):
            for cargo in CARGO + FEEDER_CARGO * self.kind.has_feeder:
                usual = cargo.enquiries * (1 if cargo.contract else self.kind.demand)
                # Half of a blank sailing's cargo takes the next one, and the rest is never seen.
                seen = 1 - is_blank(sailing, cargo.origin) / 2
                count = random.poisson(usual * demand[sailing] * seen)
                found += [self._draw_enquiry(random, cargo, sailing) for _ in range(count)]
        found.sort(key=lambda enquiry: (enquiry.day, enquiry.hour))
        return [enquiry._replace(number=number) for number, enquiry in enumerate(found)]

    def _draw_enquiry(self, random: np.random.Generator, cargo: Cargo, sailing: int) -> Enquiry:
        kind = self.kind
        lead = min(int(LONGEST_LEAD * random.beta(1.6, 3.2)) + 1, LONGEST_LEAD)
        day = departure_day(sailing, cargo.origin) - lead
        place = np.searchsorted(self._shares.cumsum(), random.random())
        customer = self.customers[min(place, 9) if cargo.contract else place]
        premium = self._draw_premium(random)
        if lead < LATE_DAYS:
            premium = premium * (1 + 3 * kind.late_premium) + kind.late_premium
        return Enquiry(
            number=0,
            day=day,
            hour=int(random.integers(8, 16)),
            customer=customer,
            cargo=cargo,
            boxes=min(int(random.geometric(0.45)), 12),
            tonnes=round(BOX_TONNES[cargo.box] * random.uniform(0.75, 1.2), 1),
            sailing=next_running(sailing, cargo.origin),
            most_paid=self.going_rate(cargo, day) * customer.level * np.exp(premium),
            compares=random.random() < kind.compare,
            rings_back_after=int(random.integers(1, 3)) * (random.random() < kind.ring_back),
            desk_whims=(random.normal(0, 0.045), random.normal(0, 0.02)),
            cancel_draw=random.random(),
            cancel_time=random.random(),
            shows=random.random() > 0.045,
        )

    def _draw_premium(self, random: np.random.Generator) -> float:
        """Return the log of what one shipper would pay, over the going rate for that customer."""
        if self.kind.curve == "logit":
            return float(random.logistic(0.03, 0.17))
        # Demand falls more than twice as fast above the going rate as below it.
        share = random.random()
        return float(np.interp(share, [0, 0.45, 0.95, 1], [-0.55, 0.0, 0.27, 0.7]))


def _wander(
    random: np.random.Generator, count: int, spread: float, persistence: float
) -> np.ndarray:
    values = random.normal(0, spread, count)
    for at in range(1, count):
        values[at] = persistence * values[at - 1] + np.sqrt(1 - persistence**2) * values[at]
    return values
