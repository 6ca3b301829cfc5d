"""A replayed history, as a page for the director and in a few lines."""

import math
from itertools import pairwise
from pathlib import Path

from linersim.experiments.results.estimates import Estimate, figure_in
from linersim.experiments.results.replayed import AS_QUOTED, WORKBOOK, Bridge, Replayed
from linersim.experiments.views.outputs import write_csv
from linersim.experiments.views.terminal.console import say, show_table
from linersim.experiments.views.words import TextTable, counted, percent_interval, priced
from linersim.sim.base.files import check_outputs, together

REPLAY_FILES = ("summary.csv", "sailings.csv", "products.csv", "report.html")
_BRIDGE = "From the gain in compare to this one"


def headline(result: Replayed) -> str:
    count, row = len(result.setting.sailings), result.summary.loc[result.leader]
    gain, share = _in_all(result, figure_in(row, "difference")), row["relative_difference"]
    if why := result.why_it_cannot_tell(result.leader):
        return (
            f"This replay cannot tell what {result.leader} would have earned: {why}. Do not plan"
            " on the figures below. A price test or a pilot can measure the gain."
        )
    more = "more" if gain.mean >= 0 else "less"
    amount = priced(f"{abs(_rough(gain.mean)):,.0f}", result.scenario.currency)
    sentence = (
        f"On the requests of {counted(count, 'sailing')}, {result.leader} would have earned about"
        f" {amount} {more} than we did: {share:+.1%}"
    )
    if math.isnan(gain.low):
        return f"{sentence}."
    low, high = row["relative_difference_low"], row["relative_difference_high"]
    unclear = " The history cannot tell which was better." if low < 0 < high else ""
    return f"{sentence}, and likely between {low:+.1%} and {high:+.1%}.{unclear}"


def method(result: Replayed) -> list[str]:
    setting, days = result.setting, result.setting.sailings["departure"]
    low, high = (setting.elasticity * math.exp(z * setting.elasticity_doubt) for z in (-1.96, 1.96))
    row, service = result.summary.loc[result.leader], result.scenario.service
    policies = (
        f"The policies were solved on the history's first {setting.weeks} weeks, which are not"
        " counted, and then saw each day as it came."
    )
    if service and service.max_move is not None:
        policies += f" adaptive kept to the workbook's max_move of {service.max_move:.0%}."
    if setting.in_the_model:
        policies += (
            f" {WORKBOOK} is adaptive on the workbook as it is, which is what you would quote from."
            " If that was fitted to this history, it has seen the future."
        )
    return [
        f"The {setting.requests:,} requests for the sailings of {days.iloc[0]} to {days.iloc[-1]}"
        " came again, each on its own day and with its own boxes and fate. A shipper who booked"
        " would pay at least the quote, and one who was lost would not. Contracts pay what they"
        " paid.",
        policies,
        f"The ranges cover {counted(result.voyages, 'draw')} of what each shipper would have paid,"
        f" at elasticities from {low:.1f} to {high:.1f}. {row['quotes_outside_range']:,} of"
        f" {result.leader}'s quotes ({row['share_outside_range']:.0%}) lie outside the range of"
        " prices that the history tried. Rivals are taken not to have answered.",
    ]


def bridge_table(bridge: Bridge) -> TextTable:
    steps = (
        "compare: the workbook over the policy desk, in the model",
        "The same, on your history's shippers and market",
        "The same, over what your desk really earned",
        "replay: the same, with a fit of only the first weeks",
    )
    changes = ["", *(f"{100 * (after - before):+z.1f}" for before, after in pairwise(bridge))]
    rows = zip(steps, (f"{gain:+z.1%}" for gain in bridge), changes, strict=True)
    return TextTable(["Step", "Gain", "Points"], list(map(list, rows)))


def budget(result: Replayed) -> str:
    if result.budget is None:
        return "Budget on none of these gains, since the history cannot confirm them."
    advice = (
        f"Budget on {result.budget:+z.1%}, the lower of the last two. compare measures against a"
        " simulated desk, in a market that behaves exactly as the workbook says."
    )
    if len(quarters := result.gain_by_quarter()) < 2:
        return advice
    return (
        f"{advice} The gain moves with the market. Over 13 sailings at a time, that of"
        f" {result.leader} ran from {min(quarters):+z.1%} to {max(quarters):+z.1%}, and the latest"
        f" was {quarters[-1]:+z.1%}."
    )


