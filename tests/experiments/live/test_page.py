"""The desk's page in Chromium, on a phone and on a wide screen, with slow and lost answers."""

import csv
import re
from datetime import date

import pilots
import pytest
from browsing import AXE, at_the_desk, browser
from desks import (
    DEMAND,
    ROUTE,
    START,
    book,
    book_contract,
    in_process,
    ok,
    quote,
    set_clock,
    write_service,
)
from playwright.sync_api import expect
from support import ROOT

from linersim.experiments.live import cautions
from linersim.experiments.live.clock import WatchedClock
from linersim.experiments.live.times import DAY, ordinal, start_of
from linersim.experiments.live.web.guards import Tokens
from linersim.experiments.studies.pilot import pilot
from linersim.sim.sheets.workbook import write_workbook

PHONE, WIDE = 400, 1280
MARKUP = '<img src=x onerror="document.title=1">'
LONG_NAME = "Müller" + "undSöhne" * 20
FIRST, SECOND, THIRD = "2027-03-08", "2027-03-15", "2027-03-22"
SPOT = "quote?origin=Shanghai&destination=Jakarta&cargo=40HC general"
CONTRACT = SPOT.replace("cargo=", "cargo=Contract: ")
BACK = "quote?origin=Jakarta"
NO_ANSWER = "may or may not have been done"


@pytest.fixture(scope="module")
def chromium():
    with browser() as launched:
        yield launched


@pytest.fixture(params=[PHONE, WIDE])
def user(chromium, client, request):
    with at_the_desk(chromium, client.app, request.param) as user:
        yield user


# A story that does not depend on the layout is played on the phone alone, since each takes seconds.
on_a_phone = pytest.mark.parametrize("user", [PHONE], indirect=True)


def bookings(user, query=""):
    return ok(user.api.get(f"/api/bookings?{query}"))["bookings"]


def departures(user):
    return sorted(each["departure"] for each in bookings(user, "status=booked"))


def overbook(api, contracts=(102,)):
    """Fill the first sailing with 12 spot boxes, and then with contracts."""
    for number in range(6):
        book(api, f"R{number}", boxes=2, departure=FIRST, customer=(MARKUP, LONG_NAME)[number % 2])
    for number, boxes in enumerate(contracts):
        book_contract(api, boxes=boxes, departure=FIRST, customer=f"Contract {number}")


def requests_made(user):
    """The boxes and the outcome of every request, once all quotes have expired."""
    set_clock(user.api, "2027-02-28T12:00:00Z")
    header, *rows = (line.split(",") for line in user.api.get("/api/history.csv").text.splitlines())
    return [(int(row[header.index("boxes")]), row[header.index("status")]) for row in rows]


# An action happens once, whole, and never after "no".


@on_a_phone
def test_contract_cargo_is_shown_first_and_booked_once_though_the_answer_is_lost(user):
    user.open(CONTRACT)
    user.fill("#ask", boxes=1000)
    user.type("\n\n")
    expect(user.page.locator("#answer")).to_contain_text("Nothing is booked yet")
    user.press("Book at the contract's rate")
    expect(user.dialog).to_contain_text("far more than this contract's usual 3")
    user.type("\n")
    expect(user.dialog).to_be_hidden()
    assert bookings(user) == []

    def book_and_lose_the_answer():
        user.press("See the contract's rate")
        with user.losing_answers("bookings"):
            user.button("Book at the contract's rate").dblclick()
            expect(user.page.locator("#answer")).to_contain_text(NO_ANSWER)

    user.fill("#ask", boxes=3)
    book_and_lose_the_answer()
    user.page.reload()
    user.press("See the contract's rate")
    user.button("Book at the contract's rate").dblclick()
    expect(user.notice).to_contain_text(re.compile("Booked 3 boxes.*not done again"))
    assert len(bookings(user)) == 1

    book_and_lose_the_answer()  # the same cargo again, on purpose
    user.fill("#booking", reference="an afterthought")
    user.type("\n")
    expect(user.page.locator("#answer")).to_contain_text("Your earlier try had been done")
    assert len(bookings(user)) == 2


