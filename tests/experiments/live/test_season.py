"""The loop: a season through HTTP, its export to `fit` and `rates`, and a new book from that."""

from datetime import date, timedelta

import numpy as np
import pytest
from desk_season import InProcess, OverHttp, margin, season_of
from desks import INDEX, Server, in_process, load, ok, rates, write_service

import linersim
from linersim.experiments.position import Past

SCHEDULE = [
    ("departure", "status", "teu"),
    (date(2027, 3, 29), "blank", None),
    (date(2027, 4, 19), None, 150),
]


@pytest.fixture(scope="module")
def played(tmp_path_factory):
    folder = tmp_path_factory.mktemp("season")
    levels = 1000 * np.exp(np.random.default_rng(1).normal(0, 0.06, 20).cumsum())
    ahead = [(INDEX[0][0] + timedelta(weeks=n), round(v)) for n, v in enumerate(levels, 1)]
    workbook = write_service(folder / "service.xlsx", [*INDEX, *ahead], SCHEDULE)
    season = season_of(linersim.read(workbook), sailings=10, warm_up=2)
    with Server(workbook, "--clock", "manual", cwd=folder) as server:
        client = server.client()
        earned = margin(season, OverHttp(season, client))
        (folder / "history.csv").write_text(client.get("/api/history.csv").text)
        return season, earned, workbook, folder / "history.csv", ok(client.get("/api/sailings"))


def booked(answer):
    rows = (row for row in answer["sailings"] if row["booked"])
    return {(row["sailing"], row["leg"], row["dimension"]): row["booked"] for row in rows}


def test_it_earns_what_adaptive_earns_in_process(played):
    season, earned, *_ = played
    assert earned == pytest.approx(margin(season, InProcess(season)), rel=0.01)
    assert earned > 9 * 150 * 400


def test_fit_reads_the_export_unedited(played):
    _, _, workbook, history, _ = played
    fitted = linersim.fit(history, route=workbook).to_dict()
    assert fitted["set_aside"] == []
    assert (len(fitted["rows"]), fitted["currency"]) == (6, "USD")
    assert fitted["requests"] == len(history.read_text().splitlines()) - 1


def test_a_new_book_from_the_export_has_its_loads_and_the_prices_of_rates(played, tmp_path):
    season, _, workbook, history, at_the_end = played
    listed = linersim.rates(workbook, history).to_dict()
    with in_process(
        tmp_path / "new.db", workbook, past=Past.read(season.scenario, history)
    ) as client:
        served = ok(client.get("/api/rates"))
        assert served.keys() == listed.keys()
        assert served["rates"][0].keys() >= listed["rates"][0].keys()
        assert rates(client) == {(r["product"], r["sailing"]): r["price"] for r in listed["rates"]}
        for ours, theirs in zip(served["sailings"], listed["sailings"], strict=True):
            assert ours.items() >= theirs.items()
        # The export ends with its last request, and a ship has left since.
        assert booked(served).items() >= booked(at_the_end).items() != {}.items()
        (last,) = ok(client.get("/api/bookings?status=booked&origin=Shanghai&limit=1"))["bookings"]
        before = load(client, last["sailing"])["booked"]
        ok(client.delete(f"/api/bookings/{last['id']}"))
        teu = last["boxes"] * (1 + (last["box"] == "40HC"))
        assert load(client, last["sailing"])["booked"] == before - teu
