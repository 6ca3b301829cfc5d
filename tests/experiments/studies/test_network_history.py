"""What is done with a history of the network template."""

import numpy as np
import pandas as pd
import pytest

import linersim
from linersim.experiments.position.past import Past
from linersim.experiments.studies.pilot.room import price_room
from linersim.experiments.studies.pilot.sales import Sales
from linersim.sim.readers.analyst.template import write_template


@pytest.fixture(scope="module")
def network(tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "network.xlsx"
    write_template(path, network=True)
    return linersim.read(path)


@pytest.fixture(scope="module")
def history(network, tmp_path_factory):
    path = tmp_path_factory.mktemp("history") / "history.csv"
    season = linersim.compare(network, "bid-price", replications=1, sailings=16, jobs=1)
    season.write_history(path)
    return pd.read_csv(path, dtype={"booking": str})


def test_rates_and_quotes_name_the_routing_and_charge_for_it(network, history, tmp_path):
    found = linersim.rates(network, history)
    found.save(tmp_path / "rates.xlsx")
    through = found.rates[found.rates.destination == "Jakarta"].query("origin == 'Shanghai'")
    assert set(through.routing) == {"MAIN > Singapore > JAVA"}
    row = through.dropna(subset="price").iloc[-1]
    quote = linersim.quote(
        network, "adaptive", row["product"], history=history, departure=row.departure
    )
    assert (quote.price, quote.break_even) == pytest.approx((row.price, row.break_even))
    assert quote.reasons["transshipment"] >= 110
    assert sum(quote.reasons.values()) == pytest.approx(quote.price)


def extra_costs(network, table):
    """For each row, what its routing costs one box."""
    costs = {
        (product.origin, product.destination, routing.name): routing.extra_cost(product.day_cost)
        for product in network.products
        if not product.contract
        for routing in product.routings
    }
    return table[["origin", "destination", "routing"]].apply(tuple, axis=1).map(costs)


def test_a_replay_sends_the_baselines_cargo_as_the_history_did(network, history):
    result = linersim.replay(network, history, "adaptive,workbook", replications=1, jobs=1)
    job, names = result.job, []
    for _, record in job.play_season("as-quoted", 0):
        names += record.answers["routing"].tolist()
    log = job.log
    shipped = np.flatnonzero(log.won[: len(names)])
    sent = [job.scenario.products[log.product[at]].routings[names[at]].name for at in shipped]
    logged = history.drop_duplicates("booking").set_index("booking").routing[log.booking[shipped]]
    assert (logged == sent).mean() > 0.99
    assert (log.routing[shipped] > 0).sum() > 20
    totals = result.summary
    assert (totals.routing_costs > 0).all()
    assert totals.relative_difference.abs().max() < 0.15


def test_a_pilot_charges_for_the_routing_and_for_the_room_on_a_later_ride(network, history):
    arm = np.random.default_rng(0).choice(["own", "linersim"], len(history))
    table = history.assign(arm=np.where(history.contract == "yes", "", arm))
    result = linersim.pilot(network, table)
    gain = result.measured.relative_gain
    assert gain.low < 0 < gain.high < 0.2

    matched = Past.read(network, table)
    sales = Sales(matched)
    rows = table.iloc[matched.rows[sales.enquiries.outcome]]
    sold = sales.spot & (rows.status == "shipped").to_numpy()
    extra = (sales.full_cost - sales.cost)[sold]
    assert extra == pytest.approx(extra_costs(network, rows[sold]).to_numpy())
    room = pd.Series(price_room(sales).taken).groupby([rows.origin.values, rows.destination.values])
    # The main line's way back is half empty, so only the feeder can make this room dear.
    assert room.mean()["Jakarta", "Shanghai"] > 10 * room.mean()["Colombo", "Shanghai"] + 10