@on_a_phone
def test_pressing_twice_is_one_enquiry_and_books_nothing(user):
    user.open(SPOT)
    user.button("Get the rate").dblclick(delay=150)
    first_price = user.page.locator("#price").inner_text()
    assert bookings(user) == []
    user.page.reload()
    user.press("Get the rate")
    expect(user.page.locator("#price")).to_have_text(first_price)
    user.press("Next enquiry")
    user.fill("#ask", boxes=2)
    user.type("\n")
    user.button("Book at this rate").dblclick()
    expect(user.notice).to_contain_text("Booked 2 boxes")
    assert requests_made(user) == [(1, "lost"), (2, "booked")]


@on_a_phone
def test_on_a_slow_line_the_rate_is_for_what_the_form_says_and_a_booking_is_confirmed(user):
    user.open(SPOT)
    user.fill("#ask", boxes=1)
    with user.waiting_for("quotes"):
        user.type("\n2\n")
    expect(user.page.locator("#answer")).to_contain_text(re.compile("^12 . 40HC"))
    with user.waiting_for("bookings"):
        user.press("Book at this rate")
        user.fill("#ask", boxes=7)
    expect(user.notice).to_contain_text("Booked 12 boxes")
    expect(user.page.locator("#price")).to_be_hidden()
    assert requests_made(user) == [(12, "booked")]


@on_a_phone
def test_a_quote_that_expires_or_was_used_elsewhere_is_not_shown_as_booked(user):
    user.open(f"{SPOT}&customer=Acme&sailing={FIRST}")
    user.press("Get the rate")
    expect(user.page.locator("#price")).to_be_visible()
    set_clock(user.api, "2027-03-01")
    user.look_again()
    with user.page.expect_response(re.compile("/api/quotes")) as asked:
        user.press("Get a new rate")
    elsewhere = ok(user.api.post("/api/bookings", {"quote": asked.value.json()["id"]}))
    ok(user.api.delete(f"/api/bookings/{elsewhere['id']}"))
    user.press("Book at this rate")
    expect(user.page.locator("#answer .problem")).to_contain_text("ask for a new rate")
    expect(user.page.locator(".done")).to_have_count(0)


@on_a_phone
def test_a_second_enter_cancels_nothing_and_a_cancellation_can_be_undone(user):
    book(user.api, "PO-1")
    user.open("bookings")
    user.button("Cancel PO-1").focus()
    user.type("\n\n")
    expect(user.dialog).to_be_hidden()
    expect(user.button("Cancel PO-1")).to_be_focused()
    assert bookings(user)[0]["status"] == "booked"
    user.type("\n")
    user.confirm("Cancel the booking", "PO-1")
    expect(user.page.locator(".status")).to_have_text("cancelled")
    user.has_focus_in("tbody tr")
    user.press("Undo")
    user.confirm("Undo")
    expect(user.page.locator(".status")).to_have_text("booked")
    user.has_focus_in("#notice")


@on_a_phone
def test_a_roll_whose_answer_is_lost_moves_its_bookings_one_ship(user):
    overbook(user.api)
    listed = len(ok(user.api.get("/api/rolls"))["roll_list"])
    user.open(f"sailing?of={FIRST}")
    user.press("Roll all")
    with user.losing_answers("rolls"):
        user.agree("Roll", f"Roll {listed} bookings?")
        expect(user.dialog).to_contain_text(NO_ANSWER)
    expect(user.button("Leave it as it is")).to_be_hidden()
    user.press("Try again", "dialog")
    expect(user.page.locator("#rolls")).to_contain_text("Nothing needs rolling")
    expect(user.page.locator(".alert.overbooked")).to_have_count(0)
    user.has_focus_in("#rolls")
    assert departures(user) == [FIRST] * (7 - listed) + [SECOND] * listed
    shippers = user.download("Shippers to tell")
    assert (shippers[0], len(shippers.splitlines())) == ("\ufeff", 1 + listed)


