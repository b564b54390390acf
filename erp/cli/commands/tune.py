"""`ppc tune`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from erp.cli import options
from erp.cli.commands.given_plant import plant_source
from erp.cli.commands.study import with_progress
from erp.cli.outputs import command, new_file, point_to, written_since_now
from erp.cli.terminal import print_json, report_warning, say
from erp.wording import command_line

if TYPE_CHECKING:
    from erp.studies.tuning.answer import Tuning


def tune(
    plant: options.PlantArgument = "reference",
    service: Annotated[
        float,
        typer.Option(
            metavar="X", help="The share of its units that each product must ship on time."
        ),
    ] = 0.95,
    runs: Annotated[
        int, typer.Option(metavar="N", help="The most runs to spend on the search.")
    ] = 1000,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="TUNED",
            help="The folder or workbook to write the tuned plant to.",
        ),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="Do not change this: lot_rule, safety_stock, lead_time_days, correction_factor, "
            "reserve, dispatch, or one cell as items.ITEM.COLUMN. May be repeated.",
        ),
    ] = None,
    db: options.DbOption = None,
    model: Annotated[
        str | None, typer.Option(metavar="M", help="The planning model: static or finite.")
    ] = None,
    days: options.DaysOption = None,
    assignments: options.SetOption = None,
    jobs: options.JobsOption = None,
    scheduler: options.SchedulerOption = None,
    as_json: options.JsonOption = False,
    force: options.ForceOption = False,
) -> None:
    """Find the cheapest lots, stocks and lead times that ship on time.

    The search runs the plant many times, and then says what to change. It allows only for the
    uncertainty that the plant and its settings describe. The plant's own files are not changed.

    Example: ppc tune starter --service 0.95 -o tuned
    """
    from erp.outputs.tuned_plant import tune_and_write, with_output
    from erp.studies.tuning.running import prepare_tuning

    settings = options.overrides(assignments, model=model, days=days)
    loaded, aim, warnings = prepare_tuning(plant_source(plant), settings, service, runs, keep or ())
    file = db or new_file(f"{loaded.name}-tuning")
    aim = with_output(aim, plant, output, file, force=force)
    for warning in warnings:
        report_warning(str(warning))
    work = partial(tune_and_write, loaded, aim, db=file, jobs=jobs, scheduler=scheduler)
    _carry_out(work, file, written_since_now(file), as_json)


def resume_tuning_command(
    file: Path, *, jobs: int | None, scheduler: str | None, as_json: bool
) -> None:
    """Do what `ppc resume` does for a tuning."""
    from erp.outputs.tuned_plant import leaves_output_alone, resume_and_write

    work = partial(resume_and_write, file, jobs=jobs, scheduler=scheduler)
    _carry_out(work, file, file.exists, as_json, writes=not leaves_output_alone(file))


def _carry_out(
    work: Callable[..., "Tuning"],
    file: Path,
    is_ours: Callable[[], bool],
    as_json: bool,
    *,
    writes: bool = True,
) -> None:
    from erp.cli.screens.many_runs import print_many_runs

    with with_progress(work, file, is_ours) as result:
        if as_json:
            print_json(result.as_dict())
        else:
            print_many_runs(result)
    if writes and (output := result.aim.output):
        run = command_line("ppc", "run", output)
        say(f"The tuned plant is {output}. Run it with: {run}", stderr=as_json)
    elif result.changes and not as_json:
        say(f"Write the tuned plant with: {command('export', file)} FOLDER")
    point_to(file, as_json, "changes")
