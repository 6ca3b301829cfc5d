"""Who may do what."""

import pytest
from desks import CARGO, book, in_process, ok
from support import run

from linersim.experiments.live.web.guards import MOST_BYTES, Tokens
from linersim.sim.base.errors import InputError

TOKENS = Tokens(desk="for-the-desk", portal="for-the-portal")
FOR_THE_PORTAL = {
    *(("post", "/api/quotes"), ("post", "/api/bookings")),
    *(("get", "/api/bookings/{id}"), ("delete", "/api/bookings/{id}")),
}


def bearer(token):
    return {"Authorization": f"Bearer {token}"}


def test_each_token_on_each_route(book_path):
    with in_process(book_path, tokens=TOKENS) as client:
        paths = ok(client.get("/openapi.json"))["paths"]
        routes = [(method, path) for path in paths for method in paths[path]]
        assert set(routes) > FOR_THE_PORTAL
        for method, path in routes:
            callers = ({}, bearer("wrong"), bearer(""), *map(bearer, reversed(TOKENS)))
            statuses = [client.request(method, path, headers=h).status_code for h in callers]
            refusals = [status if status in (401, 403) else None for status in statuses]
            portal = None if (method, path) in FOR_THE_PORTAL else 403
            expected = [None] * 5 if path == "/api/health" else [401, 401, 401, portal, None]
            assert refusals == expected, (method, path)
        assert client.desk.file.last == 1


def test_the_portal_sees_no_cost_or_load_and_books_no_contract(book_path):
    with in_process(book_path, tokens=TOKENS) as client:
        client.headers.update(bearer(TOKENS.portal) | {"Host": "rates.example"})  # as by a proxy
        told = client.post("/api/quotes", json=CARGO).json() | book(client)
        assert set(told) == {
            *("id", "origin", "destination", "box", "class", "boxes", "tonnes", "customer"),
            *("departure", "price", "currency", "expires", "next", "status", "reference"),
            *("contract", "sailing", "first_departure", "asked", "warnings"),
        }
        ok(client.post("/api/quotes?explain=true", json=CARGO), 403)
        ok(client.post("/api/bookings", json=CARGO | {"contract": True}), 403)
        ok(client.post("/api/bookings", json=CARGO | {"contract": 1}), 422)
        assert ok(client.delete(f"/api/bookings/{told['id']}"))["status"] == "cancelled"


def test_with_no_login_other_sites_are_refused(client):
    for host in ("localhost:8000", "127.0.0.1", "[::1]:8000"):
        ok(
            client.post(
                "/api/quotes", json=CARGO, headers={"Host": host, "Origin": f"http://{host}"}
            )
        )
    events = client.desk.file.last
    for host in ("rates.example", "localhost.example", "127.0.0.1.example:8000", ""):
        assert ok(client.get("/api/rates", headers={"Host": host}), 403)["field"] == "Host"
    origins = ("https://rates.example", "null", "http://127.0.0.1:9")
    for headers in (*({"Origin": origin} for origin in origins), {"Sec-Fetch-Site": "cross-site"}):
        ok(client.post("/api/quotes", json=CARGO, headers=headers), 403)
    assert client.desk.file.last == events


def test_a_body_that_is_too_large_or_no_json_is_refused(client):
    as_json = {"Content-Type": "application/json"}
    pieces = (b" " * 1000 for _ in range(MOST_BYTES // 1000 + 1))
    ok(client.post("/api/quotes", content=pieces, headers=as_json), 413)
    for content in (b"{", b"\xff", b"[" * 100_000, b'{"boxes": NaN}', b'{"\\ud800": "\\ud800"}'):
        response = client.post("/api/quotes", content=content, headers=as_json)
        assert response.status_code in (400, 422)
        assert response.json()["field"]
    assert "Content-Type" in ok(client.post("/api/quotes", data=CARGO), 422)["detail"]


def test_it_will_not_start_open_to_others_without_a_token(tmp_path, monkeypatch):
    for host in ("0.0.0.0", "::", "", "desk.example"):
        with pytest.raises(InputError, match="set LINERSIM_DESK_TOKEN"):
            Tokens.for_host(host, {"LINERSIM_DESK_TOKEN": " "})
    assert Tokens.for_host("0.0.0.0", {"LINERSIM_DESK_TOKEN": "a"}) == ("a", "")
    monkeypatch.setenv("LINERSIM_PORTAL_TOKEN", "alone")
    done = run("serve", "--port", 0, cwd=tmp_path)
    assert (done.returncode, list(tmp_path.iterdir())) == (2, [])
    assert "set LINERSIM_DESK_TOKEN too" in done.stderr
