"""A mistake that is corrected leaves no trace in the rates."""

import sqlite3
from contextlib import closing

import numpy as np
import pytest
from desk_traffic import SavedBook, departure, now_of, steps_apart, trade, wait
from desks import book, book_contract, in_process, ok, quote, rates, write_service

from linersim.experiments.live.replaying import JournalReplay


@pytest.fixture(scope="module")
def plain(tmp_path_factory, workbook):
    return SavedBook(tmp_path_factory.mktemp("plain"), workbook, weeks=2)


@pytest.fixture(scope="module")
def shadow(tmp_path_factory):
    """In a shadow run the caller sets each price, so two desks can give the very same quotes."""
    folder = tmp_path_factory.mktemp("shadow")
    workbook = write_service(folder / "service.xlsx", pilot_share=0, max_move=0.2)
    return SavedBook(folder, workbook, weeks=1)


def today(client):
    return now_of(client).date().isoformat()


def enter(client, values, preview=False):
    """Add or change index values, by their dates. None removes one."""
    table = {row["date"]: row["value"] for row in ok(client.get("/api/index"))} | values
    rows = [{"date": day, "value": value} for day, value in sorted(table.items()) if value]
    return ok(client.put("/api/index", json=rows, params={"preview": preview}))


def cancel(client, booking):
    return ok(client.delete(f"/api/bookings/{booking['id']}"))


class Story:
    """Two desks get the same days. One of them makes mistakes, and corrects each within a week."""

    def __init__(self, careful, careless, seed):
        self.desks, self.careless = [careful, careless], careless
        self.rng, self.to_correct = np.random.default_rng(seed), []
        self.overfull = []

    def play(self, days):
        for day in range(days + 7):
            for due, correct in self.rng.permutation(np.array(self.to_correct, object)):
                if due == day:
                    correct()
            if day < days:
                mistake = self.rng.choice([self.typo, self.stray_value, self.slip, self.no_mistake])
                self.to_correct.append((day + self.rng.integers(1, 8), mistake()))
            trade(self.desks, self.rng, 24, self.at_its_own_price)

    def at_its_own_price(self, body, rate):
        """A request that the slip would leave no room for cannot get the same quote."""
        if not any(low <= body["departure"] <= high for low, high in self.overfull):
            return body | {"own_price": rate}
        return None

    def no_mistake(self):
        day, value = today(self.careless), int(self.rng.integers(900, 1100))
        for client in self.desks:
            enter(client, {day: value})
        return lambda: None

    def typo(self):
        day, value = today(self.careless), int(self.rng.integers(900, 1100))
        enter(self.desks[0], {day: value})
        enter(self.careless, {day: value * self.rng.choice([0.1, 1.3, 10])})
        if self.rng.random() < 0.3:  # the first correction is wrong too
            enter(self.careless, {day: value * 2})
        return lambda: enter(self.careless, {day: value})

    def stray_value(self):
        day = today(self.careless)
        enter(self.careless, {day: 4000})
        return lambda: enter(self.careless, {day: None})

    def slip(self):
        now = now_of(self.careless)
        leaves = departure(now, "Shanghai", 8)
        booking = book_contract(self.careless, boxes=500, departure=leaves)
        self.overfull.append(days := (leaves, departure(now, "Singapore", 20)))
        return lambda: (cancel(self.careless, booking), self.overfull.remove(days))


@pytest.mark.parametrize("seed", range(3))
def test_random_mistakes_leave_no_trace_and_a_restart_agrees(shadow, seed):
    with shadow.copies(2) as (careful, careless):
        Story(careful, careless, seed).play(days=5)
        assert rates(careless) == rates(careful)
        believed = [ok(each.get("/api/market"))["indices"] for each in (careless, careful)]
        assert believed[0] == believed[1]
        right, path = rates(careful), careless.desk.file.path
    with shadow.copies(0):
        if seed == 0:  # as after an upgrade
            with closing(sqlite3.connect(path)) as sql:
                sql.execute("DROP TABLE snapshots")
        with in_process(path) as restarted:
            assert rates(restarted) == right


