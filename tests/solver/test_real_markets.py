"""What a real market does to a history must not bend the fit."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import histories
import mondays
import numpy as np
import pandas as pd
import pytest
from fitting_support import fitted
from histories import MONDAY, Year
from scipy.stats import norm

import linersim
from linersim.sim.model.changes import Change
from linersim.sim.model.index import FreightIndex
from linersim.solver.estimation import steering
from linersim.solver.estimation.comparisons import Contrast
from linersim.solver.estimation.late import sailings_of_dates
from linersim.solver.estimation.levels import NONE
from linersim.solver.estimation.response import Z95, Doubt

ROWS = histories.truth(lanes=4, scatter=0, size=0.5).assign(elasticity=3.0, win_rate=0.55)
CLEAN = histories.draw(ROWS, lanes=0.05)
WEEK = (CLEAN.date - MONDAY) // 7
SAILING = (CLEAN.departure - MONDAY) // 7
WON = CLEAN.status != "lost"


@cache
def clean():
    return fitted(CLEAN, ROWS)


def covers(fit, truth=3.0):
    mean, stderr = fit.pricing.response.overall
    return fit.pricing.response.doubt is None and abs(mean - truth) < Z95 * stderr < 0.3 * truth


def assert_as_clean(fit):
    assert fit.requests.sum() == pytest.approx(clean().requests.sum(), rel=0.025)
    assert fit.movement.demand_noise == pytest.approx(clean().movement.demand_noise, abs=0.025)
    assert fit.movement.lane_noise == pytest.approx(clean().movement.lane_noise, abs=0.035)
    assert fit.movement.rate_noise < 0.03
    assert fit.volume.lead_days == pytest.approx(clean().volume.lead_days, rel=0.06)


@pytest.mark.parametrize(
    "year",
    [
        Year(increases=0.2),
        Year(lane_days=0.05),
        Year(premiums={sailing: 1 + 0.08 * (sailing % 3) for sailing in range(40)}),
    ],
    ids=["by day", "by lane", "by sailing"],
)
def test_no_move_of_the_market_passes_for_a_price_test(year):
    fit = fitted(histories.draw(ROWS, spread=0.07, year=year), ROWS)
    checks = fit.pricing.checks
    assert checks.estimates[Contrast.WEEK].elasticity < 2.2
    assert (Contrast.WEEK, Contrast.ALIKE) in checks.disagree
    assert covers(fit)


def test_a_move_that_only_the_finest_groups_see_is_caught_and_widens_the_range():
    table = histories.draw(ROWS, spread=0.1)
    daily = np.exp(np.random.default_rng(0).normal(0, 0.08, (len(ROWS), 200)))
    table["rate"] *= daily[table["product"], table.date - MONDAY]  # and what shippers pay, with it
    pricing = fitted(table, ROWS).pricing
    same, alike = (pricing.checks.estimates[c] for c in (Contrast.SAME, Contrast.ALIKE))
    assert pricing.checks.trusted is Contrast.SAME
    assert alike.elasticity < 2.2
    assert pricing.response.overall[0] == pytest.approx(3, abs=2.5 * same.stderr)
    assert pricing.response.overall[1] > 2 * same.stderr


def test_a_desk_that_only_follows_the_market_tells_nothing():
    year = replace(histories.real_year(0, weeks=34), index=None)
    assert fitted(histories.draw(ROWS, spread=0, year=year), ROWS).pricing.response.doubt


def test_a_desk_that_raises_a_sailings_rates_after_wins_does_not_overstate_it(monkeypatch):
    table = histories.draw(ROWS, weeks=40, spread=0, rates=0, year=Year(steers=0.15))
    fit = fitted(table, ROWS)
    assert covers(fit) and fit.pricing.checks.unchecked
    monkeypatch.setattr(steering, "is_steered", lambda *_: False)
    assert fitted(table, ROWS).pricing.response.overall[0] > 1.2 * 3


def test_rates_that_rise_with_each_booking_are_known_by_the_order_of_the_rows():
    rng, cell = np.random.default_rng(0), np.arange(2000) // 5
    noise = rng.normal(0, 0.05, len(cell))
    won = rng.random(len(cell)) < 0.5 - 3 * noise
    assert not steering.moves_with_each_booking(noise, won, cell)
    assert steering.moves_with_each_booking(noise + 0.03 * (won.cumsum() - won), won, cell)


def test_a_price_test_is_believed_over_a_desk_that_senses_who_will_pay():
    rows = ROWS.assign(requests=3 * ROWS.requests)
    table = histories.draw(rows, spread=0.02, year=Year(haggles=0.05, price_test=0.4))
    assert fitted(table.drop(columns="test"), rows).pricing.response.overall[0] < 2
    fit = fitted(table, rows)
    assert fit.pricing.checks.trusted is Contrast.TEST
    assert covers(fit, 3 / 0.95)  # what is left to differ among shippers is 5% less


@pytest.mark.parametrize("slips", [0, 0.01])
def test_where_price_alone_decides_the_win_rates_are_kept(slips):
    premium = CLEAN.rate / CLEAN.rate.groupby([CLEAN["product"], WEEK]).transform("median")
    won = premium + slips * np.random.default_rng(0).normal(size=len(CLEAN)) / 10 < 1.02
    pricing = fitted(CLEAN.assign(status=np.where(won, "shipped", "lost")), ROWS).pricing
    assert pricing.response.doubt is Doubt.PRICE_DECIDES
    assert pricing.today.win_rate.mean() == pytest.approx(won.mean(), abs=0.04)


def blank_with(rest):
    return CLEAN[(SAILING != 12) | rest]


MOVED = CLEAN.assign(departure=CLEAN.departure + 7 * ((SAILING == 12) & WON))
BLANKS = {
    "no rows": blank_with(False),
    "one row": blank_with(CLEAN.index == CLEAN.index[(SAILING == 12) & WON][0]),
    "refusals": CLEAN.assign(status=CLEAN.status.where(SAILING != 12, "refused")),
    "cancellations": CLEAN.assign(status=CLEAN.status.where((SAILING != 12) | ~WON, "cancelled")),
    "moved": MOVED,
    "moved, and said so": MOVED.assign(first_departure=CLEAN.departure),
    "shippers waited": CLEAN.assign(departure=CLEAN.departure + 7 * (SAILING == 12)),
}


@pytest.mark.parametrize("case", BLANKS)
def test_a_blank_is_found_and_is_neither_a_slump_nor_a_peak(case):
    fit = fitted(BLANKS[case], ROWS)
    assert fit.sailings.found == (Change(sailing=12, status="blank"),)
    assert_as_clean(fit)
    assert fit.cancel_rate.mean() == pytest.approx(clean().cancel_rate.mean(), abs=0.006)


@pytest.mark.parametrize(("port", "call"), [("Busan", 1), ("Emden", 4)])
def test_an_omitted_call_is_found_whether_cargo_boards_or_lands_there(port, call):
    touches = (CLEAN.origin == port) | (CLEAN.destination == port)
    fit = fitted(blank_with(~touches), ROWS)
    assert fit.sailings.found == (Change(sailing=12, call=call, status="omit"),)
    assert_as_clean(fit)


@pytest.mark.parametrize("days", [2, 4, 6, 9])
def test_a_late_ship_keeps_its_own_cargo(days):
    fit = fitted(CLEAN.assign(departure=CLEAN.departure + days * (SAILING == 12)), ROWS)
    assert fit.sailings.found == tuple(Change(sailing=12, call=c, late=days) for c in (0, 1))
    assert fit.requests == pytest.approx(clean().requests)


@pytest.mark.parametrize(
    ("dates", "sailings"),
    [
        ([0, 11, 18, 21], [0, 1, 2, 3]),  # two in a row are late
        ([0, 13, 21], [0, 2, 3]),  # a blank, and then a ship that is a day early
        ([0, 7, 8, 14], [0, 1, 1, 2]),  # a date that was revised
        ([0, 14, 16, 21], [0, 2, 1, 3]),  # one ship overtakes another
    ],
)
def test_dates_are_matched_to_sailings(dates, sailings):
    found = sailings_of_dates(np.array(dates), np.full(len(dates), 100), 7, {})[0]
    assert found.tolist() == sailings


def test_a_lane_that_opens_has_its_full_demand_and_one_that_closes_has_none():
    opens = (CLEAN.origin == "Busan") & (CLEAN.destination == "Emden")
    closes = CLEAN["product"] == 0
    fit = fitted(CLEAN[~(opens & (WEEK < 13)) & ~(closes & (SAILING > 15))], ROWS)
    assert [span.products for span in fit.sailings.spans] == [(12, 13, 14, 15), (0,)]
    late = clean().volume.counts[12:, 17:25].sum() / 8
    assert fit.requests[12:].sum() == pytest.approx(late, rel=0.06)
    assert fit.requests[0] == 0 and not fit.sailings.found
    assert fit.movement.lane_noise < 0.09


def test_cargo_that_books_late_has_not_ended_for_being_absent_from_the_ships_ahead():
    rows = ROWS.assign(lead_days=np.where(ROWS["class"] == "urgent", 2.0, 30.0))
    sailings = fitted(histories.draw(rows, weeks=16), rows).sailings
    assert not sailings.spans and not sailings.found


@pytest.mark.parametrize("old", [WEEK < 18, SAILING < 18], ids=["by quote", "by departure"])
def test_lost_quotes_that_were_kept_only_lately(old):
    fit = fitted(CLEAN[WON | ~old], ROWS)
    assert len(fit.pricing.missing.stretches) == 1
    assert fit.requests.sum() == pytest.approx(clean().requests.sum(), rel=0.05)
    assert fit.pricing.today.win_rate.mean() == pytest.approx(0.55, abs=0.03)
    assert fit.movement.rate_noise < 0.03


def test_a_market_that_outruns_a_fixed_tariff_has_lost_no_records():
    table = histories.draw(ROWS, seed=1, follows=0, rates=0.35)
    assert (table.status != "lost").groupby((table.date - MONDAY) // 7).mean().max() > 0.99
    fit = fitted(table, ROWS)
    assert not fit.pricing.missing.stretches
    # Today's win rate is that of today's market, which the index has.
    market, spread = table.market.iloc[-1], norm.pdf(norm.ppf(0.55)) / (0.55 * 3)
    today = norm.cdf(norm.ppf(0.55) + np.log(market) / spread)
    assert fit.pricing.today.win_rate.mean() == pytest.approx(today, abs=0.06)


BOTH_WAYS = histories.truth(size=0.3)
YEAR = histories.real_year(0)
REAL = histories.draw(BOTH_WAYS, weeks=52, demand=0.06, rates=0, year=YEAR)


def test_a_real_year_with_nothing_given():
    fit = fitted(REAL, BOTH_WAYS)
    found, levels = fit.sailings.found, fit.pricing.levels
    assert {c.sailing for c in found if c.status == "blank"} == set(YEAR.blanks)
    assert {c.sailing: c.late for c in found if c.late} == YEAR.late
    ahead = {c.sailing: c.demand for c in found if c.demand != 1 and c.sailing >= 62}
    truth = [YEAR.seasons[sailing] for sailing in ahead]
    assert np.corrcoef(list(ahead.values()), truth)[0, 1] > 0.8
    assert fit.movement.demand_noise < 0.11
    assert fit.requests.sum() == pytest.approx(BOTH_WAYS.requests.sum(), rel=0.05)

    assert (levels.follows == 0).tolist() == histories.head_haul(BOTH_WAYS).tolist()
    assert np.log(levels.indices[0].values / YEAR.index[1:-1]).std() < 0.04
    each = fit.rate_levels() * fit.rate[REAL["product"]]
    error = np.log(each / (REAL.market * BOTH_WAYS.rate.to_numpy()[REAL["product"]]))
    assert abs(error.mean()) < 0.02 and error.std() < 0.04 < np.log(REAL.market).std() / 3


@pytest.mark.parametrize("missing", [0, 20])
def test_a_given_index_and_schedule_are_divided_out(missing):
    days = tuple(range(MONDAY - 1, MONDAY + 7 * 52, 7))[missing:]
    index = FreightIndex(name="SCFI", days=days, values=tuple(YEAR.index[missing:-1]))
    schedule = (
        *(Change(sailing=at, premium=times) for at, times in YEAR.premiums.items()),
        *(Change(sailing=at, demand=times) for at, times in YEAR.seasons.items()),
    )
    fit = fitted(REAL, BOTH_WAYS, indices=(index,), schedule=schedule)
    head_haul = histories.head_haul(BOTH_WAYS)
    assert fit.pricing.levels.follows.tolist() == np.where(head_haul, 0, NONE).tolist()
    at_base = BOTH_WAYS.rate * np.where(head_haul, YEAR.index[-2], 1)
    assert (fit.rate / at_base).to_numpy() == pytest.approx(1, abs=0.05)
    assert fit.movement.rate_noise < 0.03 and fit.movement.demand_noise < 0.08
    assert all(change.demand == 1 for change in fit.sailings.found)


def test_half_a_year_has_no_seasons_but_may_have_a_holiday():
    assert not clean().sailings.found
    fit = fitted(CLEAN[(SAILING != 12) | (CLEAN.index % 5 < 2)], ROWS)
    ((sailing, demand),) = ((change.sailing, change.demand) for change in fit.sailings.found)
    assert (sailing, demand) == (12, pytest.approx(0.4, abs=0.08))
    assert_as_clean(fit)


def test_a_surcharge_that_falls_harder_on_one_box_does_not_part_their_elasticities():
    """A sailing's surcharge follows its market, and a day's whim does not. Both boxes have 3."""
    rng, rows = np.random.default_rng(0), []
    spread = norm.pdf(0) / (0.5 * 3.0)
    surcharges = rng.normal(0, 0.1, 30)
    for day in range(-140, 0):
        whim = rng.normal(0, 0.1)
        for weeks in range(day // 7 + 1, day // 7 + 4):
            surcharge = surcharges[weeks]
            for box, rate, share in (("20DC", 1200, 0.7), ("40HC", 2000, 1.3)):
                asked = share * surcharge + whim + rng.uniform(-0.03, 0.03, 40)
                won = rng.normal(surcharge, spread, 40) > asked
                row = {"date": mondays.MONDAY + timedelta(day), "departure": mondays.sailing(weeks)}
                row |= {"origin": "A", "destination": "B", "box": box, "tonnes": 12}
                row |= {"rate": rate * np.exp(asked), "status": np.where(won, "booked", "lost")}
                rows.append(pd.DataFrame(row))
    small, large = linersim.fit(pd.concat(rows), mondays.ROUTE).rows["elasticity"]
    assert small / large == pytest.approx(1, abs=0.25)
