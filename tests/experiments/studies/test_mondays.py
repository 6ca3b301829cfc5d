"""`rates` and `quote` in a real market: blanks, ships, an index, increases and rolls."""

import itertools
import json
from datetime import date, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest
from mondays import DEMAND, MONDAY, ROUTE, sailing, service, year_of_quotes

import linersim
from linersim.experiments.position import Past, empty_position, rate_table, rounded
from linersim.experiments.views.weekly_rates import show_booking_quote, show_rates

BLANK = {"departure": [sailing(1)], "status": "blank"}
FRIDAYS = [MONDAY - timedelta(3 + 7 * weeks) for weeks in range(30)]


@pytest.fixture(scope="module")
def history():
    return year_of_quotes(seed=0, weeks=10)


@pytest.fixture(scope="module")
def plain():
    return service()


@pytest.fixture(scope="module")
def usual(plain, history):
    return linersim.rates(plain, history)


def prices(table):
    """By sailing and box. To close is dearer than any rate."""
    return table.pivot(index="sailing", columns="box", values="price").fillna(np.inf)


def priced(scenario, history):
    return prices(rate_table(Past.read(scenario, history).position_on(MONDAY.toordinal()).position))


def booking(departure, boxes, day=MONDAY - timedelta(1), **cells):
    row = {"date": day, "departure": departure, "origin": "A", "destination": "B", "box": "40HC"}
    row |= {"boxes": boxes, "tonnes": 12, "rate": 2000, "status": "booked", "booking": "extra"}
    return pd.DataFrame([row | cells])


def with_rows(*tables):
    return pd.concat(tables, ignore_index=True)


def test_a_schedule_of_this_week_is_not_out_of_reach_of_a_route_dated_later(history, caplog):
    later = ROUTE.assign(departure=[day + timedelta(weeks=30) for day in ROUTE["departure"]])
    result = linersim.rates(service(BLANK, route=later), history)
    assert sailing(1) not in set(result.rates["sailing"])
    assert "matches no sailing" not in caplog.text
    linersim.compare(service(BLANK, route=later), "tariff", replications=2, sailings=2)
    assert "matches no sailing" in caplog.text


@pytest.mark.parametrize("seed", range(3))
def test_a_booking_a_smaller_ship_or_a_blank_after_it_never_lowers_a_sailings_rates(plain, seed):
    rng, history = np.random.default_rng(seed), year_of_quotes(seed, weeks=7)
    before, day = priced(plain, history), sailing(seed)
    for boxes in (1, int(rng.integers(2, 30))):
        after = priced(plain, with_rows(history, booking(day, boxes)))
        assert (after.loc[day] >= before.loc[day]).all()
    smaller = priced(service({"departure": [day], "teu": int(rng.integers(80, 120))}), history)
    assert (smaller.loc[day] >= before.loc[day]).all()
    assert (smaller.loc[day] > before.loc[day]).any()
    blanked = priced(service({"departure": [sailing(seed + 1)], "status": "blank"}), history)
    assert (blanked.loc[day] >= before.loc[day]).all()


@pytest.mark.parametrize(("teu", "blank"), [(170, 2), (130, 1), (90, 3)])
def test_the_plan_settles_where_a_blank_overfills_the_next_ship(teu, blank):
    """Cargo that is rolled on makes rolling dearer, which can set the rates swinging."""
    tight = service({"departure": [sailing(blank)], "status": "blank"}, route=ROUTE.assign(teu=teu))
    position = Past.read(tight, year_of_quotes(2, weeks=7)).position_on(MONDAY.toordinal()).position
    costs = []
    for _ in range(4):
        costs.append(rate_table(position).opportunity_cost)
        position.planner._plan_ahead(position.carrier, 1)
    assert np.ptp(costs, axis=0).max() < 50  # half a rung


def test_a_full_ship_stays_closed_before_a_blank_whether_or_not_that_is_known(
    plain, history, usual
):
    full = with_rows(history[history.departure != sailing(1)], booking(MONDAY, 60))
    told, untold = (linersim.rates(scenario, full) for scenario in (service(BLANK), plain))
    assert sailing(1) not in set(told.rates.sailing)
    assert set(told.sailings.status[told.sailings.sailing == sailing(1)]) == {"blank"}
    assert set(told.roll_list.rolls_to[told.roll_list.departure == MONDAY]) == {sailing(2)}
    assert not any("Is it blank?" in warning for warning in told.warnings)
    assert any(f"sailing of {sailing(1)}. Is it blank?" in warning for warning in untold.warnings)
    for result in (told, untold):
        assert result.rates.price[result.rates.sailing == MONDAY].isna().all()
        assert result.demand_levels[1:5].mean() > 0.9 * usual.demand_levels[1:5].mean()


