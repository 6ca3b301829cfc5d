"""The customers table: the discount or premium that each customer, or each tier, is quoted."""

from linersim.sim.model.customers import ANY_OTHER, Customer, Customers, customer_key
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.table import Table, as_name
from linersim.sim.sheets.sheet import Row


def read_customers(table: Table) -> Customers:
    """Read the customers. Use the result only if the table has no problems."""
    if (
        "customer" not in table.positions
        and table.unused
        and table.columns["customer"].chosen != ""
    ):
        how = 'name its header with --columns customer="HEADER", or leave out the other columns'
        table.complain(f"the column 'customer' is missing; {how}", table.header)
        return Customers()
    names, tiers = (_names(table, column) for column in ("customer", "tier"))
    factors = read_column(table, "rate_factor", table)
    found: dict[tuple[str, str], tuple[Row, Customer]] = {}
    for row, name, tier, factor in zip(table.rows, names, tiers, factors, strict=True):
        key = customer_key(name), "" if name else customer_key(tier)
        customer = Customer(name=name, tier=tier, rate_factor=factor or 1.0)
        first, earlier = found.setdefault(key, (row, customer))
        same_tier = customer_key(tier) == customer_key(earlier.tier)
        if first is not row and not (same_tier and factor == earlier.rate_factor):
            who = repr(name) if name else f"the tier {tier!r}" if tier else "any new customer"
            table.complain(f"{who} has other terms in {first.label}; keep one row", row)
    return Customers(tuple(customer for _, customer in found.values()))


def _names(table: Table, column: str) -> list[str]:
    table.texts(column)  # which complains of a formula's error, and of a name that is too long
    return [
        "" if name.casefold() == ANY_OTHER else name for name in map(as_name, table.cells(column))
    ]
