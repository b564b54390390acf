"""`ppc resume`."""

from typing import Annotated

import typer

from db.errors import InputError
from erp.cli import options
from erp.cli.commands.run import print_result
from erp.cli.outputs import resumable
from erp.cli.terminal import say


def resume(
    file: options.FileArgument,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="For many runs: local processes.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="For many runs: a Dask scheduler.")
    ] = None,
    as_json: options.JsonOption = False,
) -> None:
    """Go on with an interrupted run, study, risk or tuning."""
    from db.storage.files import open_to_read
    from db.storage.master_data import read_job, read_plant

    with open_to_read(file) as database:
        job, settings = read_job(database), read_plant(database).settings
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
        from erp.cli.screens.live import show_progress
        from erp.loop.running import resume_run

        iterates = settings.uses_scenarios and not job.given_scenarios
        with show_progress(settings, iterates=iterates) as progress:
            result = resume_run(file, progress=progress)
    print_result(result, file, as_json)
