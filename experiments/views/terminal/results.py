"""Comparisons, gaps, bounds, sweeps and the paper, laid out for the terminal."""

import math
from typing import TYPE_CHECKING, Any

import pandas as pd

from linersim.experiments.results.answer import Answer
from linersim.experiments.results.bounds import Bounds
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.estimates import Estimate, figure_in
from linersim.experiments.results.gaps import Gaps
from linersim.experiments.runs.lineup import NOT_NEEDED, RAISE_BUDGET, by_reason
from linersim.experiments.views import findings
from linersim.experiments.views.briefing import Briefing
from linersim.experiments.views.network import glance_at, in_brief, panels
from linersim.experiments.views.service_tables import service_tables
from linersim.experiments.views.terminal.console import say, show_table
from linersim.experiments.views.words import (
    counted,
    money,
    money_interval,
    percent_interval,
    replication_word,
    revenue_word,
    trip_word,
)
from linersim.experiments.views.year_words import foresight_in_words
from linersim.sim.model.scenario import Scenario
from linersim.sim.model.seats import NO_BOUND_WITH_RIVALS

if TYPE_CHECKING:
    from linersim.experiments.results.paper import Paper

_DEFAULTS = 5  # named on one line


def show_in_brief(comparison: Compared, answer: Answer | None) -> None:
    """An analyst's comparison on one screen."""
    scenario, warnings = comparison.scenario, findings.warnings(comparison, answer)
    if answer:
        briefing = Briefing(comparison, answer)
        say(briefing.headline(), style="bold")
        say(*filter(None, (briefing.doubt(), briefing.guard_in_brief(), briefing.other_baseline())))
        ashore = "; in brackets, the boxes turned away" if scenario.service else ""
        show_table(
            f"{findings.sample(comparison)}; ± is the 95% interval{ashore}", *briefing.ways()
        )
        if parts := briefing.parts():
            told = "; ".join(f"{part.name.lower()} {part.amount}" for part in parts)
            say("", f"Where the gain comes from: {told}.")
        say(
            *filter(
                None, [briefing.routing(), in_brief(answer.network) if answer.network else None]
            )
        )
        warnings = [*briefing.warnings(), *warnings]
    else:
        say(findings.headline(comparison), style="bold")
        _show_policies(comparison)
    say(*findings.conditions(comparison), *(f"Warning: {warning}" for warning in warnings))
    if assumed := sorted(scenario.reading.defaults, key=lambda name: name != "elasticity"):
        more = f" and {len(assumed) - _DEFAULTS} more" if len(assumed) > _DEFAULTS else ""
        say(f"Defaults assumed: {', '.join(assumed[:_DEFAULTS])}{more}.")
    spared = by_reason(comparison.left_out).get(NOT_NEEDED)
    say(
        f"Left out {spared}. --verbose plays them, and shows every table."
        if spared
        else "--verbose shows every table."
    )


def show_comparison(comparison: Compared, answer: Answer | None) -> None:
    """All of it, in the order of the report."""
    warnings = findings.warnings(comparison, answer)
    if answer:
        _show_briefing(Briefing(comparison, answer), warnings, bool(comparison.scenario.service))
    else:
        say(findings.headline(comparison), style="bold")
        say(*findings.explanations(comparison), *(f"Warning: {line}" for line in warnings))
    _show_policies(comparison)
    say(*findings.conditions(comparison))
    if glance := glance_at(comparison, answer):
        for panel in panels(glance):
            if panel.table.rows:
                show_table(panel.heading, *panel.table)
            say(panel.note)
    _show_details(comparison, answer)


def _show_policies(comparison: Compared) -> None:
    scenario, summary, baseline = comparison.scenario, comparison.summary, comparison.baseline
    word, like = revenue_word(scenario), summary["mean"].abs().max()
    shown = slice(None if comparison.bounds.best_name else -1)  # with rivals there is no bound
    show_table(
        f"{scenario.name}: {findings.sample(comparison)}, seed {comparison.settings.seed}; "
        f"figures per {trip_word(scenario)}; ± is the 95% interval",
        ("Policy", f"Mean {word}", f"Over {baseline}", "In percent", "Of best bound")[shown],
        [
            (
                name,
                money_interval(figure_in(row, "mean"), like),
                *(_over_baseline(row, like) if name != baseline else ("baseline", "")),
                percent_interval(figure_in(row, "share_of_bound")),
            )[shown]
            for name, row in summary.iterrows()
        ],
    )


