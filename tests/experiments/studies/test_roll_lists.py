"""Roll lists on crowded random networks, checked by making their moves in the carrier's book."""

from collections import Counter

import numpy as np
from networks import random_network

from linersim.experiments.position import Position, roll_list
from linersim.experiments.position.rolls import Waiting
from linersim.sim.model.timetable import timetable_of
from linersim.sim.pricing.card import Ask
from linersim.sim.pricing.carrier import Carrier
from linersim.sim.readers.analyst.routings import routing_text


def crowded(seed):
    """Book past every limit for some weeks, so that cargo waits at origins and at hubs."""
    scenario, rng = random_network(seed), np.random.default_rng(seed)
    carrier = Carrier(scenario, range(16), None, 99.0)
    for number in range(1, 150):
        carrier.run_to(carrier.now + carrier.week // 30)
        product = int(rng.integers(len(scenario.products)))
        sailing = int(rng.choice(carrier.on_sale))
        ask = Ask(carrier.now, sailing, sailing, product, int(rng.integers(1, 4)))
        if routings := carrier.open_routings(ask):
            carrier.add_booking(ask._replace(routing=routings[0]), 100.0, number)
    return Position(carrier, len(scenario.products))


def make(carrier, roll):
    bookings = carrier.book.bookings
    (place,) = np.flatnonzero((bookings["id"] == roll.id) & (bookings["boxes"] > 0))
    if not roll.row["new_routing"]:
        carrier.roll(place, carrier.now)
        return "left at a hub" if roll.row["at_hub"] else "rolled"
    product, timetable = carrier.scenario.products[bookings["product"][place]], carrier.timetable
    names = [routing_text(routing, timetable) for routing in product.routings]
    carrier.rebook(place, bookings["sailing"][place], names.index(roll.row["new_routing"]))
    return "rerouted"


def test_the_list_of_a_sailing_makes_each_of_its_legs_fit_unless_it_says_that_it_cannot():
    seen = Counter()
    for seed in range(25):
        position = crowded(seed)
        carrier, calls = position.carrier, timetable_of(position.scenario).calls
        capacity = carrier.book.loads["capacity"]
        shape = -1, len(position.scenario.legs), len(position.scenario.dimensions)
        for _ in range(3):
            waiting = Waiting(position)
            assert np.allclose(waiting.expected_load(), capacity - carrier.room_left(slice(None)))
            if not (overbooked := sorted(waiting.overbooked_sailings())):
                break
            sailing, service = overbooked[seed % len(overbooked)]
            before = carrier.room_left(slice(None)).reshape(shape)[sailing, calls[service]]
            can_fit = (waiting.fixed_load() <= capacity + 1e-6).reshape(shape)[
                sailing, calls[service]
            ]
            seen.update(make(carrier, roll) for roll in waiting.relief_of(sailing, service))
            after = carrier.room_left(slice(None)).reshape(shape)[sailing, calls[service]]
            assert (after[can_fit & (before < 0)] > -1e-4).all(), seed
    assert min(seen[how] for how in ("rolled", "left at a hub", "rerouted")) > 5, seen


def test_the_list_of_all_sailings_names_the_service_that_each_move_relieves():
    listed = roll_list(position := crowded(3))
    services = {rotation.name for rotation in position.carrier.timetable.rotations}
    assert len(listed) and {name.split()[0] for (name,) in listed["relieves"]} <= services
    assert listed["left_at"].isin(position.carrier.timetable.ports).all()
