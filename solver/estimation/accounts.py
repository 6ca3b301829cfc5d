"""The discount or premium that the desk gives each customer.

A desk asks less of the customers who would pay less. Their cheap quotes then win no more often than
other customers' dear ones, and price seems not to matter. So each customer's factor is divided out
of its prices, and a price is compared only with that customer's other prices.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linersim.sim.base.arrays import Bools, Floats, Ints
from linersim.sim.model.customers import RATE_FACTORS, Customer
from linersim.sim.model.enquiries import numbered_names
from linersim.sim.model.history import Records
from linersim.solver.estimation.pooling import means_by, numbered, ratio

RECENT_DAYS = 91  # a customer's factor today is mostly that of its quotes in these days
_ROUNDS = 12  # of fitting the market's prices and the customers' factors in turn
_TIER_SPREAD = 0.1  # how far a tier's rates may lie from the others', before any quote is seen
_CHANCE = 3.0  # standard errors, beyond which customers really are quoted differently
_FEW_REPEATS = 0.1  # of the quotes: fewer from customers who return cannot carry a fit alone
_ENOUGH_UNNAMED = 30  # quotes with no customer, for their rates to be those of new customers


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """What the spot quotes show of the customers. Factors average 1 over the boxes that booked."""

    customers: tuple[Customer, ...]
    """The largest comes first."""
    others: tuple[Customer, ...]
    """The rows for new customers, and for the unlisted customers of each tier."""
    factor: Floats
    """For each quote, the factor that its customer had at the time."""
    peers: Ints | None
    """For each quote, a number that it shares with the quotes that it may be compared with."""
    unnamed_share: float
    """The share of the quotes that have no customer."""
    lone_share: float
    """The share whose customer is named and asked only once."""
    lone_are_used: bool
    """Whether those two kinds of quote count toward the elasticity, compared within their tier."""


class _Effects(NamedTuple):
    """Logs of factors, and how surely the customers of one tier differ."""

    of_customer: Floats
    of_tier: Floats
    differ: bool


def fit_accounts(spot: Records, week: Ints) -> Accounts:
    """`spot` has one quote for each enquiry."""
    (named, names), (tier, tiers) = numbered_names(spot.customer), numbered_names(spot.tier)
    if not (names or tiers):
        return _no_accounts(len(spot))
    # The quotes with no customer stand as one customer for each tier. Tier 0 is for no tier.
    tier, tiers = tier + 1, ["", *tiers]
    customer = np.where(named >= 0, named, len(names) + tier)
    tier_of = _latest_tiers(customer, tier, spot.day, len(names) + len(tiers))
    tier_of[len(names) :] = np.arange(len(tiers))

    prices, cell = np.log(spot.rate), numbered(spot.product, week)
    factor: Floats = np.zeros(len(spot))
    for _ in range(_ROUNDS):
        premium = prices - means_by(cell, prices - factor, 0)[0][cell]
        effects = _pooled_effects(premium, customer, tier_of)
        factor = effects.of_customer[customer]
    recent = spot.day > spot.last_day - RECENT_DAYS
    today, earlier = _with_changes(premium - factor, customer, recent, effects.of_customer)

    volume = np.bincount(customer, spot.boxes * spot.won, len(tier_of))
    mean = np.log(np.average(np.exp(today), weights=volume))
    today, counts = today - mean, np.bincount(customer, minlength=len(tier_of))
    new = today[: len(names)].mean() if names else 0.0
    if counts[len(names)] >= _ENOUGH_UNNAMED:
        new = today[len(names)]

    repeats = (named >= 0) & (counts[customer] > 1)
    lone_are_used = not (effects.differ and repeats.mean() >= _FEW_REPEATS)
    lone_peers = len(tier_of) + (tier if lone_are_used else np.arange(len(spot)))
    by_volume = np.argsort(-volume[: len(names)], kind="stable").tolist()
    stated_tiers = sorted(range(1, len(tiers)), key=tiers.__getitem__)
    return Accounts(
        customers=tuple(_row(names[at], tiers[tier_of[at]], today[at]) for at in by_volume),
        others=(
            _row("", "", new),
            *(_row("", tiers[at], effects.of_tier[at] - mean) for at in stated_tiers),
        ),
        factor=np.exp(np.where(recent, today[customer], earlier[customer] - mean)),
        peers=np.where(repeats, customer, lone_peers),
        unnamed_share=float((named < 0).mean()),
        lone_share=float(((named >= 0) & ~repeats).mean()),
        lone_are_used=lone_are_used,
    )


def _no_accounts(quotes: int) -> Accounts:
    return Accounts(
        customers=(),
        others=(),
        factor=np.ones(quotes),
        peers=None,
        unnamed_share=1.0,
        lone_share=0.0,
        lone_are_used=True,
    )


def _row(name: str, tier: str, log_factor: float) -> Customer:
    lowest, highest = RATE_FACTORS
    factor = min(max(float(np.exp(log_factor)), lowest), highest)
    return Customer(name=name, tier=tier, rate_factor=round(factor, 3))


def _latest_tiers(customer: Ints, tier: Ints, day: Ints, customers: int) -> Ints:
    """Return each customer's tier in its latest quote that states one."""
    stated = np.flatnonzero(tier > 0)
    latest = np.zeros(customers, np.int64)
    tiers = tier.max() + 1
    np.maximum.at(latest, customer[stated], (day[stated] - day.min()) * tiers + tier[stated])
    found: Ints = latest % tiers
    return found


