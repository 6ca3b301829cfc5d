"""The demand that is still to come for each sailing, given the calendar."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.base.memo import once_each
from linersim.sim.model.clock import band_edges
from linersim.sim.model.itineraries import Itineraries, unsigned
from linersim.sim.model.scenario import Scenario, network_of
from linersim.sim.model.terms import terms_of
from linersim.sim.pricing.carrier import Carrier


class BookingCurve(NamedTuple):
    """How the usual sailing's demand comes in. Between two edges it comes at an even rate."""

    edges: Ints  # ticks since the sailing opened, rising from 0
    to_come: Floats  # by edge and product: the boxes still to be asked for that would show
    waits: Floats  # by product: the share of its shippers who, given no price, try the next sailing


class Demand(NamedTuple):
    """The demand of a run of sailings, as it stands at one moment."""

    curve: BookingCurve
    place: Floats  # by sailing: how far it is along the curve's edges
    level: Floats  # by sailing and lane: its demand, as a multiple of the usual
    closed: Floats  # by sailing and product: the share of the boxes to come that get no price


class Window(NamedTuple):
    """What a review covers: the sailings from `first` up to `end`, as they stand at `tick`."""

    tick: int
    first: int
    end: int
    round_trip: int  # as in `Carrier`


def window_of(carrier: Carrier) -> Window:
    priced = carrier.priced_ahead
    return Window(carrier.now, priced.start, priced.stop, carrier.round_trip)


@once_each
def booking_curve(scenario: Scenario) -> BookingCurve:
    assert scenario.service
    terms = terms_of(scenario)
    to_come = still_to_come(network_of(scenario).arrivals, scenario) * terms.box_moment()
    waits = np.where(terms.contract, 1.0, scenario.service.waits)
    return BookingCurve(band_edges(scenario), to_come * terms.show_rate, waits)


def requests_to_come(scenario: Scenario) -> Floats:
    """Return the usual sailing's requests still to come, by edge of the booking curve and lane."""
    terms, arrivals = terms_of(scenario), network_of(scenario).arrivals
    by_lane = np.zeros((terms.lanes, len(arrivals)))
    np.add.at(by_lane, terms.lane, arrivals.T)
    return still_to_come(by_lane.T, scenario)


def still_to_come(per_period: Floats, scenario: Scenario) -> Floats:
    """Sum figures per period, which are by band, from each of the curve's edges to its end."""
    totals = per_period * network_of(scenario).band_lengths()[:, None]
    return np.pad(totals.cumsum(axis=0), ((1, 0), (0, 0)))[::-1].copy()


def calendar_demand(curve: BookingCurve, carrier: Carrier) -> Demand:
    """Return the demand that the schedule states. Whatever runs is taken to be open."""
    levels = carrier.schedule.demand[:, terms_of(carrier.scenario).lane_call].copy()
    closed = np.zeros((len(levels), len(curve.waits)), np.float32)
    return Demand(curve, np.zeros(len(levels)), levels, closed)


def believed_boxes(carrier: Carrier, sailings: range) -> Floats:
    """Return the boxes that the carrier still expects to be asked for, by sailing and product."""
    demand = calendar_demand(booking_curve(carrier.scenario), carrier)
    for sailing in sailings:
        demand.level[sailing] *= carrier.believed_demand(sailing)[1]
    set_time(demand, carrier.week, carrier.now, 0)
    boxes = np.zeros((len(sailings), len(carrier.scenario.products)))
    fill_boxes_to_come(demand, carrier.book.itineraries, sailings.start, boxes)
    return boxes


@in_place
def set_time(demand: Demand, week: int, tick: int, first: int) -> None:
    """Move the sailings from `first` on along their booking curves. Time only goes forward."""
    edges = demand.curve.edges
    for sailing in range(max(first, 0), min(tick // week + 1, len(demand.place))):
        since, edge = tick - sailing * week, int(demand.place[sailing])
        while edge < len(edges) - 2 and edges[edge + 1] <= since:
            edge += 1
        part = (since - edges[edge]) / (edges[edge + 1] - edges[edge])
        demand.place[sailing] = edge + min(max(part, 0.0), 1 - 1e-9)


@inlined
def along(table: Floats, place: float, column: int) -> float:
    """Read a table by edge and column, at a place between two edges."""
    edge = unsigned(place)
    low, high = table[edge, unsigned(column)], table[edge + unsigned(1), unsigned(column)]
    return float(low + (place - edge) * (high - low))


@inlined
def boxes_to_come(demand: Demand, itineraries: Itineraries, sailing: int, product: int) -> float:
    """Return the sailing's own boxes to come, and those that will wait for it from earlier ones."""
    lane = unsigned(itineraries.lane[unsigned(product)])
    if not itineraries.runs[unsigned(sailing), lane]:
        return 0.0
    boxes, earlier = _own_boxes(demand, sailing, lane, product), sailing - 1
    while earlier >= 0 and itineraries.fallback[unsigned(earlier), lane] == sailing:
        runs = itineraries.runs[unsigned(earlier), lane]
        unpriced = demand.closed[unsigned(earlier), unsigned(product)] if runs else 1.0
        if unpriced:
            waiting = unpriced * demand.curve.waits[unsigned(product)]
            boxes += waiting * _own_boxes(demand, earlier, lane, product)
        earlier -= 1
    return boxes


@inlined
def _own_boxes(demand: Demand, sailing: int, lane: int, product: int) -> float:
    usual = along(demand.curve.to_come, demand.place[unsigned(sailing)], product)
    return float(usual * demand.level[unsigned(sailing), lane])


@in_place
def fill_boxes_to_come(demand: Demand, itineraries: Itineraries, first: int, boxes: Floats) -> None:
    """`boxes` is by sailing, from `first`, and product. There are none before the run begins."""
    for row in range(len(boxes)):
        for product in range(boxes.shape[1]):
            boxes[row, product] = (
                boxes_to_come(demand, itineraries, first + row, product) if first + row >= 0 else 0
            )
