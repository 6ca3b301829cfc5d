"""The steps from a service's desk to a dynamic policy, each of which a carrier could stop at.

    the desk -> its rule on the best fixed rates -> the policy as a weekly list -> the policy

Only the two ends are in the comparison. Those between are played on its first few seasons.
"""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from linersim.experiments.results.answer import AsList
from linersim.experiments.results.ashore import Ashore
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import estimate
from linersim.experiments.results.gain import Gain, GainBridge
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.studies.sensitivity import settings_for_few
from linersim.policies import Fixed
from linersim.sim.engines.tally import Tally
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import network_of
from linersim.sim.policy import Policy
from linersim.sim.pricing.carrier import DAILY
from linersim.sim.rules.policy import RulePolicy, rule_of
from linersim.solver.dated.desk import WeeklyDesk
from linersim.solver.dated.planner import LoadTables
from linersim.solver.dated.rate_list import RateList

_LISTS = {"daily": DAILY, "weekly": 1}
_SEASONS = 6  # with three, the intervals of the steps are wider than the steps


class Steps(NamedTuple):
    parts: dict[str, Gain]
    lists: dict[str, AsList]
    guard_cost: Gain | None = None


def steps_from_desk(comparison: Compared, policy: str, desk: str) -> Steps:
    """The parts of the gain, the rate lists, and what any guard costs.

    All are empty for a policy that cannot be written out as a list, such as a user's own.
    """
    job = comparison.job
    if not isinstance(rule := rule_of(job.policies[policy]), LoadTables):
        return Steps({}, {})
    listed = _desks_on_the_best_rates(comparison, desk)
    limit = _limit_of_a_list(comparison, desk)
    lists = {name: RulePolicy(job.scenario, RateList(rule, n), limit) for name, n in _LISTS.items()}
    settings = settings_for_few(comparison, _SEASONS)
    others = listed | lists
    if rule.is_guarded:
        unguarded = replace(rule, keeps_guard=False)
        others["unguarded"] = RulePolicy(job.scenario, unguarded, job.overbooking[policy])
    few = simulate(replace(job, policies=others, engine="auto"), settings).tallies

    seasons = settings.most_replications
    bridge = GainBridge(comparison.revenues(desk), comparison.revenues(policy), seasons)
    stages = [
        bridge.start,
        *(bridge.stage(few[name].revenue) for name in (*listed, "weekly")),
        bridge.end,
    ]
    names = (*listed, "steering" if listed else "level_and_steering", "reacting")
    parts = {name: bridge.gain(*step) for name, step in zip(names, pairwise(stages), strict=True)}

    def as_list(tally: Tally) -> AsList:
        ashore = Ashore.of(tally), Ashore.of(comparison.simulation.tallies[desk], seasons)
        return AsList(
            bridge.gain(bridge.start, bridge.stage(tally.revenue)), seasons, limit, *ashore
        )

    guard_cost = None
    if rule.is_guarded:
        forgone = estimate(few["unguarded"].revenue - comparison.revenues(policy)[:seasons])
        guard_cost = Gain.on(forgone, float(comparison.revenues(desk)[:seasons].mean()))
    return Steps(parts, {name: as_list(few[name]) for name in _LISTS}, guard_cost)


def _desks_on_the_best_rates(comparison: Compared, desk: str) -> dict[str, Policy]:
    """By the part of the gain that each adds; none unless `fixed` ran.

    Those rates take the place of the desk's markup. Overbooking is a step of its own only where
    today's limit is stated, since otherwise the desk has its best already.
    """
    job, service = comparison.job, comparison.scenario.service
    flat, own = name_of(Fixed, job.policies), rule_of(job.policies[desk])
    if not (flat and service and isinstance(own, WeeklyDesk)):
        return {}
    offers, highest = rule_of(job.policies[flat]).offers, network_of(job.scenario).probability > 0
    # A desk closes no sale, so where the list does, it asks the most that sells.
    rates = np.where(offers == CLOSED, highest.sum(axis=1) - 1, offers).astype(
        own.usual.tariff.dtype
    )
    rule = WeeklyDesk.of(job.scenario, rates, own.markups._replace(markup=0.0))
    today, best = job.overbooking[desk], _limit_of_a_list(comparison, desk)
    limits = {"level_of_rates": best}
    if service.overbooking is not None and today != best:
        limits = {"level_of_rates": today, "overbooking": best}
    return {part: RulePolicy(job.scenario, rule, limit) for part, limit in limits.items()}


def _limit_of_a_list(comparison: Compared, desk: str) -> float:
    """A list cannot answer a rush of bookings, so it keeps a limit: the desk's, or if it is higher
    the one that suits the best fixed rates."""
    limits, flat = comparison.job.overbooking, name_of(Fixed, comparison.job.policies)
    return max(limits[desk], limits[flat or desk])