def _pooled_effects(premium: Floats, customer: Ints, tier_of: Ints) -> _Effects:
    """Take each customer's mean premium, moved toward its tier's as far as it may be chance."""
    means, counts = means_by(customer, premium, len(tier_of))
    noise = _noise(premium - means[customer], counts)
    in_tier = means_by(tier_of, means, 0, counts)[0][tier_of]
    spread, differ = _spread_beyond_chance(means - in_tier, counts, noise, np.unique(tier_of).size)
    precision = ratio(counts, noise + spread * counts)
    of_tier, sureness = means_by(tier_of, means, 0, precision)
    overall = np.average(means, weights=precision)
    of_tier = overall + (of_tier - overall) * sureness / (sureness + _TIER_SPREAD**-2)
    of_customer = of_tier[tier_of] + (means - of_tier[tier_of]) * spread * precision
    return _Effects(of_customer, of_tier, differ)


def _noise(residuals: Floats, counts: Floats) -> float:
    """Return the variance of one customer's prices. If nobody asked twice, it is taken as large."""
    freedom = counts.sum() - np.count_nonzero(counts)
    return max(float(residuals @ residuals / freedom), 1e-10) if freedom else 1.0


def _spread_beyond_chance(
    means: Floats, counts: Floats, noise: float, fitted: int
) -> tuple[float, bool]:
    """Return the variance of the true means, and whether it is surely above 0."""
    freedom = max(int(np.count_nonzero(counts)) - fitted, 1)
    excess = float(counts @ means**2 - freedom * noise)
    return max(excess, 0.0) / max(counts.sum(), 1), excess > _CHANCE * noise * np.sqrt(2 * freedom)


def _with_changes(
    residuals: Floats, customer: Ints, recent: Bools, effects: Floats
) -> tuple[Floats, Floats]:
    """Return each customer's effect today and earlier, since discounts are negotiated again."""
    (late, late_count), (early, early_count) = (
        means_by(customer[part], residuals[part], len(effects)) for part in (recent, ~recent)
    )
    counts = late_count + early_count
    weight = ratio(late_count * early_count, counts)
    noise = _noise(residuals - np.where(recent, late[customer], early[customer]), counts)
    change = late - early
    spread, changed = _spread_beyond_chance(change, weight, noise, fitted=0)
    # One large account may have a new discount while all the others keep theirs.
    stands_out = weight * change**2 > (_CHANCE + 1) ** 2 * noise
    change *= np.where(stands_out, 1, changed * spread * weight / (spread * weight + noise))
    share = ratio(late_count, counts)
    return effects + (1 - share) * change, effects - share * change