@pytest.mark.parametrize("days", [0, 1, 20])
def test_a_typo_is_corrected_however_late(plain, days):
    with plain.copies(2) as (careful, careless):
        day, rng = today(careful), np.random.default_rng(days)
        enter(careful, {day: 1035}), enter(careless, {day: 10_350})
        made = book(careless, origin="Jakarta", destination="Shanghai")
        book(careful, origin="Jakarta", destination="Shanghai")
        for client in (careful, careless):
            wait(client, days=days)
            if days:
                enter(client, {today(client): 1035})
        assert steps_apart(careless, careful) > 1
        preview = enter(careless, {day: 1035}, preview=True)
        assert enter(careless, {day: 1035})["sailings"] == preview["sailings"] != []
        assert steps_apart(careless, careful) <= 1
        assert ok(careless.get(f"/api/bookings/{made['id']}"))["price"] == made["price"] > 4000
        trade([careful, careless], rng, 48)
        assert steps_apart(careless, careful) <= 1


def test_shippers_who_left_a_mistyped_rate_are_no_slump(plain):
    with plain.copies(1) as (client,):
        day, before = today(client), ok(client.get("/api/market"))["indices"][0]["believed"]
        enter(client, {day: 1300})
        for shipper in range(30):
            quote(client, customer=f"Shipper {shipper}")
        wait(client, hours=2)
        enter(client, {day: None})
        assert ok(client.get("/api/market"))["indices"][0]["believed"] == pytest.approx(before)


@pytest.mark.parametrize("through", ["nothing", "a new forecast", "an undo"])
def test_a_slip_of_500_boxes_is_gone_at_once(plain, through, tmp_path):
    newer = write_service(tmp_path / "new.xlsx", quote_minutes=59) if "new" in through else None
    with plain.copies(2) as clients:
        leaves = departure(now_of(clients[0]), "Shanghai", 8)
        slip = book_contract(clients[1], boxes=500, departure=leaves)
        for client in clients:
            book_contract(client, boxes=2, departure=leaves)
            wait(client, days=2)
        paths = [client.desk.file.path for client in clients]
    with plain.copies(0), in_process(paths[0], newer) as careful:  # noqa: SIM117
        with in_process(paths[1], newer) as careless:
            if through == "an undo":
                cancel(careless, slip)
                change = ok(careless.get("/api/changes"))["changes"][0]["id"]
                ok(careless.post(f"/api/changes/{change}/undo"))
            wait(careful, days=2), wait(careless, days=2)
            assert steps_apart(careless, careful) == 99
            cancel(careless, slip)
            assert rates(careless) == rates(careful)


def test_a_typo_from_before_the_last_workbook_is_corrected_too(plain, tmp_path):
    newer = write_service(tmp_path / "new.xlsx", quote_minutes=59)
    with plain.copies(2) as clients:
        day, paths = today(clients[0]), [client.desk.file.path for client in clients]
        for client, value in zip(clients, (1035, 10_350), strict=True):
            enter(client, {day: value})
            wait(client, days=2)
    with plain.copies(0), in_process(paths[0], newer) as careful:  # noqa: SIM117
        with in_process(paths[1], newer) as careless:
            enter(careless, {day: 1035})
            assert rates(careless) == rates(careful)


def test_ordinary_news_and_cancellations_replay_nothing(plain, monkeypatch):
    with plain.copies(1) as (client,):
        monkeypatch.delattr(JournalReplay, "state")
        cancel(client, book_contract(client, boxes=8))
        enter(client, {today(client): 1100})
        wait(client, days=7)
        ok(client.put("/api/index", json=[{"date": today(client), "value": 1200}]))
        assert ok(client.get("/api/market"))["indices"][0]["level"] == 1.2