@pytest.mark.parametrize("told", [True, False])
def test_bookings_that_were_moved_off_a_blank_are_load_and_not_demand(plain, history, usual, told):
    moved = (history.departure == sailing(1)) & (history.status == "booked")
    export = history.assign(departure=history.departure.mask(moved, sailing(2)))
    result = linersim.rates(service(BLANK) if told else plain, export)
    booked = [
        r.sailings.query("dimension == 'teu'").groupby("sailing").booked.max()
        for r in (usual, result)
    ]
    assert booked[1][sailing(2)] == booked[0][sailing(1)] + booked[0][sailing(2)]
    assert result.demand_levels[sailing(2) :].max() < 1.05 * usual.demand_levels.max()


def test_the_bookings_of_a_new_blank_move_to_the_next_sailing_and_the_user_is_told(history):
    result = linersim.rates(service(BLANK), history)
    live = history[(history.status == "booked") & history.departure.isin([sailing(1), sailing(2)])]
    booked = result.sailings.query("dimension == 'teu'").groupby("sailing").booked.max()
    assert booked[sailing(1)] == 0
    assert booked[sailing(2)] == (live.boxes * np.where(live.box == "40HC", 2, 1)).sum()
    assert f"{(live.departure == sailing(1)).sum()} bookings" in result.warnings[0]


def test_one_booking_dated_today_is_no_slow_day(plain, history, usual):
    result = linersim.rates(plain, with_rows(history, booking(sailing(1), 5, day=MONDAY)))
    assert result.date == usual.date == MONDAY == result.rates.departure.min()
    assert (prices(result.rates) >= prices(usual.rates)).all(axis=None)
    assert result.sailings.booked.sum() == pytest.approx(usual.sailings.booked.sum() + 10 + 60)


def test_a_week_ago_is_what_it_would_have_said_then(plain, history, usual):
    then = linersim.rates(plain, history, today=MONDAY - timedelta(7))
    both = usual.rates.merge(then.rates, on=["product", "sailing"], suffixes=("", "_then"))
    assert len(both) == len(usual.rates) - 2
    assert both.week_ago.equals(both.price_then)
    assert set(usual.rates.reason[usual.rates.sailing == usual.rates.sailing.max()]) == {
        "newly on sale"
    }
    later = history.assign(rate=history.rate * np.where(history.date < then.date, 1, 1.5))
    later.loc[history.date >= then.date, "tonnes"] = 25
    changed = linersim.rates(plain, later, today=then.date)
    assert changed.rates.opportunity_cost.equals(then.rates.opportunity_cost)


def test_a_new_value_of_the_index_moves_the_rates_and_is_given_as_the_reason(usual):
    values = [1300.0] + [1000.0] * 29
    history = year_of_quotes(seed=0, weeks=10)
    risen = (history.date > FRIDAYS[1]) * 0.3 + 1
    indexed = service(index={"date": FRIDAYS, "value": values}, rates_as_of=FRIDAYS[5])
    result = linersim.rates(indexed, history.assign(rate=history.rate * risen))
    far = result.rates.sailing.between(sailing(2), sailing(4))
    assert (result.rates.price / usual.rates.price)[far].mean() == pytest.approx(1.3, abs=0.08)
    assert set(result.rates.reason[far]) == {"the index rose"}
    assert result.rate_level == pytest.approx(usual.rate_level, abs=0.04)
    assert not result.warnings


def test_an_index_that_is_old_or_has_no_base_gets_a_warning(history):
    result = linersim.rates(service(index={"date": FRIDAYS[4:], "value": 1000.0}), history)
    assert "state rates_as_of" in result.warnings[0]
    assert "31 days ago" in result.warnings[1]


def test_an_increase_raises_the_departures_that_it_covers_and_is_not_learnt_away(history, usual):
    covered = [sailing(weeks) for weeks in range(1, 12)]
    result = linersim.rates(service({"departure": covered, "premium": 1.25}), history)
    rise = prices(result.rates) / prices(usual.rates)
    assert rise.loc[sailing(1) :].mean(axis=None) == pytest.approx(1.25, abs=0.07)
    assert result.rate_level == pytest.approx(usual.rate_level, abs=0.04)


