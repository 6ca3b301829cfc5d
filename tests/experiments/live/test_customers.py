"""Customers' factors, enquiries that ask more than once, and what one caller may move."""

import csv
import io

import numpy as np
import pytest
from desk_traffic import (
    STEP,
    SavedBook,
    a_request,
    departure,
    exported,
    now_of,
    steps_apart,
    trade,
    wait,
)
from desks import CARGO, book, book_contract, in_process, load, ok, quote, rates, write_service

import linersim
from linersim.experiments.live import quoting
from linersim.experiments.live.forms import QuoteForm
from linersim.experiments.live.past import history_of, requests_since
from linersim.experiments.live.web.guards import Tokens
from linersim.experiments.position import Past
from linersim.sim.model.enquiries import enquiries_of

CUSTOMERS = [
    ("customer", "tier", "rate_factor"),
    ("Acme", "key", 0.8),
    ("(any other)", "key", 0.9),
    ("(any other)", None, 1.1),
]
BACK = {"origin": "Jakarta", "destination": "Shanghai", "departure": "2027-03-16"}  # never full
LATER = {"departure": "2027-03-15"}


@pytest.fixture(scope="module")
def discounts(tmp_path_factory):
    folder = tmp_path_factory.mktemp("discounts")
    return SavedBook(folder, write_service(folder / "service.xlsx", customers=CUSTOMERS))


@pytest.fixture(scope="module")
def busy(tmp_path_factory, workbook):
    return SavedBook(tmp_path_factory.mktemp("busy"), workbook, weeks=3)


def explained(client, **changes):
    return ok(client.post("/api/quotes?explain=true", json=CARGO | changes))


def learnt(client):
    """The requests that the policy has counted, and the level of rates that it believes."""
    requests = client.desk.state.position.planner.card.learned.requests.sum()
    return requests, ok(client.get("/api/market"))["indices"][0]["believed"]


def books(client, quoted):
    return ok(client.post("/api/bookings", json={"quote": quoted["id"]}), 201)


def flood(client, rng, count, customer, *, is_varied):
    """Quotes that never book. They go straight to the desk, which is quicker."""
    now = now_of(client)
    for _ in range(count):
        same = CARGO | {"departure": departure(now, "Shanghai", 8)}
        body = a_request(rng, now)[0] if is_varied else same
        form = QuoteForm(**body | {"customer": customer, "tonnes": rng.uniform(10, 20)})
        quoting.quote(client.desk, form, from_portal=True)


@pytest.mark.parametrize(
    ("who", "factor", "source"),
    [
        ({"customer": " ACME", "tier": "other"}, 0.8, "customer"),
        ({"customer": "Bolt", "tier": "Key"}, 0.9, "tier"),
        ({"customer": "Bolt", "tier": "unheard of"}, 1.1, "new customers"),
        ({}, 1.1, "new customers"),
    ],
)
def test_a_customers_factor_is_in_the_price_and_among_the_reasons(discounts, who, factor, source):
    with discounts.copies(1) as (client,):
        listed = rates(client)["Jakarta-Shanghai 40HC general", "2027-03-08"]
        quoted = explained(client, **BACK, **who)
        why = quoted["why"]
        assert quoted["price"] == pytest.approx(factor * listed, abs=1)
        assert (why["factor"], why["factor_of"]) == (factor, source)
        assert why["reasons"]["customer"] == pytest.approx(quoted["price"] * (1 - 1 / factor))
        assert sum(why["reasons"].values()) == pytest.approx(quoted["price"])
        assert book_contract(client, **who)["price"] == 1300


def test_learning_divides_the_factor_out(discounts):
    with discounts.copies(2) as clients:
        for client, customer, price in zip(clients, ("Acme", "Bolt"), (640, 880), strict=True):
            ok(client.put("/api/overrides", json=[{"floor": price, "ceiling": price}]))
            book(client, **BACK, customer=customer)
            wait(client, hours=2)
        (_, discounted), (_, full) = map(learnt, clients)
    assert discounted == pytest.approx(full, abs=1e-3)
    assert full > 1.02


