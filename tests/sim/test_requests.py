"""What a user's policy is shown and told in a service, and what it is warned of."""

import logging
from collections import Counter

import numpy as np
import pytest
from services import one_leg, product, toml_of
from support import ONE_BOX, assert_same_voyages, from_text

import linersim
from linersim.policies import BUILT_IN

SHUTTLE = linersim.read("shuttle")
BRIEFLY = {"replications": 1, "sailings": 3, "jobs": 1}


class Plain:
    def quote(self, request):
        return request.product.tariff


class Diarist:
    def start(self, rng):
        self.quoted, self.observed = [], []

    def quote(self, request):
        self.quoted.append((request, dict(request.remaining), dict(request.expected_remaining)))
        return None if (request.period + request.sailing) % 4 == 0 else request.product.tariff

    def observe(self, request, price, booked):
        self.observed.append((request, price, booked))


@pytest.mark.parametrize("name", ["shuttle", "intra-asia"])
def test_every_request_is_observed_once(name):
    diarist, season = Diarist(), {"sailings": 3} if name == "shuttle" else {}
    result = linersim.compare(name, diarist, replications=1, jobs=1, demand_scale=1.5, **season)
    log = result.events("Diarist").query("event in ['booked', 'walked away', 'closed', 'no room']")
    log = log if season else log.assign(sailing=0, boxes=1, waited=False)
    quoted = log["price"].astype(object).where(log["price"].notna(), None)
    columns = [log[column] for column in ("product", "period", "sailing", "boxes", "waited")]
    assert [
        (r.product.name, r.period, r.sailing, r.boxes, r.waited, price, booked)
        for r, price, booked in diarist.observed
    ] == list(zip(*columns, quoted, log["event"] == "booked", strict=True))
    assert log["event"].nunique() == 4
    for _, remaining, expected in diarist.quoted:
        assert season or remaining == expected
    assert not any(request.product.contract for request, _, _ in diarist.quoted)
    if season:
        assert log["waited"].any() and any(r.product.contract for r, _, _ in diarist.observed)
        assert min(min(remaining["teu"]) for _, remaining, _ in diarist.quoted) < 0


@pytest.mark.parametrize("name", ["shuttle", "intra-asia"])
def test_a_request_that_is_first_read_later_shows_the_ship_as_it_was(name):
    class Hoarder(Diarist):
        def quote(self, request):
            self.quoted.append(request)
            return None if (request.period + request.sailing) % 4 == 0 else request.product.tariff

    diarist, hoarder = Diarist(), Hoarder()
    options = BRIEFLY if name == "shuttle" else {"replications": 1, "jobs": 1}
    linersim.compare(name, [diarist, hoarder], **options)
    at_the_time = [(remaining, expected) for _, remaining, expected in diarist.quoted]
    assert [(r.remaining, r.expected_remaining) for r in hoarder.quoted] == at_the_time
    assert len({remaining["teu"] for remaining, _ in at_the_time}) > 10


def test_the_expected_load_is_what_shows_on_average():
    """Sales stop for good at a sailing's first request after a set time, whose view is kept."""

    class Stopping:
        def __init__(self):
            self.expected, self.booked = {}, {}

        def quote(self, request):
            if request.period > 12:
                return request.product.tariff
            self.expected.setdefault(request.sailing, 500 - request.expected_remaining["teu"][0])
            self.booked.setdefault(request.sailing, 500 - request.remaining["teu"][0])
            return None

    terms = {"cancel_rate": 0.5, "no_show_rate": 0.1, "boxes": [0.5, 0.5], "arrivals": [0.9] * 2}
    scenario, policy = one_leg(500, product("box", **terms), lengths=[20, 20]), Stopping()
    loaded = linersim.compare(scenario, policy, replications=1, sailings=300, jobs=1).sailings
    error = loaded["loaded_boxes"] - loaded["sailing"].map(policy.expected)
    assert abs(error.mean()) < 3.5 * error.sem() < 0.06 * loaded["loaded_boxes"].mean()
    assert np.mean(list(policy.booked.values())) > 1.4 * loaded["loaded_boxes"].mean()


def test_the_legs_before_the_origin_are_those_of_the_next_round():
    class FirstSailingOnly(Diarist):
        def quote(self, request):
            super().quote(request)
            sells = (request.sailing, request.product.name, request.period) == (0, "wraps", 20)
            return request.product.tariff if sells else None

    route = {"ports": list("ABC"), "capacity": {"teu": 9}}
    sure = {"purchase_probabilities": [1] * 5, "no_show_rate": 0.25, "boxes": [0, 1]}
    products = [
        product("wraps", "CB", **sure, arrivals=[0.5, 1]),
        product("first", "AB", arrivals=[0.5, 0]),
    ]
    scenario = from_text(toml_of([19, 1], route, {"headway": 1, "ships": 2}, products))
    linersim.compare(scenario, policy := FirstSailingOnly(), **BRIEFLY)
    seen = {(r.sailing, r.product.name): (a["teu"], b["teu"]) for r, a, b in policy.quoted}
    assert seen[0, "wraps"] == ((7, 9, 7), (7.5, 9, 7.5))
    assert seen[0, "first"] == ((9, 9, 7), (9, 9, 7.5))
    assert seen[1, "first"][0] == seen[1, "wraps"][0] == seen[2, "wraps"][0] == (9, 9, 9)
    assert seen[2, "first"][0] in [(7, 9, 9), (9, 9, 9)]  # the latter if it failed to show