@on_a_phone
def test_a_stale_roll_list_moves_nothing_and_says_why(user):
    overbook(user.api)
    user.open(f"sailing?of={FIRST}")
    user.press("Roll all")
    expect(user.dialog).to_be_visible()
    gone = ok(user.api.get("/api/rolls"))["roll_list"][-1]
    ok(user.api.delete(f"/api/bookings/{gone['booking']}"))
    user.agree("Roll")
    expect(user.dialog.get_by_role("alert")).to_contain_text(re.compile("cancelled"))
    expect(user.button("Close")).to_be_focused()
    assert departures(user) == [FIRST] * 6


@on_a_phone
def test_once_a_change_is_sent_it_cannot_be_left_and_it_is_always_reported(user):
    user.open("board")
    user.open("market")
    user.propose("#schedule", sailing=FIRST, what="blank")
    with user.waiting_for("schedule"):
        user.agree("Apply")
        expect(user.button("Leave it as it is")).to_be_hidden()
        for _ in range(3):
            user.page.keyboard.press("Escape")
        user.page.go_back()
        expect(user.dialog).to_contain_text("Waiting for the answer")
    expect(user.notice).to_contain_text("Done: Blank")
    expect(user.dialog).to_be_hidden()

    user.open("market")
    user.propose("#schedule", sailing=SECOND, what="blank")
    with user.losing_answers("schedule"):
        user.agree("Apply")
        expect(user.dialog).to_contain_text(NO_ANSWER)
    user.press("Close")
    user.press("Try again", "#notice")
    expect(user.notice).to_contain_text(re.compile("Done: Blank.*not done again"))
    assert ok(user.api.get("/api/changes"))["total"] == 2


# An alert and its remedy agree.


def test_contracts_are_rolled_in_view_and_the_worst_sailing_comes_first(user):
    book_contract(user.api, boxes=105, departure="2027-03-01")
    overbook(user.api, contracts=[10] * 13)
    user.open("board")
    expect(card := user.page.locator("a.alert").first).to_contain_text("8 Mar")
    expect(card).to_contain_text(re.compile(r"Overbooked: 1\d\d%.* of 200 TEU"))
    card.click()
    contracts = [row for row in ok(user.api.get("/api/rolls"))["roll_list"] if row["contract"]]
    contracts = [row for row in contracts if FIRST in row["relieves"]]
    expect(user.page.locator(".roll-list").first.locator(".contract")).to_have_count(len(contracts))
    with user.waiting_for("rolls"):
        user.press("Roll all")
        expect(user.dialog.locator(".warning").first).to_be_in_viewport()
        user.agree("Roll anyway", "contract", *(row["customer"] for row in contracts))
        user.type("\n")
    expect(user.page.locator("#rolls")).to_contain_text("Nothing needs rolling")
    expect(user.page.locator(".alert.overbooked")).to_have_count(0)
    assert THIRD not in departures(user)


@on_a_phone
def test_the_page_says_when_rolling_cannot_help_and_when_a_ship_is_late(user):
    book_contract(user.api, boxes=120, departure="2027-03-01")
    set_clock(user.api, "2027-03-02")
    user.open("market")
    user.propose("#schedule", sailing=FIRST, what="expected", expected=SECOND)
    user.confirm("Apply")
    user.open("board")
    expect(user.page.locator("#board tr", has_text="8 Mar").first).to_contain_text("7 days late")
    user.page.get_by_text("Rolling cannot make it fit").click()
    expect(user.page.locator("#rolls .warning")).to_contain_text("has been loaded")
    expect(user.page.get_by_text("Nothing needs rolling")).to_have_count(0)
    user.open(f"{SPOT}&sailing={FIRST}")
    user.press("Get the rate")
    user.press("Book at this rate")
    expect(user.notice).to_contain_text("Booked 1 box for 15 Mar")
    assert bookings(user)[0]["sailing"] == FIRST