def test_a_premium_lapses_once_the_index_covers_its_departure():
    route = ROUTE.assign(departure=[MONDAY, MONDAY + timedelta(9)])
    demand = pd.concat([DEMAND, DEMAND.assign(origin="B", destination="A")])
    scenario = service(
        {"departure": [MONDAY, sailing(1)], "premium": 1.2},
        index={"date": [*FRIDAYS, MONDAY + timedelta(4)], "value": 1000.0},
        route=route,
        demand=demand,
    )
    position = empty_position(linersim.Adaptive(scenario), MONDAY.toordinal(), ahead=2)
    for days, premiums in ((4, [1.2, 1.2, 1]), (5, [1, 1.2, 1])):
        position.advance(position.timetable.tick(MONDAY.toordinal() + days))
        standing = rate_table(position).groupby("sailing").premium.max()
        assert standing[MONDAY:][:3].tolist() == pytest.approx(premiums)


def test_booking_limit_closes_a_ship_and_overbooking_says_that_it_does_not(history, usual):
    fullness = usual.rates.groupby("sailing").booked.max()[sailing(2)]
    export = with_rows(history, booking(sailing(2), round((1.06 - fullness) * 100)))
    limited = linersim.rates(service(booking_limit=1.05, round_to=25), export).rates
    assert set(limited.status[limited.sailing == sailing(2)]) == {"no room"}
    assert set(limited.price.dropna() % 25) == {0}
    wide = DEMAND.assign(max_rate=4 * DEMAND.rate, cancel_rate=0.4, elasticity=1.2)
    result = linersim.rates(service(demand=wide, overbooking=1.05), export)
    assert any("still on sale" in w and "booking_limit" in w for w in result.warnings)


def test_rounding_keeps_within_stated_limits():
    scenario = service(
        demand=DEMAND.assign(min_rate=[1010, 1910], max_rate=[1390, 2590]), round_to=50
    )
    figures = [rounded(scenario, scenario.products[0], price) for price in (1010, 1124, 1126, 1390)]
    assert figures == [1050, 1100, 1150, 1350]
    cheap = service(demand=DEMAND.assign(rate=[12.0, 20.0], cost=1))
    assert rounded(cheap, cheap.products[0], 12.649) == 12.6


PORTS = {"A": 0, "B": 2, "C": 5}


@pytest.fixture(scope="module")
def three_ports():
    route = pd.DataFrame(
        {"port": list(PORTS), "departure": [MONDAY + timedelta(d) for d in PORTS.values()]}
    )
    rows = [
        (*lane, box, contract, roll_cost)
        for lane, roll_cost in ((("A", "B"), 130), (("A", "C"), 90), (("B", "C"), 210))
        for box, contract in (("20DC", "no"), ("40HC", "no"), ("40HC", "yes"))
    ]
    demand = pd.DataFrame(rows, columns=["origin", "destination", "box", "contract", "roll_cost"])
    demand = demand.assign(tonnes=12, requests=1, rate=900, cost=100, lead_days=3)
    demand["roll_cost"] += 55 * (demand.box == "40HC") - 70 * (demand.contract == "yes")
    demand["win_rate"] = np.where(demand.contract == "no", 0.5, None)
    return service(route=route.assign(teu=24, tonnes=250), demand=demand), demand


@pytest.mark.parametrize("seed", range(6))
def test_the_roll_list_is_the_cheapest_that_brute_force_finds(three_ports, seed):
    (scenario, demand), rng = three_ports, np.random.default_rng(seed)
    cargo = demand.sample(12, replace=True, random_state=seed, ignore_index=True)
    cargo = cargo.assign(boxes=rng.integers(1, 4, 12), tonnes=rng.integers(4, 28, 12))
    cargo["departure"] = [MONDAY + timedelta(PORTS[port]) for port in cargo.origin]
    cargo["booking"] = [f"N{at}" for at in range(12)]
    export = cargo.drop(columns=["roll_cost", "requests", "lead_days", "win_rate"])
    rolls = linersim.rates(
        scenario, export.assign(date=MONDAY - timedelta(1), status="booked")
    ).roll_list
    rolls = rolls[rolls.sailing == MONDAY]

    on_leg = np.array([cargo.origin == "A", cargo.destination == "C"])
    sizes = np.array([np.where(cargo.box == "40HC", 2, 1), cargo.tonnes]) * cargo.boxes.to_numpy()
    loads = (on_leg[:, None] * sizes).reshape(4, 12)
    choices = np.array(list(itertools.product([0, 1], repeat=12)))
    choices = choices[((1 - choices) @ loads.T <= [24, 250, 24, 250]).all(axis=1)]
    contracts = choices @ (cargo.contract == "yes")
    costs = (choices @ (cargo.boxes * cargo.roll_cost))[contracts == contracts.min()]
    chosen = cargo.booking.isin(rolls.booking).to_numpy()
    assert rolls.cost.sum() == costs.min() > 0
    assert (choices == chosen).all(axis=1).any()


