"""The rate of a table that gives the base freight and its surcharges in separate columns."""

import re
from collections.abc import Mapping
from dataclasses import replace
from numbers import Number

import numpy as np

from linersim.sim.base.arrays import Floats
from linersim.sim.readers.analyst.columns import MONEY
from linersim.sim.readers.analyst.declaration import Column, Columns
from linersim.sim.readers.analyst.headers import has_header, words
from linersim.sim.readers.analyst.money import currency_of
from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.table import Table, is_blank
from linersim.sim.sheets.currencies import CURRENCY, currencies_in
from linersim.sim.sheets.numerals import parse_numeral
from linersim.sim.sheets.sheet import Sheet

_SAMPLE = 200  # rows, in which a column shows what it holds


def _header_with(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{pattern})\b")


_TERMINAL = _header_with(r"[od]?thc[od]?|terminal handling")  # an export may list it as a cost
_SURCHARGE = _header_with(
    r"surcharges?|baf|caf|faf|ebs|efs|eca|eu ets|lss|lsf|lsfs|mfr|gri|pss|wrs|isps|peak season"
    rf"|war risk|low sul(?:ph|f)ur|(?:bunker|currency|fuel) adjustment|{_TERMINAL.pattern}"
)
_ALL_SURCHARGES = _header_with(r"total|^surcharges(?: \w{3})?$")
_BASE = _header_with(r"freight|bas|oft|bof|o f|fak|(?:base|basic|ocean) (?:rate|price)")
_ALL_IN = _header_with(r"all ?in|all inclusive|total rate")
_WITH_MORE = _header_with(rf"incl\w*|total|gross|{_ALL_IN.pattern}")
_NOT_PAID = _header_with(
    r"costs?|expenses?|buy\w*|paid|date|ccy|code|index|flag|min\w*|max\w*|inland|revenue|currency$"
)
_COST = _header_with(
    r"costs?|expenses?|charges?|fees?|repo\w*|handling|haulage|trucking|drayage|feeder|bunker|fuel"
    rf"|commissions?|rebates?|stevedoring|storage|dues|{_TERMINAL.pattern}"
)
_MONEY = _header_with(rf"rate|price|freight|tariff|amount|revenue|^total$|ets|{_SURCHARGE.pattern}")
_CHARGE_CODE = re.compile(r"(?!TEU|FEU|FFE|VGM|IMO|MQC|QTY|ET[AD]|WEEK|YEAR)[A-Z]{3,4}")


