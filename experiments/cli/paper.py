from linersim.experiments.cli import options as o


def paper(out: o.Folder = None, as_json: o.Json = False) -> None:
    """Recompute the figures and claims of Li (2012)."""
    from linersim.experiments.studies.paper import write_paper
    from linersim.experiments.views.terminal import console, results

    with console.working():
        recomputed = write_paper(out)
        if out:
            console.wrote(out, tuple(file.name for file in recomputed.files))
    if as_json:
        console.show_json(recomputed.to_dict())
    else:
        results.show_paper(recomputed)
