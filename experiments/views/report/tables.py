"""The report's tables, as text."""

from typing import NamedTuple

import pandas as pd

from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import figure_in
from linersim.experiments.views.words import (
    is_analysts,
    money,
    money_interval,
    percent_interval,
    revenue_word,
)
from linersim.policies import built_in_name

_POLICIES = {
    "exact": "the best possible way of quoting",
    "decomposition": "the heuristic of Li (2012), which values volume and weight apart",
    "legwise": "rates that follow how each leg fills, request by request",
    "bid-price": "rates from a plan that is drawn up five times before departure",
    "fixed": "the best list of unchanging rates that was found",
    "myopic": "the rates that would be best if space were free",
    "first-come": "the lowest rate above cost, until the ship is full",
    "tariff": "today's rates",
}
_BOUNDS = {"fluid": "if demand were certain", "legwise": "if each leg were sold on its own"}


class Table(NamedTuple):
    """The first cell of a row is its heading."""

    header: list[str]
    rows: list[list[str]]


def policy_table(comparison: Compared) -> Table:
    """The highest mean first."""
    summary, baseline = comparison.summary, comparison.baseline
    like, word = summary["mean"].abs().max(), revenue_word(comparison.scenario)
    rows = []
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
            "9 voyages in 10 earn": f"{money(row['p5'], like)} to {money(row['p95'], like)}",
        }
        rows.append(cells)
    return Table(list(rows[0]), [list(cells.values()) for cells in rows])


def glossary(comparison: Compared) -> dict[str, str]:
    """What each built-in policy of the comparison does."""
    kinds = {name: built_in_name(type(p)) for name, p in comparison.job.policies.items()}
    return {name: _POLICIES[kind] for name, kind in kinds.items() if kind}


def sensitivity_table(comparison: Compared, table: pd.DataFrame | None, what: str) -> Table | None:
    """`what` is "elasticity" or "demand"."""
    if table is None:
        return None
    like = comparison.summary["mean"].abs().max()
    rows = [
        [
            "as stated" if scale == 1 else f"{scale:g} times the stated",
            *(
                f"{money_interval(gain, like, '+')} ({percent_interval(share, '+')})"
                for gain, share in zip(own["gain"], own["share"], strict=True)
            ),
        ]
        for scale, own in table.groupby("scale")
    ]
    return Table([f"True {what}", *(f"Gain of {p}" for p in table["policy"].unique())], rows)


def bound_table(comparison: Compared) -> Table:
    bounds, rows = comparison.bounds, []
    if comparison.optimal is not None:
        rows.append(["optimum", money(comparison.optimal, bounds.best), "what exact can expect"])
    for name, value in bounds.items():
        if value is None:
            rows.append([name, "out of reach", "too large to compute for this ship"])
        else:
            remark = _BOUNDS.get(name, f"if only {name.removeprefix('G_')} were limited")
            remark += "; the best bound" if name == bounds.best_name else ""
            rows.append([name, money(value, bounds.best), remark])
    return Table(["Bound", "Per voyage", "Remark"], rows)