def _show_details(comparison: Compared, answer: Answer | None) -> None:
    scenario, summary = comparison.scenario, comparison.summary
    word, like = revenue_word(scenario), summary["mean"].abs().max()
    spreads = {"Std dev": "std", "5%": "p5", "Median": "p50", "95%": "p95"}
    show_table(
        f"The {word} of single {trip_word(scenario)}s",
        ("Policy", *spreads, "Gross freight", "Engine"),
        [
            (
                name,
                *(
                    "?" if math.isnan(row[key]) else money(row[key], like)
                    for key in spreads.values()
                ),
                money_interval(figure_in(row, "freight"), like),
                row["engine"],
            )
            for name, row in summary.iterrows()
        ],
    )
    for (heading, *header), rows in service_tables(comparison).values():
        show_table(heading, ("Policy", *header), rows)
    _show_loads(comparison)
    bounds = comparison.bounds
    if answer and not comparison.scenario.service:  # an analyst's ship puts some out of reach
        bounds = Bounds({name: value for name, value in bounds.items() if value is not None}, {})
    show_bounds(scenario, bounds, comparison.optimal)
    if assumed := [f"{column}: {what}" for column, what in scenario.reading.defaults.items()]:
        say("", f"Defaults assumed: {'; '.join(assumed)}.")


def _show_briefing(briefing: Briefing, warnings: list[str], is_service: bool) -> None:
    say(briefing.headline(), style="bold")
    say(*filter(None, (briefing.doubt(), briefing.policy(), briefing.lists())))
    say(*filter(None, (briefing.guard(), briefing.other_baseline(), briefing.routing())))
    say(*(f"Warning: {warning}" for warning in (*briefing.warnings(), *warnings)))
    if parts := briefing.parts():
        rows = [(part.name, part.meaning, part.amount, part.margin) for part in parts]
        rows.append(("In all", "", *briefing.total()))
        show_table("Where the gain comes from", ("Part", "", "Gain", "Luck"), rows, left=2)
        say(*filter(None, [briefing.overbooking()]))
    if is_service:
        show_table("The gain, and the boxes rolled (of which turned away)", *briefing.ways())
        say(*filter(None, [briefing.few_seasons()]))
    show_table("What happens to volume", *briefing.directions())
    show_table("The biggest changes by lane", ("Lane", "", "Gain"), briefing.lanes(), left=2)
    show_table("What the answer rests on", *briefing.cases())
    say("", *briefing.grounds())


def _over_baseline(row: "pd.Series[Any]", like: float) -> tuple[str, str]:
    return (
        money_interval(figure_in(row, "difference"), like, "+"),
        percent_interval(figure_in(row, "relative_difference"), "+"),
    )


def _show_loads(comparison: Compared) -> None:
    loads, names = comparison.loads, list(comparison.summary.index)
    widest = (loads["high"] - loads["load_factor"]).max()
    within = "" if math.isnan(widest) else f", each ± {math.ceil(1000 * widest) / 10} or less"
    shares = loads["load_factor"].to_numpy().reshape(len(names), -1).T
    rows = [
        (leg, dimension, *(f"{100 * share:.1f}" for share in row))
        for leg, dimension, row in zip(loads["leg"], loads["dimension"], shares, strict=False)
    ]
    show_table(f"Load factors in percent{within}", ("Leg", "", *names), rows, left=2)


