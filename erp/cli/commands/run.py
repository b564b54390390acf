"""`ppc run` and `ppc resume`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from db.errors import InputError
from erp.cli import options
from erp.cli.commands.given_plant import given_plant
from erp.cli.outputs import new_file, point_to, resumable, written_since_now
from erp.cli.terminal import print_json, say

if TYPE_CHECKING:
    from erp.results.stored_run import Run

NextOption = Annotated[
    Path | None,
    typer.Option(
        "--next",
        metavar="FOLDER",
        help="Also write the plant as it stands after the last day, so that the next plan or "
        "run can start from it.",
    ),
]


def run(
    plant: options.PlantArgument = "reference",
    db: options.DbOption = None,
    model: options.ModelOption = None,
    cf: options.CfOption = None,
    days: options.DaysOption = None,
    iterations: options.IterationsOption = None,
    scenarios: options.ScenariosOption = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
    next_plant: NextOption = None,
) -> None:
    """Simulate a plant, and say what ships on time and what it costs.

    Each week is planned anew, and the floor works through it day by day. All that happens is kept
    in a database, which ppc show, trace, report and export read.

    Example: ppc run starter --days 56 --db run.db
    """
    from erp.importing.protection import check_output

    check_output(db, force=force, inputs=[plant, scenarios])
    settings = options.overrides(
        assignments, model=model, correction_factor=cf, days=days, iterations=iterations
    )
    loaded = given_plant(plant, settings, ends_with_run=next_plant is None)
    file = db or new_file(loaded.name)
    with resumable(file, is_ours=written_since_now(file)):
        from erp.cli.screens.progress import show_progress
        from erp.loop import running
        from erp.outputs.next_plant import check_next_plant

        if next_plant:
            check_next_plant(next_plant, file, force=force, inputs=[plant, scenarios])
        iterates = loaded.settings.uses_scenarios and scenarios is None
        with show_progress(loaded.settings, iterates=iterates) as progress:
            result = running.run(
                loaded, db=file, force=force, scenarios=scenarios, progress=progress
            )
    _finish(result, file, as_json, next_plant, force=force, inputs=[plant, scenarios])


def _finish(
    result: "Run", file: Path, as_json: bool, folder: Path | None, *, force: bool, inputs: list[Any]
) -> None:
    """Write the next plant, if a `folder` is given, and print the result."""
    if folder:
        from erp.outputs.next_plant import write_next_plant

        write_next_plant(result, folder, force=force, inputs=inputs)
    start = result.plant.date_of(result.plant.settings.days + 1)
    print_result(result, file, as_json)
    if folder:
        say(f"The plant as it stands on the morning of {start} is in {folder}", stderr=as_json)


def print_result(result: "Run", file: Path, as_json: bool) -> None:
    """Print a finished run as its screen or as JSON, close it, and say where its database is."""
    from erp.cli.screens.overview import print_blind_spots_beside_json, print_run
    from erp.collector import no_collections
    from erp.results.customers.verdict import judge
    from erp.results.history import History

    with result, no_collections():
        if as_json:
            print_json(result.as_dict())
            print_blind_spots_beside_json(result.plant)
        else:
            print_run(result, judge(History(result.database, result.plant)))
    point_to(file, as_json)


def resume(
    file: options.FileArgument,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="For a study, risk or tuning, the number of processes to use."
        ),
    ] = None,
    scheduler: Annotated[
        str | None,
        typer.Option(
            metavar="ADDRESS",
            help="For a study, risk or tuning, the address of a Dask scheduler whose workers are "
            "to do the runs.",
        ),
    ] = None,
    as_json: options.JsonOption = False,
    next_plant: NextOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace an earlier plant in the folder of --next.")
    ] = False,
) -> None:
    """Go on with an interrupted run, study, risk or tuning.

    What is stored is not done again, and the result is the same as without the interruption.

    Example: ppc resume run.db
    """
    from db.storage.files import open_to_read
    from db.storage.master_data import read_job, read_plant

    with open_to_read(file) as database:
        job, settings = read_job(database), read_plant(database).settings
    if next_plant:
        from erp.outputs.next_plant import check_next_plant

        if job.kind != "run":
            raise InputError(f"{file} is a {job.kind}, and only a run has a next plant.")
        check_next_plant(next_plant, file, force=force, inputs=[file])
    if job.kind == "study":
        from erp.cli.commands.study import resume_study_command

        resume_study_command(file, jobs=jobs, scheduler=scheduler, as_json=as_json)
        return
    if job.kind == "tuning":
        from erp.cli.commands.tune import resume_tuning_command

        if job.finished:
            say(f"{file} is finished already.", stderr=True)
        resume_tuning_command(file, jobs=jobs, scheduler=scheduler, as_json=as_json)
        return
    if job.kind == "plan":
        raise InputError(f"{file} is a plan, which has nothing to resume. Start one with ppc run.")
    if jobs or scheduler:
        raise InputError(
            f"{file} is a run. Leave out --jobs and --scheduler, which are for studies."
        )
    if job.finished:
        say(f"{file} is finished already.", stderr=True)
    with resumable(file):
        from erp.cli.screens.progress import show_progress
        from erp.loop.running import resume_run

        iterates = settings.uses_scenarios and not job.given_scenarios
        with show_progress(settings, iterates=iterates) as progress:
            result = resume_run(file, progress=progress)
    _finish(result, file, as_json, next_plant, force=force, inputs=[file])
