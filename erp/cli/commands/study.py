"""`ppc study` and `ppc risk`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypeVar

import typer

from db.errors import InputError
from erp.cli import options
from erp.cli.commands.given_plant import plant_source
from erp.cli.outputs import command, new_file, point_to, resumable, written_since_now
from erp.cli.terminal import print_json, report_error, report_warning, say

if TYPE_CHECKING:
    from erp.studies import Study

Done = TypeVar("Done")


def study(
    plant: options.PlantArgument = "reference",
    db: options.DbOption = None,
    model: Annotated[
        list[str] | None,
        typer.Option(
            metavar="M",
            help="A planning model to try: static, fat, chance, finite or given. May be repeated.",
        ),
    ] = None,
    cf: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VALUES",
            help="The correction factors to try: one, a list such as 0.8,0.9, or a range such as "
            "0.5:1:0.01 (first, last and step).",
        ),
    ] = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=A,B",
            help="The values to try for a setting or a cell, as a list or a range: "
            "dispatch=edd,spt or machines.saw.count=1:3:1. May be repeated.",
        ),
    ] = None,
    grid: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="A TOML file that says what to vary, or the name of a shipped grid, such as "
            "paper. Other flags override its values.",
        ),
    ] = None,
    replications: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Run each combination of settings N times, each with another seed."
        ),
    ] = None,
    max_tardiness: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="Recommend the cheapest settings with which the floor keeps up, and trails the "
            "master schedule by at most X units a product.",
        ),
    ] = None,
    service: Annotated[
        float | None,
        typer.Option(
            metavar="X",
            help="Recommend the cheapest settings with which each product ships this share of "
            "its units on time, such as 0.95.",
        ),
    ] = None,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    days: options.DaysOption = None,
    iterations: options.IterationsOption = None,
    assignments: options.SetOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
) -> None:
    """Compare settings or changes to a plant, and recommend one.

    The plant is run with every combination of the values that you give. For a recommendation, say
    what will do with --service or --max-tardiness.

    Example: ppc study starter --vary dispatch=edd,spt --service 0.95
    """
    from erp.importing.protection import check_output
    from erp.importing.tables.changes import split_assignment
    from erp.studies.design import Varied, prepare_study
    from erp.studies.running import start_study

    check_output(db, force=force, inputs=[plant, grid])
    flags = (("model", model, "--model"), ("correction_factor", cf, "--cf"))
    varied = [Varied(key, ",".join(values), flag) for key, values, flag in flags if values]
    for assignment in vary or ():
        key, equals, values = split_assignment(assignment)
        if not equals or not key.strip():
            raise InputError(
                f'--vary "{assignment}": write it as KEY=A,B, such as dispatch=edd,spt.'
            )
        varied.append(Varied(key.strip(), values, f"--vary {key.strip()}"))
    settings = options.overrides(assignments, days=days, iterations=iterations)
    loaded, design, warnings = prepare_study(
        plant_source(plant), settings, varied, grid, replications, max_tardiness, service
    )
    for warning in warnings:
        report_warning(str(warning))
    file = db or new_file(f"{loaded.name}-study")
    work = partial(
        start_study, loaded, design, db=file, force=force, jobs=jobs, scheduler=scheduler
    )
    carry_out(work, file, written_since_now(file), as_json)


def resume_study_command(
    file: Path, *, jobs: int | None, scheduler: str | None, as_json: bool
) -> None:
    """Do what `ppc resume` does for a study or a risk."""
    from erp.studies import open_study, resume_study

    with open_study(file) as stored:
        if stored.finished and not stored.failures:
            say(f"{file} is finished already.", stderr=True)
    carry_out(partial(resume_study, file, jobs=jobs, scheduler=scheduler), file, None, as_json)


def with_progress(work: Callable[..., Done], file: Path, is_ours: Callable[[], bool]) -> Done:
    """Do work of many runs. If it is cut short, say how to go on."""
    from db.errors import ClusterError
    from erp.cli.screens.progress import show_study_progress

    try:
        with resumable(file, is_ours=is_ours), show_study_progress() as progress:
            return work(progress=progress)
    except ClusterError as error:
        if file.exists() and is_ours():
            raise ClusterError(f"{error} Go on with: {command('resume', file)}") from error
        raise


def carry_out(
    work: Callable[..., "Study"], file: Path, is_ours: Callable[[], bool] | None, as_json: bool
) -> None:
    """Do a study or a risk and print its result. The command fails if any run has failed."""
    from erp.cli.screens.many_runs import print_many_runs

    result = with_progress(work, file, is_ours or file.exists)
    with result:
        if as_json:
            print_json(result.as_dict())
        else:
            print_many_runs(result)
    point_to(file, as_json, result.tables[0])
    if result.failures:
        report_error(
            f"{len(result.failures):,} of {len(result.runs):,} runs failed. "
            f"To try them again: {command('resume', file)}"
        )
        raise typer.Exit(1)


def risk(
    plant: options.PlantArgument = "reference",
    db: options.DbOption = None,
    replications: Annotated[
        int, typer.Option(metavar="N", help="The number of runs, each with a seed of its own.")
    ] = 100,
    model: options.ModelOption = None,
    cf: options.CfOption = None,
    days: options.DaysOption = None,
    iterations: options.IterationsOption = None,
    assignments: options.SetOption = None,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
) -> None:
    """Give each order its odds of shipping on time.

    The plant is run many times, each with other random times, failures and demand. Say what is
    uncertain with settings such as time_cv, forecast_error and late_share.

    Example: ppc risk starter --set time_cv=0.3
    """
    from erp.importing.protection import check_output
    from erp.studies.risk.running import prepare_risk
    from erp.studies.running import start_study

    check_output(db, force=force, inputs=[plant])
    settings = options.overrides(
        assignments, model=model, correction_factor=cf, days=days, iterations=iterations
    )
    loaded, design, warnings = prepare_risk(plant_source(plant), settings, replications)
    for warning in warnings:
        report_warning(str(warning))
    file = db or new_file(f"{loaded.name}-risk")
    work = partial(
        start_study, loaded, design, db=file, force=force, jobs=jobs, scheduler=scheduler
    )
    carry_out(work, file, written_since_now(file), as_json)
