"""`erp.tune`, and going on with one: a tuning, and then the export of its plant."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from db.errors import InputError
from db.plant import Plant
from db.tables.tunings import PUBLIC
from db.tunings import Aim
from erp.importing.protection import check_output
from erp.outputs.export import check_export, export
from erp.studies.batches.progress import StudyCallback
from erp.studies.tuning.answer import Tuning, open_tuning
from erp.studies.tuning.running import functions_in, prepare_tuning, resume_tuning, start_tuning
from erp.wording import command_line

File = str | PathLike[str]


def tune(
    plant: File | Plant = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    service: float = 0.95,
    runs: int = 1000,
    keep: str | Iterable[str] = (),
    output: File | None = None,
    db: File | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: StudyCallback | None = None,
    **more_settings: Any,
) -> Tuning:
    """Search for the cheapest lots, safety stocks and lead times that reach a service.

    The search goes by runs of the plant, so it knows only the uncertainty that the plant and its
    settings describe. Nothing is printed.

    Args:
        plant: A folder, workbook or zip file, a shipped plant's name, or a `Plant`.
        settings: Settings and changes to cells, as for `run`. The search starts from these.
        service: The share of its units that each product must ship on time.
        runs: The most runs to spend. A very small number may be exceeded, to measure before and
            after.
        keep: The names of what must not change, such as `"dispatch"` or `"items.LEG.safety_stock"`.
        output: A folder or workbook to write the tuned plant to.
        db: The database file to write. Without it, the tuning stays in memory.
        force: Replace an earlier `db` or `output`.
        jobs: The number of processes, by default one for each core. With 1, no other is started.
        scheduler: The address of a Dask scheduler whose workers are to do the runs.
        progress: A function that is called with a `StudyProgress`.
        **more_settings: Settings as keywords.

    Returns:
        The finished tuning. Its `met` says whether the service was reached.

    Raises:
        InputError: The plant or an argument cannot be used, the model is `fat` or `chance`, or
            there is nothing to tune.
        PpcError: The plant does not run, the workers were lost, or a file could not be written.

    Examples:
        >>> plant = erp.build_plant(
        ...     items=[{"item": "bolt", "holding_cost": 0.1, "safety_stock": 500}],
        ...     demand=[{"item": "bolt", "week": 2, "quantity": 70}],
        ... )
        >>> with erp.tune(plant, service=0.99, runs=10, days=14, jobs=1) as tuning:
        ...     print(tuning.met, tuning.after.cost.total < tuning.before.cost.total)
        True True
    """
    settings = {**(settings or {}), **more_settings}
    loaded, aim, _ = prepare_tuning(plant, settings, service, runs, keep)
    aim = with_output(aim, plant, output, db, force=force)
    where = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
    return tune_and_write(loaded, aim, db=db, functions=functions_in(settings), **where)


def with_output(
    aim: Aim, source: object, output: File | None, db: File | None, *, force: bool
) -> Aim:
    """Add the output to a tuning's aim, and refuse now what could not be written at the end."""
    check_output(db, force=force, inputs=[source])
    if output is None:
        return aim._replace(force=force)
    target = Path(output).absolute()
    if db is not None and Path(db).resolve().is_relative_to(target.resolve()):
        raise InputError(
            f"{output} is for the tuned plant alone, but the database would be {db}. "
            "Name another place for one of them."
        )
    check_export(Path(output), PUBLIC, force=force, inputs=[source])
    return aim._replace(output=str(target), force=force)


def tune_and_write(plant: Plant, aim: Aim, **options: Any) -> Tuning:
    """Do a tuning that has been prepared, and write the tuned plant if its aim has an output."""
    return _written(start_tuning(plant, aim, **options))


def leaves_output_alone(file: File) -> bool:
    """Say whether resuming would write no plant, as the tuning has ended and its output exists."""
    with open_tuning(file) as stored:
        return stored.finished and Path(stored.aim.output or "").exists()


def resume_and_write(file: File, **options: Any) -> Tuning:
    """Go on with a stored tuning, and write the tuned plant unless that has been done."""
    done = leaves_output_alone(file)
    tuning = resume_tuning(file, **options)
    return tuning if done else _written(tuning)


def _written(tuning: Tuning) -> Tuning:
    if tuning.aim.output:
        try:
            export(tuning, tuning.aim.output, force=tuning.aim.force)
        except InputError as error:
            if tuning.path is None:
                raise
            again = command_line("ppc", "export", tuning.path, "FOLDER")
            raise InputError(f"{error} The tuning is done: get its plant with {again}") from error
    return tuning
