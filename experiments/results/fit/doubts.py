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
from linersim.solver.estimation.market import MarketFit
from linersim.solver.estimation.movement import FEWEST
from linersim.solver.estimation.response import Doubt

_SPREAD, _WITHIN = 0.1, 0.2
_SHORT = 8  # weeks


def price_test(market: MarketFit) -> dict[str, float] | None:
    if market.response.doubt is None:
        return None
    quotes = market.quotes
    win_rate = float(market.today.win_rate[quotes.product].mean())
    count = response.quotes_needed(win_rate, ELASTICITY, _SPREAD, _WITHIN)
    count = 100 * math.ceil(count / 100)
    weekly = len(quotes.won) / len(np.unique(quotes.week))
    if quotes.won.all():
        weekly /= win_rate
    return {"quotes": count, "spread": _SPREAD, "weeks": math.ceil(count / weekly)}


def elasticity_doubt(market: MarketFit) -> str | None:
    doubt, test = market.response.doubt, price_test(market)
    if doubt is None or test is None:
        return None
    mean, stderr = market.response.overall
    why = {
        Doubt.NO_LOST_QUOTES: "it has no lost quotes",
        Doubt.NO_VARIATION: "no product's rate varies within a week",
        Doubt.TOO_LITTLE: "rates vary too little within a product and week, for this many quotes",
        Doubt.WRONG_SIGN: f"within a product and week, dearer quotes won no less often ({mean:.2f}"
        f" ± {response.Z95 * stderr:.2f}), as when a desk asks more of those who will pay it",
    }[doubt]
    weeks = "a week" if test["weeks"] == 1 else f"{test['weeks']:,} weeks"
    return (
        f"The history cannot tell the elasticity: {why}. The default, {ELASTICITY:g}, is kept."
        f" A price test would settle it to ±{_WITHIN:.0%}: {test['quotes']:,} quotes ({weeks} at"
        f" this volume), at random {_SPREAD:.0%} above or below the rate, with the lost ones"
        " recorded. Each class that is to have its own figure needs that many."
    )


def warnings_about(history: History, market: MarketFit, rows: pd.DataFrame) -> Iterator[str]:
    """`rows` is the demand table, indexed by product."""
    records, kinds = history.records, history.kinds
    if doubt := elasticity_doubt(market):
        yield doubt
    elif (elasticity := market.response.overall[0]) < 1:
        yield (
            f"At an elasticity of {elasticity:.2f} every rise in rates would pay. Check that no"
            " product mixes cargo that is priced apart; if one does, give each its own class."
        )
    if market.response.doubt is Doubt.NO_LOST_QUOTES:
        yield (
            f"Nor can it tell the win rate. {response.ASSUMED_WIN_RATE:.0%} is assumed, and the"
            " requests are raised to match the bookings. The gain depends on this guess."
        )
    elif (sure := np.flatnonzero(response.never_lost(market.quotes))).size:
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
    if (weeks := len(np.unique(market.quotes.week))) < _SHORT:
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