@pytest.mark.parametrize(
    ("own", "stated", "limit"), [(1.5, 1.2, 1.5), (1, 1.2, 1), (None, 1.2, 1.2), (None, None, 1)]
)
def test_the_limit_is_the_policys_or_else_the_scenarios(own, stated, limit, caplog):
    caplog.set_level(logging.INFO, "linersim")
    box = product("box", no_show_rate=0.9, arrivals=[1])
    scenario = one_leg(10, box, lengths=[60], **({"overbooking": stated} if stated else {}))
    policy = type("Mine", (Plain,), {"overbooking": own} if own else {})
    result = linersim.compare(scenario, policy, **BRIEFLY)
    assert result.summary.loc["Mine", "overbooking"] == limit
    assert set(result.sailings["booked_boxes"]) == {10 * limit}
    assert caplog.text.count("does not overbook") == (not own and not stated)


@pytest.mark.parametrize("limit", [0.9, 2.5, "1.1", float("nan"), [1.1]])
def test_a_limit_out_of_range_is_refused(limit):
    with pytest.raises(linersim.InputError, match=r"'Mine'.*from 1 to 2"):
        linersim.compare(SHUTTLE, type("Mine", (Plain,), {"overbooking": limit}), **BRIEFLY)


class Counting(Plain):
    def __init__(self, scenario):
        self.asked = 0

    def quote(self, request):
        self.asked += 1
        return super().quote(request)


class CountingInAnArray(Plain):
    def __init__(self, scenario):
        self.asked = np.zeros(len(scenario.products))

    def quote(self, request):
        self.asked[request.product.index] += 1
        return super().quote(request)


class CountingBySailing(Plain):
    def start(self, rng):
        self.asked = Counter()

    def quote(self, request):
        self.asked[request.sailing] += 1
        return super().quote(request)


class Prepared(Plain):
    def __init__(self, scenario):
        self.prices = {sold.name: sold.tariff for sold in scenario.products}


class Marked(linersim.Legwise):
    def opportunity_cost(self, request):
        return 1.1 * super().opportunity_cost(request)


class Remembering(linersim.Legwise):
    def start(self, rng):
        self.asked = 0

    def quote(self, request):
        self.asked += 1
        return super().quote(request) if self.asked < 30 else None


@pytest.mark.parametrize(
    ("policy", "warned"),
    [(policy, True) for policy in (Counting, CountingInAnArray, Remembering)]
    + [(policy, False) for policy in (Plain, Prepared, CountingBySailing, Marked)]
    + [(name, False) for name in ("tariff", "legwise", "bid-price", "adaptive")],
)
def test_memory_that_ignores_the_sailing_is_warned_of(policy, warned, caplog):
    linersim.compare(SHUTTLE, policy, engine="simpy", **BRIEFLY | {"replications": 2})
    assert caplog.text.count("never reads request.sailing") == warned


@pytest.mark.parametrize("name", ["legwise", "adaptive", "bid-price", "tariff"])
def test_a_subclass_that_passes_every_quote_on_changes_nothing(name):
    class Passing(BUILT_IN[name]):
        def quote(self, request):
            return super().quote(request)

    options = BRIEFLY | {"replications": 2}
    own, built_in = (linersim.compare(SHUTTLE, {"p": p}, **options) for p in (Passing, name))
    assert [r.summary.loc["p", "engine"] for r in (own, built_in)] == ["simpy", "compiled"]
    assert_same_voyages(own, built_in)


def test_a_subclass_may_set_its_own_limit_and_stays_compiled():
    careful = type("Careful", (linersim.Legwise,), {"overbooking": 1.05})
    summary = linersim.compare(SHUTTLE, [careful, "legwise"], **BRIEFLY).summary
    assert summary["overbooking"].tolist() == [1.05, 2]
    assert set(summary["engine"]) == {"compiled"}


def test_the_best_price_allows_for_the_fees():
    sold = one_leg(5, product("box", no_show_rate=0.5, no_show_fee=40)).products[0]
    for cost in range(1, 260, 7):
        ladder = zip(sold.prices, sold.purchase_probabilities, strict=True)
        gains = {p: chance * (0.5 * (p - 10 - cost) + 0.5 * 40) for p, chance in ladder} | {None: 0}
        assert sold.best_price(cost) == max(gains, key=gains.get)


@pytest.mark.parametrize("scenario", [SHUTTLE, from_text(ONE_BOX)])
def test_an_error_in_observe_is_blamed_on_its_line(scenario):
    class Faulty(Plain):
        def observe(self, request, price, booked):
            return 1 / 0

    with pytest.raises(linersim.PolicyError, match=r"'Faulty'.*observe.*test_requests.py, line"):
        linersim.compare(scenario, Faulty, replications=3, jobs=1)
