"""The arguments that commands share, and their conversion."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Context, Option

from linersim.sim.base.errors import InputError
from linersim.sim.base.files import check_outputs

if TYPE_CHECKING:
    from linersim.experiments.runs.settings import Settings
    from linersim.sim.market import Market
    from linersim.sim.model.scenario import Scenario
    from linersim.solver.budget import Budget

_NAMES = "exact, decomposition, legwise, bid-price, fixed, myopic, first-come, tariff"

Source = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="A .toml file, a workbook, a demand table with --route, an rm_*.txt network, or a "
        "bundled example: paper-1, paper-2, paper-3, paper-2-tight, paper-3-tight, loop-3, "
        "intra-asia, transpacific.",
    ),
]
Route = Annotated[
    str | None, Option(metavar="FILE", help="The route table, if SCENARIO is a demand table.")
]
Policies = Annotated[
    list[str] | None,
    Option(
        metavar="A,B",
        help=f"From {_NAMES}; or file.py:Name or module:Name. [default: all that apply]",
    ),
]
Replications = Annotated[
    int | None,
    Option(
        metavar="N", help="Voyages to simulate. [default: 1000; with --precision, a cap of 100000]"
    ),
]
Seed = Annotated[int, Option(metavar="S", help="Seed of the shippers.")]
Baseline = Annotated[
    str | None,
    Option(
        metavar="P", help="What differences are from. [default: tariff, else fixed, else the first]"
    ),
]
Precision = Annotated[
    str | None,
    Option(
        metavar="X",
        help="Run until every difference is known to this share of the baseline's mean: 0.1%.",
    ),
]
DemandScale = Annotated[float, Option(metavar="X", help="True demand over the forecast.")]
DemandNoise = Annotated[
    float, Option(metavar="CV", help="How much demand varies from voyage to voyage.")
]
ElasticityScale = Annotated[float, Option(metavar="X", help="True elasticity over the stated one.")]
Engine = Annotated[
    str, Option(metavar="auto|simpy|compiled", help="Changes the speed, never the result.")
]
Jobs = Annotated[int | None, Option(metavar="J", help="Workers. [default: every core]")]
Cluster = Annotated[str | None, Option(metavar="ADDRESS", help="A Dask scheduler to run on.")]
MaxMemory = Annotated[float, Option(metavar="GB", help="Budget of memory for one exact recursion.")]
MaxSeconds = Annotated[float, Option(metavar="S", help="Budget of time for one exact recursion.")]
Folder = Annotated[Path | None, Option("--out", metavar="DIR", help="A folder for the results.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


def scenario_of(context: Context) -> "Scenario":
    from linersim.experiments.studies.inputs import prepare
    from linersim.sim.readers import read

    return prepare(read(context.params["scenario"], context.params["route"]))


def policies_of(context: Context) -> str | None:
    given = context.params["policies"]
    return ",".join(given) if given else None


def budget_of(context: Context) -> "Budget":
    from linersim.solver.budget import Budget

    return Budget(gigabytes=context.params["max_memory"], seconds=context.params["max_seconds"])


def market_of(context: Context) -> "Market":
    from linersim.sim.market import Market

    names = ("demand_scale", "demand_noise", "elasticity_scale")
    return Market(**{name: context.params[name] for name in names})


def settings_of(context: Context) -> "Settings":
    from linersim.experiments.runs.settings import settings_from

    text = context.params["precision"]
    precision = None if text is None else share("--precision", text)
    return settings_from(context.params | {"precision": precision, "budget": budget_of(context)})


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
    specs = ",".join([*(given.get("policies") or ()), given.get("policy") or ""]).split(",")
    inputs = [
        given["scenario"],
        given["route"],
        *(spec.strip().rpartition(":")[0] for spec in specs),
    ]
    check_outputs(outputs, [Path(name) for name in inputs if name])
