"""What a pricing desk must be told about its rates as a whole."""

import pandas as pd

from linersim.experiments.position.standing import Position
from linersim.experiments.position.tables import rate_table

LARGE_MOVE = 0.2


def tripwire_alert(position: Position) -> str | None:
    """Why the rates are held at today's, if they are."""
    if not position.chosen_planner.tripped:
        return None
    answer = position.chosen_planner.measured_answer()
    if answer > 1:
        seen = f"A change of rate has moved them about {answer:.1f} times as much as"
    elif answer >= 0.05:
        seen = f"A change of rate has moved them only about {answer:.0%} as much as"
    else:
        seen = "A change of rate has not moved them in the way that"
    return (
        f"The tripwire has fired: bookings at the new rates are far from what was expected. {seen}"
        " the workbook's elasticity says. The rates have returned to today's, and rise only to"
        " cover their cost and their room. Fit the workbook again, or correct its elasticities."
    )


def large_moves_warning(position: Position, rates: pd.DataFrame | None = None) -> str | None:
    """Warn of large moves if the workbook has no `max_move`.

    Give `rates` if the position's `rate_table` is at hand.
    """
    assert position.scenario.service
    if position.scenario.service.max_move is not None:
        return None
    rates = rate_table(position) if rates is None else rates
    moves = (rates["price"] / rates["todays_rate"] - 1).dropna()
    large = moves[moves.abs().round(2) > LARGE_MOVE]
    if large.empty:
        return None
    furthest = large.abs().idxmax()
    return (
        f"{len(large):,} of the {len(moves):,} open rates are over {LARGE_MOVE:.0%} from today's;"
        f" the furthest is {rates['product'][furthest]}, at {large[furthest]:+.0%}. Such moves lose"
        " much if the elasticity is wrong. To limit them, set max_move on the sheet service, for"
        " example to 10%."
    )
