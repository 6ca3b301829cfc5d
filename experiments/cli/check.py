from typer import Context

from linersim.experiments.cli import options as o


@o.takes(o.ReadOptions)
def check(
    context: Context,
    scenario: o.Source,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Validate a scenario, and show what was understood. --out also writes a network's routings."""
    from linersim.experiments.studies.check import inspect
    from linersim.experiments.studies.check_network import ROUTINGS_FILE, write_routings
    from linersim.experiments.views.terminal import console, facts
    from linersim.sim.base.files import together

    with console.working(), together():
        o.protect_folder(context, out, ["check.json", ROUTINGS_FILE])
        read = o.read_scenario(context)
        understood = inspect(read)
        if out and understood["network"]:
            write_routings(read, out / ROUTINGS_FILE)
        if out:
            console.save_json(understood, out / "check.json")
    if as_json:
        console.show_json(understood)
    else:
        facts.show_inspection(understood)
