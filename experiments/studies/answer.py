"""What an analyst is told beyond a comparison's figures, which takes a few more runs."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from linersim.experiments.results.answer import Answer
from linersim.experiments.results.ashore import Ashore
from linersim.experiments.results.changes import (
    direction_changes,
    end_of_ladder,
    ladder_ends,
    lane_changes,
    product_changes,
)
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import estimate
from linersim.experiments.results.gain import Gain, dynamic_policy, gain_parts
from linersim.experiments.results.network import Glance
from linersim.experiments.results.proposal import Proposal, rounded
from linersim.experiments.results.tables import empties_row, product_table
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.runs.monte_carlo import simulate
from linersim.experiments.studies.sensitivity import doubtful_cases
from linersim.experiments.studies.steps import steps_from_desk
from linersim.policies import Desk, Fixed, Tariff
from linersim.policies.listed import Listed
from linersim.sim.engines.rule_policy import RulePolicy
from linersim.sim.engines.tally import Tally
from linersim.sim.model.scenario import Product, Scenario, is_dated, is_network, network_of
from linersim.sim.model.willingness import purchase_probabilities
from linersim.sim.voyage.rules import PriceList


def find_answer(comparison: Compared) -> Answer | None:
    """None unless an analyst's tariff was compared with something, and today's way is the baseline.

    In a service that is the desk's, if it ran beside a dynamic policy: see `Answer.lead`.
    """
    scenario, policies = comparison.scenario, comparison.job.policies
    tariff, dynamic = name_of(Tariff, policies), dynamic_policy(comparison)
    desk = name_of(Desk, policies) if scenario.service and dynamic else None
    if scenario.rivals:  # `compete` is the answer to that question
        return None
    if not (scenario.calendar and tariff and len(policies) > 1):
        return None
    if comparison.baseline not in (tariff, desk):
        return None
    flat = name_of(Fixed, policies)
    policy = dynamic or flat or comparison.summary["mean"].drop(tariff).idxmax()
    cases = doubtful_cases(comparison, policy, [tariff, desk] if desk else [tariff])

    def against(baseline: str, find_parts: Callable[[], dict[str, Gain]]) -> Answer:
        changes = product_changes(scenario, _rows(comparison, baseline), _rows(comparison, policy))
        return Answer(
            policy=policy,
            baseline=baseline,
            gain=Gain.between(comparison.revenues(policy), comparison.revenues(baseline)),
            find_parts=find_parts,
            cases=cases[baseline],
            lanes=lane_changes(changes),
            directions=direction_changes(scenario, changes),
            ends=ladder_ends(scenario, _at_the_base(comparison, changes, tariff)),
        )

    answer = against(tariff, partial(_parts, comparison, tariff, flat, dynamic))
    if is_network(scenario):
        answer = replace(answer, network=Glance(comparison, policy, desk or tariff))
    if not desk:
        return answer
    steps = steps_from_desk(comparison, policy, desk)
    over_desk = replace(
        against(desk, steps.parts.copy),
        lists=steps.lists,
        guard_cost=steps.guard_cost,
        alone_cost=steps.alone_cost,
    )
    return replace(answer, over_desk=over_desk)


def _rows(comparison: Compared, policy: str) -> pd.DataFrame:
    return comparison.products[comparison.products["policy"] == policy]


def _at_the_base(comparison: Compared, changes: pd.DataFrame, tariff: str) -> pd.DataFrame:
    """Restate the new rates as if the ladders stood still. The tariff shows how far they moved."""
    if not is_dated(comparison.scenario):
        return changes
    today = np.array([product.tariff for product in comparison.scenario.products])
    moved = _rows(comparison, tariff)["mean_rate"].to_numpy() / today
    return changes.assign(rate_after=changes["rate_after"] / moved)


def _parts(
    comparison: Compared, tariff: str, flat: str | None, dynamic: str | None
) -> dict[str, Gain]:
    if not (flat and dynamic):
        return {}
    tallies, fixed = comparison.simulation.tallies, _built_in(comparison, Fixed)
    new_rates, limit = tallies[flat], _todays_limit(comparison, fixed)
    if limit != fixed.overbooking:
        new_rates, _ = _play(comparison, Listed(fixed.scenario, _offers(fixed), limit))
    return gain_parts(tallies[tariff], new_rates, tallies[flat], tallies[dynamic])


def propose(comparison: Compared) -> Proposal | None:
    """The rates of `fixed`, rounded and played as the tariff would be. None without a tariff."""
    scenario = comparison.scenario
    if scenario.rivals or any(product.tariff is None for product in scenario.products):
        return None
    fixed, asked = _built_in(comparison, Fixed), network_of(scenario).requests() > 0
    exact = [
        product.tariff
        if product.contract or not asked[product.index]
        else product.prices[offer]
        if offer >= 0
        else None
        for product, offer in zip(scenario.products, _offers(fixed), strict=True)
    ]
    # Only an analyst's row says how shippers would answer a rate that is off its ladder.
    rates = [
        rounded(product, rate) if rate and product.elasticity else rate
        for product, rate in zip(scenario.products, exact, strict=True)
    ]
    repriced = replace(scenario, products=tuple(map(_with_rate, scenario.products, rates)))
    offers = [
        -1 if rate is None else product.prices.index(rate)
        for product, rate in zip(repriced.products, rates, strict=True)
    ]
    limit = _todays_limit(comparison, fixed)
    today, before = _play(comparison, _built_in(comparison, Tariff))
    proposed, after = _play(comparison, Listed(repriced, offers, limit))
    desk = name_of(Desk, comparison.job.policies) if scenario.service else None
    return Proposal(
        rates=tuple(rates),
        ends=tuple(
            end_of_ladder(product, rate) if rate else 0
            for product, rate in zip(scenario.products, exact, strict=True)
        ),
        overbooking=limit,
        earns=estimate(proposed.revenue),
        gain=Gain.between(proposed.revenue, today.revenue),
        over_desk=Gain.between(proposed.revenue, comparison.revenues(desk)) if desk else None,
        ashore=(Ashore.of(proposed), Ashore.of(today)) if scenario.service else None,
        empties_error=_empties_error(scenario, proposed) - _empties_error(scenario, today),
        changes=product_changes(scenario, before, after),
    )


def _empties_error(scenario: Scenario, tally: Tally) -> float:
    return 0.0 if scenario.service else empties_row(scenario, tally)["empties_error"]


def _with_rate(product: Product, rate: float | None) -> Product:
    """Return the product with this rate as one more rung of its ladder, in the same market."""
    if rate is None or rate in product.prices:
        return product
    assert product.tariff and product.elasticity
    ladder = dict(zip(product.prices, product.purchase_probabilities, strict=True))
    win_rate = ladder[product.tariff]
    ladder[rate] = float(purchase_probabilities(rate, product.tariff, win_rate, product.elasticity))
    prices, shares = zip(*sorted(ladder.items()), strict=True)
    return replace(product, prices=prices, purchase_probabilities=shares)


def _todays_limit(comparison: Compared, fixed: RulePolicy) -> float | None:
    """The limit that new rates would meet: the stated one, or else the best for them."""
    service = comparison.scenario.service
    return (service and service.overbooking) or fixed.overbooking


def _built_in(comparison: Compared, kind: type[Fixed] | type[Tariff]) -> RulePolicy:
    """The comparison's own, if it has one."""
    ran = (policy for policy in comparison.job.policies.values() if type(policy) is kind)
    policy = next(ran, None)
    return policy if isinstance(policy, RulePolicy) else kind(comparison.scenario)


def _offers(policy: RulePolicy) -> list[int]:
    assert isinstance(policy.rule, PriceList)
    return [int(offer) for offer in policy.rule.offers]


def _play(comparison: Compared, policy: RulePolicy) -> tuple[Tally, pd.DataFrame]:
    """Return the policy's tally and its table of products, on the comparison's own shippers."""
    job, tallies = comparison.job, comparison.simulation.tallies
    name = next((name for name, own in job.policies.items() if own is policy), None)
    if name is None:
        name = "listed"
        job = replace(job, scenario=policy.scenario, policies={name: policy}, engine="auto")
        settings = replace(comparison.settings, replications=comparison.voyages, precision=None)
        tallies = simulate(job, settings).tallies
    return tallies[name], product_table(job.scenario, job.margins, {name: tallies[name]})
