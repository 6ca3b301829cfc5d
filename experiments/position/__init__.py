"""Where a real service stands today, and what follows from that: rates, loads, rolls and quotes.

`Past` brings a `Position` up to a day of a history, and `empty_position` starts one from nothing.
The tables and `explain` read a position and change nothing.
"""

from linersim.experiments.position.chosen import Choice, Chosen, choose_policy
from linersim.experiments.position.past import Past
from linersim.experiments.position.quoting import explain, rounded
from linersim.experiments.position.rolls import roll_list
from linersim.experiments.position.standing import Position, empty_position
from linersim.experiments.position.tables import rate_table, sailing_table

__all__ = [
    "Choice",
    "Chosen",
    "Past",
    "Position",
    "choose_policy",
    "empty_position",
    "explain",
    "rate_table",
    "roll_list",
    "rounded",
    "sailing_table",
]
