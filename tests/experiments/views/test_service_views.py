"""A service in the terminal, the files, the plots, `check` and the rate sheet."""

import numpy as np
import pandas as pd
import pytest
from support import ferry

import linersim
from linersim.experiments.studies.check import inspect
from linersim.experiments.views import findings, plots
from linersim.experiments.views.plots.style import EMPTY, draw
from linersim.experiments.views.rate_sheet import write_rate_sheet
from linersim.experiments.views.terminal.facts import show_inspection
from linersim.experiments.views.terminal.results import show_comparison


@pytest.fixture(scope="module")
def result(tmp_path_factory):
    scenario = ferry(tmp_path_factory.mktemp("ferry"), {"overbooking": 1.25, "rate_noise": 0.1})
    return linersim.compare(scenario, "adaptive,desk,tariff", replications=8, sailings=9, jobs=1)


def lines(plot, result, **options):
    (ax,) = draw(plot, result, **options).axes
    return {line.get_label(): list(line.get_ydata()) for line in ax.lines}


def test_the_terminal_speaks_of_sailings_in_the_order_of_the_report(result, capsys):
    show_comparison(result, result.answer)
    text = capsys.readouterr().out
    order = ["Against a desk", "per sailing", "a year", "Against today's tariff", "overstated"]
    order += ["as a weekly list", "What happens to volume", "by lane"]
    order += ["rests on", "8 seasons of 9 sailings", "Rolled", "Less empties", "Upper bounds"]
    assert sorted(order, key=text.index) == order
    assert f"{result.summary['cancelled_boxes']['tariff']:,.1f} ±" in text
    assert "voyage" not in text
    assert "unlike the forecast" not in text  # the noise is the scenario's own


def test_saving_adds_the_sailings_and_the_rates(result, tmp_path):
    result.save(tmp_path)
    means = pd.read_csv(tmp_path / "sailings.csv").groupby("policy")["revenue"].mean()
    assert means.to_dict() == pytest.approx(result.summary["mean"].to_dict())
    assert (tmp_path / "rates.xlsx").exists()
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "sailing by sailing" in page
    assert "Booked, expected and loaded" in page


def test_the_season_is_one_replication_of_the_table_of_sailings(result):
    own = result.sailings.query("policy == 'desk' and replication == 2")
    drawn = lines(plots.plot_season, result, replication=2, show="loaded_boxes")
    assert drawn["desk"] == list(own["loaded_boxes"])
    for wrong in ({"replication": 8}, {"show": "rolls"}):
        with pytest.raises(linersim.InputError):
            draw(plots.plot_season, result, **wrong)


def test_bookings_are_the_three_loads(result):
    own = result.loads.query("policy == 'tariff' and dimension == 'tonnes'")
    drawn = lines(plots.plot_bookings, result, dimension="tonnes")
    assert drawn["tariff"] == list(own["load_factor"])
    assert drawn["tariff booked"] == list(own["booked"]) > drawn["tariff expected"]
    assert drawn["tariff expected"] == list(own["expected"])


def test_the_belief_about_rates_follows_the_truth(result):
    drawn = lines(plots.plot_beliefs, result)
    assert np.corrcoef(drawn["rate belief"], drawn["rate truth"])[0, 1] > 0.6
    assert drawn["demand truth"] == pytest.approx([1] * len(drawn["demand truth"]))


@pytest.mark.parametrize("name", sorted({*plots.__all__} - {"plot_gaps", "plot_sweep"}))
def test_every_plot_draws_a_service_and_names_no_voyage(result, name):
    (ax,) = draw(getattr(plots, name), result).axes
    assert ax.get_gid() != EMPTY
    words = [ax.get_xlabel(), ax.get_ylabel(), *(text.get_text() for text in ax.texts)]
    assert "voyage" not in " ".join(words)


@pytest.mark.parametrize("name", ["plot_season", "plot_year", "plot_bookings", "plot_beliefs"])
def test_a_plot_that_does_not_apply_says_so(name):
    (ax,) = draw(getattr(plots, name), linersim.compare("paper-1", "myopic", replications=2)).axes
    assert ax.get_gid() == EMPTY


def test_only_a_mean_that_luck_cannot_explain_is_flagged_as_above_the_bound(result, monkeypatch):
    best = result.summary.loc["adaptive"]
    for half_widths, flagged in ((1, False), (3, True)):
        bound = best["mean"] - half_widths * (best["high"] - best["mean"])
        monkeypatch.setattr(result, "bounds", linersim.Bounds({"fluid": bound}, {}))
        warnings = findings.warnings(result)
        assert any(line.startswith("adaptive is well above") for line in warnings) == flagged


def test_check_counts_the_boxes_that_show(result, capsys):
    facts = inspect(result.scenario)
    booked = {"20ft": 60 * 0.6, "40ft": 80 * 0.6, "contract": 8, "back": 35 * 0.6}
    assert facts["service"]["booked_boxes"] == pytest.approx(sum(booked.values()))
    assert facts["service"]["contract_share"] == pytest.approx(8 / sum(booked.values()))
    assert facts["legs"][0]["demand"]["teu"] == pytest.approx(0.82 * (36 + 2 * 48 + 2 * 8))
    assert facts["wrapping"] is None
    show_inspection(facts)
    assert "per sailing" in capsys.readouterr().out


def test_the_rate_sheet_plans_for_cargo_that_booked_a_round_earlier(tmp_path):
    """C to B wraps onto A-B, and has sailed long before A to B's own shippers ask."""
    route = {"port": list("ABC"), "departure": [1, 3, 8], "teu": [100, 900, 900], "tonnes": 9000}
    demand = {"origin": ["A", "C"], "destination": "B", "box": "20DC", "tonnes": 9, "cost": 100}
    demand |= {"requests": [200, 30], "rate": 500, "win_rate": 0.5, "lead_days": 1}
    demand |= {"contract": ["no", "yes"], "no_show_rate": 0.1}
    scenario = linersim.read(pd.DataFrame(demand), pd.DataFrame(route), weekly=True)
    write_rate_sheet(scenario, "legwise", linersim.Legwise(scenario), tmp_path / "rates.xlsx")
    rates = pd.read_excel(tmp_path / "rates.xlsx", "rates", engine="openpyxl")
    assert set(rates["product"]) == {"A-B 20DC"}
    assert rates["planned fullness"][0] == pytest.approx(0.9 * 30 / 100, abs=0.02)
    assert rates["0% full"].iloc[-1] < rates["90% full"].iloc[-1]
    assert "no room" not in set(rates["110% full"])