def policy_table(result: Replayed) -> TextTable:
    """Give each policy's totals over all the counted sailings."""
    count, rows = len(result.setting.sailings), []
    for name, row in result.summary.iterrows():
        gain = _in_all(result, figure_in(row, "difference"))
        half = "?" if math.isnan(gain.low) else f"{_rough(gain.half_width, 2):,.0f}"
        share = percent_interval(figure_in(row, "relative_difference"), "+", 1)
        boxes = ("loaded_boxes", "rolled_boxes", "contract_rolled_boxes", "turned_away_boxes")
        rows.append(
            [
                name + " (a guess)" * row["cannot_tell"],
                f"{count * row['mean']:,.0f}",
                *(("", "") if name == AS_QUOTED else (f"{gain.mean:+,.0f} ± {half}", share)),
                *(f"{count * row[figure]:,.0f}" for figure in ("freight", *boxes)),
            ]
        )
    header = ["Policy", "Contribution", "Gain", "In percent", "Freight", "Boxes loaded"]
    return TextTable([*header, "Rolled", "Of contracts", "Turned away"], rows)


def sailing_table(result: Replayed) -> TextTable:
    means = result.by_sailing()
    logged, would = (means[means["policy"] == name] for name in (AS_QUOTED, result.leader))
    rows = []
    for was, own in zip(logged.itertuples(), would.itertuples(), strict=True):
        name = f"{was.departure} {was.voyage}".strip()
        figures = [
            *(
                f"{was.revenue:z,.0f}",
                f"{own.revenue:z,.0f}",
                f"{own.revenue - was.revenue:+z,.0f}",
            ),
            *(f"{was.peak_load:.0%}", f"{own.peak_load:.0%}"),
            *(f"{was.rolled_boxes:,.0f}", f"{own.rolled_boxes:,.0f}"),
        ]
        rows.append([name, *(["blank"] + [""] * 6 if was.blank else figures)])
    header = ["Sailing", "Earned", "Would have", "Gain", "Load", "Would have"]
    return TextTable([*header, "Boxes rolled", "Would have"], rows)


@together()
def write_replay(result: Replayed, folder: Path) -> None:
    from linersim.experiments.views.pages import embedded, write_page  # matplotlib is slow
    from linersim.experiments.views.plots.replayed import plot_replay

    inputs = [Path(source) for source in result.setting.sources if source]
    check_outputs([folder / name for name in REPLAY_FILES], inputs)
    write_csv(result.summary.reset_index(), folder / "summary.csv")
    write_csv(result.sailings, folder / "sailings.csv")
    write_csv(result.products, folder / "products.csv")
    write_page(
        "replay.html",
        folder / "report.html",
        title=f"{inputs[0].name}: what we earned, and would have earned",
        headline=headline(result),
        leader=result.leader,
        currency=result.scenario.currency,
        policies=policy_table(result),
        doubt=result.setting.workbook_doubt,
        warnings=[each for each in result.warnings if each != result.setting.workbook_doubt],
        bridge=bridge_table(result.bridge) if result.bridge else None,
        bridge_title=_BRIDGE,
        budget=budget(result),
        earned=embedded(plot_replay, result, show="revenue"),
        rolled=embedded(plot_replay, result, show="rolled_boxes"),
        sailings=sailing_table(result),
        method=[*method(result), *result.notes],
    )


def show_replay(result: Replayed, *, saved: bool) -> None:
    say(*filter(None, [result.setting.workbook_doubt, headline(result)]), style="bold")
    show_table("Over all those sailings; ± is the 95% range", *policy_table(result))
    if result.bridge:
        show_table(_BRIDGE, *bridge_table(result.bridge))
        say(budget(result))
    say("", *method(result))
    if not saved:
        say("", "Add --out DIR for a page that shows every sailing.")


def _in_all(result: Replayed, per_sailing: Estimate) -> Estimate:
    return Estimate(*(len(result.setting.sailings) * figure for figure in per_sailing))


def _rough(amount: float, figures: int = 3) -> float:
    return float(f"{amount:.{figures}g}")
