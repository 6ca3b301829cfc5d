"""A jump of the machine's clock sails no ship until someone accepts it."""

from contextlib import closing
from types import SimpleNamespace

import pytest
from desks import START, book, in_process, ok

from linersim.experiments.live import opening
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.clock import WatchedClock
from linersim.experiments.live.times import DAY, MINUTE, iso_time, ordinal, start_of

BEGINS = start_of(ordinal(START[:10]))


@pytest.fixture
def machine():
    """Its clock shows the time that has `passed`, and is wrong by `error`."""
    machine = SimpleNamespace(passed=0, error=0)
    machine.now = lambda: BEGINS + machine.passed + machine.error
    machine.clock = lambda: WatchedClock(machine.now, lambda: machine.passed)
    return machine


def status(client, booking):
    return ok(client.get(f"/api/bookings/{booking['id']}"))["status"]


@pytest.mark.parametrize("days", [30, -30])
def test_a_jump_that_comes_back_leaves_no_trace(book_path, machine, days, caplog):
    with in_process(book_path, clock=machine.clock()) as client:
        made = book(client)
        machine.passed, machine.error = MINUTE, days * DAY
        assert (status(client, made), book(client)["asked"]) == ("booked", "2027-02-27T00:01:00Z")
        assert ok(client.get("/api/desk"))["machine_time"] == iso_time(machine.now())
        machine.error = 0
        assert ok(client.get("/api/desk"))["machine_time"] is None
    assert caplog.text.count("The desk keeps its own time") == 1
    with in_process(book_path, clock=machine.clock()) as client:
        assert status(client, made) == "booked"


def test_time_that_really_passes_and_small_steps_are_not_questioned(machine):
    clock = machine.clock()
    for _ in range(5):
        machine.passed += 40 * DAY
        machine.error += 50 * MINUTE
        assert (clock(), clock.questioned()) == (machine.now(), None)


def test_only_the_machines_own_time_can_be_accepted(book_path, machine):
    with in_process(book_path, clock=machine.clock()) as client:
        made = book(client)
        ok(client.put("/api/clock", json={"now": START}), 409)
        machine.error = 30 * DAY
        ok(client.put("/api/clock", json={"now": "2027-03-20"}), 409)
        assert status(client, made) == "booked"
        ok(client.put("/api/clock", json={"now": iso_time(machine.now())}))
        assert status(client, made) == "shipped"


@pytest.mark.parametrize(("days", "is_questioned"), [(30, True), (10, False)])
def test_a_start_on_a_wrong_clock_does_not_stop_the_next_start(
    book_path, machine, days, is_questioned
):
    with in_process(book_path, clock=machine.clock()) as client:
        book(client)
    for machine.error in (days * DAY, 0):
        with closing(BookFile(book_path, durable=False)) as file:
            desk = opening.load(file, clock := machine.clock())
            opening.resume(desk, None)
            assert bool(clock.questioned()) == bool(machine.error and is_questioned)
            assert desk.state.now == (BEGINS if is_questioned else machine.now())
            desk.save()
