"""The planner protocol, and when a planner is asked to review its card."""

from collections.abc import Iterable
from typing import Any, Protocol, TypeAlias

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.market.index_paths import Publication
from linersim.sim.model.clock import TICKS_PER_DAY
from linersim.sim.pricing.card import Ask, RateCard
from linersim.sim.pricing.quoting import Offer
from linersim.sim.pricing.tripwire import measured_answer

_Carrier: TypeAlias = Any  # `Carrier` imports this file, so only a subclass can name it
DAILY = 7  # reviews in a week, which is the most that a planner may ask for


class Planner:
    """What one policy learns and plans for one carrier. This is all that a caller may ask of it.

    A subclass overrides only what it does. This one quotes from a card that never changes, and
    believes the workbook.
    """

    reviews_a_week = 0
    """0, 1 or DAILY. There is also a review whenever an index is published."""

    def __init__(self, card: RateCard) -> None:
        self.card = card

    # What the carrier tells it.

    def published(self, trade: int, move: float) -> None:
        """An index has moved by so much, in logs. A review follows."""

    def review(self, carrier: _Carrier) -> None:
        """Bring the card up to date with the book, the clock and what has been observed."""

    def replan(self, carrier: _Carrier) -> None:
        """Plan afresh, as after a change of schedule, and learn nothing."""
        self.review(carrier)

    def offer(self, carrier: _Carrier, ask: Ask, price_test: int) -> Offer | None:
        """Answer a request, or return None for the card to answer it."""
        return None

    def observe(self, carrier: _Carrier, ask: Ask, price: float | None, booked: bool) -> None:
        """Learn from a request whatever the card does not count by itself."""

    # What a history tells it.

    def trust_requests(self, trusted: Bools) -> None:
        """Learn demand only where this is true. It broadcasts to sailings and lanes."""

    def set_requests(self, counts: Floats) -> None:
        """Replace its counts of the requests so far, by sailing and lane, if it keeps any."""
        if len(self.card.learned.requests) and len(counts):
            self.card.learned.requests[:] = counts

    # What it believes.

    @property
    def requests(self) -> Floats:
        """A copy of its counts of requests, by sailing and lane. It is empty if it keeps none."""
        return self.card.learned.requests.copy()

    @property
    def tripped(self) -> bool:
        """Whether the tripwire is holding the rates at today's."""
        return bool(self.card.guard.tripped[0])

    def measured_answer(self) -> float:
        """Return how strongly shippers answer a change of rate, as a multiple of the workbook's."""
        return measured_answer(self.card.tripwire)[0]

    def believed_rates(self, trade: int = 0) -> float:
        """Return what shippers pay this week, as a multiple of what the ladders say."""
        return 1.0

    def believed_demand(self, sailing: int) -> tuple[float, Floats]:
        """Return the sailing's demand, overall and by lane, as multiples of the calendar's.

        One figure may stand for every lane. `Carrier.believed_demand` always has one for each.
        """
        return 1.0, np.ones(1)

    def incoming(self, resources: Ints) -> Floats:
        """Return the steps that will be rolled onto these dated resources, or are kept off sale."""
        room = self.card.room
        return room["incoming"][resources] if len(room) else np.zeros(resources.shape)

    def state(self) -> dict[str, Any]:
        """Return every array that changes as it works, by a name that stays the same."""
        return {}


class ServiceRule(Protocol):
    """A solved policy for a service. It never changes, and any number of carriers may share it."""

    def planner(self, carrier: _Carrier) -> Planner: ...


def review_ticks(week: int, reviews_a_week: int, ticks: range) -> list[int]:
    """The ticks of the regular reviews after the start of `ticks`, up to and with its stop."""
    if not reviews_a_week:
        return []
    numbers = range(ticks.start * reviews_a_week // week, ticks.stop * reviews_a_week // week + 2)
    spaced = (number * week // reviews_a_week for number in numbers)
    return [tick for tick in spaced if ticks.start < tick <= ticks.stop]


def tick_of(publication: Publication) -> int:
    return (publication.day + 1) * TICKS_PER_DAY


def reviews_in(
    ticks: range, publications: Iterable[Publication], week: int, reviews_a_week: int
) -> dict[int, list[Publication]]:
    """The ticks of the reviews, in order, each with the indices that are published then."""
    reviews: dict[int, list[Publication]] = {
        t: [] for t in review_ticks(week, reviews_a_week, ticks)
    }
    for publication in publications:
        reviews.setdefault(tick_of(publication), []).append(publication)
    return dict(sorted(reviews.items()))