# A mistake is questioned, and can be mended.


def test_a_figure_far_from_the_usual_is_questioned_with_the_safe_button_focused(user):
    user.open("market")
    slips = [
        ("#overrides", {"origin": "Shanghai", "destination": "Jakarta", "amount": 15000}, "15,000"),
        ("#overrides", {"amount": 150}, "150"),
        ("#schedule", {"what": "premium", "amount": 100}, "100%"),
        ("#index", {"value": 10100}, "10,100"),
        ("#index", {"value": 1010, "date": "2028-02-27"}, "2028"),
    ]
    for form, values, words in slips:
        user.propose(form, **values)
        expect(doubt := user.dialog.locator(".warning").first).to_contain_text(words)
        expect(doubt).to_be_in_viewport()
        expect(user.button("Apply anyway")).to_be_in_viewport()
        assert user.unreadable() == []
        user.type("\n")
        expect(user.button("See the effect", form)).to_be_focused()
    assert ok(user.api.get("/api/changes"))["total"] == 0


@on_a_phone
def test_the_right_floor_replaces_a_wrong_one_and_an_index_value_can_be_corrected(user):
    user.open("market")
    for amount in (18000, 1800):
        user.propose("#overrides", origin="Shanghai", destination="Jakarta", amount=amount)
        user.confirm("Apply")
    assert quote(user.api)["price"] == 1800
    user.press("Correct", "#override-rows")
    user.type("1900\n")
    user.confirm("Apply", "1,900")
    assert [row["floor"] for row in ok(user.api.get("/api/overrides"))] == [1900]
    user.press("Remove", "#override-rows")
    user.confirm("Apply")
    expect(user.page.get_by_text("No rate is overridden")).to_be_visible()

    before = ok(user.api.get("/api/index"))
    user.propose("#index", value=10500, date="2028-02-27")
    user.confirm("Apply")
    user.press(re.compile("Correct.*10,500"), "#index-values")
    user.propose("#index", value=1050, date="2027-02-27")
    user.confirm("Apply", "Replace 10,500")
    right = {"date": "2027-02-27", "index": "south", "value": 1050}
    assert ok(user.api.get("/api/index")) == [*before, right]


@on_a_phone
def test_an_undo_survives_a_reload_and_a_lost_answer_and_says_what_it_cannot_restore(user):
    usual = [{"departure": FIRST, "teu": 150, "premium": 1.1}]
    ok(user.api.put("/api/schedule", usual))
    made = [book(user.api, departure=FIRST) for _ in range(3)]
    user.open(f"market?sailing={FIRST}")
    user.propose("#schedule", what="blank")
    user.confirm("Apply", "3 bookings move to the sailing of 15 Mar")
    user.press("Remove: Blank")
    user.confirm("Apply", "3 bookings move to the sailing of 8 Mar")
    assert ok(user.api.get("/api/schedule")) == usual

    user.propose("#schedule", what="blank")
    user.confirm("Apply")
    ok(user.api.post(f"/api/bookings/{made[0]['id']}/roll"))
    user.open("changes")
    user.page.reload()
    user.page.locator("#changes tr", has_text="Blank").first.get_by_text("Undo").click()
    with user.losing_answers("changes"):
        user.agree("Undo anyway", "1 of 3 bookings")
        expect(user.dialog).to_contain_text(NO_ANSWER)
    user.press("Try again", "dialog")
    expect(user.page.locator("#changes .status")).to_have_text("undone")
    user.has_focus_in("#changes tr")
    assert departures(user) == [FIRST, FIRST, THIRD]


