"""What `adaptive` believes of each sailing's demand, beyond what the calendar says."""

from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.base.jit import in_place, inlined
from linersim.sim.pricing.card import RateCard
from linersim.sim.pricing.evidence import LASTING_LANE_ERROR, Counts, Noises, weigh_requests
from linersim.sim.pricing.kalman import DRIFT, Belief, copy_belief, level_of, pass_a_week
from linersim.sim.pricing.tripwire import age_a_week, judge
from linersim.solver.dated.demand import Demand, along, set_time

_KEPT = 0.93  # of the evidence on a lane's lasting error, a sailing later: half in ten weeks


class DemandBeliefs(NamedTuple):
    """Levels are multiples of what the calendar says."""

    week: Ints  # one figure: the week that the belief in rates has reached
    oldest: Ints  # one figure: the first sailing whose evidence is not yet in the next two
    settled: Belief
    past: Floats  # the requests that were seen, and that were expected, by lane
    overall: Floats  # by sailing
    by_lane: Floats  # by sailing and lane
    counts: Counts  # of the sailing in hand; `lasting` is kept
    belief: Belief  # scratch
    recent: Floats  # like `past`, for the sailings that are still on sale


def first_demand_beliefs(noises: Noises, week: int, sailings: int, lanes: int) -> DemandBeliefs:
    return DemandBeliefs(
        week=np.array([week]),
        oldest=np.zeros(1, np.int64),
        settled=noises.first_demand_belief(),
        past=np.zeros((2, lanes)),
        overall=np.ones(sailings),
        by_lane=np.ones((sailings, lanes)),
        counts=Counts(np.zeros(lanes), np.zeros(lanes), np.ones(lanes)),
        belief=noises.first_demand_belief(),
        recent=np.zeros((2, lanes)),
    )


class Evidence(NamedTuple):
    """What demand is learnt from. All but `usual` are by sailing and lane."""

    seen: Floats  # the requests so far
    calendar: Floats  # the multiple of the usual demand that the schedule states
    counted: Floats  # 1, or 0 where the requests are not to be learnt from
    runs: Bools  # nobody need ask for what does not run, so its requests say nothing either
    usual: Floats  # by edge of the booking curve and lane: the usual requests still to come


@in_place
def learn_market(
    card: RateCard,
    beliefs: DemandBeliefs,
    noises: Noises,
    evidence: Evidence,
    demand: Demand,
    clock: tuple[int, int],
    sailings: tuple[int, int],
) -> tuple[float, bool]:
    """Bring the beliefs up to `clock`, a tick and a week's length, for the planned `sailings`.

    Returns how far the believed level of rates has moved since the last time, and whether the
    tripwire has tripped or been released.
    """
    (tick, week), (first, end), learned, moved = clock, sailings, card.learned, 0.0
    has_begun = beliefs.oldest[0] > 0 or _any_seen(evidence.seen, end)
    while beliefs.week[0] < tick // week:
        pass_a_week(learned.rates, noises.persistence, noises.rate_variance, DRIFT)
        if has_begun:  # the workbook holds on the day on which the first request comes
            age_a_week(card.tripwire, noises.persistence)
        beliefs.week[0] += 1
    for trade in range(len(learned.planned)):
        moved = max(moved, abs(level_of(learned.rates, trade) - learned.planned[trade]))
        learned.planned[trade] = level_of(learned.rates, trade)
    # A user's policy that consults this one may never tell it anything. That is no slump.
    if has_begun:
        set_time(demand, week, tick, beliefs.oldest[0])
        _learn_demand(beliefs, noises, evidence, demand, first, end)
    return moved, judge(card.tripwire, card.guard)


@inlined
def _any_seen(seen: Floats, end: int) -> bool:
    total = 0.0
    for sailing in range(end):
        for requests in seen[sailing]:
            total += requests
    return total > 0


@inlined
def _learn_demand(
    beliefs: DemandBeliefs, noises: Noises, evidence: Evidence, demand: Demand, first: int, end: int
) -> None:
    """Set the levels of the sailings that are planned. Those before `first` have left."""
    past, recent, oldest = beliefs.past, beliefs.recent, beliefs.oldest[0]
    for lane in range(past.shape[1]):
        prior = (noises.lane_variance * evidence.usual[0, lane] + 1) / LASTING_LANE_ERROR**2
        seen, expected = past[0, lane] + recent[0, lane], past[1, lane] + recent[1, lane]
        beliefs.counts.lasting[lane] = (prior + seen) / (prior + expected)
        recent[0, lane] = recent[1, lane] = 0.0
    copy_belief(beliefs.settled, beliefs.belief)
    for sailing in range(oldest, end):
        _weigh_sailing(beliefs, noises, evidence, demand, sailing)
        pass_a_week(beliefs.belief, noises.persistence, noises.demand_variance, DRIFT)
        tally, kept = (past, _KEPT) if sailing < first else (recent, 1.0)
        for lane in range(past.shape[1]):
            expected = beliefs.overall[sailing] * beliefs.counts.due[lane]
            tally[0, lane] = kept * tally[0, lane] + beliefs.counts.seen[lane]
            tally[1, lane] = kept * tally[1, lane] + expected
        if sailing < first:
            copy_belief(beliefs.belief, beliefs.settled)
    beliefs.oldest[0] = max(oldest, first)


@inlined
def _weigh_sailing(
    beliefs: DemandBeliefs, noises: Noises, evidence: Evidence, demand: Demand, sailing: int
) -> None:
    counts, levels = beliefs.counts, beliefs.by_lane[sailing]
    for lane in range(len(levels)):
        so_far = evidence.usual[0, lane] - along(evidence.usual, demand.place[sailing], lane)
        counted = evidence.counted[sailing, lane] * evidence.runs[sailing, lane]
        counts.seen[lane] = counted * evidence.seen[sailing, lane]
        counts.due[lane] = counted * so_far * evidence.calendar[sailing, lane]
    beliefs.overall[sailing] = weigh_requests(
        beliefs.belief, noises.lane_variance, beliefs.overall[sailing], counts, levels
    )
    for lane in range(len(levels)):
        demand.level[sailing, lane] = levels[lane] * evidence.calendar[sailing, lane]
