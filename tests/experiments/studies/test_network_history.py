"""What is done with a history of the network template."""

import numpy as np
import pandas as pd
import pytest

import linersim
from linersim.experiments.position.past import Past
from linersim.experiments.studies.pilot.room import price_room
from linersim.experiments.studies.pilot.sales import Sales
from linersim.experiments.views.weekly_rates import show_rates
from linersim.sim.readers.analyst.template import write_template


@pytest.fixture(scope="module")
def workbook(tmp_path_factory):
    path = tmp_path_factory.mktemp("network") / "network.xlsx"
    write_template(path, network=True)
    return path


@pytest.fixture(scope="module")
def network(workbook):
    return linersim.read(workbook)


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
    main, feeder = quote.rides
    assert (main["service"], main["departure"]) == ("MAIN", str(row.departure))
    assert (feeder["service"], feeder["origin"]) == ("JAVA", "Singapore")
    assert (quote.routing, quote.transit_days) == (row.routing, 9)


def test_the_terminal_shows_where_a_roll_list_leaves_its_cargo(network, history, capsys):
    """The live bookings are doubled, so that the ships are overbooked."""
    live = history.query("status == 'booked'")
    found = linersim.rates(network, pd.concat([history, live.assign(booking=live.booking + "b")]))
    show_rates(found, saved=True)
    first = found.roll_list.iloc[0]
    (line,) = (s for s in capsys.readouterr().out.splitlines() if f" {first.booking} " in s)
    assert line.split()[-2:] == [str(first.boxes), f"{first.cost:,.0f}"]
    assert line.count(first.left_at) == 1 + (first.left_at in first["product"])


def test_shippers_who_waited_from_before_the_export_are_no_slump(workbook, history):
    first = history.query("origin == 'Jakarta'").query("departure == departure.min()").head(3)
    earlier = (pd.to_datetime(first.departure) - pd.Timedelta(days=7)).dt.date.astype(str)
    waited = history.copy()
    waited.loc[first.index, "first_departure"] = earlier
    assert linersim.fit(waited, route=workbook).scenario.service.demand_noise < 0.25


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
