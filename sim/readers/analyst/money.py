"""The one currency that a table's amounts are in."""

import re
from collections.abc import Iterator

from linersim.sim.readers.analyst.headers import words
from linersim.sim.readers.analyst.table import Table
from linersim.sim.sheets.currencies import CURRENCY, common_currency, currencies_in
from linersim.sim.sheets.numerals import parse_numeral
from linersim.sim.sheets.sheet import Row

_CURRENCY_HEADER = re.compile(
    r"\b(?:currency|currencies|ccy|curr?|währung|devise|moneda|币种|币别)\b"
)


def currency_of(table: Table) -> str:
    """Its code or sign, or "" if the table names none. A second currency is a problem."""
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
    """In headers, in cells, in number formats, and in columns of currencies."""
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
    for position, heading in table.unused.items():
        said = " ".join(words(heading))
        cells = [(row, str(row.cell(position))) for row in table.rows if row.cell(position)]
        only_codes = all(text.isupper() and text.casefold() in CURRENCY for _, text in cells)
        beside_money = any(abs(table.positions[name] - position) == 1 for name in money)
        if money and (_CURRENCY_HEADER.search(said) or (only_codes and beside_money)):
            name = next((name for name in money if name in said), money[0])
            for row, text in cells:
                if any(letter not in "-/" for letter in text):
                    yield row, name, next(currencies_in(text.upper()), text.upper())
