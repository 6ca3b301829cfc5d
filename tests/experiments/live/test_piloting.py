"""A pilot at the desk, and what the desk says before its rates are trusted."""

import numpy as np
import pytest
from desk_traffic import SavedBook, exported, trade, wait
from desks import CARGO, DEMAND, book, book_contract, in_process, ok, quote, rates, write_service

from linersim.experiments.live.web.guards import Tokens
from linersim.experiments.studies.pilot import pilot

BACK = {"origin": "Jakarta", "destination": "Shanghai", "departure": "2027-03-16"}  # never full
DOUBT = "its prices hardly varied"


def saved(tmp_path_factory, **settings):
    folder = tmp_path_factory.mktemp("pilot")
    return SavedBook(folder, write_service(folder / "service.xlsx", **settings))


@pytest.fixture(scope="module")
def halves(tmp_path_factory):
    return saved(tmp_path_factory, pilot_share=0.5, max_move=0.1, fit_doubt=DOUBT)


@pytest.fixture(scope="module")
def shadow(tmp_path_factory):
    return saved(tmp_path_factory, pilot_share=0)


def explained(client, **changes):
    return ok(client.post("/api/quotes?explain=true", json=CARGO | changes))


def test_an_enquiry_keeps_its_arm_however_it_asks_again(halves):
    with halves.copies(1) as (client,):
        ways = [{"customer": f"Shipper {n}"} for n in range(20)]
        ways += [{"enquiry": f"E{n}"} for n in range(20)]
        first = [explained(client, **BACK, **way, own_price=777) for way in ways]
        arms = [each["why"]["arm"] for each in first]
        assert 6 < arms.count("own") < 34  # a fair draw misses this 8 times in a million
        assert [each["price"] == 777 for each in first] == [arm == "own" for arm in arms]
        wait(client, days=2)
        path = client.desk.file.path
    with halves.copies(0), in_process(path) as client:
        later = BACK | {"departure": "2027-03-23", "tonnes": 11}
        assert [explained(client, **later, **way)["why"]["arm"] for way in ways] == arms
        last = explained(client)
        for boxes in range(2, 12):
            again = explained(client, boxes=boxes, replaces=last["id"])
            assert again["why"]["arm"] == last["why"]["arm"]
            last = again
        wait(client, hours=2)
        rows = exported(client)
    assert list(rows[0])[-2:] == ["arm", "own_price"]
    assert len({(row["enquiry"], row["arm"]) for row in rows}) == 41


def test_a_portal_sees_no_arm_and_cannot_name_any_price(halves):
    with halves.copies(1, tokens=Tokens("d" * 20, "p" * 20)) as (client,):
        client.headers["Authorization"] = f"Bearer {'p' * 20}"
        answers = [quote(client, own_price=1500), book(client)]
        for answer in answers:
            assert not {"arm", "own_price", "advised_price", "break_even", "why"} & set(answer)
        assert ok(client.post("/api/quotes", json=CARGO | {"own_price": 1}), 403)["field"]
        ok(client.get("/api/pilot"), 403)


def test_a_shadow_run_gives_the_carriers_price_and_records_its_own(shadow):
    with shadow.copies(1) as (client,):
        advised = rates(client)["Jakarta-Shanghai 40HC general", "2027-03-08"]
        first = explained(client, **BACK, customer="Acme", own_price=900)
        assert sum(first["why"]["reasons"].values()) == pytest.approx(900)
        assert quote(client, **BACK, customer="Acme", own_price=900)["id"] == first["id"]
        assert book(client, **BACK, customer="Acme", own_price=850)["price"] == 850
        book_contract(client, boxes=120)
        assert quote(client, own_price=1500)["price"] is None
        wait(client, hours=2)
        lost, won, contract, refused = exported(client)
        # Only a discount won it, so at the first price it was lost.
        assert ok(client.get("/api/market"))["indices"][0]["believed"] < 1.02
    assert [row["arm"] for row in (lost, won, contract, refused)] == ["own", "own", "", "own"]
    assert (lost["rate"], lost["own_price"], lost["enquiry"]) == ("900.0", "900.0", won["enquiry"])
    assert float(lost["advised_price"]) == float(won["advised_price"]) == advised
    assert float(lost["break_even"]) == pytest.approx(first["why"]["break_even"], abs=0.01)


def test_with_no_own_price_the_policy_desk_gives_it_and_follows_the_load(shadow):
    with shadow.copies(1) as (client,):
        trade([client], np.random.default_rng(0), 7 * 24)
        asked = {"departure": "2027-03-22"}
        before = explained(client, **asked)
        book_contract(client, **asked, boxes=45)
        trade([client], np.random.default_rng(1), 7 * 24)
        after, path = explained(client, **asked, customer="A"), client.desk.file.path
        client.desk.save()
    assert after["price"] == after["why"]["own_price"] > before["price"]
    with shadow.copies(0), in_process(path) as client:
        assert quote(client, **asked, customer="B")["price"] == after["price"]


def test_the_pilots_screen_is_the_command_on_the_export(halves, tmp_path):
    with halves.copies(1) as (client,):
        assert ok(client.get("/api/pilot"))["stage"] == "before"
        trade([client], np.random.default_rng(2), 16 * 24, lambda b, rate: b | {"own_price": rate})
        screen = ok(client.get("/api/pilot"))
        (history := tmp_path / "history.csv").write_text(client.get("/api/history.csv").text)
    command = pilot(halves.workbook, history).to_dict()
    assert screen["stage"] == "running"
    assert min(arm["booked"] for arm in screen["arms"]) > 20
    for own, other in zip(screen["arms"], command["arms"], strict=True):
        assert own == pytest.approx(other)


def test_without_a_pilot_an_own_price_is_not_used(client):
    quoted = quote(client, own_price=5)
    assert quoted["price"] > 1000
    assert "pilot_share" in quoted["warnings"][0]
    wait(client, hours=2)
    assert list(exported(client)[0])[-1] == "shipper_reference"


def test_a_doubted_fit_is_said_first(halves):
    with halves.copies(1) as (client,):
        for route in ("rates", "board"):
            assert DOUBT in ok(client.get(f"/api/{route}"))["warnings"][0]
        assert [each["kind"] for each in ok(client.get("/api/desk"))["cautions"]] == ["fit"]


def test_large_moves_are_warned_of_where_there_is_no_guard(client):
    book_contract(client, boxes=60, departure="2027-03-08")
    (caution,) = ok(client.get("/api/board"))["cautions"]
    assert (caution["kind"], "max_move" in caution["text"]) == ("large moves", True)


def test_the_tripwire_raises_an_alert_that_outlasts_a_restart(tmp_path):
    """The workbook says that shippers hardly mind the price, and they mind it very much."""
    demand = [DEMAND[0], *([*row[:8], row[8] and "0.5", *row[9:]] for row in DEMAND[1:])]
    workbook = write_service(tmp_path / "service.xlsx", demand=demand, max_move=0.2)
    with in_process(tmp_path / "desk.db", workbook) as client:
        rng = np.random.default_rng(3)
        for _ in range(8):
            trade([client], rng, 7 * 24)
            if alert := ok(client.get("/api/desk"))["tripwire"]:
                break
        assert "tripwire" in alert
        assert ok(client.get("/api/board"))["warnings"][0] == alert
    with in_process(tmp_path / "desk.db") as client:
        assert ok(client.get("/api/desk"))["tripwire"] == alert
