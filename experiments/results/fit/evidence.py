"""The history beside what was fitted to it, for the eye to judge."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from linersim.experiments.results.fit import Fitted
from linersim.sim.base.arrays import Bools, Floats
from linersim.sim.model.lead_times import CUT, day_shares
from linersim.solver.estimation.market import is_spot_quote
from linersim.solver.estimation.pooling import means_by, ratio
from linersim.solver.estimation.response import Z95
from linersim.solver.estimation.window import leads_of

_GROUPS = 4
_BINS = 9
_AHEAD = 52  # sailings
_SAMPLE = 2_000  # quotes, over which a curve is averaged


class Match(NamedTuple):
    """Points that were seen, each with half of its 95% interval, and the fitted curve."""

    at: Floats
    seen: Floats
    reach: Floats
    along: Floats
    fitted: Floats


def groups(fit: Fitted) -> dict[str, Bools]:
    """The largest classes of spot cargo, or boxes if there is one class, as masks of products."""
    kinds = fit.history.kinds
    names = pd.Series([kind.cargo_class or "no class" for kind in kinds])
    spot = np.array([not kind.contract for kind in kinds])
    if names[spot].nunique() == 1:
        names = pd.Series([kind.box.label for kind in kinds])
    quotes = pd.Series(np.bincount(fit.market.pricing.quotes.product, minlength=len(kinds)))
    largest = quotes.groupby(names).sum().nlargest(_GROUPS)
    return {name: (names == name).to_numpy() & spot for name in largest.index[largest > 0]}


def price_response(fit: Fitted, products: Bools) -> Match:
    """Win rates by how far a quote lay from those that are like it."""
    quotes, response = fit.market.pricing.quotes, fit.market.pricing.response
    own = products[quotes.product] & quotes.answered
    premium, won = quotes.within[own], quotes.won[own].astype(np.float64)
    bins = int(np.clip(len(won) // 150, 2, _BINS))
    place = np.searchsorted(np.quantile(premium, np.arange(1, bins) / bins), premium)
    (at, counts), (seen, _) = (means_by(place, values, bins) for values in (premium, won))
    some = slice(None, None, len(won) // _SAMPLE + 1)
    slopes = response.slope[quotes.product[own]][some]
    level = response.scores(quotes)[own][some] + slopes * premium[some]
    along = np.linspace(np.quantile(premium, 0.01), np.quantile(premium, 0.99), 30)
    fitted = ndtr(level - slopes * along[:, None]).mean(axis=1)
    reach = Z95 * np.sqrt(ratio(seen * (1 - seen), counts))
    filled = counts > 0
    return Match(np.expm1(at[filled]), seen[filled], reach[filled], np.expm1(along), fitted)


def booking_curve(fit: Fitted, products: Bools) -> Match:
    """The share of requests that have come, by the end of each day before departure.

    Only departures whose whole sale lies within the history count, if there are any.
    """
    records = fit.market.asked
    own = records[products[records.product]]
    leads = leads_of(own)
    whole = (own.departure <= records.last_day) & (
        own.departure >= records.day.min() + np.quantile(leads, 0.995)
    )
    own, leads = (own[whole], leads[whole]) if whole.any() else (own, leads)
    days = np.arange(int(np.quantile(leads, 0.99)) + 2, dtype=np.float64)
    seen = 1 - np.searchsorted(np.sort(leads), days) / len(leads)
    means, counts = np.unique(fit.market.volume.lead_days[own.product].round(1), return_counts=True)
    window = max(len(days), int(CUT * means.max()) + 1)
    shares = counts @ np.array([day_shares(mean, window) for mean in means]) / counts.sum()
    fitted = 1 - (np.cumsum(shares) - shares)[: len(days)]
    return Match(days, seen, Z95 * np.sqrt(seen * (1 - seen) / len(leads)), days, fitted)


def weekly(fit: Fitted) -> pd.DataFrame:
    """Return each week's counts, and its levels of rates against the index or else the mean."""
    records, market = fit.market.enquiries.requests, fit.market
    weeks, response, quotes = market.weeks, market.pricing.response, market.pricing.quotes
    week, quoted = weeks.of(records.day), response.gap_precision > 0
    table = pd.DataFrame(
        {
            "requests": np.bincount(week, minlength=weeks.count),
            "bookings": np.bincount(week[records.won], minlength=weeks.count),
            "quoted": np.where(quoted, np.expm1(quotes.index), np.nan),
            "market": np.where(quoted, np.expm1(quotes.index + response.gap), np.nan),
            "reach": Z95 * np.sqrt(ratio(quoted.astype(np.float64), response.gap_precision)),
        },
        index=weeks.starts,
    )
    return table.iloc[market.volume.whole_weeks]


def by_sailing(fit: Fitted) -> pd.DataFrame:
    """Return the demand of each sailing, past and to come, as a multiple of the usual."""
    sailings, demand = fit.market.sailings, fit.market.demand
    last = max([sailings.numbers[-1], *(change.sailing for change in sailings.changes)])
    numbers = np.arange(sailings.numbers[0], min(last, sailings.numbers[-1] + _AHEAD) + 1)
    weights = fit.market.volume.requests
    season = weights @ replace(sailings, numbers=numbers).demand / weights.sum()
    seen = pd.Series(np.exp(demand.values), demand.times.astype(np.int64)).reindex(numbers)
    blanks = [change.sailing for change in sailings.changes if change.status == "blank"]
    return pd.DataFrame(
        {"seen": seen.to_numpy() * season, "season": season, "blank": np.isin(numbers, blanks)},
        index=[fit.premises.week.day(number) for number in numbers.tolist()],
    )


def mean_elasticity(fit: Fitted) -> tuple[float, float]:
    """Return the elasticity of all the quotes together, and half of its 95% interval."""
    mean, stderr = fit.market.pricing.response.overall
    return mean, Z95 * stderr


def plain_elasticity(fit: Fitted) -> float | None:
    """What a regression on price would find, product by product, with the weeks mixed."""
    records = fit.market.enquiries.requests
    quotes = records[is_spot_quote(records, fit.market.catalogue)]
    quotes = quotes[fit.market.pricing.quotes.answered]
    premium = np.log(quotes.rate)
    premium -= means_by(quotes.product, premium, 0)[0][quotes.product]
    spread = float(premium @ premium)
    return -float(premium @ quotes.won) / spread / quotes.won.mean() if spread > 1e-9 else None