def show_bounds(scenario: Scenario, bounds: Bounds, optimal: float | None = None) -> None:
    if scenario.rivals:
        say("", f"{NO_BOUND_WITH_RIVALS.capitalize()}.")
        return
    rows = [
        (
            name,
            "out of reach" if value is None else f"{value:,.2f}",
            "best" if name == bounds.best_name else "",
        )
        for name, value in bounds.items()
    ]
    show_table(
        f"Upper bounds on the mean {revenue_word(scenario)} per {trip_word(scenario)}",
        ("Bound", "Value", ""),
        rows,
    )
    if foresight := foresight_in_words(bounds):
        say("", foresight)
    if optimal is not None:
        say("", f"The optimum is {optimal:,.2f}.")


def explain_reach(scenario: Scenario, bounds: Bounds) -> None:
    if scenario.rivals:
        say("For the bounds of the service alone, take the rivals out.")
    elif scenario.service:
        say("", "The other bounds belong to one voyage.")
    elif bounds.reasons:
        say("", *(f"{name}: {reason}." for name, reason in bounds.reasons.items()))
        say(f"To try for more, {RAISE_BUDGET}.")


def show_gaps(gaps: Gaps) -> None:
    exact = gaps.optimal is not None
    if exact:
        say(f"Gaps from the optimum, {gaps.optimal:,.2f}.", style="bold")
    else:
        say(
            "The optimum is out of reach. Each gap is from the best bound, "
            f"{gaps.bounds.best_name}, so it is an upper limit on the true gap.",
            style="bold",
        )
    say(*gaps.notes)
    runs = counted(gaps.voyages, replication_word(gaps.scenario))
    simulated = f"; simulated rows are of {runs}, ± the 95% interval"
    word = revenue_word(gaps.scenario)
    show_table(
        gaps.scenario.name + (simulated if gaps.voyages else ""),
        ("Policy", f"Expected {word}", "Gap" if exact else "Gap at most", "Method"),
        [(name, _expected(row), _gap(row), row["method"]) for name, row in gaps.summary.iterrows()],
    )
    show_bounds(gaps.scenario, gaps.bounds)


def _expected(row: "pd.Series[Any]") -> str:
    figure: Estimate = figure_in(row, "expected")
    return f"{figure.mean:,.2f}" if row["method"] == "exact" else money_interval(figure)


def _gap(row: "pd.Series[Any]") -> str:
    if row["method"] == "exact" and not math.isnan(row["gap"]):
        return f"{row['gap']:z.3%}"
    return percent_interval(figure_in(row, "gap"))


def show_sweep(scenario: Scenario, table: pd.DataFrame) -> None:
    like, along = table["mean"].abs().max(), table["along"].iloc[0]
    rows: list[tuple[str, ...]] = [
        (
            f"{row['value']:g}",
            row["policy"],
            money_interval(figure_in(row, "mean"), like),
            _over_baseline(row, like)[1] if row["policy"] != row["baseline"] else "baseline",
            ("at most " if math.isnan(row["optimal"]) else "") + _gap(row),
            money(row["best_bound"], like),
        )
        for _, row in table.iterrows()
    ]
    word = revenue_word(scenario)
    header: tuple[str, ...] = (
        along,
        "Policy",
        f"Mean {word}",
        "Over baseline",
        "Gap",
        "Best bound",
    )
    if scenario.rivals:
        header, rows = header[:-2], [row[:-2] for row in rows]
        say(f"The rivals play their stated policies, and {NO_BOUND_WITH_RIVALS}.")
    show_table(f"{scenario.name} along {along}; ± is the 95% interval", header, rows, left=2)


def show_paper(paper: "Paper") -> None:
    say("The claims of Li (2012), checked by computation", style="bold")
    for claim in paper.claims.itertuples():
        say(f"{'holds' if claim.holds else 'FAILS'}  {claim.example}: {claim.claim}")
        say(f"       {claim.evidence}")

    def cell(column: str, value: object) -> str:
        if not isinstance(value, float):
            return str(value)
        return f"{value:z.4%}" if "gap" in column else f"{value:,.2f}"

    rows = [[cell(*item) for item in row.items()] for row in paper.table.to_dict("records")]
    show_table("The optimum, the bounds and the heuristic's gap", list(paper.table.columns), rows)
