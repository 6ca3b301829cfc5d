"""The share of a row's requests that book: as stated, from its bookings, or all of a contract's."""

import math
from collections.abc import Sequence

from linersim.sim.readers.analyst.numbers import read_column
from linersim.sim.readers.analyst.table import Table, is_blank, name_rows
from linersim.sim.sheets.sheet import Row

NEAREST_TO_SURE = 0.01  # a willingness to pay needs some who book and some who do not
_WITHOUT_REQUESTS = 0.5  # any share would do
_YES = {"yes", "y", "true", "1", "1.0", "x", "contract", "ja", "oui", "si", "sí", "是"}
_NO = {"no", "n", "false", "0", "0.0", "spot", "nein", "non", "否"}


def yes_or_no(cell: object) -> bool | None:
    """Read a yes or a no. A blank is no, and anything else gives None."""
    text = str(cell).casefold()
    return text in _YES if is_blank(cell) or text in _YES | _NO else None


def read_contracts(table: Table) -> list[bool]:
    """On one voyage the column only explains why a row has no win rate."""
    if "contract" in table.set_aside:
        rows = zip(table.rows, table.cells("win_rate"), table.cells("bookings"), strict=True)
        return [
            is_blank(share)
            and is_blank(won)
            and bool(yes_or_no(row.cell(table.set_aside["contract"])))
            for row, share, won in rows
        ]
    answers = [yes_or_no(cell) for cell in table.cells("contract")]
    for row, cell, answer in zip(table.rows, table.cells("contract"), answers, strict=True):
        if answer is None:
            table.complain(f"must be yes or no, not {str(cell)!r:.60}", row, "contract")
    return [bool(answer) for answer in answers]


def read_win_rates(
    table: Table, neighbour: Table, requests: Sequence[float | None], contracts: Sequence[bool]
) -> list[float | None]:
    spot = [count != 0 and not sure for count, sure in zip(requests, contracts, strict=True)]
    cells = table.cells("win_rate")
    # Without requests, a sheet's bookings / requests is an error, and does no harm.
    stated = [
        not is_blank(cell) and not contract and (count != 0 or not str(cell).startswith("#"))
        for cell, contract, count in zip(cells, contracts, requests, strict=True)
    ]
    shares = read_column(table, "win_rate", neighbour, stated)
    unstated = [wanted and not given for wanted, given in zip(spot, stated, strict=True)]
    bookings = read_column(table, "bookings", neighbour, unstated)
    for at, row in enumerate(table.rows):
        if unstated[at]:
            shares[at] = _from_bookings(table, row, bookings[at], requests[at])
    _report_sure_rows(
        table, [(r, s) for r, s, own in zip(table.rows, shares, spot, strict=True) if own]
    )
    return [
        1.0 if contract else _off_the_ends(_WITHOUT_REQUESTS if share is None else share)
        for share, contract in zip(shares, contracts, strict=True)
    ]


def _from_bookings(table: Table, row: Row, won: float | None, requests: float | None) -> float:
    if won is None:
        if "win_rate" in table.positions or "bookings" in table.positions:
            column = "win_rate" if "win_rate" in table.positions else "bookings"
            table.complain("it is empty, and needs a value", row, column)
        elif "contract" in table.positions or "contract" in table.set_aside:
            table.complain("a row that is no contract needs a column win_rate or bookings", row)
        return math.nan
    if requests and won > requests:
        problem = f"{won:.12g} is more than the {requests:.12g} requests, which count won and lost"
        table.complain(problem, row, "bookings")
    return won / requests if requests else math.nan


def _off_the_ends(share: float) -> float:
    return {0.0: NEAREST_TO_SURE, 1.0: 1 - NEAREST_TO_SURE}.get(share, share)


def _report_sure_rows(table: Table, spot: Sequence[tuple[Row, float | None]]) -> None:
    column = "win_rate" if "win_rate" in table.positions else "bookings"
    if spot and all(share in (0, 1) for _, share in spot):
        table.complain(
            "every win rate is 0% or 100%, which says nothing of what shippers would pay;"
            " count the requests that were lost as well as those that were won",
            column=column,
        )
    for end in (0.0, 1.0):
        if labels := [row.label for row, share in spot if share == end]:
            warning = f"a win rate of {end:.0%} is taken as {_off_the_ends(end):.0%}"
            advice = "an estimate from more requests would be better"
            table.warn(f"{warning}: {name_rows(labels)}; {advice}", column=column)