def test_a_shadow_run_with_reefers_and_a_mistyped_first_index(chromium, tmp_path):
    route = [(*ROUTE[0], "plugs"), *((*row, 10) for row in ROUTE[1:])]
    demand = [DEMAND[0], DEMAND[2], [*DEMAND[4][:2], "40RH", *DEMAND[4][3:]]]
    workbook = write_service(tmp_path / "w.xlsx", (), (), demand, route, pilot_share=0)
    with (
        in_process(tmp_path / "desk.db", workbook) as client,
        at_the_desk(chromium, client.app, PHONE) as user,
    ):
        user.open("market")
        user.propose("#index", value=13510)
        user.confirm("Apply")
        user.press("Correct", "#index-values")
        user.type("1351\n")
        user.confirm("Apply")
        expect(user.page.locator("main")).to_contain_text("Its base is 1,351.")

        user.open(SPOT)
        user.fill("#ask", own_price=15000)
        user.type("\n")
        expect(user.page.locator("#answer")).to_contain_text("linersim would ask")
        user.press("Book at this rate")
        expect(user.dialog).to_contain_text("Our own price of 15,000 is far from")
        user.type("\n")

        book_contract(user.api, box="40RH", boxes=20, departure=FIRST)
        user.open(f"sailing?of={FIRST}")
        expect(user.page.locator(".alert.overbooked")).to_contain_text("18.6 of 10 reefer plugs")
        expect(user.page.get_by_role("img")).to_have_accessible_name(re.compile("20 of 10 reefer"))
        assert len(bookings(user)) == 1


def test_a_jump_of_the_clock_is_questioned(chromium, book_path):
    machine = [start_of(ordinal(START[:10]))]
    clock = WatchedClock(lambda: machine[0], lambda: 0)
    with (
        in_process(book_path, clock=clock) as client,
        at_the_desk(chromium, client.app, PHONE) as user,
    ):
        book(user.api)
        machine[0] += 30 * DAY
        user.open("bookings")
        expect(user.page.locator(".status")).to_have_text("booked")
        user.press("Check the time")
        user.confirm("Accept this time", "29 Mar 2027", "count as shipped")
        expect(user.page.locator(".status")).to_have_text("shipped")
        expect(user.page.locator("#cautions")).to_be_empty()


# Reading the page, and finding one's way.


def test_search_back_and_reload_keep_the_users_place(user):
    book(user.api, "gone", departure="2027-03-01", customer="Müller")
    book(user.api, "other", origin="Jakarta", destination="Shanghai", departure="2027-03-16")
    set_clock(user.api, "2027-03-24")
    book(user.api, "live", customer="Acme")
    rows = user.page.locator(".bookings tbody tr")
    user.open("bookings")
    user.fill("form", search="müller Shanghai → Jakarta", sailing="2027-03-01")
    expect(rows).to_have_count(1)
    user.page.reload()
    expect(rows).to_have_text([re.compile("gone")])
    expect(user.page.get_by_label("Sailing")).to_have_value("2027-03-01")
    assert user.download("Export") == "\ufeff" + user.api.get("/api/history.csv?excel=true").text

    user.open(f"{SPOT}&sailing=2027-04-05")
    user.fill("#ask", origin="Singapore")
    expect(user.page.get_by_label("Departure").locator(":checked")).to_have_text("10 Apr")
    user.open("bookings?search=live")
    user.press("No-show live")
    expect(user.dialog).to_be_visible()
    user.page.go_back()
    expect(user.dialog).to_be_hidden()
    expect(user.page.get_by_label("From")).to_have_value("Singapore")


def test_signing_in_and_booking_by_keyboard_alone(chromium, book_path):
    with (
        in_process(book_path, tokens=Tokens("for-the-desk")) as client,
        at_the_desk(chromium, client.app, WIDE, "for-the-desk") as user,
    ):
        user.page.goto(f"{user.url}/#/quote")
        expect(user.page.get_by_label("The desk's token")).to_be_focused()
        user.type("wrong\n")
        expect(user.page.get_by_role("alert")).to_have_text("This token is not known.")
        user.fill("#sign-in", token="for-the-desk")
        user.type("\n")
        expect(user.page.get_by_label("From")).to_be_focused()
        user.type("Jak\t\t\t\t3\t\tAcme\n")
        shown = user.page.locator("#price").inner_text()
        user.type("\t\t\tPO 7\n")
        expect(user.notice).to_contain_text("Acme: Booked 3 boxes for 2 Mar")
        (made,) = bookings(user)
        assert (made["reference"], f"USD {made['price']:,.0f}") == ("PO 7", shown)
        user.page.route("**/api/**", lambda route: route.abort())
        expect(user.page.locator("#offline")).to_contain_text("does not answer")


