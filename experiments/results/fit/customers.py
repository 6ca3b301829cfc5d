"""The sheet `customers`, and what the history's customers mean for the estimate."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from linersim.sim.base import limits
from linersim.sim.model.customers import ANY_OTHER, Customer, Customers, customer_key
from linersim.sim.model.service import MOST_SECOND_ASK_DISCOUNT
from linersim.sim.readers.analyst.table import name_rows
from linersim.solver.estimation.accounts import Accounts
from linersim.solver.estimation.comparisons import Contrast
from linersim.solver.estimation.market import MarketFit

_MOST_ROWS = limits.ROWS - 1  # the header is a row too
_NOTABLE = 0.05  # of the quotes
_CHANGED = 0.02  # the difference between two factors that is worth a warning
_TIERS_SHOWN = 6
_A_HABIT, _NOTABLE_CUTS = 30, 0.02  # bookings at a second price, and their share of all


def customers_of(accounts: Accounts, stated: Customers) -> Customers:
    """Return the factors that the history shows, and the stated ones of customers that it lacks."""
    found = (*accounts.others, *accounts.customers)
    keys = {_key(row) for row in found}
    rows = (*found, *(row for row in stated.rows if _key(row) not in keys))
    return Customers(rows[:_MOST_ROWS])


def _key(row: Customer) -> tuple[str, str]:
    return customer_key(row.name), "" if row.name else customer_key(row.tier)


def as_table(customers: Customers) -> pd.DataFrame:
    rows = [(row.name or ANY_OTHER, row.tier, row.rate_factor) for row in customers.rows]
    return pd.DataFrame(rows, columns=["customer", "tier", "rate_factor"])


def notes_about(market: MarketFit, discount: float | None) -> Iterator[str]:
    accounts = market.accounts
    if merged := market.enquiries.merged_rows:
        yield (
            f"{merged:,} {'row was' if merged == 1 else 'rows were'} merged into an earlier row's"
            " enquiry, because the customer asked again or asked about another sailing. Each"
            " enquiry counts as one request."
        )
        yield from _about_second_prices(market, discount)
    if len(accounts.customers) == 1 and not accounts.unnamed_share:
        yield (
            f"Every spot quote is for one customer, {accounts.customers[0].name}, so the elasticity"
            " is that customer's own. If the name stands for many shippers, such as a forwarder's"
            " or an office's, export the shippers' own names: their discounts would bias it."
        )
    elif accounts.customers:
        yield _about_the_factors(accounts)
    if (left_out := len(accounts.others) + len(accounts.customers) - _MOST_ROWS) > 0:
        yield (
            f"The sheet customers has no room for the {left_out:,} smallest customers. They get"
            " the factor of their tier, or that of new customers."
        )


def second_ask_discount(market: MarketFit) -> float | None:
    """Return the desk's usual cut on a second ask, if it clearly wins bookings in that way."""
    enquiries, asked = market.enquiries, market.asked
    won = asked.won & ~market.catalogue.contract[asked.product]
    cut = won & ~enquiries.won_at_first_price
    if cut.sum() < max(_A_HABIT, _NOTABLE_CUTS * won.sum()):
        return None
    usual = np.median(1 - enquiries.paid[cut] / enquiries.requests.rate[cut])
    return min(round(float(usual), 2), MOST_SECOND_ASK_DISCOUNT) or None


def _about_second_prices(market: MarketFit, discount: float | None) -> Iterator[str]:
    asked, at_first_price = market.asked, market.enquiries.won_at_first_price
    spot = ~market.catalogue.contract[asked.product] & asked.quoted
    if (asked.won == at_first_price)[spot].all():
        return
    yield (
        f"{asked.won[spot].mean():.0%} of the spot enquiries booked, and"
        f" {at_first_price[spot].mean():.0%} booked at their first price. The column win_rate"
        " counts only those. The others booked at a lower second price"
    ) + (
        f". The setting second_ask_discount keeps that practice: the live desk takes {discount:.0%}"
        " off, once, for a customer who asks again. Enter 0 to give one price only."
        if discount
        else ", which the live desk gives only if the setting second_ask_discount is above 0."
    )


def _about_the_factors(accounts: Accounts) -> str:
    new, *tiers = accounts.others
    factors = [f"{row.rate_factor:.2f} for tier {row.tier}" for row in tiers[:_TIERS_SHOWN]]
    low, high = np.quantile(accounts.factor, [0.05, 0.95])
    return (
        f"The sheet customers says what each of {len(accounts.customers):,} customers is quoted"
        f" today, as a multiple of the rate. Nine quotes in ten have a factor from {low:.2f} to"
        f" {high:.2f}. Customers that are not listed get"
        f" {', '.join([*factors, f'{new.rate_factor:.2f} if they are new'])}. Edit any factor that"
        " you want to change."
    )


def warnings_about(market: MarketFit, stated: Customers, source: str) -> Iterator[str]:
    accounts, pricing = market.accounts, market.pricing
    if pricing.checks.trusted is not Contrast.TEST and not pricing.quotes.won.all():
        yield from _about_hidden_discounts(accounts)
    changed = [
        f"{row.name} ({before.factor:.2f} there, {row.rate_factor:.2f} here)"
        for row in accounts.customers
        if (before := stated.treatment(row.name)).source == "customer"
        if abs(before.factor - row.rate_factor) > _CHANGED
    ]
    if changed:
        yield (
            f"Some customers were quoted otherwise than the sheet customers of {source} says:"
            f" {name_rows(changed)}. The new sheet has what they were quoted. Enter your own"
            " factors again if you want to keep them."
        )


def _about_hidden_discounts(accounts: Accounts) -> Iterator[str]:
    """Say which quotes could not be compared with others of the same customer."""
    bias = (
        "If your desk gives some customers a discount, or a second price when they ask again,"
        " shippers look less elastic than they are, and the proposed rates will be too high."
    )
    compared = "only within their tier" if len(accounts.others) > 1 else "with each other"
    if not accounts.customers:
        within = " Quotes are compared within each tier." * (len(accounts.others) > 1)
        yield f"The history names no customers.{within} {bias} Export it with a column customer."
        return
    kinds = [
        f"{share:.0%} {what}"
        for share, what in (
            (accounts.unnamed_share, "name no customer"),
            (accounts.lone_share, "are from customers who asked only once"),
        )
        if share >= _NOTABLE
    ]
    if kinds and accounts.lone_are_used:
        yield f"Of the spot quotes, {' and '.join(kinds)}. They are compared {compared}. {bias}"
    elif kinds:
        yield (
            f"Of the spot quotes, {' and '.join(kinds)}. Customers get different discounts, so"
            " these quotes say nothing of the elasticity, and its range is wider for that. They"
            " still count as demand."
        )
