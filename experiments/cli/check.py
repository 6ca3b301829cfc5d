from typer import Context

from linersim.experiments.cli import options as o


@o.takes(o.ReadOptions)
def check(
    context: Context,
    scenario: o.Source,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Validate a scenario, and show what was understood."""
    from linersim.experiments.studies.check import inspect
    from linersim.experiments.views.terminal import console, facts

    with console.working():
        o.protect_folder(context, out, ["check.json"])
        understood = inspect(o.read_scenario(context))
        if out:
            console.save_json(understood, out / "check.json")
    if as_json:
        console.show_json(understood)
    else:
        facts.show_inspection(understood)