@pytest.fixture(scope="module")
def busy_desk(tmp_path_factory):
    """A desk with something to show on every screen, and names that are hard to show."""
    folder = tmp_path_factory.mktemp("busy")
    schedule = [("departure", "voyage"), (date(2027, 3, 8), "010S"), (date(2027, 3, 15), MARKUP)]
    customers = [("customer", "tier", "rate_factor"), (MARKUP, "A", 0.9), ("(any other)", "B", 1.1)]
    settings = {"max_move": 0.1, "pilot_share": 1, "fit_doubt": "Its prices hardly varied."}
    workbook = write_service(folder / "w.xlsx", schedule=schedule, customers=customers, **settings)
    with in_process(folder / "desk.db", workbook) as client:
        overbook(client, contracts=[10] * 12)
        ok(client.put("/api/overrides", json=[{"box": "20DC", "floor": 900}]))
        rows = [*ok(client.get("/api/schedule")), {"departure": THIRD, "status": "blank"}]
        ok(client.put("/api/schedule", json=rows))
        set_clock(client, "2027-03-02")
        yield client


def test_a_customers_factor_is_among_the_reasons_which_add_up(chromium, busy_desk):
    with at_the_desk(chromium, busy_desk.app, WIDE) as user:
        user.open(BACK)
        for values, factor in (
            ({"tier": "B", "customer": "New"}, 1.1),
            ({"customer": MARKUP}, 0.9),
        ):
            user.fill("#ask", **values)
            user.type("\n")
            expect(user.page.locator("#reasons")).to_contain_text(f"factor is {factor}.")
            amounts = user.page.locator("#reasons td:last-child").all_inner_texts()
            *parts, rate = (int(re.sub(r"^\D", "-", a).replace(",", "")) for a in amounts)
            assert sum(parts) == pytest.approx(rate, abs=3)
            expect(user.page.locator("#break-even")).to_contain_text("USD")
        expect(user.page.get_by_label("Tier")).to_have_value("A")


def test_a_running_pilot_and_the_tripwire_are_shown(user, monkeypatch):
    """The pilot's weeks are played apart from this desk, since that is much quicker."""
    played = pilots.play(0, 8, 120, pilots.ListDesk(), pilots.ListDesk(1.1), pilots.even_split)
    found = pilot(pilots.workbook(120), pilots.export(played, 8)).to_dict()
    user.page.route("**/api/pilot?", lambda route: route.fulfill(json=found))
    monkeypatch.setattr(cautions, "tripwire_alert", lambda position: "The tripwire has fired.")
    user.open("pilot")
    expect(user.page.locator("#cautions")).to_have_text("The tripwire has fired.")
    expect(user.page.locator(".finding")).to_have_text(found["headline"])
    expect(user.page.locator(".figures")).to_contain_text(f"{abs(found['gain']['mean']):,.0f}")
    expect(user.page.locator(".chart .band")).to_be_visible()
    assert user.unreadable() == []


