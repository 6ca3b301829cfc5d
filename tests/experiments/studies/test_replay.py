import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
from mondays import DEMAND, MONDAY, ROUTE, sailing, service, year_of_quotes

import linersim
from linersim.experiments.runs.settings import Settings
from linersim.experiments.studies.replay import play
from linersim.experiments.studies.replay.staging import stage
from linersim.experiments.views.replayed import headline, show_replay
from linersim.sim.market.seasons import joined
from linersim.sim.model.customers import Customer, Customers
from linersim.sim.model.history import Status
from linersim.sim.readers.history.sources import read_history
from linersim.sim.readers.sources import Hints

RUN = Settings(replications=6, sailings=1, jobs=1)


def staged_from(scenario, history):
    return stage(scenario, read_history(history, scenario, Hints()))


@pytest.fixture(scope="module")
def roomy():
    return service(route=ROUTE.assign(teu=400, tonnes=5000), booking_limit=0.5, overbooking=1)


@pytest.fixture(scope="module")
def history():
    """With a contract whose rate changed, some refusals, and a box that comes only later."""
    table = year_of_quotes(seed=1, weeks=22, markup=1.15)
    contract = (table.index % 10 == 0) & (table.status != "lost")
    table["contract"] = np.where(contract, "yes", "no")
    table.loc[contract, "rate"] = np.where(table.date[contract] < sailing(-7), 1000, 1400)
    table.loc[~contract & (table.index % 25 == 1), ["status", "rate"]] = "refused", np.nan
    table.loc[(table.date > sailing(-5)) & (table.index % 50 == 3), "box"] = "40OT"
    return table


@pytest.fixture(scope="module")
def staged(roomy, history):
    return staged_from(roomy, history)


@pytest.fixture(scope="module")
def result(staged):
    return play(staged, ["adaptive", "tariff"], RUN)


def test_as_quoted_has_the_exports_own_bookings_and_freight_past_any_limit(history, result):
    logged = result.sailings.query("policy == 'as-quoted'")
    assert logged.departure.min() >= history.date.min() + timedelta(56)
    assert logged.departure.max() == sailing(-1)
    shipped = history[history.status == "shipped"].groupby("departure")
    won = history[~history.status.isin(["lost", "refused"])].groupby("departure")
    assert logged.freight.tolist() == logged.departure.map(shipped.rate.sum()).tolist()
    assert logged.booked_boxes.tolist() == logged.departure.map(won.boxes.sum()).tolist()
    assert logged.loaded_boxes.tolist() == logged.departure.map(shipped.boxes.sum()).tolist()
    assert result.summary.loc["as-quoted", "stderr"] == pytest.approx(0, abs=1e-6)


def test_contracts_and_later_cargo_earn_the_same_under_every_policy(result):
    earned = result.sailings.groupby("policy").contract_revenue.sum()
    assert earned["adaptive"] == earned["tariff"] == earned["as-quoted"] > 0
    assert "no request for A-B 40OT" in result.notes[-1]


def test_shippers_are_drawn_given_what_they_did(staged, history):
    log, drawn = staged.job.log, joined(list(staged.job.seasons.weeks(0))).requests
    most, count = drawn.willingness[:, 0], len(drawn.tick)
    won, status, rate = log.won[:count], log.status[:count], log.rate[:count]
    assert (most[won] >= rate[won]).all()
    assert not (most[status == Status.LOST] >= rate[status == Status.LOST]).any()
    assert not drawn.waits[status == Status.REFUSED].any()
    settled = won & (status != Status.BOOKED)
    assert np.array_equal(drawn.fate[settled] >= 0, status[settled] == Status.CANCELLED)
    spot, true = np.isfinite(most), history.set_index("booking").most[log.booking[:count]]
    for share in (10, 50, 90):
        assert np.percentile(most[spot], share) == pytest.approx(
            np.percentile(true[spot], share), rel=0.04
        )


def test_the_gain_is_that_on_the_same_shippers_with_their_true_willingness(staged, history, result):
    log = staged.job.log
    true = history.set_index("booking").most[log.booking].to_numpy()
    known = log._replace(reference=true, steepness=np.full(len(true), np.inf))
    truth = play(staged._replace(job=replace(staged.job, log=known)), result.lineup.policies, RUN)
    found, real = (
        each.difference("adaptive", "as-quoted", relative=True) for each in (result, truth)
    )
    assert real.mean > 0.03
    assert found.low < real.mean < found.high < found.low + real.mean / 2


def test_no_policy_knows_what_came_after_the_first_weeks(roomy, history, staged):
    later = history.date > history.date.min() + timedelta(7 * staged.weeks)
    busier = pd.concat([history, history[later].assign(booking=lambda rows: rows.booking + "x")])
    other = staged_from(roomy, busier.assign(tonnes=busier.tonnes + (busier.date > sailing(-9))))
    assert other.job.scenario.arrivals.sum() == pytest.approx(
        staged.job.scenario.arrivals.sum(), rel=0.02
    )
    assert [p.uses for p in other.job.scenario.products] == [
        p.uses for p in staged.job.scenario.products
    ]


