"""Each screen's job, done in Chromium against a real server."""

import re
import shutil
from datetime import date

import pytest
from desks import Server, book, book_contract, ok, set_clock, write_service
from playwright.sync_api import expect, sync_playwright

TOKEN = "for-the-desk"
MARKUP = '<img src=x onerror="document.title=1">'
QUIET = "--disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-sync"
PATIENCE = 30_000  # milliseconds, on a busy machine


@pytest.fixture(scope="module")
def chromium():
    found = filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome")))
    if (path := next(found, None)) is None:
        pytest.skip("neither Chromium nor Chrome is on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET.split())


def test_a_pricing_managers_morning(chromium, tmp_path):
    schedule = [("departure", "voyage"), (date(2027, 3, 8), "010S"), (date(2027, 3, 15), MARKUP)]
    workbook = write_service(tmp_path / "service.xlsx", schedule=schedule)
    with Server(workbook, "--clock", "manual", cwd=tmp_path, LINERSIM_DESK_TOKEN=TOKEN) as server:
        page, api, faults, asked = chromium.new_page(), server.client(TOKEN), [], []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda said: "Policy" in said.text and faults.append(said.text))
        page.on("request", lambda request: asked.append(request.url))
        page.goto(server.url)
        for job in (sign_in, board, sailing, quote, market, bookings, on_a_phone):
            job(page, api)
            assert page.locator("img").count() == 0, job
        server.process.kill()
        expect(page.locator("#offline")).to_contain_text("does not answer")
    assert faults == []
    assert all(url.removeprefix("blob:").startswith(server.url) for url in asked)


def press(page, name):
    page.get_by_role("button", name=name).first.click()


def type_in(page, keys):
    """Playwright would put a tab into the text, and not press the key."""
    for key in keys:
        page.keyboard.press({"\t": "Tab", "\n": "Enter"}.get(key, key))


def go_to(page, screen):
    page.get_by_role("navigation").get_by_role("link", name=screen).click()


def sign_in(page, api):
    expect(page.get_by_label("The desk's token")).to_be_focused()
    page.keyboard.type("wrong\n")
    expect(page.get_by_role("alert")).to_have_text("This token is not known.")
    page.get_by_label("The desk's token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator(".empty")).to_contain_text("Nothing is booked yet")


def board(page, api):
    """It shows what happens without a reload."""
    set_clock(api, "2027-03-01")
    for number in range(6):
        book(api, f"R{number}", boxes=2, departure="2027-03-08", customer=MARKUP)
    book_contract(api, boxes=102, departure="2027-03-08")
    first = page.locator("a.alert").first
    expect(first).to_contain_text(re.compile(r"010S · 8 Mar.*Overbooked: 1\d\d%"))
    expect(page.locator("#board tr.overbooked .over")).to_have_count(2)
    expect(page.locator("#board")).to_contain_text(MARKUP)
    expect(page.locator("footer")).to_contain_text("Booking limit: 120% of capacity")
    first.focus()
    page.keyboard.press("Enter")


def sailing(page, api):
    expect(page.get_by_role("img")).to_have_accessible_name(
        re.compile("^228 of 200 TEU are booked")
    )
    expect(page.locator("#rates")).to_contain_text("Jakarta → Shanghai")
    expect(page.locator(".bookings tbody tr")).to_have_count(7)
    listed = len(ok(api.get("/api/roll-list"))["roll_list"])
    expect(page.locator("#rolls tbody tr")).to_have_count(listed)
    press(page, "Roll all")
    page.keyboard.press("Enter")
    expect(page.get_by_text("Nothing needs rolling")).to_be_visible()
    assert ok(api.get("/api/bookings?sailing=2027-03-15"))["total"] == listed > 0


def quote(page, api):
    """By keyboard alone."""
    go_to(page, "Quote")
    expect(page.get_by_label("From")).to_be_focused()
    type_in(page, "Jak\t\t\t\t3\t\tAcme\n")
    expect(page.locator("#answer")).to_contain_text("3 × 40HC general, Jakarta → Shanghai")  # noqa: RUF001
    assert page.locator("#reasons th").evaluate_all("all => all.map(th => th.firstChild.data)") == [
        *("Cost", "Empties", "Room", "Market", "Rate")
    ]
    shown = page.locator("#price").inner_text()
    type_in(page, "\t\tPO 7\n")
    expect(page.locator(".done")).to_contain_text("Booked 3 boxes for 2 Mar")
    (made,) = ok(api.get("/api/bookings?customer=Acme"))["bookings"]
    assert (made["reference"], f"USD {made['price']:,.0f}") == ("PO 7", shown)


def market(page, api):
    def apply(form, *effects):
        page.locator(form).get_by_role("button").click()
        for words in effects:
            expect(page.get_by_role("dialog")).to_contain_text(words)
        press(page, "Apply")
        expect(page.get_by_role("dialog")).to_be_hidden()

    go_to(page, "Market")
    page.get_by_label("Value").fill("1250")
    apply("#index", "▲")
    expect(page.locator(".figures")).to_contain_text("1,250published 1 Mar, ▲ 25%")

    page.locator("#schedule").get_by_label("Sailing").select_option("2027-03-08")
    apply("#schedule", "bookings move to the sailing of 15 Mar")
    expect(page.locator("#in-force")).to_contain_text("Blank")
    assert ok(api.get("/api/bookings?sailing=2027-03-08"))["total"] == 0
    apply(".done", "to the sailing of 8 Mar")
    expect(page.get_by_text("Every sailing runs as usual")).to_be_visible()

    page.locator("#schedule [name=what]").select_option("teu")
    page.get_by_label("TEU").fill("400")
    apply("#schedule", "▼")
    assert ok(api.get("/api/schedule"))[0] == {
        "departure": "2027-03-08",
        "voyage": "010S",
        "teu": 400,
    }

    page.locator("#overrides [name=origin]").select_option("Jakarta")
    page.get_by_label("USD per box").fill("3000")
    apply("#overrides", "▲")
    assert ok(api.get("/api/overrides")) == [{"origin": "Jakarta", "floor": 3000}]
    apply("#in-force tr:has-text('Floor 3,000')", "▼")
    assert ok(api.get("/api/overrides")) == []


def bookings(page, api):
    go_to(page, "Bookings")
    page.get_by_label("Find").fill("acme")
    rows = page.locator(".bookings tbody tr")
    expect(rows).to_have_count(1)
    for action, shown in (("Roll", "was 2 Mar"), ("Cancel", "cancelled")):
        press(page, action)
        page.keyboard.press("Enter")
        expect(rows).to_contain_text(shown)
    with page.expect_download() as download:
        press(page, "Export")
    assert download.value.path().read_bytes().decode() == api.get("/api/history.csv").text
    page.get_by_label("Find").fill("nobody")
    expect(page.get_by_text("No booking matches")).to_be_visible()


def on_a_phone(page, api):
    page.set_viewport_size({"width": 400, "height": 800})
    screens = {"board": "#board", "sailing?of=2027-03-08": "#rates", "quote": "#ask"}
    for screen, part in (screens | {"market": "#in-force", "bookings": ".stacking"}).items():
        page.evaluate(f"location.hash = '#/{screen}'")
        page.wait_for_selector(part)
        assert page.evaluate("document.documentElement.scrollWidth") <= 400, screen
