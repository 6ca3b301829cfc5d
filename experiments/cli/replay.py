from typing import Annotated

from typer import Context, Option

from linersim.experiments.cli import options as o


@o.takes(o.ReadOptions)
def replay(
    context: Context,
    scenario: o.Service,
    history: Annotated[str, Option(metavar="FILE", help="The requests, with the lost quotes.")],
    policies: Annotated[
        list[str] | None,
        Option(metavar="A,B", help="As in compare. [default: adaptive,desk,tariff,workbook]"),
    ] = None,
    replications: Annotated[
        int | None, Option(metavar="N", help="Draws of what shippers would pay. [default: 20]")
    ] = None,
    seed: Annotated[int, Option(metavar="S", help="Seed of those draws.")] = 0,
    jobs: Annotated[int | None, Option(metavar="J", help="Workers. [default: every core]")] = None,
    out: o.Folder = None,
    as_json: o.Json = False,
) -> None:
    """Say what each policy would have earned on a history's requests.

    --columns names the history's headers; write demand.NAME or route.NAME for the scenario's.
    """
    from linersim.experiments.studies.replay import replay as play_again
    from linersim.experiments.views.replayed import REPLAY_FILES, show_replay
    from linersim.experiments.views.terminal import console

    with console.working():
        o.protect_folder(context, out, REPLAY_FILES)
        service, columns = o.beside_a_history(context)
        result = play_again(
            service,
            history,
            o.policies_of(context),
            replications=replications,
            seed=seed,
            jobs=jobs,
            columns=columns,
            encoding=context.params["encoding"],
        )
        if out:
            result.save(out)
            console.wrote(out, REPLAY_FILES)
    if as_json:
        console.show_json(result.to_dict())
    else:
        show_replay(result, saved=out is not None)
