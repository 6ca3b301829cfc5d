"""The commands that put one policy to use."""

import logging
import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Context, Option

from linersim.experiments.cli import options as o
from linersim.sim.base.errors import InputError

if TYPE_CHECKING:
    from linersim.sim.model.scenario import Scenario

_DEFAULT_POLICY = "legwise"
_OTHER_FILES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".toml", ".py")
OnePolicy = Annotated[
    str | None, Option(metavar="P", help=f"As in compare --policies. [default: {_DEFAULT_POLICY}]")
]


def quote(
    context: Context,
    scenario: Annotated[str, Argument(help="A scenario, or a file from `linersim solve`.")],
    product: Annotated[str, Option(metavar="NAME", help="The product that is asked for.")],
    policy: OnePolicy = None,
    period: Annotated[
        int | None, Option(metavar="T", help="Periods count down to 1. [default: the first]")
    ] = None,
    date: Annotated[
        str | None,
        Option(metavar="DAY", help="For an analyst's tables: 2027-03-08, or a day number."),
    ] = None,
    remaining: Annotated[
        list[str] | None,
        Option(metavar="teu=9,7 ...", help="What is unsold on each leg. [default: everything]"),
    ] = None,
    route: o.Route = None,
    max_memory: o.MaxMemory = 2.0,
    max_seconds: o.MaxSeconds = 60.0,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Give one price, and the reasons for it."""
    from linersim.experiments.studies import quote as quoting
    from linersim.experiments.views.terminal import console as terminal
    from linersim.experiments.views.terminal import facts

    with terminal.working():
        o.protect_inputs(context, [out / "quote.json"] if out else [])
        read, chosen = _scenario_and_policy(context, scenario, policy)
        amounts = _amounts(remaining or [])
        answer = quoting.quote(
            read,
            chosen,
            product,
            period=period,
            date=date,
            remaining=amounts,
            budget=o.budget_of(context),
        )
        if out:
            terminal.save_json(answer.to_dict(), out / "quote.json")
    if as_json:
        terminal.show_json(answer.to_dict())
    else:
        given = {*amounts, *map(str.casefold, amounts)}
        facts.show_quote(answer, [name for name in read.dimensions if name not in given])


def solve(
    context: Context,
    scenario: o.Source,
    policy: OnePolicy = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the policy, for `linersim quote FILE`.")
    ] = None,
    rate_sheet: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="Write its rates by lane, day and fullness.")
    ] = None,
    route: o.Route = None,
    max_memory: o.MaxMemory = 2.0,
    max_seconds: o.MaxSeconds = 60.0,
    as_json: o.Json = False,
) -> None:
    """Solve a policy once, and save it or its rate sheet."""
    from linersim.experiments.runs.lineup import enter
    from linersim.experiments.views.rate_sheet import write_rate_sheet
    from linersim.experiments.views.terminal import console as terminal
    from linersim.policies.store import save

    outputs = [path for path in (out, rate_sheet) if path]
    if not outputs:
        raise InputError("say what to write: --out FILE, --rate-sheet FILE.xlsx, or both")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError(f"{out}: --out and --rate-sheet name the same file")
    if rate_sheet and rate_sheet.suffix.lower() != ".xlsx":
        raise InputError(f"{rate_sheet}: a rate sheet is a workbook; end its name with .xlsx")
    with terminal.working():
        o.protect_inputs(context, outputs)
        if out and out.suffix.lower() in _OTHER_FILES:
            raise InputError(
                f"{out}: --out saves a solved policy, which is no {out.suffix} file; name it like "
                "service.policy. For a workbook of rates, use --rate-sheet"
            )
        read, budget = o.scenario_of(context), o.budget_of(context)
        lineup = enter(read, [policy or _DEFAULT_POLICY], budget).solve(read, budget)
        ((name, solved),) = lineup.policies.items()
        if out:
            save(solved, out)
        if rate_sheet:
            write_rate_sheet(read, name, solved, rate_sheet)
    files, seconds = [str(path) for path in outputs], lineup.solve_seconds[name]
    if as_json:
        terminal.show_json({"policy": name, "solve_seconds": seconds, "files": files})
    else:
        terminal.say(
            f"Solved {name} for {read.name} in {seconds:.1f} s. Wrote {' and '.join(files)}."
        )


def _scenario_and_policy(
    context: Context, source: str, policy: str | None
) -> tuple["Scenario", Any]:
    from linersim.policies import built_in_name
    from linersim.policies.store import load, looks_saved

    if not looks_saved(source):
        return o.scenario_of(context), policy or _DEFAULT_POLICY
    saved = load(source)
    name = built_in_name(type(saved))
    if policy not in (None, name):
        raise InputError(f"{source} holds the policy {name}, not {policy}; leave out --policy")
    if context.params["route"]:
        logging.getLogger("linersim").warning(
            "A saved policy has its own route; --route is ignored."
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
