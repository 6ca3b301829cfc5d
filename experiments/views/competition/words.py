"""What a competition shows, in sentences."""

import math

import numpy as np
import pandas as pd

from linersim.experiments.results.competition import OURS, Competed, RivalMove
from linersim.experiments.results.estimates import Estimate, figure_in
from linersim.experiments.results.rival_doubts import spot_freight
from linersim.experiments.views.words import (
    counted,
    money,
    money_interval,
    percent_interval,
    priced,
    revenue_word,
)
from linersim.sim.model.logit import USUAL_MARKET_ELASTICITY, logit_of


def percent(figure: Estimate, sign: str = "+") -> str:
    return percent_interval(figure, sign, decimals=1)


def case(result: Competed, move: RivalMove) -> str:
    """What the rivals do, as in "if ..."."""
    theirs = move.after.rivals_policy
    if move.is_everyones:
        return f"all move from {move.before.policy} to {theirs}"
    if theirs == result.control:
        return "they keep their tariff"
    return f"they use {theirs} already" if theirs == result.policy else f"they use {theirs}"


def headline(result: Competed) -> str:
    if not result.moves:
        row = result.payoffs.iloc[0]
        earned = priced(money_interval(figure_in(row, "mean")), result.scenario.currency)
        return f"With every carrier on {row['policy']}, we earn {earned} per sailing."
    alone, together = (percent(result.gain(result.moves[at]).share) for at in (0, -1))
    return (
        f"Moving from {result.baseline} to {result.policy} changes our "
        f"{revenue_word(result.scenario)} by {alone} if the rivals keep their tariff, and by "
        f"{together} if they make the same move."
    )


def gains(result: Competed) -> list[str]:
    """A sentence for each move."""
    lines, like = [], result.outcomes["mean"].abs().max()
    for move in result.moves:
        gain, surviving = result.gain(move), result.surviving(move)
        amount = priced(money_interval(gain.amount, like, "+"), result.scenario.currency)
        line = f"If {case(result, move)}: {amount} per sailing ({percent(gain.share)})."
        if not (gain.amount.low > 0 or gain.amount.high < 0):
            line += " These seasons cannot tell that from nothing."
        elif gain.amount.high < 0:
            line += " That is a loss."
        elif move != result.moves[0] and not math.isnan(surviving.mean):
            line += f" That is {percent_interval(surviving, decimals=0)} of the first gain."
        lines.append(line)
    return lines


def market(result: Competed) -> list[str]:
    """What becomes of rates, shares and loads."""
    if not result.moves:
        return []
    alone, together = result.moves[result.baseline != result.control], result.moves[-1]
    return [
        f"If we alone move to {result.policy} while {case(result, alone)}, "
        f"{_changes(result, alone)}",
        f"If all move, {_changes(result, together)}{_undercutting(result, together)}",
        *_rolling(result, together),
    ]


def _changes(result: Competed, move: RivalMove) -> str:
    before, after = (_our_row(result, *play) for play in move)

    def shift(name: str) -> str:
        old, new = f"{before[name]:.1%}", f"{after[name]:.1%}"
        return f"stays at {old}" if old == new else f"goes from {old} to {new}"

    return (
        f"our spot rates change by {percent(result.rate_change(move, OURS))}, our share of the "
        f"spot cargo {shift('spot_share')}, and the load on our fullest leg {shift('peak_load')}."
    )


def _undercutting(result: Competed, move: RivalMove) -> str:
    rates, gain = result.rate_change(move, slice(None)), result.gain(move).amount
    if not rates.high < 0:
        return ""
    if gain.high < 0:
        return " The carriers undercut each other, and we would be better off if none had moved."
    return " The carriers undercut each other, so shippers get a part of the gain."


def _rolling(result: Competed, move: RivalMove) -> list[str]:
    """A gain must not pass unremarked if it comes from leaving more cargo ashore."""
    before, after = (_our_row(result, *play) for play in move)
    return [
        f"We then leave more {what} ashore: {after[name]:,.1f} per sailing, against "
        f"{before[name]:,.1f}. Their roll costs are counted, but no loss of goodwill beyond those."
        for name, what in (("rolled_boxes", "boxes"), ("contract_rolled_boxes", "contract boxes"))
        if after[f"{name}_low"] > before[f"{name}_high"]
    ]


def _our_row(result: Competed, policy: str, rivals_policy: str) -> "pd.Series[float]":
    table = result.carriers
    return table[(table["policy"] == policy) & (table["rivals_policy"] == rivals_policy)].iloc[0]


def elasticity(result: Competed, sensitivity: pd.DataFrame) -> list[str]:
    spot = [product for product in result.scenario.products if not product.contract]
    source = "Yours is the one in the middle column."
    if not all(product.market_elasticity for product in spot):
        source = (
            f"Where a row states none, it is taken as {USUAL_MARKET_ELASTICITY:g}, or half of the "
            "row's elasticity if that is less."
        )
    lines = [
        "The market_elasticity is the percent of all carriers' cargo that is lost when all raise "
        f"their rates by 1%. No carrier's own records can show it, so it is a guess. {source}"
    ]
    if len(sensitivity):
        together = sensitivity.groupby("scale").last()
        low, high = (
            f"{percent(figure_in(row, 'relative_difference'))} at {row['market_elasticity']:.2f}"
            for row in (together.iloc[0], together.iloc[-1])
        )
        lines.append(f"If all move, our gain is {low}, and {high}.")
    return lines


def equilibrium(result: Competed) -> list[str]:
    nash, logit, scenario = result.nash, logit_of(result.scenario), result.scenario
    weights = spot_freight(scenario) * np.isfinite(nash.prices[:, 0])
    lines = [
        "These are the spot prices from which no carrier would gain by moving alone, in a usual "
        "week whose demand is certain. No ladder bounds them."
    ]
    if (sold := weights > 0).any():
        level = np.average(nash.prices[sold, 0] / logit.today[sold, 0], weights=weights[sold])
        lines[0] += f" Ours are {level - 1:+.1%} from today's rates, weighted by today's freight."
    gain = priced(money(nash.deviation_gains.max()), scenario.currency)
    lines.append(f"The best lone deviation would still gain {gain} per sailing.")
    if not nash.settled:
        lines[-1] = f"The search did not settle, so these are no equilibrium. {lines[-1]}"
    if (nash.prices < 0).any():
        lines.append(
            "A price below zero is for cargo that takes a box back to where it is needed: the "
            "carriers would bid away what they save on moving it empty."
        )
    return lines


def sample(result: Competed) -> str:
    seasons, sailings = counted(result.seasons, "season"), result.settings.sailings or 0
    line = (
        f"Simulated: {seasons} of {counted(sailings, 'sailing')}, seed {result.settings.seed}, "
        "with the same shippers throughout. Each ± is half of a 95% interval."
    )
    if result.rounds[result.control].simulation.precision_reached is False:
        line += " The precision that was asked for was not reached."
    return line
