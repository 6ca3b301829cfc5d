import logging
import re
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import BudgetOptions, declared
from linersim.sim.base.errors import InputError

if TYPE_CHECKING:
    from linersim.sim.model.scenario import Scenario


@o.takes(o.ReadOptions, BudgetOptions)
def quote(
    context: Context,
    scenario: Annotated[
        str, Argument(metavar="SCENARIO", help="A scenario, or a file from `linersim solve`.")
    ],
    product: Annotated[str, Option(metavar="NAME", help="The product that is asked for.")],
    policy: o.OnePolicy = None,
    period: Annotated[
        int | None, Option(metavar="T", help="Periods count down to 1. [default: the first]")
    ] = None,
    date: Annotated[
        str | None,
        Option(
            "--date",
            "--today",
            metavar="DAY",
            help="For an analyst's tables: 2027-03-08, 8 Mar 2027, a day number.",
        ),
    ] = None,
    remaining: Annotated[
        list[str] | None,
        Option(
            metavar="teu=9,7 ...",
            help="What is unsold on each leg; or on one, as A-B:teu=9. [default: everything]",
        ),
    ] = None,
    history: Annotated[
        str | None,
        Option(metavar="FILE", help="As in `rates`. The policy is then adaptive by default."),
    ] = None,
    departure: Annotated[
        str | None,
        Option(metavar="DATE", help="With --history: from the origin. [default: the next]"),
    ] = None,
    boxes: Annotated[int, Option(metavar="N", help="With --history: how many.")] = 1,
    customer: Annotated[
        str | None, Option(metavar="NAME", help="Who is asking: their factor multiplies the rate.")
    ] = None,
    tier: Annotated[
        str | None, Option(metavar="NAME", help="The tier of a customer who is not listed.")
    ] = None,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Give one price, and the reasons for it."""
    from linersim.experiments.results.quote import BookingQuote
    from linersim.experiments.studies import quote as quoting
    from linersim.experiments.views.terminal import console, facts
    from linersim.experiments.views.weekly_rates import show_booking_quote
    from linersim.policies.store import looks_saved

    with console.working():
        o.protect_folder(context, out, ["quote.json"])
        if history is None or looks_saved(scenario):
            read, chosen = _scenario_and_policy(context, scenario, policy)
            columns = o.columns_of(context)
        else:
            (read, columns), chosen = o.beside_a_history(context), policy or "adaptive"
        amounts = _amounts(remaining or [])
        answer = quoting.quote(
            read,
            chosen,
            product,
            period=period,
            date=date,
            remaining=amounts,
            budget=o.budget_of(context),
            history=history,
            departure=departure,
            boxes=boxes,
            columns=columns,
            encoding=context.params["encoding"],
            customer=customer,
            tier=tier,
        )
        if out:
            console.save_json(answer.to_dict(), out / "quote.json")
    if as_json:
        console.show_json(answer.to_dict())
    elif isinstance(answer, BookingQuote):
        show_booking_quote(answer, read.currency)
    else:
        under_contract = read.product(answer.product).contract  # its price ignores the load
        facts.show_quote(answer, [] if under_contract else _left_unsold(read, amounts))


def _left_unsold(scenario: "Scenario", amounts: dict[str, list[float]]) -> list[str]:
    given = [name.casefold() for name in amounts]
    unsold = []
    for name in scenario.dimensions:
        legs = sum(key.endswith(f":{name.casefold()}") for key in given)
        if name.casefold() not in given and legs < len(scenario.legs):
            unsold.append(f"{name} on the other legs" if legs else name)
    return unsold


def _scenario_and_policy(
    context: Context, source: str, policy: str | None
) -> tuple["Scenario", Any]:
    from linersim.experiments.results.service_doubts import fit_doubt_warning
    from linersim.experiments.studies.inputs import announce
    from linersim.policies import built_in_name
    from linersim.policies.store import load, looks_saved

    if not looks_saved(source):
        return o.scenario_of(context), policy or o.DEFAULT_POLICY
    saved = load(source)
    announce([], filter(None, [fit_doubt_warning(saved.scenario)]))
    name = built_in_name(type(saved))
    if policy not in (None, name):
        raise InputError(f"{source} holds the policy {name}, not {policy}; leave out --policy")
    for option in filter(context.params.get, declared(o.ReadOptions)):
        logging.getLogger("linersim").warning(
            "A saved policy has its own scenario; --%s is ignored.", option
        )
    return saved.scenario, saved


def _amounts(given: list[str]) -> dict[str, list[float]]:
    amounts: dict[str, list[float]] = {}
    for text in given:
        name, equals, figures = (part.strip() for part in text.rpartition("="))
        if not equals or "=" in name:
            raise InputError(f"--remaining: cannot read {text!r}; write it like teu=9,7 weight=6,6")
        if name in amounts:
            raise InputError(f"--remaining: {name} is given twice")
        if re.search(r"(?<![\d.])[1-9]\d{0,2}\.\d00\b", figures):
            raise InputError(f"--remaining {name}: write {figures} with no thousands separator")
        amounts[name] = [o.number(f"--remaining {name}", figure) for figure in figures.split(",")]
    return amounts
