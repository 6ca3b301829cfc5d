"""What a history could not tell, and what would."""

import math
from collections.abc import Iterator

import numpy as np
import pandas as pd

from linersim.experiments.results.fit.tables import TERMS
from linersim.sim.model.history import Status
from linersim.sim.readers.analyst.columns import ELASTICITY, ROLL_COST
from linersim.sim.readers.analyst.table import name_rows
from linersim.sim.readers.history.requests import History
from linersim.solver.estimation import response
from linersim.solver.estimation.checks import SETTLED
from linersim.solver.estimation.comparisons import Contrast
from linersim.solver.estimation.market import MarketFit
from linersim.solver.estimation.movement import FEWEST
from linersim.solver.estimation.response import Z95, Doubt

COMPARED = {
    Contrast.WEEK: "quotes of one product and week",
    Contrast.ALIKE: "the same, less the market's moves by day, sailing and lane",
    Contrast.SAME: "quotes of one product, day and sailing",
    Contrast.TEST: "quotes marked as a price test",
}
_SPREAD = 0.1  # of a test that is run by hand
_SHARE = 0.5  # of the quotes, in one that the setting price_test runs
_SHORT = 8  # weeks
_TOO_WIDE = 0.5  # of the elasticity, either way: a fit with a wider range is distrusted


def price_test(market: MarketFit, rate_step: float) -> dict[str, float] | None:
    """Return the size of a price test that would settle the elasticity, or None if it is settled.

    One test is run by hand on every quote. The other is the setting, which moves a share of them.
    """
    pricing = market.pricing
    mean, stderr = pricing.response.overall
    if pricing.response.doubt is None and Z95 * stderr <= SETTLED * mean:
        return None
    quotes = pricing.quotes
    win_rate = float(pricing.today.win_rate[quotes.product].mean())
    elasticity = ELASTICITY if pricing.response.doubt else max(mean, 1)
    by_hand, by_setting = (
        100 * math.ceil(response.quotes_needed(win_rate, elasticity, spread, SETTLED) / 100)
        for spread in (_SPREAD, rate_step)
    )
    weekly = quotes.won.sum() / len(np.unique(quotes.week)) / win_rate
    return {
        "quotes": by_hand,
        "spread": _SPREAD,
        "weeks": math.ceil(by_hand / weekly),
        "setting": _SHARE,
        "setting_weeks": math.ceil(by_setting / (_SHARE * weekly)),
    }


def about_the_elasticity(market: MarketFit, rate_step: float) -> Iterator[str]:
    fitted, checks = market.pricing.response, market.pricing.checks
    (mean, stderr), test = fitted.overall, price_test(market, rate_step)
    advice = _how_to_test(test, rate_step) if test else ""
    if fitted.doubt:
        yield (
            f"The history cannot tell the elasticity: {_why_it_cannot_tell(market)}. The default,"
            f" {ELASTICITY:g}, is kept. {advice}"
        )
        return
    if checks.disagree:
        each = "; ".join(
            f"{COMPARED[name]}, {found.elasticity:.2f} ± {Z95 * found.stderr:.2f}"
            for name, found in checks.estimates.items()
        )
        verdict = (
            "The desk's own prices went with what shippers would pay, so only the test is used."
            if checks.trusted is Contrast.TEST
            else "Prices moved with the market within the coarser groups, so those are not used,"
            " and the range is widened."
        )
        yield f"The elasticity depends on which quotes are compared: {each}. {verdict}"
    if checks.unchecked and checks.trusted is Contrast.ALIKE:
        yield (
            "The desk's rates differ with the sailing and its load, and hardly at random. So the"
            " elasticity rests on how one sailing's rates moved against the others'. The market may"
            f" have moved in the same way, and the range is widened for that. {advice}"
        )
    elif test:
        yield f"The elasticity is known only to ±{Z95 * stderr / mean:.0%}. {advice}"
    if mean < 1:
        yield (
            f"At an elasticity of {mean:.2f} every rise in rates would pay, which is seldom true."
            " Do not raise rates on this fit. Check that the history names each customer, and that"
            " no product mixes kinds of cargo that are priced apart."
        )


def distrust(market: MarketFit) -> str | None:
    """Say why the elasticities are no ground for a change of rates. The workbook keeps this."""
    fitted = market.pricing.response
    mean, stderr = fitted.overall
    if fitted.doubt:
        return f"the history cannot tell the elasticity, so {ELASTICITY:g} is assumed"
    if mean < 1:
        return (
            f"the elasticity came out at {mean:.2f}, at which every rise in rates would pay;"
            " discounts that the history does not show have that effect"
        )
    if Z95 * stderr > _TOO_WIDE * mean:
        return f"the elasticity is known only to ±{Z95 * stderr / mean:.0%}"
    return None


