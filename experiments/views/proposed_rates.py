"""`rates.xlsx`: the fixed rates that are proposed, beside today's."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from linersim.experiments.results.answer import Answer
from linersim.experiments.results.changes import lane_changes
from linersim.experiments.results.comparison import Compared
from linersim.experiments.results.gain import MATTERS
from linersim.experiments.results.proposal import Proposal, dearer_than_larger
from linersim.experiments.results.wrapping import warnings_of
from linersim.experiments.runs.lineup import name_of
from linersim.experiments.views import findings
from linersim.experiments.views.ashore import ashore_in_words, excess_in_words
from linersim.experiments.views.briefing import case_in_words
from linersim.experiments.views.words import (
    is_analysts,
    money,
    money_interval,
    percent_interval,
    priced,
    rate_format,
    trip_word,
)
from linersim.experiments.views.year_words import index_replayed, market_warnings
from linersim.policies import Fixed
from linersim.sim.model.days import Calendar
from linersim.sim.model.scenario import Scenario, base_day
from linersim.sim.model.terms import terms_of
from linersim.sim.sheets.workbook import (
    CHANGE,
    PERCENT_CHANGE,
    Page,
    Rows,
    money_format,
    write_workbook,
)

_BOXES = ("boxes today", "boxes proposed", "change in boxes")
_CONTRIBUTION = ("contribution today", "contribution proposed", "change in contribution")
_ENDS = {1: "at the top of its ladder", -1: "at the bottom of its ladder"}


def write_proposed_rates(
    comparison: Compared, proposal: Proposal, path: Path, answer: Answer | None = None
) -> None:
    scenario, changes = comparison.scenario, proposal.changes
    totals = _figures(changes.sum(numeric_only=True))
    lanes = [
        [lane.origin, lane.destination, lane.rate_change, *_figures(lane)]
        for lane in lane_changes(changes).itertuples()
    ]
    header = ["origin", "destination", "box", "class", "today's rate", "proposed rate"]
    header += ["change in rate", *_BOXES, *_CONTRIBUTION, "check"]
    sheets: dict[str, Rows | Page] = {
        "rates": Page(
            [header, *_rows(scenario, proposal)],
            total=["Total", *[None] * 6, *totals, None],
            frozen_columns=4,
        ),
        "lanes": Page(
            [["origin", "destination", "change in rate", *_BOXES, *_CONTRIBUTION], *lanes],
            total=["Total", None, None, *totals],
        ),
        "method": _method(comparison, proposal, answer),
    }
    decimals = 0 if abs(proposal.earns.mean) >= 1e4 else 2
    formats = {
        **dict.fromkeys(("today's rate", "proposed rate"), rate_format(scenario)),
        **dict.fromkeys(_BOXES, "#,##0.0"),
        **dict.fromkeys(_CONTRIBUTION, money_format(scenario.currency, decimals)),
        "change in rate": PERCENT_CHANGE,
        "change in boxes": CHANGE,
        "change in contribution": money_format(scenario.currency, decimals, signed=True),
    }
    title = (
        f"{scenario.name}: proposed rates, with boxes and contribution per {trip_word(scenario)}"
    )
    write_workbook(path, sheets, title=title, number_formats=formats)


def _rows(scenario: Scenario, proposal: Proposal) -> Iterator[list[object]]:
    larger = {small.index: large for small, large in dearer_than_larger(scenario, proposal.rates)}
    rows = zip(scenario.products, proposal.rates, proposal.changes.itertuples(), strict=True)
    for product, rate, change in rows:
        flags = [
            "contract: unchanged" if product.contract else None,
            _ENDS.get(proposal.ends[product.index]),
            f"dearer than the larger {larger[product.index].box}"
            if product.index in larger
            else None,
        ]
        moved = rate / product.tariff - 1 if rate is not None and product.tariff else None
        yield [
            *(product.origin, product.destination, product.box or product.name),
            *(
                product.cargo_class or None,
                product.tariff,
                "closed" if rate is None else rate,
                moved,
            ),
            *_figures(change),
            "; ".join(filter(None, flags)) or None,
        ]


def _figures(change: Any) -> list[float]:
    boxes = (change.boxes_before, change.boxes_after, change.boxes_after - change.boxes_before)
    return [*boxes, change.contribution_before, change.contribution_after, change.change]


def _method(comparison: Compared, proposal: Proposal, answer: Answer | None) -> Rows:
    scenario = comparison.scenario
    runs = findings.sample(comparison)
    rows = [
        ["topic", "method"],
        ["What they earn", proposal_in_words(comparison, proposal, answer)],
        [
            "The rates",
            "The best list of fixed rates that was found, per box. They were chosen together: "
            "a lane may lose so that another gains, and half of the list will not earn half.",
        ],
        [
            "The figures",
            f"Means per {trip_word(scenario)} over {runs} that were simulated at these very rates, "
            "with the same shippers as today's. Each ± is half of a 95% interval. "
            + findings.revenue_in_words(scenario),
        ],
        [
            "At an end of its ladder",
            "The limit that was set for the rate decided it, and not the shippers' answer to it. "
            "Check whether the market would bear it.",
        ],
        [
            "Dearer than the larger",
            "Shippers could book the larger box for less, which the model does not allow for. "
            "Bring the two into line before quoting them.",
        ],
    ]
    rows += [["Index", line] for line in _index_in_words(comparison)]
    rows += [["Market", line] for line in findings.market_in_words(comparison)]
    rows += [[f"Default: {column}", what] for column, what in scenario.reading.defaults.items()]
    return rows + [
        ["Warning", line] for line in (*market_warnings(comparison), *warnings_of(scenario))
    ]


def _index_in_words(comparison: Compared) -> Iterator[str]:
    scenario = comparison.scenario
    for index in scenario.indices:
        day, label = base_day(scenario), (scenario.calendar or Calendar(0, dated=False)).label
        yield (
            f"A spot rate that follows {index.name!r} holds at its base, "
            f"{float(index.published_by(day)):,.12g} on {label(day)}. Multiply it by the latest "
            "value over that base, and by any premium of the departure."
        )
    yield from filter(None, [index_replayed(comparison)])


def proposal_in_words(
    comparison: Compared, proposal: Proposal, answer: Answer | None = None
) -> str:
    scenario, (amount, share) = comparison.scenario, proposal.gain
    like, limit = proposal.earns.mean, proposal.overbooking

    def change(figure: float) -> str:
        return priced(money(figure, like, "+"), scenario.currency)

    terms = ["rounded as a desk would quote them"] * is_analysts(scenario)
    if limit and terms_of(scenario).can_roll:
        terms.append(f"with bookings up to {limit:.1%} of the ship")
    earns = priced(money_interval(proposal.earns), scenario.currency)
    gain = priced(money_interval(amount, like, "+"), scenario.currency)
    text = (
        f"The proposed fixed rates{''.join(f', {term}' for term in terms)}{',' * bool(terms)} earn "
        f"{earns} per {trip_word(scenario)}: {gain} ({percent_interval(share, '+', 1)}) on today's "
        "tariff."
    )
    if not amount.low > 0:
        text += " That is no clear gain."
    if scenario.indices:
        text += " They hold at the index's base, and move with it as today's rates do."
    if desk := proposal.over_desk:
        verdict = "less than" if desk.amount.mean < 0 else "more than"
        size = priced(money(abs(desk.amount.mean), like), scenario.currency)
        text += (
            f" Left alone they earn {size} {verdict} a desk that reviews today's rates weekly "
            f"({percent_interval(desk.share, '+', 1)})."
        )
    if proposal.ashore and any(proposal.ashore[0]):
        text += f" Under them {ashore_in_words(proposal.ashore[0])}."
        if excess := excess_in_words(*proposal.ashore):
            text += f" That is more than under the tariff: {excess}."
    flat = name_of(Fixed, comparison.job.policies)
    if flat and limit and (best := comparison.job.overbooking[flat]) != limit:
        further = comparison.summary["mean"][flat] - proposal.earns.mean
        text += f" A limit of {best:.1%} would add {change(further)}." if further > 0 else ""
    if proposal.empties_error > MATTERS * abs(amount.mean):
        net = change(amount.mean - proposal.empties_error)
        text += f" At the true cost of their empties, the gain is {net}."
    return text + (_risk(answer, flat) if answer else "")


def _risk(answer: Answer, flat: str | None) -> str:
    """The workbook travels without the report, and rates that never move are the first to lose."""
    gains = [(case.gain if answer.policy == flat else case.fixed, case) for case in answer.cases]
    losses = {gain.share.mean: case for gain, case in gains if gain and gain.amount.high < 0}
    if not losses:
        return ""
    words = case_in_words(losses[min(losses)])
    return f" If {words[0].lower()}{words[1:]}, they earn {-min(losses):.1%} less than the tariff."
