"""`ppc risk`."""

from functools import partial
from typing import Annotated

import typer

from erp.cli import options
from erp.cli.commands.given_plant import plant_source
from erp.cli.commands.study import carry_out
from erp.cli.outputs import new_file, written_since_now
from erp.cli.terminal import report_warning


def risk(
    plant: options.PlantArgument = "reference",
    db: options.DbOption = None,
    replications: Annotated[
        int, typer.Option(metavar="N", help="Runs, each with a seed of its own.")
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
    """Run many possible futures, and give each order its odds."""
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