class Dearest:
    stateless, overbooking = True, 1.0

    def quote(self, request):
        return request.product.prices[-1]


def test_quotes_beyond_what_the_history_tried_are_counted(staged):
    result = play(staged, Dearest, replace(RUN, replications=1))
    assert result.summary.share_outside_range.tolist() == [0, 1]
    assert "100% of Dearest's quotes lie outside" in result.warnings[0]
    assert result.summary.distance_outside_range["Dearest"] > 0.2
    assert headline(result).startswith("This replay cannot tell")


def test_an_overfull_history_rolls_as_quoted_too_and_a_blank_is_shown(history, tmp_path, capsys):
    tight = service({"departure": [sailing(-4)], "status": "blank"}, route=ROUTE.assign(teu=60))
    result = linersim.replay(
        tight, history[history.departure != sailing(-4)], "adaptive", replications=2, jobs=1
    )
    rolled = result.summary.rolled_boxes
    assert rolled["as-quoted"] > rolled["adaptive"]
    assert "more cargo than some ships hold" in result.warnings[0]
    assert result.sailings.peak_load.max() <= 1
    found = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (found["baseline"], list(found["policies"])) == ("as-quoted", ["as-quoted", "adaptive"])
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{sailing(-4)}</th><td>blank" in page
    assert page.count("<img") == 2
    show_replay(result, saved=True)
    assert f"{found['policies']['adaptive']['relative_difference']:+.1%}" in capsys.readouterr().out


def test_what_cannot_be_replayed_is_refused(roomy, history):
    for table, problem in [
        (history[history.status != "lost"], "has no lost quotes"),
        (history[history.date > MONDAY - timedelta(56)], "too short to replay"),
        (history.assign(box="20TK"), "no row matches a product"),
    ]:
        with pytest.raises(linersim.InputError, match=problem):
            linersim.replay(roomy, table)


def with_settings(scenario, **settings):
    return replace(scenario, service=replace(scenario.service, **settings))


def test_a_gain_that_rests_on_untried_prices_is_not_claimed_unless_the_guard_holds_them(roomy):
    """The desk is much too dear, and its prices vary little."""
    table, rng = year_of_quotes(seed=2, weeks=50), np.random.default_rng(0)
    table["rate"] = np.where(table.box == "20DC", 1450, 2400) * rng.uniform(0.95, 1.05, len(table))
    table["status"] = np.where(table.most < table.rate, "lost", "shipped")
    table = table[table.departure < MONDAY]
    free, guarded = (
        linersim.replay(
            with_settings(roomy, max_move=move), table, "adaptive", replications=2, jobs=1
        )
        for move in (None, 0.05)
    )
    found = free.to_dict()
    assert found["cannot_tell"] is True
    assert found["policies"]["adaptive"]["relative_difference"] > 0.1
    assert "rests on prices that your desk never tried" in headline(free)
    assert "%" not in headline(free).partition("rests on")[2]
    assert guarded.to_dict()["cannot_tell"] is False
    assert (
        0
        < guarded.summary.relative_difference["adaptive"]
        < free.summary.relative_difference["adaptive"]
    )


@pytest.fixture(scope="module")
def haggled():
    """A key account is quoted 20% less and would pay as much less. Half of the near misses ring
    back, and get 8% off."""
    table, rng = year_of_quotes(seed=3, weeks=40), np.random.default_rng(0)
    is_key = rng.random(len(table)) < 0.4
    table[["rate", "most"]] *= np.where(is_key, 0.8, 1.0)[:, None]
    table["customer"] = np.where(is_key, "Key", "Small")
    table["enquiry"] = table.booking
    again = table[(table.status == "lost") & (table.most > 0.85 * table.rate)].iloc[::2]
    again = again.assign(rate=0.92 * again.rate, booking=again.booking + "b")
    won = np.where(again.departure < MONDAY, "shipped", "booked")
    again["status"] = np.where(again.most >= again.rate, won, "lost")
    return pd.concat([table, again], ignore_index=True)


@pytest.fixture(scope="module")
def with_customers(roomy):
    rows = Customer(name="Key", rate_factor=0.87), Customer(name="Small", rate_factor=1.087)
    return replace(with_settings(roomy, booking_limit=None), customers=Customers(rows))


def test_second_asks_are_one_enquiry_whose_shipper_is_drawn_as_it_truly_was(
    with_customers, haggled
):
    job = staged_from(with_customers, haggled).job
    log, most = job.log, job.seasons.requests(0).willingness[:, 0]
    assert len(log.tick) == haggled.enquiry.nunique()
    cut = log.won & ~np.isnan(log.second_price)
    assert cut.sum() == (haggled.booking.str.endswith("b") & (haggled.status != "lost")).sum()
    assert ((log.rate <= most) & (most < log.reference))[cut].all()
    true = haggled.set_index("booking").most[log.booking].to_numpy()
    for multiple in (0.92, 1.0, 1.08):
        wins = [(each >= multiple * log.reference).mean() for each in (most, true)]
        assert wins[0] == pytest.approx(wins[1], abs=0.01)


