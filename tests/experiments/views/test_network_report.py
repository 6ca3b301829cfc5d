from dataclasses import replace

import pytest
from networks import two_ways

import linersim
from linersim.experiments.views.report import write_report
from linersim.experiments.views.terminal.results import show_comparison, show_in_brief
from linersim.sim.readers.analyst.template import write_template

RUN = {"replications": 2, "sailings": 6, "jobs": 1}


@pytest.fixture(scope="module")
def result():
    return linersim.compare(two_ways(stated=True, overbooking=1.2), "adaptive,desk,tariff", **RUN)


def test_more_room_earns_what_the_bound_of_a_larger_ship_does(result):
    scenario, best = result.scenario, result.answer.network.scarce_legs.iloc[0]
    slots = list(scenario.capacity["teu"])
    slots[scenario.legs.index(best.leg)] += 100
    larger = replace(scenario, capacity={"teu": tuple(slots)})
    more = linersim.bounds(larger)["fluid"] - linersim.bounds(scenario)["fluid"]
    assert best.more_room_earns == pytest.approx(more, rel=1e-3)
    assert 0 < more <= 100 * best.room_value


def test_the_hubs_and_the_routings_agree_with_the_accounts(result):
    glance, totals = result.answer.network, result.summary.loc["adaptive"]
    assert glance.hubs.transshipped.sum() == pytest.approx(totals.transshipped_boxes)
    assert glance.hubs.left.sum() == pytest.approx(totals.left_at_hub_boxes)
    assert glance.hubs.baseline_left.sum() == pytest.approx(result.summary.left_at_hub_boxes.desk)
    (other,) = glance.other_routings.itertuples()
    assert (other.usual_routing, other.routing) == ("MAIN > H > FEED", "MAIN > G > SIDE")
    through = result.products.query("policy == 'adaptive'").boxes.iloc[0]
    assert other.boxes / other.share == pytest.approx(through)


def test_the_gain_is_split_and_pricing_each_service_alone_loses(result):
    answer = result.answer.over_desk
    assert "routing" in answer.parts
    assert sum(part.amount.mean for part in answer.parts.values()) == pytest.approx(
        answer.gain.amount.mean
    )
    assert answer.alone_cost.amount.mean > 0


def test_the_report_and_the_terminal_show_the_network(result, tmp_path, capsys):
    for answer in (result.answer, None):
        write_report(result, answer, None, tmp_path / "report.html")
        page = (tmp_path / "report.html").read_text("utf-8")
        assert page.count("The network at a glance") == page.count("How full each leg is") == 1
        assert "by MAIN &gt; G &gt; SIDE in place of" in page
    show_in_brief(result, result.answer)
    show_comparison(result, result.answer)
    shown = capsys.readouterr().out
    for words in ("Room is worth most on", "from routing", "left at each hub", "Starting on MAIN"):
        assert words in shown


def test_rates_and_quotes_on_a_network_name_the_routing_and_charge_for_it(tmp_path):
    write_template(tmp_path / "network.xlsx", network=True)
    network, history = linersim.read(tmp_path / "network.xlsx"), tmp_path / "history.csv"
    run = RUN | {"sailings": 8}
    linersim.compare(network, "bid-price", **run).write_history(history)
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
    for study in (linersim.replay, linersim.pilot):
        with pytest.raises(linersim.InputError, match="takes one service"):
            study(network, history)
