"""Playing policies in a market that is not their model: a truth, or the user's own shippers."""

import json

import numpy as np
import pandas as pd
import pytest
from support import (
    ONE_BOX,
    assert_same_voyages,
    brute_force,
    ferry,
    from_text,
    random_scenario,
    run,
)

import linersim
from linersim.sim.policy import Request


def changed(scenario, demand=1.0, wins=1.0, **keys):
    document = scenario.to_dict()
    for product in document["products"]:
        product["arrivals"] = demand * np.array(product["arrivals"])
        product["purchase_probabilities"] = np.array(product["purchase_probabilities"]) ** wins
        product |= keys
    return linersim.read(document | {"name": "true"})


@pytest.mark.parametrize("source", ["paper-2-tight", "shuttle"])
def test_a_truth_that_is_the_scenario_changes_nothing(source):
    options = {"policies": "legwise,myopic", "replications": 4, "jobs": 1}
    assert_same_voyages(
        linersim.compare(source, **options), linersim.compare(source, truth=source, **options)
    )


def test_exact_gaps_under_a_truth_are_those_of_the_tree_of_events():
    for seed in range(8):
        forecast = random_scenario(seed)
        truth = changed(forecast, demand=0.7, wins=2, loaded_cost=5)
        kinds = (linersim.Exact, linersim.Decomposition, linersim.Legwise, linersim.Myopic)
        policies = {kind.__name__: kind(forecast) for kind in kinds}
        gaps = linersim.gap(forecast, policies, truth=truth)
        assert gaps.optimal == pytest.approx(brute_force(truth))
        for name, policy in policies.items():

            def quote(period, product, remaining, policy=policy):
                left = tuple(np.array(list(remaining.values())).T.ravel().tolist())
                stated = policy.scenario.products[product.index]
                return policy.quote(Request(policy.scenario, period, stated, left))

            assert gaps.summary["expected"][name] == pytest.approx(brute_force(truth, quote))


@pytest.mark.parametrize("source", ["paper-2-tight", "shuttle"])
def test_a_policy_sees_only_the_forecast_and_meets_the_truths_shippers(source):
    forecast = linersim.read(source)
    truth = changed(forecast, demand=0.8, wins=3, loaded_cost=20)

    class Cheapest:
        def __init__(self, scenario):
            self.products = scenario.products

        def quote(self, request):
            assert request.product == self.products[request.product.index]
            return request.product.prices[0]

    options = {"replications": 3, "jobs": 1} | ({"sailings": 3} if forecast.service else {})
    wrong = linersim.compare(forecast, [Cheapest, "legwise"], truth=truth, **options)
    right = linersim.compare(truth, [Cheapest, "legwise"], **options)
    assert np.array_equal(wrong.revenues("Cheapest"), right.revenues("Cheapest"))
    assert not np.array_equal(wrong.revenues("legwise"), right.revenues("legwise"))
    assert dict(wrong.bounds) == dict(right.bounds)
    pd.testing.assert_frame_equal(wrong.events("Cheapest"), right.events("Cheapest"))
    simpy = linersim.compare(forecast, "legwise", truth=truth, engine="simpy", **options)
    assert simpy.revenues("legwise") == pytest.approx(wrong.revenues("legwise"))


@pytest.mark.parametrize("settings", [None, {"waits": 0}])
def test_two_workbooks_need_not_share_a_clock(settings, tmp_path):
    forecast = ferry(tmp_path, settings)
    truth = ferry(tmp_path, settings, requests=[200, 240, 8, 90], lead_days=7)
    assert truth.periods > 2 * forecast.periods
    result = linersim.compare(forecast, "tariff,legwise", truth=truth, replications=40, jobs=1)
    assert result.replications["requests"].mean() == pytest.approx(538, rel=0.02)
    assert result.bounds["fluid"] == pytest.approx(linersim.bounds(truth)["fluid"])
    result.save(tmp_path / "out")
    assert "played on the truth" in repr(result)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('name = "box"', 'name = "crate"', "it has no product 'box'"),
        ("110", "120", "product 'box': its prices must be the same"),
        ("capacity = { teu = 1 }", "capacity = { teu = 2 }", "its legs and capacities must be"),
        ("2\nbands = [[1, 2]]", "3\nbands = [[1, 3]]", "its periods and departures must be"),
    ],
)
def test_a_truth_with_another_ship_or_other_products_is_refused(old, new, message):
    with pytest.raises(linersim.InputError, match=f"the truth, test.toml: {message}"):
        linersim.gap(from_text(ONE_BOX), truth=from_text(ONE_BOX.replace(old, new)))


def test_the_command_line_takes_a_truth(tmp_path):
    (tmp_path / "model.toml").write_text(ONE_BOX)
    (tmp_path / "true.toml").write_text(ONE_BOX.replace("0.5, 0.0]", "0.1, 0.0]"))
    arguments = ("gap", "model.toml", "--truth", "true.toml", "--policies", "exact", "--json")
    printed = json.loads(run(*arguments, cwd=tmp_path).stdout)
    # It asks 110 first and 70 last, when always asking 70 would be best.
    assert printed["policies"]["exact"]["expected"] == pytest.approx(0.08 * 100 + 0.92 * 48)
    assert printed["optimal"] == pytest.approx(0.96 * 60)


