from dataclasses import replace

import pytest
from networks import two_ways

import linersim
from linersim.experiments.views.report import write_report
from linersim.experiments.views.terminal.results import show_comparison, show_in_brief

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
