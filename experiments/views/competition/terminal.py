"""A competition laid out for the terminal, in the order of its page."""

import pandas as pd

from linersim.experiments.results.competition import Competed
from linersim.experiments.views.competition import tables, words
from linersim.experiments.views.terminal.console import say, show_table
from linersim.experiments.views.words import revenue_word


def show_competition(result: Competed, sensitivity: pd.DataFrame) -> None:
    word = revenue_word(result.scenario)
    say(words.headline(result), style="bold")
    say(*words.gains(result), "", words.sample(result))
    show_table(f"Our {word} per sailing", *tables.payoffs(result, "mean"))
    show_table(f"The mean rival's {word} per sailing", *tables.payoffs(result, "rivals_mean"))
    if result.moves:
        gains = tables.payoffs(result, "relative_difference")
        show_table(f"Our gain over {result.baseline}, against the same rivals", *gains)
    show_table("Rates, shares and loads", *tables.market(result))
    say(*words.market(result))
    if result.moves:
        show_table("By market_elasticity", *tables.sensitivity(result, sensitivity))
    say(*words.elasticity(result, sensitivity))
    show_table("The equilibrium", *tables.equilibrium(result))
    say(*words.equilibrium(result))
    show_table("The carriers, as multiples of us", *tables.carriers(result))
