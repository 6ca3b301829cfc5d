"""The one currency that a table's amounts are in."""

import re
from collections.abc import Iterator

from linersim.sim.readers.analyst.headers import currency_is_of, fold, words
from linersim.sim.readers.analyst.table import Table
from linersim.sim.sheets.currencies import CURRENCY, common_currency, currencies_in
from linersim.sim.sheets.numerals import parse_numeral
from linersim.sim.sheets.sheet import Row

_UNSAID = re.compile(r"[\W_]*|n\W?a\.?|null|none|nan|tb[acd]", re.IGNORECASE)


def currency_of(table: Table) -> str:
    """Return the code or sign of the table's currency, or "" if it names none.

    A second currency is a problem.
    """
    known, witness = "", ""
    for row, column, currency in _mentions(table):
        common = common_currency(known, currency)
        if common is None:
            problem = f"it is in {currency}, but other amounts are in {known} ({witness})"
            table.complain(f"{problem}; use one currency", row, column)
        elif common != known:
            known, witness = common, f"{row.label}, {column}"
    return known


def _mentions(table: Table) -> Iterator[tuple[Row, str, str]]:
    """Find currencies in headers, cells, number formats and columns of currencies."""
    money = [name for name in table.positions if table.columns[name].unit == "money"]
    for name in money:
        yield from ((table.header, name, found) for found in currencies_in(table.heading(name)))
    for name in money:
        for row, cell in zip(table.rows, table.cells(name), strict=True):
            if isinstance(cell, str):
                if (numeral := parse_numeral(cell)) and numeral.sign in CURRENCY:
                    yield row, name, CURRENCY[numeral.sign]
            elif cell and (shown := table.sheet.currencies.get((row.label, table.positions[name]))):
                yield row, name, shown
    for position, heading in table.unused.items() if money else ():
        name = next((name for name in money if name in words(heading)), money[0])
        for row, text in _currency_cells(table, position, money):
            yield row, name, next(currencies_in(text.upper()), text.upper())


def _currency_cells(table: Table, position: int, money: list[str]) -> list[tuple[Row, str]]:
    """The filled cells of an unused column, if it gives the currency of the amounts."""
    cells = [(row, str(row.cell(position))) for row in table.rows if row.cell(position)]
    cells = [(row, text) for row, text in cells if not _UNSAID.fullmatch(text)]
    texts, subject = {text for _, text in cells}, currency_is_of(table.unused[position])
    if subject is None:
        beside_money = any(abs(table.positions[name] - position) == 1 for name in money)
        only_codes = all(text.isupper() and text.casefold() in CURRENCY for text in texts)
        # A commodity of "ALL" is not in lek.
        return cells if beside_money and only_codes and any(map(_surely_a_code, texts)) else []
    if subject:  # as in "Billing currency", which may be of something else
        of_another = subject in map(fold, table.unused.values())
        stated = all(any(currencies_in(table.heading(name))) for name in money)
        if of_another or stated or not any(any(currencies_in(text.upper())) for text in texts):
            return []
    return cells


def _surely_a_code(text: str) -> bool:
    return any(currencies_in(text.casefold()))
