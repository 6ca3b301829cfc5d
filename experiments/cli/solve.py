from pathlib import Path
from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o
from linersim.experiments.runs.options import BudgetOptions
from linersim.sim.base.errors import InputError
from linersim.sim.base.files import POLICY, check_kind

_OTHER_FILES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods", ".csv", ".toml", ".py")


@o.takes(o.ReadOptions, BudgetOptions)
def solve(
    context: Context,
    scenario: o.Source,
    policy: o.OnePolicy = None,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Save the policy, for `linersim quote FILE`.")
    ] = None,
    rate_sheet: Annotated[
        Path | None, Option(metavar="FILE.xlsx", help="Write its rates by lane, day and fullness.")
    ] = None,
    as_json: o.Json = False,
) -> None:
    """Solve a policy once, and save it or its rate sheet."""
    from linersim.experiments.runs.lineup import select
    from linersim.experiments.views.rate_sheet import write_rate_sheet
    from linersim.experiments.views.terminal import console
    from linersim.policies.store import save

    outputs = [path for path in (out, rate_sheet) if path]
    if not outputs:
        raise InputError("say what to write: --out FILE, --rate-sheet FILE.xlsx, or both")
    if len({path.resolve() for path in outputs}) < len(outputs):
        raise InputError(f"{out}: --out and --rate-sheet name the same file")
    if rate_sheet and rate_sheet.suffix.lower() != ".xlsx":
        raise InputError(f"{rate_sheet}: a rate sheet is a workbook; end its name with .xlsx")
    with console.working():
        o.protect_inputs(context, outputs)
        if out and out.suffix.lower() in _OTHER_FILES:
            raise InputError(
                f"{out}: --out saves a solved policy, which is no {out.suffix} file; name it like "
                "service.policy. For a workbook of rates, use --rate-sheet"
            )
        if out:
            check_kind(out, POLICY)
        read, budget = o.scenario_of(context), o.budget_of(context)
        lineup = select(read, [policy or o.DEFAULT_POLICY], budget).solve(read, budget)
        ((name, solved),) = lineup.policies.items()
        if out:
            save(solved, out)
        if rate_sheet:
            write_rate_sheet(read, name, solved, rate_sheet)
    files, seconds = [str(path) for path in outputs], lineup.solve_seconds[name]
    if as_json:
        console.show_json({"policy": name, "solve_seconds": seconds, "files": files})
    else:
        console.say(
            f"Solved {name} for {read.name} in {seconds:.1f} s. Wrote {' and '.join(files)}."
        )
