"""Which rows of a history are one enquiry, on cases that are worked by hand."""

import numpy as np
import pytest

from linersim.sim.model.customers import Customer, Customers
from linersim.sim.model.enquiries import enquiries_of
from linersim.sim.model.history import Records, Status

FIRST = {
    "product": 0,
    "day": 100,
    "departure": 114,
    "status": Status.LOST,
    "boxes": 2.0,
    "tonnes": 14.0,
    "rate": 1000.0,
    "cost": 0.0,
    "empty_cost": 0.0,
    "customer": "Acme",
    "enquiry": "",
}
WON = {"status": Status.SHIPPED}


def found(*changes):
    """Product 1 is contract cargo."""
    rows = [FIRST | change for change in changes]
    kinds = {"customer": object, "enquiry": object}
    columns = {name: np.array([row[name] for row in rows], kinds.get(name)) for name in FIRST}
    return enquiries_of(Records(**columns), 7, np.array([False, True, False]))


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([{}, {"day": 103}], [0, 0]),
        ([{}, {"day": 104}], [0, 1]),
        ([{}, {"day": 102}, {"day": 104}], [0, 0, 1]),
        ([{}, {"departure": 121}], [0, 0]),
        ([{}, {"departure": 128}], [0, 1]),
        ([{}, {"departure": 135}, {"day": 101}], [0, 1, 0]),
        ([{}, {"customer": " ACME"}], [0, 0]),
        ([{}, {"customer": "Other"}], [0, 1]),
        ([{}, {"boxes": 3.0}], [0, 1]),
        ([{}, {"product": 2}], [0, 1]),
        ([WON, WON], [0, 1]),
        ([{}, WON, WON], [0, 0, 1]),
        ([{"customer": ""}] * 2, [0, 1]),
        ([{"product": 1}] * 2, [0, 1]),
        ([{"enquiry": "E1"}, {"enquiry": "E2"}], [0, 1]),
        ([{"enquiry": "E1"}, {"enquiry": "E1", "day": 110, "boxes": 3.0}], [0, 0]),
        ([{"enquiry": "E1"}, {"enquiry": "E1", "product": 2}], [0, 1]),
        ([WON | {"enquiry": "E1"}] * 2, [0, 1]),
    ],
)
def test_which_rows_are_one_enquiry(rows, expected):
    assert found(*rows).of_row.tolist() == expected


@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_an_enquiry_has_its_first_price_and_its_final_outcome(order):
    one = found(*[{}, WON | {"rate": 940.0}][::order])
    assert (one.requests.rate.tolist(), one.paid.tolist()) == ([1000], [940])
    assert (one.requests.won.tolist(), one.won_at_first_price.tolist()) == ([True], [False])


def test_a_cheaper_sailing_is_no_discount_and_a_refusal_is_no_first_price():
    later = WON | {"departure": 121, "rate": 900.0}
    assert found({}, later).won_at_first_price.tolist() == [True]
    refused = found({"status": Status.REFUSED, "rate": np.nan}, later)
    assert refused.requests.rate.tolist() == [900]


@pytest.mark.parametrize("asks_again", [False, True])
def test_weights_keep_like_shipments_apart_unless_a_second_ask_changes_them(asks_again):
    random, rows = np.random.default_rng(0), []
    for day in range(0, 3000, 10):
        first, second = ({"day": day + n, "tonnes": random.uniform(10, 20)} for n in (0, 1))
        won = random.random() < 0.5
        rows += [first | WON if won else first] + [second] * (not (asks_again and won))
    assert len(found(*rows)) == (300 if asks_again else 600)


def test_an_unlisted_customer_gets_its_tiers_factor_or_that_of_new_customers():
    customers = Customers(
        (
            Customer(name="Acme", tier="A", rate_factor=0.9),
            Customer(name="Bolt", tier="A", rate_factor=0.94),
            Customer(name="", tier="B", rate_factor=1.02),
            Customer(name="", rate_factor=1.05),
        )
    )
    asked = [("ACME ", "B"), ("New", "a"), ("New", "B"), ("New", "Z"), (None, None)]
    assert [customers.factor(*who) for who in asked] == pytest.approx([0.9, 0.92, 1.02, 1.05, 1.05])
    assert Customers().factor("Acme", "A") == 1