@pytest.mark.parametrize("width", [PHONE, WIDE])
@pytest.mark.parametrize("faults", ["unreadable", "inaccessible"])
def test_every_screen_and_dialog_says_the_doubt_first_and_has_no_fault(
    chromium, busy_desk, width, faults
):
    screens = [
        ("board", None, "#board .over"),
        (f"sailing?of={FIRST}", None, "#rates :text('break-even')"),
        (f"sailing?of={FIRST}", "Roll all", "dialog table"),
        (f"{BACK}&customer={LONG_NAME}", "Get the rate", "#reasons"),
        (f"{CONTRACT}&sailing={FIRST}", "See the contract's rate", "#booking"),
        ("market", None, "#override-rows"),
        ("market", "Remove: Blank", "#effect"),
        ("bookings", None, ".status"),
        ("changes", None, "#changes"),
        ("pilot", None, "#pilot table"),
    ]
    with at_the_desk(chromium, busy_desk.app, width) as user:
        for screen, button, part in screens:
            user.open(screen)
            if button:
                user.press(button)
            user.page.wait_for_selector(part)
            assert "Its prices hardly varied." in user.page.inner_text("body").split("\n")[0]
            assert getattr(user, faults)() == [], screen


# A network.


def sample_network(folder):
    tables = (ROOT / "tests/data/network").glob("*.csv")
    sheets = {path.stem: list(csv.reader(path.read_text().splitlines())) for path in tables}
    sheets["service"].append(["rates_as_of", "2027-02-20"])
    write_workbook(folder / "network.xlsx", sheets)
    return in_process(folder / "desk.db", folder / "network.xlsx")


@pytest.fixture(scope="module")
def network_desk(tmp_path_factory):
    """The sample network, with through cargo booked on the feeder of 9 March."""
    with sample_network(tmp_path_factory.mktemp("network")) as client:
        for _ in range(5):
            book(client, box="40DC", boxes=2, departure="2027-03-01")
        yield client


def test_a_feeders_sailing_that_is_over_cannot_be_chosen_for_a_change(chromium, tmp_path):
    with sample_network(tmp_path) as client, at_the_desk(chromium, client.app, PHONE) as user:
        set_clock(client, "2027-03-18T09:00:00Z")
        user.open("market")
        for service, first in (("MAIN", "8 Mar"), ("FEED", "16 Mar")):
            user.fill("#schedule", service=service)
            expect(user.page.locator("#schedule [name=sailing] option").first).to_have_text(first)


@pytest.mark.parametrize("width", [PHONE, WIDE])
def test_a_shrunken_feeder_is_found_on_the_first_screen_and_mended(chromium, network_desk, width):
    with at_the_desk(chromium, network_desk.app, width) as user:

        def look_at(part, words):
            expect(user.page.locator(part).first).to_contain_text(re.compile(words))
            assert user.unreadable() == [], part
            assert not AXE.exists() or user.inaccessible() == [], part

        user.open("quote?origin=Shanghai&destination=Semarang&sailing=2027-03-15")
        user.press("Get the rate")
        look_at("#answer", "changes ships at Singapore.*MAIN.*FEED.*Transshipment")

        user.open("market")
        user.fill("#schedule", service="FEED")
        user.propose("#schedule", sailing="9 Mar", what="teu", amount=12)
        user.confirm("Apply anyway", "overbooks the FEED sailing of 9 March")
        user.open("board")
        look_at("#services tbody tr", "FEED.*1 overbooked.*Singapore → Jakarta, 9 Mar")
        expect(user.page.locator("a.alert")).to_be_in_viewport()
        user.page.get_by_role("link", name="Singapore", exact=True).click()
        look_at("#departures", "9 Mar.*20 TEU from MAIN, due 7 Mar")
        user.page.locator("a.alert").click()
        look_at("#rolls", "Singapore → Jakarta, 9 Mar")
        user.press(re.compile("Roll (all|these)"))
        user.confirm("Roll", "Shanghai → Jakarta")
        expect(user.page.locator("#rolls")).to_contain_text("Nothing needs rolling")
        user.open("board?service=FEED")
        look_at("#board", "FEED · 9 Mar12 TEU ship")

        for change in ok(user.api.get("/api/changes?limit=2"))["changes"]:
            ok(user.api.post(f"/api/changes/{change['id']}/undo"))
        assert ok(user.api.get("/api/schedule")) == []
        assert departures(user) == ["2027-03-01"] * 5
