"""What the built-in policies quote, and how a user's own policy is treated."""

import itertools
import math

import numpy as np
import pytest
from scipy.optimize import linprog
from support import ONE_BOX, from_text, random_scenario

import linersim
from linersim.sim.model.scenario import network_of
from linersim.sim.pricing.price_list import listed
from linersim.solver.evaluation import evaluate_rule


def test_first_come_takes_the_lowest_price_above_cost():
    scenario = from_text(ONE_BOX.replace("loaded_cost = 10", "loaded_cost = 70"))
    assert linersim.quote(scenario, "first-come", "box").price == 110
    unprofitable = from_text(ONE_BOX.replace("loaded_cost = 10", "loaded_cost = 110"))
    assert linersim.quote(unprofitable, "first-come", "box").status == "closed"


def test_fixed_finds_the_best_list_that_exists():
    scenario = linersim.read("paper-2-tight")
    network = network_of(scenario)
    best = max(
        evaluate_rule(network, listed(network, np.array(offers)), linersim.Budget())
        for offers in itertools.product(range(-1, 4), repeat=len(scenario.products))
    )
    assert linersim.gap(scenario, "fixed").summary["expected"].item() == pytest.approx(best)


def test_tariff_needs_a_rate_for_every_product():
    with pytest.raises(
        linersim.InputError, match="cannot run tariff: the scenario gives no tariff"
    ):
        linersim.compare("paper-1", "tariff")


@pytest.mark.parametrize("seed", range(20))
def test_the_fluid_bound_equals_the_lp_as_it_is_usually_written(seed):
    scenario = random_scenario(seed, scale=3)
    requests = network_of(scenario).requests()
    columns = [
        (product, price, share)
        for product in scenario.products
        for price, share in zip(product.prices, product.purchase_probabilities, strict=True)
    ]
    rows = [[p is product for p, _, _ in columns] for product in scenario.products]
    limits = list(requests)
    for name, capacity in scenario.capacity.items():
        for leg, room in enumerate(capacity):
            rows.append([share * p.uses[name] * (leg in p.legs) for p, _, share in columns])
            limits.append(room)
    usual = linprog([-share * (price - p.cost) for p, price, share in columns], rows, limits)
    assert linersim.bounds(scenario)["fluid"] == pytest.approx(-usual.fun, abs=1e-6)


def test_bid_price_solves_five_times_and_a_single_quote_at_its_own_state():
    result = linersim.compare("intra-asia", "bid-price", replications=1)
    log = result.events("bid-price").dropna(subset="opportunity_cost")
    fifth = (result.scenario.periods - log["period"]) * 5 // result.scenario.periods
    assert log.groupby(["product", fifth])["opportunity_cost"].nunique().max() == 1
    assert log.groupby("product")["opportunity_cost"].nunique().max() > 2
    # 1.6 requests for one box make 20 the price of space; 0.8 make it free.
    costs = [linersim.quote(from_text(ONE_BOX), "bid-price", "box", period=t) for t in (2, 1)]
    assert [(quote.opportunity_cost, quote.price) for quote in costs] == [(20, 70), (0, 70)]


def answering(answer):
    class Mine:
        def quote(self, request):
            return answer(request)

    return Mine


def test_a_policy_that_raises_is_reported_with_its_place():
    first = linersim.compare("paper-1", "myopic", replications=1).events("myopic")["period"][0]
    with pytest.raises(linersim.PolicyError) as caught:
        linersim.compare("paper-1", answering(lambda request: 1 / 0))
    message = str(caught.value)
    assert f"'Mine' raised ZeroDivisionError in replication 0, period {first}," in message
    assert "test_policies.py, line" in message
    assert isinstance(caught.value.__cause__, ZeroDivisionError)


@pytest.mark.parametrize("price", [71, "70", math.nan, True, [70], np.array([70, 110])])
def test_a_price_off_the_ladder_is_reported(price):
    with pytest.raises(
        linersim.PolicyError, match=r"replication \d+, period \d.*not on the ladder"
    ):
        linersim.compare(from_text(ONE_BOX), answering(lambda request: price))


def test_a_null_price_closes_and_rounding_is_forgiven():
    policies = {
        "null": answering(lambda r: 200),
        "near": answering(lambda r: 70 + 1e-12),
        "t": "tariff",
    }
    result = linersim.compare(from_text(ONE_BOX), policies, replications=50)
    null = result.replications.query("policy == 'null'")
    assert (null["lost_closed"] == null["requests"]).all()
    assert result.difference("near", "t").stderr == result.difference("near", "t").mean == 0


@pytest.mark.parametrize(
    "tamper",
    [
        lambda request: setattr(request, "period", 1),
        lambda request: request.remaining.update(teu=(9,)),
        lambda request: request.remaining["teu"].__setitem__(0, 9),
        lambda request: setattr(request.product, "cost", 0),
    ],
)
def test_the_request_is_read_only(tamper):
    with pytest.raises(linersim.PolicyError, match="raised"):
        linersim.compare(from_text(ONE_BOX), answering(tamper))


def test_start_gets_each_replications_own_stream():
    class Random:
        def start(self, rng):
            self.rng = rng

        def quote(self, request):
            return self.rng.choice(request.product.prices)

    few, many = (linersim.compare("paper-1", Random, replications=n).replications for n in (5, 50))
    assert few["revenue"].tolist() == many["revenue"][:5].tolist()
    assert linersim.gap("paper-1", Random, replications=5).summary["method"].item() == "simulated"


def test_a_subclass_with_its_own_quote_runs_that_code_and_promises_nothing():
    class Closed(linersim.Myopic):
        def quote(self, request):
            return None

    result = linersim.compare("paper-1", Closed, replications=5).summary
    assert (result["mean"].item(), result["engine"].item()) == (0, "simpy")
    assert not Closed.stateless
    with pytest.raises(linersim.InputError, match="only SimPy"):
        linersim.compare("paper-1", Closed, engine="compiled")


def test_a_policy_solved_for_another_scenario_is_refused():
    with pytest.raises(linersim.InputError, match="another scenario"):
        linersim.compare("paper-2", linersim.Exact(linersim.read("paper-1")))


def test_a_subclass_that_changes_the_opportunity_cost_quotes_by_it():
    class Carefree(linersim.Exact):
        stateless = True

        def opportunity_cost(self, request):
            return 0 * super().opportunity_cost(request)

    expected = linersim.gap(from_text(ONE_BOX), [Carefree, "myopic"]).summary["expected"]
    assert list(expected) == pytest.approx([57.6, 57.6])
    with pytest.raises(linersim.OutOfReachError, match="cannot run Carefree"):
        linersim.compare("paper-3-tight", Carefree, budget=linersim.Budget(gigabytes=0.001))


def test_a_false_promise_to_be_stateless_is_caught():
    class Alternating:
        stateless, asked = True, 0

        def quote(self, request):
            self.asked += 1
            return request.product.prices[self.asked % 2]

    with pytest.raises(linersim.PolicyError, match="says stateless = True, but gave two quotes"):
        linersim.gap(from_text(ONE_BOX), Alternating)


def test_an_opportunity_cost_of_nan_is_an_error_and_not_a_price():
    class Lost:
        def quote(self, request):
            return request.product.best_price(math.nan)

    with pytest.raises(linersim.PolicyError, match="must be a number, not nan"):
        linersim.compare(from_text(ONE_BOX), Lost)
