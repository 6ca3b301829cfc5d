"""What a comparison says of the rivals that it played."""

from linersim.experiments.results.carriers import rival_table
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.runs.naming import name_of_policy
from linersim.experiments.views.words import TextTable, money_interval, revenue_word


def about_rivals(comparison: Compared) -> list[str]:
    """Nothing without them."""
    playing = zip(comparison.scenario.rivals, comparison.job.rivals, strict=False)
    who = ", ".join(f"{rival.name} on {name_of_policy(policy)}" for rival, policy in playing)
    if not who:
        return []
    return [
        f"Shippers choose between us and our rivals: {who}. That is another model of demand, so do "
        "not set these figures beside those of the service without rivals. `linersim compete` "
        "shows what becomes of the gain when they price otherwise."
    ]


def rivals_tables(comparison: Compared) -> dict[str, TextTable]:
    """What each earns against each policy of ours."""
    if not comparison.job.rivals:
        return {}
    table, like = rival_table(comparison), comparison.summary["mean"].abs().max()
    heading = f"The rivals' {revenue_word(comparison.scenario)}, by our policy"
    rows = [
        [str(policy), *(money_interval(figure_in(row, "mean"), like) for _, row in own.iterrows())]
        for policy, own in table.groupby("policy", sort=False)
    ]
    return {"rivals": TextTable([heading, *(r.name for r in comparison.scenario.rivals)], rows)}
