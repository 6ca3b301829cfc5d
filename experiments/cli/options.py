"""The arguments that commands share, and their conversion."""

import inspect
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypedDict

from typer import Argument, Context, Option

from linersim.experiments.runs.options import Flag, RunOptions, declared, keyword
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs
from linersim.sim.base.registry import REGISTRY
from linersim.solver.budget import DEFAULT_BUDGET, Budget

if TYPE_CHECKING:
    from linersim.experiments.runs.settings import Settings
    from linersim.sim.model.scenario import Scenario

DEFAULT_POLICY = "legwise"
_NAMES = ", ".join(REGISTRY)
_AS_TEXT = {"precision": str | None, "engine": str, "index_from": str | None}  # we parse these

Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A .toml file, a workbook, a demand table with --route, an rm_*.txt network, or a "
        "bundled example: paper-1, paper-2, paper-3, paper-2-tight, paper-3-tight, loop-3, "
        "shuttle, intra-asia, transpacific, transpacific-weekly, transpacific-year.",
    ),
]
Service = Annotated[
    str, Argument(metavar="SCENARIO", help="A service's workbook or tables, as `fit` writes.")
]
Today = Annotated[
    str | None,
    Option(
        metavar="DATE",
        help="The day being priced. [default: the history's last if unfinished, else the next]",
    ),
]
Policies = Annotated[
    list[str] | None,
    Option(
        metavar="A,B",
        help=f"From {_NAMES}; or file.py:Name or module:Name. [default: all that apply]",
    ),
]
Baseline = Annotated[
    str | None,
    Option(
        metavar="P", help="What differences are from. [default: tariff, else fixed, else the first]"
    ),
]
OnePolicy = Annotated[
    str | None, Option(metavar="P", help=f"As in compare --policies. [default: {DEFAULT_POLICY}]")
]
Truth = Annotated[
    str | None,
    Option(
        metavar="SCENARIO",
        help="The market that is played, with the same products. Policies are not told of it.",
    ),
]
Folder = Annotated[Path | None, Option("--out", metavar="DIR", help="A folder for the results.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


class TableOptions(TypedDict):
    columns: Annotated[
        list[str] | None,
        Flag(None, "NAME=HEADER", 'The header of a column, as rate="All-in rate".'),
    ]
    encoding: Annotated[str | None, Flag(None, "NAME", "Of a text file, as cp1250; else guessed.")]


class YearOptions(TypedDict):
    schedule: Annotated[
        str | None, Flag(None, "FILE", "Blanks, ships and seasons, or a list of calls; DCSA's too.")
    ]
    index: Annotated[str | None, Flag(None, "FILE", "The freight index that spot rates follow.")]


class ReadOptions(TableOptions, YearOptions):
    """The keywords of `read`."""

    rivals: Annotated[str | None, Flag(None, "FILE", "The other carriers, one in each row.")]
    customers: Annotated[str | None, Flag(None, "FILE", "Each customer's tier and rate factor.")]
    ports: Annotated[str | None, Flag(None, "FILE", "A network's hubs, with their costs.")]
    routings: Annotated[str | None, Flag(None, "FILE", "A network's routings; else found.")]
    service: Annotated[str | None, Flag(None, "FILE", "The settings, as in the sheet service.")]
    route: Annotated[str | None, Flag(None, "FILE", "The route table, beside a demand table.")]
    weekly: Annotated[bool, Flag(False, "", "Read the tables as a service that sails every week.")]


class _BudgetFlags(TypedDict):
    max_memory: Annotated[
        float, Flag(DEFAULT_BUDGET.gigabytes, "GB", "Budget of memory for one exact recursion.")
    ]
    max_seconds: Annotated[
        float, Flag(DEFAULT_BUDGET.seconds, "S", "Budget of time for one exact recursion.")
    ]


def takes(*groups: Any) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the flags of these groups. It reads them from its context."""
    options = {name: both for group in groups for name, both in declared(group).items()}
    if options.pop("budget", None):
        options |= declared(_BudgetFlags)
    flags = []
    for name, (kind, flag) in options.items():
        kind = _AS_TEXT.get(name, kind)
        option = Option("--" + name.replace("_", "-"), metavar=flag.metavar or None, help=flag.help)
        flags.append(keyword(name, Annotated[kind, option], flag.default))

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def run(**given: Any) -> None:
            command(**{name: value for name, value in given.items() if name not in options})

        run.__name__, run.__doc__ = command.__name__, command.__doc__
        own = inspect.signature(command).parameters.values()
        vars(run)["__signature__"] = inspect.Signature([*own, *flags])
        return run

    return decorate


def read_scenario(
    context: Context, columns: dict[str, str] | None = None, parameter: str = "scenario"
) -> "Scenario":
    from linersim.sim.readers import read

    given = {name: context.params[name] for name in declared(ReadOptions)}
    given["columns"] = columns_of(context) if columns is None else columns
    return read(context.params[parameter], **given)


def columns_of(context: Context) -> dict[str, str]:
    """Parse --columns rate=Sell --columns cost=Buy, or --columns rate=Sell,cost=Buy."""
    columns = {}
    for text in context.params["columns"] or ():
        for pair in re.split(r",\s*(?=[\w.]+=)", text):
            name, equals, header = pair.partition("=")
            if not equals:
                raise InputError(
                    f'--columns: write NAME=HEADER, as rate="All-in rate", not {pair!r}'
                )
            columns[name] = header.strip().strip('"')
    return columns


def beside_a_history(context: Context) -> tuple["Scenario", dict[str, str]]:
    """The scenario, and the history's columns: those of --columns that name no other table."""
    headers = columns_of(context)
    roles = ("demand", "route", "schedule", "index", "rivals", "customers", "ports", "routings")
    tables = tuple(f"{role}." for role in roles)
    own = {name: text for name, text in headers.items() if name.strip().lower().startswith(tables)}
    return read_scenario(context, own), {name: headers[name] for name in headers if name not in own}


def scenario_of(context: Context) -> "Scenario":
    from linersim.experiments.studies.inputs import prepare

    return prepare(read_scenario(context))


def policies_of(context: Context) -> str | None:
    given = context.params["policies"]
    return ",".join(given) if given else None


def budget_of(context: Context) -> Budget:
    return Budget(gigabytes=context.params["max_memory"], seconds=context.params["max_seconds"])


def settings_of(context: Context, scenario: "Scenario") -> "Settings":
    from linersim.experiments.runs.settings import settings_from

    return settings_from(_run_options(context), scenario)


def played_with_truth(context: Context, scenario: "Scenario") -> tuple["Scenario", "Settings"]:
    """Return the scenario that is played and the settings. --truth is read as the scenario is."""
    from linersim.experiments.runs.settings import setting_of_run

    truth = read_scenario(context, parameter="truth") if context.params["truth"] else None
    return setting_of_run(_run_options(context), scenario, truth)


def _run_options(context: Context) -> dict[str, Any]:
    given = {name: context.params[name] for name in declared(RunOptions) if name in context.params}
    if given.get("precision") is not None:
        given["precision"] = share("--precision", given["precision"])
    return given | {"budget": budget_of(context)}


def share(option: str, text: str) -> float:
    """0.001 from "0.001" or "0.1%"."""
    text = text.strip()
    return number(option, text.removesuffix("%")) / (100 if text.endswith("%") else 1)


def number(option: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{option}: {text!r} is not a number") from None


def protect_inputs(context: Context, outputs: Iterable[Path]) -> None:
    """Refuse an output that is one of the command's inputs, or that cannot be written."""
    given = context.params
    named = (given.get(name) or "" for name in ("policy", "rivals_policy"))
    specs = ",".join([*(given.get("policies") or ()), *named]).split(",")
    files = ("scenario", "truth", "route", "history", "schedule", "index", "rivals", "customers")
    tables = [given.get(name) for name in (*files, "ports", "routings", "service")]
    code = [spec.strip().rpartition(":")[0] for spec in specs]
    check_outputs(outputs, [Path(name) for name in (*tables, *code) if name])


def protect_folder(context: Context, folder: Path | None, names: Iterable[str]) -> None:
    """Refuse these files in the folder of --out, if `protect_inputs` would."""
    if folder:
        protect_inputs(context, [folder / name for name in names])