@pytest.mark.parametrize(
    ("who", "again", "hours", "is_the_same"),
    [
        ("Acme", {}, 30, True),
        ("Acme", {"customer": "acme", "tonnes": 17}, 0, True),
        ("Acme", {"departure": "2027-03-22"}, 0, True),
        ("Acme", {"departure": "2027-03-08"}, 72, True),
        ("Acme", {}, 96, False),
        ("Acme", {"departure": "2027-03-01"}, 2, False),
        ("Acme", {"boxes": 2}, 2, False),
        ("Acme", {"customer": "Bolt"}, 2, False),
        (None, {}, 2, False),
    ],
)
def test_the_rule_of_enquiries_is_that_of_fit(client, who, again, hours, is_the_same):
    quote(client, **LATER, customer=who)
    wait(client, hours=hours)
    quote(client, **LATER | {"customer": who} | again)
    wait(client, hours=2)
    assert learnt(client)[0] == 2 - is_the_same
    rows = requests_since(client.desk.file.sql, client.desk.state.now)
    assert len(enquiries_of(history_of(rows, 0).records, 7)) == 2 - is_the_same


def test_an_id_holds_an_enquiry_together_and_tells_two_apart(client):
    first = quote(client, enquiry="E1")
    assert quote(client, enquiry="E1") == first
    wait(client, days=5)
    quote(client, **LATER, enquiry="E1", boxes=4)
    assert quote(client, customer="Acme", enquiry="A") != quote(
        client, customer="Acme", enquiry="B"
    )
    quote(client, customer="Bolt", enquiry="A")
    wait(client, hours=2)
    assert learnt(client)[0] == 4
    assert [row["enquiry"] for row in exported(client)] == ["E1", "E1", "A", "B", "A"]


@pytest.mark.parametrize("between", ["nothing", "a restart", "a new forecast"])
def test_a_win_on_the_second_ask_takes_the_place_of_the_loss(busy, between, tmp_path):
    asked = {"customer": "Acme", "origin": "Jakarta", "destination": "Shanghai"}
    newer = write_service(tmp_path / "new.xlsx", quote_minutes=59) if "new" in between else None
    found = []
    with busy.copies(0):
        for asks_twice in (True, False):
            with in_process(path := busy.copy()) as client:
                trade([client], np.random.default_rng(1), 24)
                (quote if asks_twice else book)(client, **asked)
                wait(client, days=1)
                if between == "a restart":
                    client.desk.save()
            with in_process(path, newer) as client:
                before = learnt(client)
                if asks_twice:
                    book(client, **asked)
                wait(client, hours=2)
                found.append((before, learnt(client)))
    (lost, amended), (_, won) = found
    assert amended[0] == pytest.approx(won[0])
    assert abs(amended[1] - won[1]) < 0.2 * (won[1] - lost[1])


def test_weights_tell_shipments_apart_where_the_history_shows_that_they_do(busy, tmp_path):
    rng, rows = np.random.default_rng(6), ["date,departure,origin,destination,box,boxes,tonnes"]
    rows[0] += ",rate,status,customer"
    for n in range(400):
        cargo = f"2027-03-16,Jakarta,Shanghai,40HC,1,{rng.uniform(10, 20):.2f},800"
        rows.append(f"2027-02-{20 + n % 6},{cargo},{'lost' if n % 7 else 'booked'},S{n // 5}")
    (history := tmp_path / "history.csv").write_text("\n".join(rows))
    past = Past.read(linersim.read(busy.workbook), history)
    with in_process(tmp_path / "desk.db", busy.workbook, past=past) as client:
        before = learnt(client)[0]
        for tonnes in (15, 16, 16):
            quote(client, customer="Acme", tonnes=tonnes)
            wait(client, hours=2)
        assert learnt(client)[0] == pytest.approx(before + 2)


