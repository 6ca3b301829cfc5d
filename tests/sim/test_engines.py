"""The two engines, the shippers that they play, and the event log."""

import numpy as np
import pytest
from support import ONE_BOX, assert_same_voyages, coarse_policies, from_text, random_scenario

import linersim
from linersim.policies import BUILT_IN
from linersim.sim.market import Market, VoyageDemand, true_network
from linersim.sim.market.streams import Stream, generators
from linersim.sim.model.scenario import network_of


@pytest.mark.parametrize("seed", range(15))
def test_both_engines_give_the_same_bookings(seed):
    scenario = random_scenario(seed, scale=2)
    policies = {name: kind(scenario) for name, kind in BUILT_IN.items()} | coarse_policies(scenario)
    market = [{}, {"demand_scale": 2.5}, {"demand_noise": 0.5}][seed % 3]
    simpy, compiled = (
        linersim.compare(scenario, policies, engine=engine, replications=30, seed=seed, **market)
        for engine in ("simpy", "compiled")
    )
    assert set(simpy.summary["engine"]) == {"simpy"}
    assert set(compiled.summary["engine"]) == {"compiled"}
    assert_same_voyages(simpy, compiled)


def test_both_engines_agree_on_a_real_ship_in_another_market():
    options = {"replications": 3, "elasticity_scale": 1.6, "demand_noise": 0.2}
    assert_same_voyages(
        *(linersim.compare("intra-asia", engine=engine, **options) for engine in ("simpy", "auto"))
    )


@pytest.mark.parametrize("name", ["paper-2-tight", "paper-3-tight"])
def test_simulated_means_agree_with_exact_expectations(name):
    policies = "exact,decomposition,legwise,fixed,myopic,first-come"
    simulated = linersim.compare(name, policies, replications=8000).summary
    expected = linersim.gap(name, policies).summary["expected"]
    assert ((simulated["mean"] - expected).abs() < 3.5 * simulated["stderr"]).all()


def test_a_replication_does_not_depend_on_the_others_or_on_the_policies():
    def voyages(policies, count, seed=5):
        table = linersim.compare(
            "paper-3-tight", policies, replications=count, seed=seed
        ).replications
        return table.query("policy == 'bid-price' and replication < 20")["revenue"].tolist()

    assert voyages("bid-price", 20) == voyages("myopic,bid-price", 500)
    assert voyages("bid-price", 20) != voyages("bid-price", 20, seed=6)


def test_the_ship_is_never_overloaded_whatever_a_policy_says():
    class Greedy:
        def quote(self, request):
            return request.product.prices[0]

    result = linersim.compare("intra-asia", Greedy, replications=1, demand_scale=3)
    scenario, log = result.scenario, result.events("Greedy")
    booked = [scenario.product(name) for name in log.query("event == 'booked'")["product"]]
    loads = result.loads.set_index(["leg", "dimension"])["load_factor"]
    for (leg, dimension), load in loads.items():
        place = scenario.legs.index(leg)
        carried = sum(product.uses[dimension] for product in booked if place in product.legs)
        assert carried <= scenario.capacity[dimension][place] + 1e-6
        assert carried / scenario.capacity[dimension][place] == pytest.approx(load, abs=1e-5)
    assert loads.max() > 0.999


def test_the_event_log_tells_the_voyage():
    result = linersim.compare("intra-asia", "legwise", replications=2)
    scenario, log = result.scenario, result.events("legwise", replication=1)
    assert log["revenue"].sum() == pytest.approx(result.replications["revenue"][1])
    assert log["period"].is_monotonic_decreasing
    quoted = log.dropna(subset="price")
    assert (
        (quoted["willingness_to_pay"] >= quoted["price"]) == (quoted["event"] == "booked")
    ).all()
    departures = log.query("event == 'departure'")
    assert list(departures["leg"]) == list(scenario.legs)
    assert departures["date"].iloc[0] == "2027-03-15"
    assert not log["product"][departures.index[0] :].dropna().str.startswith("Shanghai").any()


@pytest.mark.parametrize("scale", [0.4, 1, 2.5])
def test_shippers_arrive_at_the_stated_rates(scale):
    scenario = linersim.read("paper-3-tight")
    network, voyages = network_of(scenario), 3000
    shippers = VoyageDemand(scenario, Market(demand_scale=scale)).draw(range(voyages))
    counts = np.zeros_like(network.arrivals)
    np.add.at(counts, (np.searchsorted(network.band_ends, shippers.period), shippers.product), 1)
    expected = voyages * scale * network.band_lengths()[:, None] * network.arrivals
    assert (np.abs(counts - expected) <= 4 * np.sqrt(expected)).all()
    first = shippers.period[: shippers.starts[1]]
    assert np.bincount(first).max() <= np.ceil(scale)


def test_demand_noise_has_mean_one_and_the_stated_spread():
    scenario = linersim.read("intra-asia")
    shippers = VoyageDemand(scenario, Market(demand_noise=0.3)).draw(range(800))
    scales = np.diff(shippers.starts) / network_of(scenario).requests().sum()
    assert scales.mean() == pytest.approx(1, abs=0.035)
    assert scales.std() == pytest.approx(0.3, abs=0.03)


def test_an_elasticity_scale_keeps_the_win_rate_and_steepens_the_curve():
    scenario = linersim.read("intra-asia")
    product = scenario.products[0]
    at = product.prices.index(product.tariff)
    shares = true_network(scenario, Market(elasticity_scale=1.6)).probability[0]
    assert shares[at] == product.purchase_probabilities[at]
    elasticity = (shares[at - 1] - shares[at + 1]) / shares[at] / 0.1
    assert elasticity == pytest.approx(1.6 * product.elasticity, rel=0.04)
    with pytest.raises(linersim.InputError, match="analyst's tables"):
        linersim.compare("paper-1", elasticity_scale=2)


def test_another_market_has_only_its_own_fluid_bound():
    result = linersim.compare(from_text(ONE_BOX), "exact", demand_scale=0.5, replications=5)
    assert dict(result.bounds) == {"fluid": pytest.approx(0.8 * 60)}
    assert result.optimal is None


@pytest.mark.parametrize("seed", [0, 7, 2**32, 2**127 + 5, 2**128, 2**131 + 1])
def test_generators_made_together_are_numpys_own(seed):
    for stream, first in ((Stream.SHIPPERS, 0), (Stream.TRAINING, 9_999_990)):
        for number, rng in enumerate(generators(seed, stream, range(first, first + 10)), first):
            own = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, number)))
            assert rng.bit_generator.state == own.bit_generator.state
