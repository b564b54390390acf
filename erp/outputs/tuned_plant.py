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
    """Find the cheapest lots, stocks and lead times that give a service. Prints nothing.

    Args:
        plant: A folder, workbook or zip file, a shipped plant's name, or a `Plant`.
        settings: Settings and changes to cells, from which the search starts. Keywords serve too.
        service: The share of its units that each product must ship on time.
        runs: The most runs to spend.
        keep: The names of what must not change, such as "dispatch" or "items.LEG.safety_stock".
        output: A folder or workbook to write the tuned plant to.
        db: The file to write. Without it, the tuning stays in memory.
        force: Whether to replace an earlier `db` and `output`.
        jobs: The number of processes, by default one for each core. With 1, no other is started.
        scheduler: The address of a Dask scheduler whose workers are to do the runs.
        progress: A function that is called with a `StudyProgress`.

    Returns:
        The finished tuning. Its `met` says whether the service was reached.

    Raises:
        InputError: The plant or an argument cannot be used, or there is nothing to tune.
        PpcError: The plant does not run, the workers were lost, or a file could not be written.
    """
    settings = {**(settings or {}), **more_settings}
    loaded, aim, _ = prepare_tuning(plant, settings, service, runs, keep)
    aim = with_output(aim, plant, output, db, force=force)
    where = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
    return tune_and_write(loaded, aim, db=db, functions=functions_in(settings), **where)


def with_output(
    aim: Aim, source: object, output: File | None, db: File | None, *, force: bool
) -> Aim:
    """Refuses now what could not be written at the end."""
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
    return _written(start_tuning(plant, aim, **options))


def leaves_output_alone(file: File) -> bool:
    """A tuning that has ended writes its output again only if nothing is there."""
    with open_tuning(file) as stored:
        return stored.finished and Path(stored.aim.output or "").exists()


def resume_and_write(file: File, **options: Any) -> Tuning:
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