def table_with_rates(sheet: Sheet, role: str, columns: Columns) -> Table:
    """Open a demand table or a history, with a column for each part of its rate."""
    step = max(len(sheet.rows) // _SAMPLE, 1)
    few = replace(sheet, rows=[*sheet.rows[:_SAMPLE], *sheet.rows[_SAMPLE::step]])
    sample, chosen = Table(few, role, columns), columns["rate"].chosen
    if chosen is None:
        parts = _parts_found(sample)
    elif "+" in chosen and not has_header(sample.header, chosen):
        base, *others = (part.strip() for part in chosen.split("+"))
        parts = _parts(columns, base, list(filter(None, others)), added=True)
    else:
        parts = {}
    table = Table(sheet, role, {**columns, **parts})
    doubtful = [
        c.chosen for c in parts.values() if c.part == "added" and _says(_TERMINAL, c.chosen)
    ]
    if doubtful and chosen is None:
        others = [str(c.chosen) for c in parts.values() if c.chosen not in doubtful]
        table.warn(
            f"added {_quoted(doubtful)} to the rate, as a charge that the shipper pays. If it is a"
            f' cost of yours instead, add it to cost, and give --columns rate="{"+".join(others)}"'
        )
    _warn_of_unused_money(table, table.with_rows(sample.rows))
    return table


def sum_rates(table: Table, amounts: Mapping[str, Floats]) -> tuple[Floats, Floats]:
    """Return each row's all-in rate, and the part of it that is surcharges, or NaN if not known."""
    rate, stated = amounts["rate"], amounts["included_surcharges"]
    parts = {name: column.part for name, column in table.columns.items() if column.part}
    if not parts:
        return rate, stated
    charges = {name: np.nan_to_num(amounts[name]) for name in parts if parts[name] != "base"}
    surcharges = sum(charges.values(), np.zeros(len(rate)))
    if "added" not in parts.values():
        surcharges = rate - amounts["base freight"] if "base freight" in parts else surcharges
        table.note(f"added nothing to {table.heading('rate')!r}, which includes the surcharges")
        return rate, np.clip(surcharges.round(9), 0, rate)
    for at in np.flatnonzero(~np.isnan(rate))[:1]:
        terms = {"rate": rate, **charges}
        shown = " + ".join(f"{table.heading(n)} {own[at]:,.12g}" for n, own in terms.items())
        total = rate[at] + surcharges[at]
        table.note(f"the rate is the sum of its parts: {shown} = {total:,.12g}", table.rows[at])
    return (rate + surcharges).round(9), np.maximum(surcharges + np.nan_to_num(stated), 0).round(9)


def _parts_found(sample: Table) -> dict[str, Column]:
    """Find the parts of the rate by their headers, and whether they are to be added to it."""
    used = {at for name, at in (sample.positions | sample.set_aside).items() if name != "rate"}
    free = [str(cell) for at, cell in enumerate(sample.header.cells) if cell and at not in used]
    free = [header for header in free if not _says(_NOT_PAID, header)]
    all_in = [header for header in free if _says(_ALL_IN, header)]
    bases = [header for header in free if _is_base(header)]
    matched = sample.heading("rate") if "rate" in sample.positions else None
    if len(all_in) == 1 and matched in (None, *bases):
        rate = all_in[0]
    elif matched or len(bases) == 1:
        rate = matched or bases[0]
    else:
        return {}

    charges = _charges(sample, rate, [header for header in free if header not in (rate, *all_in)])
    if rate == matched and not charges and bases in ([], [rate]):
        return {}
    if rate in bases:
        return _parts(sample.columns, rate, charges, added=True)
    included = _parts(sample.columns, rate, charges, added=False)
    is_all_in = _says(_WITH_MORE, rate)
    bases = [header for header in bases if _can_add(sample, rate, header)]
    if len(bases) == 1 and (charges or is_all_in):
        base = replace(_surcharge(bases[0]), name="base freight", part="base")
        return included | {base.name: base}
    # A header such as "rate" may include the surcharges or not, so the user is asked.
    return included if is_all_in else {}


def _is_base(header: str) -> bool:
    return _says(_BASE, header) and not _says(_WITH_MORE, header)


def _charges(sample: Table, rate: str, headers: list[str]) -> list[str]:
    """Return the headers of the surcharges, or only that of their total if there is one."""
    named = [header for header in headers if _says(_SURCHARGE, header) and not _says(_BASE, header)]
    charges = [header for header in named if _can_add(sample, rate, header)]
    return [header for header in charges if _says(_ALL_SURCHARGES, header)][:1] or charges


def _parts(columns: Columns, rate: str, charges: list[str], added: bool) -> dict[str, Column]:
    own = replace(columns["rate"], chosen=rate)
    parts = [replace(_surcharge(h), part="added" if added else "included") for h in charges]
    # On a back-haul the base freight may be nothing, or less.
    return {c.name: c for c in (replace(own, allowed=MONEY) if added and parts else own, *parts)}


def _surcharge(header: str) -> Column:
    column = Column(f"surcharge {header}", "A surcharge for one box.", MONEY, default="")
    return replace(column, chosen=header, blanks="incl, incl., included, inclusive, waived, nil")


def _can_add(sample: Table, rate: str, header: str) -> bool:
    """Whether the column holds amounts for one box, in the currency of the rate."""
    columns = {**sample.columns, "rate": replace(sample.columns["rate"], chosen=rate)}
    column = _surcharge(header)
    before = Table(sample.sheet, sample.role, columns)
    trial = Table(sample.sheet, sample.role, columns | {column.name: column})
    for table in (before, trial):
        currency_of(table)
    alone = trial.with_rows(trial.rows)
    amounts = [n for n in read_column(alone, column.name, alone) if n is not None]
    alone.take_faults()  # a few slips do not change what the column is
    is_sound = len(list(trial.problems())) <= len(list(before.problems()))
    return is_sound and not any(alone.problems()) and np.isnan(amounts).sum() <= len(amounts) / 2


def _warn_of_unused_money(table: Table, sample: Table) -> None:
    costs, others = [], []
    has_a_base = "rate" in table.positions and _is_base(table.heading("rate"))
    for at, header in table.unused.items():
        cells = {row.label: row.cell(at) for row in sample.rows if not is_blank(row.cell(at))}
        signs = [sign for cell in cells.values() if (sign := _sign_of_amount(cell)) is not None]
        if not signs or any(repr(header) in warning for warning in table.warnings):
            continue
        shows_currency = any((label, at) in table.sheet.currencies for label in cells)
        in_currency = shows_currency or signs[0] in CURRENCY or any(currencies_in(header))
        if _says(_COST, header):
            costs.append(header)
        elif (
            in_currency or _says(_MONEY, header) or (has_a_base and _CHARGE_CODE.fullmatch(header))
        ):
            others.append(header)
    if costs:
        table.warn(
            f"ignored what looks like a cost: {_quoted(costs)}. If the column cost leaves it out,"
            " the contribution is overstated; add it there, or name it with --columns, as cost or"
            " empty_cost"
        )
    charges = [header for header in (*others, *costs) if _says(_SURCHARGE, header)]
    if (others or charges) and "rate" in table.positions:
        added = [str(c.chosen) for c in table.columns.values() if c.part == "added"]
        headers = "+".join([table.heading("rate"), *added, *(charges or others[:1])])
        table.warn(
            f"ignored what looks like money: {_quoted(others or charges)}. If the shipper pays it"
            f' on top of the rate, per box and in its currency, give --columns rate="{headers}"'
        )


def _sign_of_amount(cell: object) -> str | None:
    """Return the sign that a number other than 0 is written with, or None for any other cell."""
    if not isinstance(cell, str):
        return "" if isinstance(cell, Number) and cell else None
    numeral = parse_numeral(cell)
    return numeral.sign if numeral and any(numeral.values.values()) else None


def _says(pattern: re.Pattern[str], header: str | None) -> bool:
    return pattern.search(" ".join(words(header))) is not None


def _quoted(headers: list[str] | list[str | None]) -> str:
    return ", ".join(map(repr, headers))
