"""A service with a schedule and an index: its answer, one screen, pictures and files."""

import json
import textwrap
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import linersim
from linersim.experiments.results.year import index_start, limits_that_bind
from linersim.experiments.studies.answer import propose
from linersim.experiments.views import findings, plots
from linersim.experiments.views.plots.style import draw
from linersim.experiments.views.proposed_rates import proposal_in_words
from linersim.experiments.views.report.call import python_call
from linersim.experiments.views.terminal.results import show_in_brief
from linersim.policies.tariff import tariff_offers
from linersim.sim.model.scenario import network_of
from linersim.sim.pricing.price_list import listed
from linersim.sim.readers.analyst.template import write_template
from linersim.solver.dated.desk import Markups, WeeklyDesk

BLANK, SMALL = 7, 13  # sailings of the template: 2718S, and 2724S with 300 TEU
RUN = {"replications": 2, "sailings": 15, "jobs": 1}


def unsearched(scenario):
    """Baselines with given settings, since their searches take seconds."""
    tariff, network = tariff_offers(scenario), network_of(scenario)
    dearer = tariff + np.array([not product.contract for product in scenario.products])
    desk = WeeklyDesk.of(scenario, tariff, Markups(0.05, 0.45, 0.05))
    return {
        "fixed": linersim.Fixed.from_rule(scenario, listed(network, dearer), 1.1),
        "desk": linersim.Desk.from_rule(scenario, desk, 1.1),
        "tariff": linersim.Tariff.from_rule(scenario, listed(network, tariff), 1.1),
    }


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    write_template(path := tmp_path_factory.mktemp("year") / "year.xlsx", weekly=True)
    return linersim.read(path)


@pytest.fixture(scope="module")
def result(scenario):
    return linersim.compare(scenario, {"adaptive": "adaptive", **unsearched(scenario)}, **RUN)


def test_the_json_keeps_its_answer_against_the_tariff_and_adds_one_against_the_desk(result):
    printed = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert printed["baseline"] == "tariff"
    for baseline, answer in (
        ("tariff", printed["answer"]),
        ("desk", printed["answer"]["over_desk"]),
    ):
        gain = pytest.approx(result.difference("adaptive", baseline).mean)
        assert answer["total"]["difference"] == gain
        assert sum(part["difference"] for part in answer["parts"].values()) == gain
        assert sum(lane["change"] for lane in answer["lanes"]) == gain
    assert list(answer["parts"]) == ["level_of_rates", "steering", "reacting"]
    kept = answer["rate_lists"]["weekly"]["difference"]
    assert kept + answer["parts"]["reacting"]["difference"] == gain


def test_the_default_fits_one_screen_and_leads_with_the_desk(result, capsys):
    show_in_brief(result, result.answer)
    lines = capsys.readouterr().out.splitlines()
    assert sum(len(textwrap.wrap(line, 100)) or 1 for line in lines) <= 24
    assert "a desk that follows the index" in lines[0]
    rows = {line.split()[0]: line for line in lines if line.strip()}
    assert "baseline" in rows["desk"]
    own = result.summary.loc["tariff"]
    contracts = f"{own['contract_rolled_boxes']:.1f} ({own['contract_turned_away_boxes']:.1f})"
    assert rows["tariff"].rstrip().endswith(contracts)


def test_more_boxes_ashore_than_the_baselines_is_a_warning(scenario):
    careful = unsearched(scenario)["tariff"]
    reckless = linersim.Fixed.from_rule(scenario, careful.rule, 2.0)
    both = {"careful": careful, "reckless": reckless}
    result = linersim.compare(scenario, both, demand_scale=1.3, **RUN)
    rolled = result.summary["rolled_boxes"] - result.summary["contract_rolled_boxes"]
    (warning,) = findings.warnings(result)
    assert (
        f"{rolled['reckless']:,.1f} spot boxes rolled against {rolled['careful']:,.1f}" in warning
    )
    result.baseline = "reckless"
    assert not findings.warnings(result)


