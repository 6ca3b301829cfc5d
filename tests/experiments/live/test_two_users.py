"""Two users work at one desk, with stale screens, retries and restarts, beside a plain model of it.

The model knows the route and the rules of the manual, and none of the desk's code.
For a longer search, set LINERSIM_STORIES to the number of stories.
"""

import os
import shutil
from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count

from desks import DEMAND, START, in_process, keyed, ok, write_service
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from linersim.experiments.live.forecast import SolvedWorkbook

WEEK = timedelta(weeks=1)
SAILINGS = [date(2027, 3, 1) + n * WEEK for n in range(5)]
LEGS = ["Shanghai-Singapore", "Singapore-Jakarta", "Jakarta-Shanghai"]
DAYS_TO_CALL = {"Shanghai": 0, "Singapore": 5, "Jakarta": 8}
# By origin, destination and box: its legs, each with the weeks by which its sailing is later.
CARGOES = {
    ("Shanghai", "Jakarta", "40HC"): [(0, 0), (1, 0)],
    ("Singapore", "Jakarta", "20DC"): [(1, 0)],
    ("Jakarta", "Singapore", "40HC"): [(2, 0), (0, 3)],
}
users, picks = st.sampled_from(["Ana", "Ben"]), st.integers(0, 99)


@dataclass
class Booking:
    cargo: tuple
    boxes: int
    promised: date
    sailing: date
    cancelled: bool = False

    def leaves(self, sailing=None):
        return (sailing or self.sailing) + timedelta(DAYS_TO_CALL[self.cargo[0]])