def test_rolls_go_by_whole_bookings_and_pass_on_to_the_next_sailing(three_ports):
    export = with_rows(
        booking(MONDAY, 9, booking="big"),
        booking(MONDAY, 1, booking="mixed", tonnes=5),
        booking(MONDAY, 1, booking="mixed", box="20DC", tonnes=5),
        booking(MONDAY, 2, booking="rolled before", first_departure=sailing(-1), day=sailing(-2)),
        booking(sailing(1), 9, booking="next"),
        booking(sailing(1), 2, booking="makes way"),
    )
    result = linersim.rates(three_ports[0], export, today=MONDAY)
    found = [
        (row["booking"], row["rolls_to"], row["cost"]) for row in result.to_dict()["roll_list"]
    ]
    assert sorted(found) == [
        ("makes way", str(sailing(2)), 370),
        ("mixed", str(sailing(1)), 130),
        ("mixed", str(sailing(1)), 185),
    ]


def test_a_ship_that_downfall_will_bring_within_its_capacity_needs_no_roll(plain):
    early = MONDAY - timedelta(1)
    rows = [booking(sailing(3), 5, early, booking=f"N{at}", tonnes=5 + at / 10) for at in range(26)]
    assert linersim.rates(plain, with_rows(*rows[:22])).roll_list.empty  # 110% booked
    rolls = linersim.rates(plain, with_rows(*rows)).roll_list  # 130%, of which 85% will show
    assert rolls.boxes.sum() == 15


def test_one_request_is_quoted_as_the_list_has_it_and_a_large_one_dearer(
    plain, history, usual, capsys
):
    one, many = (
        linersim.quote(
            plain, "adaptive", "A-B 40HQ", history=history, departure=sailing(1), boxes=n
        )
        for n in (1, 50)
    )
    assert one.price == prices(usual.rates).loc[sailing(1), "40HC"]
    assert sum(one.reasons.values()) == pytest.approx(one.price)
    assert many.opportunity_cost > one.opportunity_cost + 50
    assert (many.price or np.inf) > one.price
    assert json.loads(json.dumps(many.to_dict()))["boxes"] == 50
    show_booking_quote(one, "USD")
    assert f"USD {one.price:,.0f} a box" in capsys.readouterr().out
    blank = linersim.quote(
        service(BLANK), "adaptive", "A-B 40HC", history=history, departure=sailing(1)
    )
    assert (blank.status, blank.price, blank.next_departure) == (
        "no sailing",
        None,
        str(sailing(2)),
    )


@pytest.mark.parametrize(
    ("given", "problem"),
    [
        ({"policy": "exact"}, "cannot run exact"),
        ({"boxes": 0}, "number of boxes"),
        ({"departure": sailing(40)}, "is not on sale"),
        ({"date": date(2020, 1, 6)}, "cannot say how things stand"),
        ({"remaining": {"teu": 5}}, "leave out period and remaining"),
        ({"history": None, "boxes": 3}, "need a history"),
    ],
)
def test_a_request_that_cannot_be_quoted_is_refused(plain, history, given, problem):
    with pytest.raises(linersim.InputError, match=problem):
        linersim.quote(
            plain, product="A-B 40HC", **{"policy": "adaptive", "history": history} | given
        )


def test_the_terminal_and_the_workbook_show_the_moves_and_the_rolls(history, tmp_path, capsys):
    result = linersim.rates(service({"departure": [MONDAY], "teu": 100, "voyage": "7E"}), history)
    show_rates(result, saved=True)
    shown = capsys.readouterr().out
    assert "The rates that moved most" in shown
    assert f"To roll: {result.roll_list.boxes.sum()} boxes" in shown
    result.save(tmp_path / "rates.xlsx")
    book = openpyxl.load_workbook(tmp_path / "rates.xlsx")
    assert [row[1] for row in book["roll list"].values][1:] == result.roll_list.booking.tolist()
    assert {"Main reason", "A week ago", "Voyage"} <= set(next(book["rates"].values))