def test_a_shipper_who_rings_back_gets_the_discount_once_and_stays_a_loss(tmp_path):
    workbook = write_service(tmp_path / "service.xlsx", second_ask_discount=0.1)
    with in_process(tmp_path / "desk.db", workbook) as client:
        acme = BACK | {"customer": "Acme"}
        first = quote(client, **acme)["price"]
        assert quote(client, **acme)["price"] == first  # it has not expired yet
        for _ in range(2):
            wait(client, hours=2)
            again = explained(client, **acme)
            assert again["price"] == round(0.9 * first)
        reasons, lost = again["why"]["reasons"], learnt(client)
        assert reasons["second_ask"] < 0
        assert sum(reasons.values()) == pytest.approx(again["price"])
        for other in ({"customer": "Bolt"}, {"departure": "2027-03-23"}):
            assert "second_ask" not in explained(client, **acme | other)["why"]["reasons"]
        books(client, again)
        ok(client.put("/api/overrides", json=[{"floor": first}]))
        wait(client, hours=2)
        assert learnt(client)[1] < lost[1]  # by Bolt's loss, and with no win of Acme's
        assert quote(client, **acme | {"customer": "Bolt"})["price"] == first


def test_two_bookings_are_two_enquiries(client):
    for quoted in [quote(client, customer="Acme", tonnes=tonnes) for tonnes in (15, 16, 17)][:2]:
        books(client, quoted)
    wait(client, hours=2)
    assert learnt(client)[0] == 2


def test_asking_again_from_the_page_replaces_its_last_quote(client):
    first = quote(client, **LATER, boxes=12)
    assert quote(client, **LATER, boxes=12, replaces=first["id"]) == first
    corrected = quote(client, **LATER, boxes=11, replaces=first["id"], customer="Acme")
    assert corrected["price"] <= first["price"]
    ok(client.post("/api/bookings", json={"quote": first["id"]}), 409)
    other = quote(client, customer="Bolt", replaces=corrected["id"])  # Acme's quote stands
    books(client, corrected)
    quote(client, customer="Acme", boxes=3, replaces=corrected["id"])  # as does its booking
    quote(client, customer="Cole", replaces="no such quote")
    wait(client, hours=2)
    assert [row["boxes"] for row in exported(client)] == ["11", str(other["boxes"]), "3", "1"]
    assert learnt(client)[0] == 4


def test_an_open_quote_holds_against_a_rise_and_says_so(client):
    first = explained(client, **LATER, customer="Acme")
    wait(client, minutes=10)
    book_contract(client, **LATER, boxes=25)
    again = explained(client, **LATER, customer="Acme")
    assert (again["id"], again["asked"]) == (first["id"], "2027-02-27T00:00:00Z")
    assert (first["why"]["held"], again["why"]["held"]) == (False, True)
    assert again["why"]["reasons"]["held"] == first["price"] - again["why"]["price_now"] < 0
    assert sum(again["why"]["reasons"].values()) == pytest.approx(first["price"])


def test_an_open_quote_is_not_given_again_once_it_is_wrong(client):
    usual = quote(client, **LATER, customer="Acme")["price"]
    ok(client.put("/api/overrides", json=[{"floor": 5000}]))
    assert quote(client, **LATER, customer="Acme")["price"] == 5000
    ok(client.put("/api/overrides", json=[]))
    again = explained(client, **LATER, customer="Acme")
    assert (again["price"], again["why"]["reasons"]["override"]) == (usual, 0)
    book_contract(client, **LATER, boxes=120)
    assert quote(client, **LATER, customer="Acme")["price"] is None
    wait(client, hours=2)
    assert [row["customer"] for row in exported(client)].count("Acme") == 1


@pytest.mark.parametrize(
    ("customer", "is_varied"), [("Mallory", False), ("Shipper 0", True), (None, True)]
)
def test_300_unbooked_quotes_move_no_rate_by_over_a_step(busy, customer, is_varied):
    rng = np.random.default_rng(2)
    with busy.copies(2) as (calm, flooded):
        flood(flooded, rng, 300, customer, is_varied=is_varied)
        for hours in (0, 6, 42):
            trade([calm, flooded], rng, hours)
            assert steps_apart(flooded, calm) <= 1