def test_sailings_end_with_their_departure_and_voyage(result):
    assert list(result.sailings.columns[-2:]) == ["departure", "voyage"]
    blank = result.sailings.query("policy == 'desk' and replication == 1").iloc[BLANK]
    assert list(blank[["departure", "voyage", "loaded_boxes"]]) == ["2027-05-03", "2718S", 0]


def test_a_season_replays_the_stretch_of_the_index_that_it_is_said_to(result, scenario):
    (index,), demand = scenario.indices, result.job.seasons
    for season in range(4):
        start = index.days.index(index_start(result.job, season))
        values = np.array(index.values[start : start + 10])
        played = demand.index_path(season).true[demand.base_day :: 7, 1]
        assert played[:10] == pytest.approx(values / values[0])


def test_the_year_shows_the_index_the_rates_the_ships_and_the_blanks(result):
    (ax,) = draw(plots.plot_year, result, policy=["tariff", "desk"], replication=1).axes
    above, below = ({line.get_label(): line.get_ydata() for line in p.lines} for p in ax.child_axes)
    assert above["tariff"] == pytest.approx(above["index"], rel=0.03)  # it follows the index
    assert np.ptp(above["index"]) > 0.1
    ships = [bar.get_height() for bar in ax.child_axes[1].containers[0]]
    assert ships[SMALL] == pytest.approx(0.75 * ships[0])
    assert list(np.flatnonzero(np.isnan(below["desk"]))) == [BLANK]
    assert np.nanmax(below["desk"] / ships) == pytest.approx(1, abs=0.02)
    assert date.fromordinal(index_start(result.job, 1)).isoformat() in ax.texts[0].get_text()
    with pytest.raises(linersim.InputError, match="unknown index"):
        draw(plots.plot_year, result, index="scfi")


def test_the_season_names_its_blanks_and_other_ships(result):
    (ax,) = draw(plots.plot_season, result).axes
    marks = {text.get_text(): round(text.get_position()[0]) - 1 for text in ax.texts}
    assert (marks["2718S blank"], marks["2724S 300 TEU"]) == (BLANK, SMALL)


def test_the_files_explain_the_year(result, tmp_path):
    result.save(tmp_path)
    front, _, folded = (tmp_path / "report.html").read_text("utf-8").partition("<details>")
    order = ["a desk that follows", "Against today&#39;s tariff", "blanks and peaks"]
    order += ["Contract rolled", "as a daily list", "The year, week by week", "These start between"]
    assert sorted(order, key=front.index) == order
    assert "foresight bound" in folded
    method = pd.read_excel(tmp_path / "rates.xlsx", "method", engine="openpyxl")
    assert method["method"].str.contains(r"holds at its base, .* on 2027-03-14").any()
    loss = -result.difference("fixed", "desk", relative=True).mean
    assert -propose(result).over_desk.share.mean == pytest.approx(loss, abs=0.005)
    assert "less than a desk" in proposal_in_words(result, propose(result))


def test_the_python_call_repeats_a_dated_comparison(scenario):
    options = {"sailings": 3, "index_from": "2024-01-05", "rate_noise": 0.0}
    first = linersim.compare(scenario, "legwise", replications=1, jobs=1, **options)
    again = eval(python_call(first), {"linersim": linersim, "scenario": scenario})
    pd.testing.assert_frame_equal(first.sailings, again.sailings)


def test_a_limit_that_the_index_passes_is_a_warning(result, scenario):
    assert not limits_that_bind(result.job, 2)
    products = list(scenario.products)
    products[0] = replace(products[0], max_rate=products[0].tariff)  # it follows no index
    products[1] = replace(products[1], max_rate=1.1 * products[1].tariff)
    index = replace(scenario.indices[0], days=(1, 1 + 7 * 5), values=(100.0, 120.0))
    job = replace(
        result.job,
        scenario=replace(scenario, products=tuple(products), indices=(index,)),
        market=replace(result.job.market, index_from="0001-01-01"),
    )
    ((product, limit, share),) = limits_that_bind(job, 1)
    days = job.seasons.end // job.seasons.itineraries.week * 7 - job.seasons.base_day
    assert (product.index, limit) == (1, "max_rate")
    assert share == pytest.approx(1 - 36 / days, abs=0.03)
