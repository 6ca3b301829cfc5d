"""The bounds of a network, against their LPs written out in full."""

from dataclasses import replace

import pytest
from literal_network import LiteralTimetable, Stretch
from literal_programme import NamedRows
from networks import cargo, loop, network, random_network, sample_network, two_ways
from support import REFERENCE

import linersim
from linersim.experiments.runs.foresight import foresight_of
from linersim.sim.flows.programme import FlowProgramme, todays_plan, week_plan
from linersim.sim.market import Market, SeasonDemand
from linersim.sim.model.changes import Change
from linersim.sim.model.route import Hub
from linersim.sim.model.routing_table import routing_table
from linersim.sim.model.scenario import network_of
from linersim.sim.model.timetable import timetable_of


class Literal(NamedRows):
    """An LP with a column for each price and each thing that can then become of the box."""

    def __init__(self, scenario):
        super().__init__()
        self.scenario = scenario
        lengths = [last - first + 1 for first, last in scenario.bands]
        self.requests = lengths @ scenario.arrivals
        for sold in scenario.products:
            self._move(sold, self._variable(-sold.empty_cost), -1)

    def quote(self, asked, sold, fates, share=1.0):
        """A fate is its rolls, its extra cost, the legs that it takes, and whether it arrives."""
        self.limits[asked] = self.requests[sold.index] * sold.mean_boxes
        fees = sold.cancel_rate * sold.cancel_fee + sold.no_show_rate * sold.no_show_fee
        for price, chance in zip(sold.prices, sold.purchase_probabilities, strict=True):
            shows = share * chance * sold.show_rate
            for rolls, extra_cost, legs, arrives in fates:
                costs = sold.cost - sold.empties_charge + extra_cost if legs else 0
                earned = price * arrives - costs - rolls * sold.roll_cost
                column = self._variable(share * chance * fees + shows * earned)
                (self.equal if sold.contract else self.most)[asked][column] = 1
                self._move(sold, column, shows * bool(legs))
                for sailing, leg in legs:
                    for name, size in sold.uses.items():
                        self.most[sailing, leg, name][column] += shows * size
                        self.limits[sailing, leg, name] = self.scenario.capacity[name][leg]


def literal_week(scenario):
    programme = Literal(scenario)
    for sold in scenario.products:
        fates = [(1, 0, [], False)]
        for routing in sold.routings:
            extra_cost = routing.transship_cost + sold.day_cost * max(routing.days_later, 0)
            fates.append((0, extra_cost, [(0, leg) for leg in routing.legs], True))
            if routing.rides[1:]:
                fates.append((2, extra_cost, [(0, leg) for leg in routing.rides[0].legs], False))
        programme.quote(sold.name, sold, fates)
    return programme.value()


@pytest.mark.parametrize("seed", range(30))
def test_the_usual_weeks_bound_is_the_literal_lp(seed):
    scenario = random_network(seed)
    assert linersim.bounds(scenario).best == pytest.approx(literal_week(scenario), rel=1e-6)


def test_the_bound_counts_a_box_that_is_sent_on_because_it_is_wanted_as_an_empty():
    """The feeder to C has no room. Another carrier's freight is less than an empty's journey."""
    loops = [loop("MAIN", "AH", [0, 3], 1, teu=50), loop("FEED", "HC", [6, 8], 1, teu=0)]
    loops.append(loop("BACK", "CA", [0, 3], 1, teu=50))
    terms = {"win_rate": 1, "equipment": "dry", "empty_cost": 500.0, "roll_cost": 10.0}
    rows = [
        cargo("A", "C", 10, 100, "MAIN > H > FEED", **terms),
        cargo("C", "A", 10, 1000, "BACK", **terms),
    ]
    scenario = network(loops, rows, [Hub(port="H", transship_cost=30)])
    assert week_plan(scenario).value == pytest.approx(10 * (1000 - 500))
    assert literal_week(scenario) == pytest.approx(10 * (1000 - 30 - 2 * 10))
    assert linersim.bounds(scenario).best == pytest.approx(literal_week(scenario))


def test_the_sample_has_the_reference_bound():
    known = REFERENCE["networks"]["sample"]["fluid"]
    assert linersim.bounds(sample_network()).best == pytest.approx(known, rel=1e-7)