class TwoUsers(RuleBasedStateMachine):
    def __init__(self, book, seen):
        super().__init__()
        self.book, self.seen, self.open = book, seen, ExitStack()
        self.client = self.open.enter_context(in_process(book))
        self.today, self.blanks = date.fromisoformat(START[:10]), set()
        self.bookings, self.sent, self.rolls, self.screens = {}, [], {}, {}
        self.keys = count()

    def teardown(self):
        self.open.close()

    def send(self, method, path, body=None, **headers):
        """Send a write twice, as after a lost answer, and keep it to send again later."""
        request = {"method": method, "url": f"/api/{path}", "json": body}
        request["headers"] = keyed(next(self.keys)) | headers
        answer = self.client.request(**request)
        assert answer.status_code < 500
        if answer.status_code != 422:
            self.sent.append((request, answer))
            self.send_again(-1)
        return answer

    def get(self, path):
        return ok(self.client.get(f"/api/{path}"))

    def is_waiting(self, booking):
        return not booking.cancelled and booking.leaves() >= self.today

    def first_open(self, booking, sailing):
        while sailing in self.blanks or booking.leaves(sailing) < self.today:
            sailing += WEEK
        return sailing

    @initialize(cargo=st.sampled_from(list(CARGOES)), sailing=st.sampled_from(SAILINGS[:2]))
    def overbook(self, cargo, sailing):
        for boxes in (3, 8):
            self.book_cargo("Ana", next(iter(CARGOES)), sailing, boxes, contract=False)
        for boxes in (45, 60, 110):
            self.book_cargo("Ben", cargo, sailing, boxes, contract=True)
        self.look("Ana"), self.look("Ben")

    @rule(
        user=users,
        cargo=st.sampled_from(list(CARGOES)),
        sailing=st.sampled_from(SAILINGS[:3]),
        boxes=st.sampled_from([1, 4, 9, 40]),
        contract=st.booleans(),
    )
    def book_cargo(self, user, cargo, sailing, boxes, contract):
        booking = Booking(cargo, boxes, sailing, sailing)
        if booking.leaves() < self.today:
            return
        body = dict(zip(("origin", "destination", "box"), cargo, strict=True))
        body |= {"boxes": boxes, "departure": str(booking.leaves()), "customer": user}
        if contract:
            booking.promised = booking.sailing = self.first_open(booking, sailing)
            body["contract"] = True
        elif (quote := ok(self.send("POST", "quotes", body)))["price"]:
            body = {"quote": quote["id"]}
        else:
            return
        self.bookings[ok(self.send("POST", "bookings", body), 201)["id"]] = booking

    @rule(pick=picks, undo=st.booleans())
    def cancel(self, pick, undo):
        id, booking = list(self.bookings.items())[pick % len(self.bookings)]
        if self.is_waiting(booking):
            change = self.send("DELETE", f"bookings/{id}").headers["change-id"]
            booking.cancelled = True
            if undo:
                answer = self.send("POST", f"changes/{change}/undo")
                booking.cancelled = not answer.is_success
                assert answer.is_success or "no room" in answer.text

    @rule(user=users)
    def look(self, user):
        schedule = self.client.get("/api/schedule")
        self.screens[user] = self.get("rolls")["roll_list"], schedule

    @rule(user=users)
    def roll_the_list_on_the_screen(self, user):
        if listed := self.screens[user][0]:
            self.roll(listed)

    @rule(pick=picks)
    def roll_one_legs_list(self, pick):
        found = self.get("rolls")
        if not found["legs"]:
            return
        leg = found["legs"][pick % len(found["legs"])]
        if listed := [row for row in found["roll_list"] if row["booking"] in leg["bookings"]]:
            assert self.roll(listed)
        place = leg["sailing"], leg["leg"]
        still = {(each["sailing"], each["leg"]) for each in self.get("rolls")["legs"]}
        assert (place not in still) == leg["clears"] == (leg["why"] is None)
        if leg["clears"]:
            self.seen["legs cleared"] += 1
            sailing = next(s for s in self.get("board")["sailings"] if s["sailing"] == place[0])
            assert not sailing["legs"][leg["leg_number"]]["overbooked"]
            assert self.teu(chance_of_showing=0.86)[place] <= leg["capacity"] or (
                leg["dimension"] != "teu"
            )

    def roll(self, listed):
        bookings = {row["booking"]: self.bookings[row["booking"]] for row in listed}
        is_fresh = all(
            self.is_waiting(booking) and str(booking.leaves()) == row["departure"]
            for row, booking in zip(listed, bookings.values(), strict=True)
        )
        body = [{"id": row["booking"], "departure": row["departure"]} for row in listed]
        answer = self.send("POST", "rolls", {"bookings": body, "contracts": True})
        assert answer.is_success == is_fresh or "no later sailing" in answer.text
        self.seen["lists rolled" if answer.is_success else "stale lists"] += 1
        if answer.is_success:
            assert {row["booking"] for row in answer.json()["moved"]} == bookings.keys()
            self.rolls[answer.json()["change"]] = moves = []
            for booking in bookings.values():
                following = self.first_open(booking, booking.sailing + WEEK)
                moves.append((booking, booking.promised, following))
                booking.promised = booking.sailing = following
        return answer.is_success

    @precondition(lambda self: self.rolls)
    @rule(pick=picks)
    def undo_a_roll(self, pick):
        change = list(self.rolls)[pick % len(self.rolls)]
        going_back = [
            (booking, old)
            for booking, old, new in self.rolls[change]
            if self.is_waiting(booking) and booking.promised == new
            if self.first_open(booking, old) < new
        ]
        answer = self.send("POST", f"changes/{change}/undo")
        assert answer.is_success == bool(going_back)
        if going_back:
            self.seen["rolls undone"] += 1
            assert bool(answer.json()["not_restored"]) == (
                len(going_back) < len(self.rolls[change])
            )
            self.rolls[change] = []
        for booking, old in going_back:
            booking.promised, booking.sailing = old, self.first_open(booking, old)

    @rule(
        user=users,
        sailing=st.sampled_from(SAILINGS),
        cells=st.sampled_from([{"status": "blank"}, {"teu": 60}, {}]),
    )
    def edit_the_schedule_on_the_screen(self, user, sailing, cells):
        shown = self.screens[user][1]
        rows = [row for row in shown.json() if row["departure"] != str(sailing)]
        rows += [{"departure": str(sailing)} | cells] if cells else []
        is_fresh = shown.json() == self.get("schedule")
        answer = self.send("PUT", "schedule", rows, **{"If-Match": shown.headers["etag"]})
        ok(answer, 200 if is_fresh else 412)
        if is_fresh:
            self.blanks = {date.fromisoformat(row["departure"]) for row in rows if "status" in row}
            for booking in filter(self.is_waiting, self.bookings.values()):
                booking.sailing = self.first_open(booking, booking.promised)
        self.screens[user] = self.screens[user][0], self.client.get("/api/schedule")

    @rule(days=st.integers(1, 4))
    def wait(self, days):
        self.today += timedelta(days)
        ok(self.send("PUT", "clock", {"now": f"{self.today}T09:00:00Z"}))

    @rule(pick=picks)
    def send_again(self, pick):
        request, first = self.sent[pick % len(self.sent)]
        again = self.client.request(**request)
        assert (again.status_code, again.text) == (first.status_code, first.text)

    @rule(pick=picks, rebuild=st.booleans())
    def crash_and_retry(self, pick, rebuild):
        if rebuild:  # as after an upgrade
            self.client.desk.file.sql.execute("DELETE FROM snapshots")
        self.open.close()
        self.client = self.open.enter_context(in_process(self.book))
        self.seen["restarts"] += 1
        self.send_again(-1), self.send_again(pick)

    def teu(self, chance_of_showing=1.0):
        loads = Counter()
        for booking in self.bookings.values():
            size = 0 if booking.cancelled else 2 if booking.cargo[2] == "40HC" else 1
            for leg, weeks in CARGOES[booking.cargo]:
                place = str(booking.sailing + weeks * WEEK), LEGS[leg]
                loads[place] += booking.boxes * size * chance_of_showing
        return loads

    @invariant()
    def nothing_is_booked_or_moved_twice_and_loads_equal_bookings(self):
        found = self.get("bookings?limit=1000")["bookings"]
        assert {
            each["id"]: (each["departure"], each["status"] == "cancelled") for each in found
        } == {
            id: (str(booking.leaves()), booking.cancelled) for id, booking in self.bookings.items()
        }
        loads = self.teu()
        for row in self.get("sailings")["sailings"]:
            if row["dimension"] == "teu":
                assert row["booked"] == loads[row["sailing"], row["leg"]], row


def test_retries_stale_screens_and_restarts_leave_the_book_as_the_model_has_it(
    tmp_path, monkeypatch
):
    past_shanghai = ["Jakarta", "Singapore", *DEMAND[-1][2:]]
    spot = [*DEMAND, past_shanghai]
    contracts = [
        [*row[:5], 5, row[6], "", "", *row[9:-1], "yes"] for row in (DEMAND[5], past_shanghai)
    ]
    workbook = write_service(tmp_path / "service.xlsx", demand=[*spot, *contracts])
    with in_process(tmp_path / "new.db", workbook) as client:
        forecast = client.desk.state.forecast
    monkeypatch.setattr(SolvedWorkbook, "from_facts", lambda facts: forecast)
    seen, books = Counter(), (tmp_path / f"{n}.db" for n in count())

    def new_desk():
        return TwoUsers(type(tmp_path)(shutil.copy(tmp_path / "new.db", next(books))), seen)

    stories = settings(
        max_examples=int(os.environ.get("LINERSIM_STORIES", 6)),
        stateful_step_count=20,
        derandomize=True,
        database=None,
        deadline=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(new_desk, settings=stories)
    assert len(seen) == 5, seen