def test_nor_do_they_if_they_are_spread_over_days(busy):
    rng = np.random.default_rng(3)
    with busy.copies(2) as (calm, flooded):
        for _ in range(20):
            flood(flooded, rng, 15, "Mallory", is_varied=True)
            trade([calm, flooded], rng, 6)
        assert steps_apart(flooded, calm) <= 1


def test_nor_do_they_come_back_with_a_new_forecast(busy, tmp_path):
    newer = write_service(tmp_path / "new.xlsx", quote_minutes=59)
    with busy.copies(2) as clients:
        flood(clients[1], rng := np.random.default_rng(4), 300, None, is_varied=True)
        trade(clients, rng, 24)
        paths = [client.desk.file.path for client in clients]
    with in_process(paths[0], newer) as calm, in_process(paths[1], newer) as flooded:
        assert steps_apart(flooded, calm) <= 1


@pytest.mark.parametrize("from_portal", [False, True])
def test_ordinary_requests_with_no_name_all_count(client, from_portal):
    rng = np.random.default_rng(5)
    trade([client], rng, 96, lambda body, rate: body | {"customer": None}, from_portal)
    assert learnt(client)[0] >= 0.97 * len(exported(client)) > 70


def test_the_portals_requests_with_no_name_are_one_caller(book_path):
    with in_process(book_path, tokens=Tokens("d" * 20, "p" * 20)) as client:
        client.headers["Authorization"] = f"Bearer {'p' * 20}"
        for _ in range(20):
            quote(client, **LATER)
        client.headers["Authorization"] = f"Bearer {'d' * 20}"
        assert load(client, "2027-03-15")["expected"] == 0


def test_one_large_quote_hardly_loads_the_ship_for_others(client):
    quote(client, **LATER, customer="Mallory", boxes=30)
    assert 0 < load(client, "2027-03-15")["expected"] <= 4


@pytest.mark.parametrize("customer", ["Acme", None])
def test_many_one_box_quotes_are_no_cheaper_than_one_for_them_all(busy, customer):
    with busy.copies(2) as (at_once, singly):
        cargo = {"origin": "Singapore", "box": "20DC", "customer": customer}
        cargo["departure"] = departure(now_of(singly), "Singapore", 14)
        usual, whole = quote(singly, **cargo)["price"], quote(at_once, **cargo, boxes=60)["price"]
        prices = [quote(singly, **cargo, tonnes=15 + n / 1000)["price"] for n in range(1, 60)]
    # Each price is the nearest on a ladder, so the two can differ by half a step either way.
    assert np.mean([usual, *filter(None, prices)]) >= whole - 450 * STEP / 2 > usual


def test_a_book_survives_its_own_export(discounts, tmp_path):
    names = ["Acme", "Müller, Söhne", "a;=1+1;b", "=SUM(A1)"]
    with discounts.copies(1) as (client,):
        for at, name in enumerate(names):
            book(client, f"PO-{at}" if at else None, **LATER, customer=name, tier="key")
        found_no_room = quote(client, customer="Bolt")
        book_contract(client, boxes=120)
        ok(client.post("/api/bookings", json={"quote": found_no_room["id"]}), 409)
        ok(client.delete(f"/api/bookings/{book(client, **LATER)['id']}"))
        wait(client, hours=2)
        text, bookings = client.get("/api/history.csv").text, ok(client.get("/api/bookings"))
        for_excel = client.get("/api/history.csv?excel=true").text
    assert '"a;=1+1;b"' in text
    cells = [cell for row in csv.reader(io.StringIO(for_excel), delimiter=";") for cell in row]
    assert not any(cell.startswith("=") for cell in cells)

    (history := tmp_path / "history.csv").write_text(for_excel, "utf-8-sig")
    past = Past.read(linersim.read(discounts.workbook), history)
    with in_process(tmp_path / "new.db", discounts.workbook, past=past) as client:
        kept = ["id", "status", "customer", "reference", "price", "boxes"]
        assert [
            [each[n] for n in kept] for each in ok(client.get("/api/bookings"))["bookings"]
        ] == [[each[n] for n in kept] for each in bookings["bookings"]]
        wait(client, days=1)
        assert exported(client) == list(csv.DictReader(io.StringIO(text)))