def test_each_customer_is_quoted_at_its_factor_and_a_discount_is_no_untried_price(
    with_customers, haggled
):
    result = play(staged_from(with_customers, haggled), "tariff", replace(RUN, replications=1))
    prices = np.concatenate([r.answers["price"] for _, r in result.job.play_season("tariff", 0)])
    played = haggled.set_index("booking").loc[result.job.log.booking[: len(prices)]]
    means = played.assign(price=prices).groupby(["box", "customer"]).price.mean()["40HC"]
    assert means["Key"] / means["Small"] == pytest.approx(0.8, abs=0.005)
    assert result.summary.share_outside_range["tariff"] < 0.01
    assert result.summary.relative_difference["tariff"] < 0  # it has no second price
    alike = replace(with_customers, customers=Customers())
    result = play(staged_from(alike, haggled), "tariff", replace(RUN, replications=1))
    assert result.summary.share_outside_range["tariff"] > 0.02
    assert "no sheet customers" in result.warnings[0]


def test_the_second_price_adds_to_the_tariff_what_it_added_to_the_desk_in_either_engine(
    with_customers, haggled
):
    cut = haggled[haggled.booking.str.endswith("b")]
    first = haggled.drop_duplicates("enquiry").set_index("enquiry").rate[cut.enquiry].to_numpy()
    discount = round(1 - np.median(cut.rate / first), 2)
    gains = [
        play(
            staged_from(with_settings(with_customers, second_ask_discount=share), haggled),
            "tariff",
            replace(RUN, replications=1, engine=engine),
        ).summary.relative_difference["tariff"]
        for share, engine in ((0.0, "auto"), (discount, "auto"), (discount, "simpy"))
    ]
    cost = haggled.box.map({"20DC": 300, "40HC": 500})
    margins = (haggled.rate - cost) * haggled.boxes * (haggled.status == "shipped")
    assert gains[1] - gains[0] == pytest.approx(margins[cut.index].sum() / margins.sum(), rel=0.2)
    assert gains[2] == gains[1]


def test_the_historys_own_rolls_cost_as_quoted_but_an_offer_of_the_next_ship_does_not(history):
    scenario = service(
        route=ROUTE.assign(teu=400, tonnes=5000), demand=DEMAND.assign(roll_cost=100)
    )
    earlier = history.departure - timedelta(7)
    chosen = (history.index % 20 == 7) & (history.date <= earlier)

    def rolled(moved):
        table = history.assign(first_departure=earlier.where(moved, history.departure))
        result = play(staged_from(scenario, table), "tariff", replace(RUN, replications=1))
        assert not any("more cargo than" in warning for warning in result.warnings)
        return result.sailings.query("policy == 'as-quoted'")

    moved = chosen & (history.status == "shipped") & (history.contract == "no")
    moved &= history.box != "40OT"
    logged = rolled(moved)
    count = earlier[moved].isin(logged.departure).sum()
    assert (logged.rolled_boxes.sum(), logged.roll_costs.sum()) == (count, 100 * count)
    assert count > 20
    assert rolled(chosen).rolled_boxes.sum() < count / 2


def test_the_workbook_is_played_as_given_and_its_gain_is_led_back_to_compare(history, tmp_path):
    doubt = "the elasticity came out at 0.90"
    wrong = service(
        route=ROUTE.assign(teu=400, tonnes=5000),
        demand=DEMAND.assign(elasticity=0.9, rate=1.5 * DEMAND.rate),
        max_move=0.1,
        fit_doubt=doubt,
    )
    result = linersim.replay(wrong, history, replications=2, jobs=1)
    found, gains = result.to_dict(), result.summary.relative_difference
    assert list(gains.index) == ["as-quoted", "adaptive", "desk", "tariff", "workbook"]
    assert gains["workbook"] < -0.1 < gains["adaptive"]
    steps = found["from_compare"]
    compared = linersim.compare(wrong, "desk,adaptive", replications=6, jobs=1)
    assert steps["compare"] == pytest.approx(compared.summary.relative_difference["adaptive"])
    assert (steps["over_as_quoted"], steps["without_hindsight"]) == tuple(gains.iloc[[4, 1]])
    assert doubt in found["warnings"][0]
    assert any("Fit the workbook again" in warning for warning in found["warnings"])
    earned = result.sailings.groupby("policy").contract_revenue.sum()
    assert earned["workbook"] == pytest.approx(earned["as-quoted"], rel=0.02)
    assert set(result.products.policy) == set(gains.index)
    result.save(tmp_path)
    page = (tmp_path / "report.html").read_text("utf-8")
    assert page.index(doubt) < page.index('id="finding"') < page.index("Budget on")
    assert "has seen the future" in page
    alone = linersim.replay(wrong, history, "workbook", replications=2, jobs=1)
    assert alone.summary.relative_difference["workbook"] == gains["workbook"]
