"""The report's tables, as text."""

from linersim.experiments.results.bounds import by_season
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.views.words import (
    TextTable,
    is_analysts,
    money,
    money_interval,
    percent_interval,
    revenue_word,
    trip_word,
)

_BOUNDS = {"fluid": "if demand were certain", "legwise": "if each leg were sold on its own"}


def policy_table(comparison: Compared) -> TextTable:
    """The highest mean first."""
    summary, baseline = comparison.summary, comparison.baseline
    like, word = summary["mean"].abs().max(), revenue_word(comparison.scenario)
    rows, trip = [], trip_word(comparison.scenario)
    for name, row in summary.sort_values("mean", ascending=False, kind="stable").iterrows():
        cells = {"Policy": name, f"Mean {word}": money_interval(figure_in(row, "mean"), like)}
        if is_analysts(comparison.scenario):
            cells["Gross freight"] = money_interval(figure_in(row, "freight"), like)
        gain = money_interval(figure_in(row, "difference"), like, "+")
        share = percent_interval(figure_in(row, "relative_difference"), "+")
        cells |= {
            f"Gain over {baseline}": "baseline" if name == baseline else gain,
            "As a share": "" if name == baseline else share,
            "Of the best bound": percent_interval(figure_in(row, "share_of_bound")),
            f"9 {trip}s in 10 earn": f"{money(row['p5'], like)} to {money(row['p95'], like)}",
        }
        if not comparison.bounds.best_name:
            del cells["Of the best bound"]
        rows.append(cells)
    return TextTable(list(rows[0]), [list(cells.values()) for cells in rows])


def bound_table(comparison: Compared) -> TextTable:
    bounds, rows = comparison.bounds, []
    if comparison.optimal is not None:
        rows.append(["optimum", money(comparison.optimal, bounds.best), "what exact can expect"])
    for name, value in bounds.items():
        if value is not None:
            remark = _BOUNDS.get(name, f"if only {name.removeprefix('G_')} were limited")
            if by_season(bounds).size:
                remark = "if each week's demand and rates were known in advance"
            remark += "; the best bound" if name == bounds.best_name else ""
            rows.append([name, money(value, bounds.best), remark])
        elif comparison.scenario.rivals or comparison.settings.shippers:
            rows.append([name, "none", bounds.reasons[name]])
        elif not is_analysts(comparison.scenario):
            rows.append([name, "out of reach", "too large to compute for this ship"])
    return TextTable(["Bound", f"Per {trip_word(comparison.scenario)}", "Remark"], rows)