def test_the_best_flow_at_todays_rates_by_hand():
    """22.5 boxes show for A-C, and 4.5 for H-C. The feeders take 10 and 20, so all of them fit."""
    plan = todays_plan(two_ways(stated=True))
    assert plan.flows == pytest.approx([5.5, 18, 4.5, 17])
    assert plan.shares == pytest.approx([5.5 / 22.5, 1, 1, 17 / 22.5])
    # By G a box costs 20 more and arrives two days later, which is what room on FEED is worth.
    assert plan.duals == pytest.approx([0, 0, 0, 30, 0, 0, 0])
    assert plan.value == pytest.approx(22.5 * 850 - 17 * 30 + 18 * 500 + 4.5 * 300)


@pytest.mark.parametrize("seed", range(10))
def test_the_flows_fit_and_a_second_solve_agrees_with_a_fresh_one(seed):
    scenario = random_network(seed)
    arrays, programme = network_of(scenario), FlowProgramme(scenario)
    plan = programme.solve(arrays.requests(), arrays.capacity)
    spare = arrays.capacity - plan.flows @ routing_table(scenario).usage(len(arrays.capacity))
    assert spare.min() > -1e-6
    assert spare @ plan.duals == pytest.approx(0, abs=1e-4)
    changed = 0.7 * arrays.requests(), arrays.capacity + 3
    fresh = FlowProgramme(scenario).solve(*changed)
    assert programme.solve(*changed).value == pytest.approx(fresh.value)


def dated_fates(timetable, sold, sailing):
    """Every fate of a box that is booked for the sailing, or none if no routing runs."""
    usual, *_ = every = [[Stretch(r.legs[0], r.legs) for r in own.rides] for own in sold.routings]

    def onward(boards, rides, rolls, extra_cost, legs):
        ride, *later = rides
        legs = legs + list(timetable.calls_passed(boards, ride))[:-1]
        if not later:
            yield rolls, extra_cost, legs, True
            return
        yield rolls + 2, extra_cost, legs, False
        connects = timetable.onward(boards, rides[:2])[1]
        yield from onward(connects, later, rolls, extra_cost, legs)
        yield from onward(
            timetable.next_ship(connects, later[0]), later, rolls + 1, extra_cost, legs
        )

    fates = []
    for routing, rides in zip(sold.routings, every, strict=True):
        first = timetable.first_ship(sailing, usual, rides)
        if timetable.runs(first, rides[0]) and min(timetable.onward(first, rides, True)) >= 0:
            for rolls, boards in enumerate([first, timetable.next_ship(first, rides[0])]):
                lost = (
                    timetable.onward(boards, rides)[-1] - timetable.onward(boards, rides, True)[-1]
                )
                days = max(routing.days_later + 7 * lost, 0)
                fates += onward(
                    boards, rides, rolls, routing.transship_cost + sold.day_cost * days, []
                )
    return [*fates, (2, 0, [], False)] if fates else []


def literal_season(scenario, first, sailings):
    programme, timetable = Literal(scenario), LiteralTimetable(scenario, first)
    for sold in scenario.products:
        fates = [dated_fates(timetable, sold, sailing) for sailing in range(sailings + 4)]
        waits = 1 if sold.contract else scenario.service.waits
        for sailing in range(sailings):
            programme.quote((sailing, sold.name), sold, fates[sailing])
            if waits and not (sold.contract and fates[sailing]):
                following = next(filter(None, fates[sailing + 1 :]))
                programme.quote((sailing, sold.name), sold, following, waits)
    return programme.value()


@pytest.mark.parametrize("seed", range(8))
def test_the_foresight_bound_is_the_literal_lp(seed):
    usual = random_network(seed)
    call = timetable_of(usual).calls[1][seed % 2]
    schedule = (
        Change(sailing=0, service=0, status="blank"),
        Change(sailing=1, service=1, call=call, status="omit"),
        Change(sailing=2, service=1, late=3),
    )
    scenario = replace(usual, schedule=schedule)
    bound = foresight_of(SeasonDemand(scenario, Market(), 0, range(4, 6)), 0)
    literal = literal_season(scenario, 4, len(bound.by_sailing))
    assert literal - 1e-6 <= bound.total <= literal + 0.015 * abs(literal)


def test_without_changes_the_foresight_bound_is_the_usual_weeks():
    scenario = sample_network()
    bound = foresight_of(SeasonDemand(scenario, Market(), 0, range(12, 24)), 0)
    assert bound.by_sailing[12:24].mean() == pytest.approx(week_plan(scenario).value, rel=5e-4)
