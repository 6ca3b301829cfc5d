"""The steps from a service's desk to a dynamic policy, each of which a carrier could stop at.

    the desk -> its rule on the best fixed rates -> the policy as a weekly list -> the policy

On a network, the desk also takes over the policy's routings before it gives up its rates.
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
from linersim.sim.engines.rule_policy import RulePolicy, rule_of
from linersim.sim.engines.tally import Tally
from linersim.sim.model.ladder import CLOSED
from linersim.sim.model.scenario import network_of
from linersim.sim.policy import Policy
from linersim.sim.pricing.planning import DAILY
from linersim.solver.dated.desk import WeeklyDesk
from linersim.solver.dated.planner import LoadTables
from linersim.solver.dated.rate_list import RateList
from linersim.solver.dated.rerouted import Rerouted

_LISTS = {"daily": DAILY, "weekly": 1}
_SEASONS = 6  # with three, the intervals of the steps are wider than the steps


class Steps(NamedTuple):
    parts: dict[str, Gain]
    lists: dict[str, AsList]
    guard_cost: Gain | None = None
    alone_cost: Gain | None = None


def steps_from_desk(comparison: Compared, policy: str, desk: str) -> Steps:
    """Find the parts of the gain, the rate lists, and what a guard or pricing alone would cost.

    All are empty for a policy that cannot be written out as a list, such as a user's own.
    """
    job = comparison.job
    if not isinstance(rule := rule_of(job.policies[policy]), LoadTables):
        return Steps({}, {})
    listed = _desks_on_the_best_rates(comparison, desk)
    limit = _limit_of_a_list(comparison, desk)
    lists = {name: RulePolicy(job.scenario, RateList(rule, n), limit) for name, n in _LISTS.items()}
    if any(len(product.routings) > 1 for product in job.scenario.products):
        last = [job.policies[desk], *listed.values()][-1]
        rerouted = Rerouted(rule_of(last), rule)
        listed["routing"] = RulePolicy(job.scenario, rerouted, getattr(last, "overbooking", limit))
    variants = {}
    if rule.is_guarded:
        variants["unguarded"] = replace(rule, keeps_guard=False)
    if any(len(way.rides) > 1 for product in job.scenario.products for way in product.routings):
        variants["alone"] = replace(rule, sees_later_rides=False)
    others = listed | lists
    for name, variant in variants.items():
        others[name] = RulePolicy(job.scenario, variant, job.overbooking[policy])
    settings = settings_for_few(comparison, _SEASONS)
    few = simulate(replace(job, policies=others, engine="auto"), settings).tallies

    seasons = settings.most_replications
    bridge = GainBridge(comparison.revenues(desk), comparison.revenues(policy), seasons)
    stages = [
        bridge.start,
        *(bridge.stage(few[name].revenue) for name in (*listed, "weekly")),
        bridge.end,
    ]
    names = (
        *listed,
        "steering" if "level_of_rates" in listed else "level_and_steering",
        "reacting",
    )
    parts = {name: bridge.gain(*step) for name, step in zip(names, pairwise(stages), strict=True)}

    def as_list(tally: Tally) -> AsList:
        ashore = Ashore.of(tally), Ashore.of(comparison.simulation.tallies[desk], seasons)
        return AsList(
            bridge.gain(bridge.start, bridge.stage(tally.revenue)), seasons, limit, *ashore
        )

    def over_the_policy(variant: str, sign: int) -> Gain | None:
        if variant not in few:
            return None
        more = few[variant].revenue - comparison.revenues(policy)[:seasons]
        return Gain.on(estimate(sign * more), float(comparison.revenues(desk)[:seasons].mean()))

    as_lists = {name: as_list(few[name]) for name in _LISTS}
    return Steps(parts, as_lists, over_the_policy("unguarded", 1), over_the_policy("alone", -1))


def _desks_on_the_best_rates(comparison: Compared, desk: str) -> dict[str, Policy]:
    """Return the desk on the rates of `fixed`, if that ran, by the part of the gain that it adds.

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
    rule = WeeklyDesk.of(job.scenario, rates, own.markups._replace(markup=0.0), own.least_margin)
    today, best = job.overbooking[desk], _limit_of_a_list(comparison, desk)
    limits = {"level_of_rates": best}
    if service.overbooking is not None and today != best:
        limits = {"level_of_rates": today, "overbooking": best}
    return {part: RulePolicy(job.scenario, rule, limit) for part, limit in limits.items()}


def _limit_of_a_list(comparison: Compared, desk: str) -> float:
    """Return the desk's overbooking limit, or that of the best fixed rates if it is higher.

    A list cannot answer a rush of bookings, so it must keep a limit.
    """
    limits, flat = comparison.job.overbooking, name_of(Fixed, comparison.job.policies)
    return max(limits[desk], limits[flat or desk])
