"""The carrier's customers, and the discount or premium that each one is quoted."""

import math
import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

ANY_OTHER = "(any other)"
"""In a table, this stands for the customers that have no row of their own."""
RATE_FACTORS = (0.2, 5.0)  # a factor outside this range is a slip, such as 95 for 0.95


@dataclass(frozen=True, kw_only=True)
class Customer:
    """One row of the sheet `customers`.

    A row with no name is for the unlisted customers of its tier. If it has no tier either, it is
    for new customers.
    """

    name: str
    tier: str = ""
    rate_factor: float = 1.0


class Treatment(NamedTuple):
    """How a request is quoted, and which row of the table says so."""

    factor: float
    tier: str
    source: Literal["customer", "tier", "new customers"]


def customer_key(name: str) -> str:
    """Return what two spellings of one name share. Case and extra spaces do not matter."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


@dataclass(frozen=True)
class Customers:
    """The factors are the carrier's own decision: linersim applies them and never changes them."""

    rows: tuple[Customer, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.rows)

    def __repr__(self) -> str:
        return f"<Customers: {len(self.rows):,} rows>"

    def factor(self, name: str | None, tier: str | None = None) -> float:
        """Return the multiple of the listed rate that this customer is quoted."""
        return self.treatment(name, tier).factor

    def treatment(self, name: str | None, tier: str | None = None) -> Treatment:
        """Look for the customer, then for the tier, and else treat the customer as new."""
        if name and (row := self._by_name.get(customer_key(name))):
            return Treatment(row.rate_factor, row.tier, "customer")
        if tier and (row := self._by_tier.get(customer_key(tier))):
            return Treatment(row.rate_factor, row.tier, "tier")
        new = self._by_tier.get("")
        return Treatment(new.rate_factor if new else 1.0, tier or "", "new customers")

    @property
    def tiers(self) -> tuple[str, ...]:
        return tuple(sorted(row.tier for row in self._by_tier.values() if row.tier))

    @cached_property
    def _by_name(self) -> dict[str, Customer]:
        return {customer_key(row.name): row for row in self.rows if row.name}

    @cached_property
    def _by_tier(self) -> dict[str, Customer]:
        """A tier that has no row of its own gets the mean factor of its customers."""
        members = defaultdict(list)
        for row in self.rows:
            if row.name and row.tier:
                members[customer_key(row.tier)].append(row)
        means = {
            key: Customer(
                name="",
                tier=rows[0].tier,
                rate_factor=math.fsum(row.rate_factor for row in rows) / len(rows),
            )
            for key, rows in members.items()
        }
        return means | {customer_key(row.tier): row for row in self.rows if not row.name}


NO_CUSTOMERS = Customers()
