import json

import numpy as np
import pandas as pd
import pytest
from mondays import MONDAY, ROUTE, sailing, service, year_of_quotes
from typer.testing import CliRunner

import linersim
from linersim.experiments.cli import app

PRODUCT = "A-B 40HC"


@pytest.fixture(scope="module")
def tight():
    return service(route=ROUTE.assign(teu=120), overbooking=1.5)


@pytest.fixture(scope="module")
def history():
    return year_of_quotes(seed=1, weeks=6, markup=1.0)


@pytest.fixture(scope="module")
def usual(tight, history):
    return linersim.rates(tight, history)


def test_a_built_in_policy_gives_the_prices_and_adaptive_still_values_the_room(
    tight, history, usual
):
    result = linersim.rates(tight, history, policy="tariff")
    listed = result.rates["product"].map({own.name: own.tariff for own in tight.products})
    assert result.rates.price.tolist() == listed.tolist() != usual.rates.price.tolist()
    assert result.rates.break_even.tolist() == pytest.approx(usual.rates.break_even.tolist())
    assert result.rate_level == usual.rate_level
    assert (result.to_dict()["policy"], usual.policy) == ("tariff", "adaptive")


@pytest.mark.parametrize("policy", ["desk", "legwise", "bid-price"])
def test_a_policy_that_steers_sees_the_bookings_on_hand(tight, history, policy):
    busy = history[history.departure == sailing(1)].assign(booking=lambda rows: rows.booking + "x")

    calm, full = (
        linersim.quote(tight, policy, PRODUCT, history=table, departure=sailing(1))
        for table in (history, pd.concat([history, busy]))
    )
    assert calm.policy == policy
    assert sum(calm.reasons.values()) == pytest.approx(calm.price)
    assert (full.price or np.inf) > calm.price


class Follower(linersim.Adaptive):
    def quote(self, request):
        return super().quote(request)


def test_a_users_class_that_follows_adaptive_learns_the_market_as_it_does(tight, history):
    dearer = history.assign(rate=1.1 * history.rate)
    own, built_in = (linersim.rates(tight, dearer, policy=each) for each in (Follower, "adaptive"))
    assert built_in.rate_level > 1.04
    assert own.rates.price.mean() == pytest.approx(built_in.rates.price.mean(), rel=0.02)


def test_the_command_takes_a_class_from_a_file_and_tells_it_of_the_history(history, tmp_path):
    (tmp_path / "own.py").write_text(
        "class Counting:\n"
        "    overbooking, wins = 2, 0\n"
        "    def observe(self, request, price, booked):\n"
        "        self.wins += booked\n"
        "    def quote(self, request):\n"
        "        return request.product.prices[-1] if self.wins > 100 else None\n"
    )
    history.to_csv(tmp_path / "history.csv", index=False)
    linersim.fit(history, ROUTE).save(tmp_path / "service.xlsx")
    command = ["rates", str(tmp_path / "service.xlsx"), "--history", str(tmp_path / "history.csv")]
    done = CliRunner().invoke(app, [*command, "--json", "--policy", f"{tmp_path}/own.py:Counting"])
    found = json.loads(done.stdout)
    assert (found["policy"], found["date"]) == ("Counting", str(MONDAY))
    assert all(row["price"] > 1.4 * row["todays_rate"] for row in found["rates"])


@pytest.mark.parametrize(
    ("policy", "problem"),
    [("exact", "cannot run exact"), ("desk,tariff", "only one policy"), ("tarif", "'tariff'")],
)
def test_a_policy_that_cannot_give_the_prices_is_refused(tight, history, policy, problem):
    with pytest.raises(linersim.InputError, match=problem):
        linersim.rates(tight, history, policy=policy)