def test_your_shippers_book_at_what_they_would_pay_and_no_more():
    def shippers(rng):
        return {"period": [1, 2, 2], "product": "box", "willingness_to_pay": [500, 69.9, 70]}

    result = linersim.compare(from_text(ONE_BOX), "tariff", shippers=shippers, replications=2)
    assert list(result.events("tariff")["event"])[:3] == ["walked away", "booked", "no room"]
    assert list(result.revenues("tariff")) == [60, 60]
    assert set(result.bounds.values()) == {None}
    assert "your own shippers" in result.bounds.reasons["fluid"]
    assert result.to_dict()["best_bound"] is None


@pytest.mark.parametrize("engine", ["compiled", "simpy"])
def test_a_voyages_own_events_played_as_shippers_give_the_same_revenue(engine):
    policies = "exact,adaptive,bid-price,fixed"
    drawn = linersim.compare("paper-2-tight", policies, replications=1, seed=3)
    requests = drawn.events("fixed").query("event != 'departure'")
    table = requests[["period", "product", "willingness_to_pay"]].fillna(0)
    given = linersim.compare(
        "paper-2-tight", policies, shippers=lambda rng: table, replications=1, engine=engine
    )
    assert_same_voyages(drawn, given)


def weekly(rng):
    for sailing in range(20):
        for period in rng.integers(25, 60, 9):
            yield {
                "sailing": sailing,
                "period": period,
                "product": "A-B 20ft",
                "willingness_to_pay": rng.choice([0, 10_000]),
                "boxes": 2,
                "cancels": period < 30,
            }


def test_your_shippers_in_a_service(tmp_path):
    document = from_text(ONE_BOX).to_dict() | {"format": 2, "periods": 60, "bands": [[1, 60]]}
    document["service"], document["route"]["capacity"] = {"headway": 1, "ships": 1}, {"teu": 50}
    document["products"][0] |= {"name": "A-B 20ft", "cancel_fee": 7}
    options = {"shippers": weekly, "sailings": 5, "replications": 3, "seed": 1}
    result = linersim.compare(document, "tariff,adaptive", **options)
    for season, revenue in enumerate(result.revenues("tariff")):
        rng = np.random.default_rng(np.random.SeedSequence(1, spawn_key=(0, season)))
        booked = pd.DataFrame(weekly(rng)).query("12 <= sailing < 17 and willingness_to_pay > 0")
        assert revenue * 5 == pytest.approx(2 * np.where(booked["cancels"], 7, 60).sum())
    assert_same_voyages(
        result, linersim.compare(document, "tariff,adaptive", engine="simpy", **options)
    )
    result.save(tmp_path)
    with pytest.raises(linersim.InputError, match="sailings 12 to 63 are measured"):
        linersim.compare(document, "tariff", shippers=weekly)


ROW = {"period": 1, "product": "box", "willingness_to_pay": 90}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (None, "must return a DataFrame"),
        ([ROW, ROW | {"period": 3}], "row 2, period: must be a whole number from 1 to 2, not 3"),
        ([ROW | {"product": "bx"}], "there is no 'bx'; did you mean 'box'"),
        ([ROW | {"product": 1}], "product: must be a whole number from 0 to 0"),
        ([ROW | {"willingness_to_pay": np.nan}], "willingness_to_pay: must be a number"),
        ([ROW | {"willingness_to_pay": "high"}], "must be a number, not 'high'"),
        ([ROW | {"willingnes_to_pay": 1}], "unknown column 'willingnes_to_pay'; did you mean"),
        ([ROW | {"boxes": 2}], "only a service has the column 'boxes'"),
        ({"period": [1], "product": ["box"]}, "the column 'willingness_to_pay' is missing"),
        (ROW | {"period": [1, 2], "product": [0, 0, 0]}, "as long as the others"),
        ((1 / 0 for _ in "x"), "the function raised ZeroDivisionError"),
    ],
)
def test_wrong_shippers_are_explained(table, message):
    with pytest.raises(linersim.InputError, match=f"shippers, replication 0: .*{message}"):
        linersim.compare(from_text(ONE_BOX), "tariff", shippers=lambda rng: table)


def test_a_voyage_may_have_no_shippers_and_yours_cannot_be_scaled():
    nobody = {"policies": "tariff", "shippers": lambda rng: [], "replications": 2}
    assert linersim.compare(from_text(ONE_BOX), **nobody).summary["mean"]["tariff"] == 0
    with pytest.raises(linersim.InputError, match="demand_scale changes the scenario's shippers"):
        linersim.compare(from_text(ONE_BOX), demand_scale=2, **nobody)
