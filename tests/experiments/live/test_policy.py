"""`serve --policy`: another policy gives the prices, and the book remembers only its name."""

from contextlib import closing, contextmanager

import pytest
from desk_traffic import wait
from desks import book, ok, quote, rates
from fastapi.testclient import TestClient

from linersim.experiments.live import opening
from linersim.experiments.live.book_file import BookFile
from linersim.experiments.live.web.app import make_app
from linersim.experiments.live.web.guards import Tokens
from linersim.experiments.live.web.office import Office
from linersim.experiments.position.chosen import choose_policy
from linersim.sim.base.errors import InputError

OWN = '''
from pathlib import Path

Path(__file__).with_suffix(".ran").touch()


class Climbing:
    """It asks one rung more for each booking that it has heard of."""

    def __init__(self, scenario):
        self.won = 0

    def start(self, rng):
        self.won = 0

    def quote(self, request):
        return request.product.prices[10 + self.won]

    def observe(self, request, price, booked):
        self.won += booked
        if request.boxes == 7:
            raise ValueError("seven")
'''


@contextmanager
def reopened(path, policy=None):
    with closing(BookFile(path, durable=False)) as file:
        desk = opening.load(file, None, policy and choose_policy(policy))
        opening.resume(desk, None)
        with TestClient(make_app(Office(desk, False), Tokens()), "http://127.0.0.1") as client:
            client.desk = desk
            yield client


def test_a_built_in_policy_takes_over_a_book_and_stays_with_it(book_path):
    with reopened(book_path) as client:
        made = book(client, boxes=30, departure="2027-03-08")
        assert quote(client, departure="2027-03-08")["price"] > 1500
    for policy in ("tariff", None):
        with reopened(book_path, policy) as client:
            assert quote(client, departure="2027-03-08")["price"] == 1500
            assert rates(client)["Shanghai-Jakarta 40HC general", "2027-03-08"] == 1500
            assert ok(client.get(f"/api/bookings/{made['id']}")) == made
            assert client.desk.file.last_of("forecast") < 6  # the same one both times


def test_a_users_class_gives_the_prices_and_runs_only_when_it_is_named(book_path, tmp_path):
    (source := tmp_path / "own.py").write_text(OWN)
    with reopened(book_path, f"{source}:Climbing") as client:
        first = book(client)["price"]
        quote(client, boxes=7)  # its `observe` fails, and the desk goes on
        wait(client, hours=2)
        rates(client)  # a view starts a copy of the policy, and not the live one
        assert quote(client)["price"] == first + 75
    source.with_suffix(".ran").unlink()
    source.write_text(OWN + "\n")  # so that an import would run it again
    with pytest.raises(InputError, match=r"--policy file\.py:Climbing"), reopened(book_path):
        pass
    with reopened(book_path, "adaptive") as client:
        assert ok(client.get("/api/bookings"))["total"] == 1
    assert not source.with_suffix(".ran").exists()