def _why_it_cannot_tell(market: MarketFit) -> str:
    fitted = market.pricing.response
    assert fitted.doubt
    mean, stderr = fitted.overall
    but_with = (
        "day, sailing, lane or customer" if market.accounts.customers else "day, sailing or lane"
    )
    return {
        Doubt.NO_LOST_QUOTES: "it has no lost quotes",
        Doubt.NO_VARIATION: f"no product's rate varies, but with the {but_with}",
        Doubt.TOO_LITTLE: "rates vary too little among like quotes, for this many of them",
        Doubt.WRONG_SIGN: f"among like quotes, dearer ones won no less often ({mean:.2f}"
        f" ± {Z95 * stderr:.2f}), as when a desk asks more of those who will pay it",
        Doubt.PRICE_DECIDES: "the price alone decides almost every quote, as when a booking's"
        " rate is the agreed one and a lost quote's the one first asked",
    }[fitted.doubt]


def _how_to_test(test: dict[str, float], rate_step: float) -> str:
    by_hand, by_setting = (
        "a week" if test[name] == 1 else f"{test[name]:,} weeks"
        for name in ("weeks", "setting_weeks")
    )
    return (
        f"A price test would settle it to ±{SETTLED:.0%}: {test['quotes']:,} quotes ({by_hand} at"
        f" this volume), at random {_SPREAD:.0%} above or below the rate, with the lost ones"
        f" recorded. Or set price_test to {_SHARE:.0%} for {by_setting}, which moves that share of"
        f" the quotes by {rate_step:.0%}. Each class that is to have its own figure needs as much."
    )


def warnings_about(history: History, market: MarketFit, rows: pd.DataFrame) -> Iterator[str]:
    """`rows` is the demand table, indexed by product."""
    records, kinds, pricing = history.records, history.kinds, market.pricing
    if stretches := pricing.missing.stretches:
        when = name_rows([f"{history.when(a)} to {history.when(b)}" for a, b in stretches])
        yield (
            f"It has no lost quotes {'for departures' if pricing.missing.by_departure else 'dated'}"
            f" {when}, as when a system keeps them only for a while. Win rates come from the other"
            " weeks, and the requests of these are worked out from their bookings."
        )
    if pricing.response.doubt is Doubt.NO_LOST_QUOTES:
        yield (
            f"Nor can it tell the win rate. {response.ASSUMED_WIN_RATE:.0%} is assumed, and the"
            " requests are raised to match the bookings. The gain depends on this guess."
        )
    elif (sure := np.flatnonzero(response.never_lost(pricing.quotes))).size:
        names = name_rows([kinds[product].name for product in sure])
        yield f"No quote was ever lost for {names}. If that is contract cargo, mark it so."
    if unpriced := [kind.name for at, kind in enumerate(kinds) if at not in rows.index]:
        yield f"Left out, since no price was ever given or agreed: {name_rows(unpriced)}."
    if costless := int(rows["cost"].isna().sum()):
        yield (
            f"The history gives no cost, so it is 0 in {costless:,} rows. Fill it in: without it,"
            " every gain is overstated and every proposed rate is too low."
        )
    if not market.settled:
        yield "No booking's ship has left yet, so nothing tells the downfall; it is left at 0."
    elif not np.isin(records.status, (Status.CANCELLED, Status.NO_SHOW)).any():
        yield "No booking cancelled or failed to show. If the export leaves those out, add them."
    if (weeks := len(np.unique(pricing.quotes.week))) < _SHORT:
        moves = "nothing of" if weeks < FEWEST else "little of"
        yield (
            f"With quotes of only {weeks} week{'s' * (weeks > 1)}, the history says {moves} how"
            " the market moves, and has no backtest."
        )


def notes_about(rows: pd.DataFrame, waits: float | None) -> Iterator[str]:
    if rows[list(TERMS)].isna().any(axis=None):
        yield (
            "A history shows no fees or roll costs. Fill in cancel_fee, no_show_fee and roll_cost;"
            f" blank, they are 0, 0 and {ROLL_COST:.0%} of the rate."
        )
    if waits is None:
        yield "A history does not show who would wait a sailing, so waits is left blank, for 0."
