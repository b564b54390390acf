"""`erp.run`: a simulation and then, if it is asked for, the plant as it stands at its end."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from db.errors import InputError
from db.plant import Plant
from erp.loop import running
from erp.loop.progress import ProgressCallback
from erp.loop.start import File
from erp.results.stored_run import Run
from erp.wording import command_line


def run(
    plant: File | Plant = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    db: File | None = None,
    force: bool = False,
    scenarios: File | Run | None = None,
    progress: ProgressCallback | None = None,
    next_plant: File | None = None,
    **more_settings: Any,
) -> Run:
    """Simulate a plant day by day, with a new plan each week, and measure its service and cost.

    Under the models `fat` and `chance`, Algorithm 1 repeats the simulation. Nothing is printed. Run
    one simulation at a time in a process: for more, use `study` or processes, and not threads.

    Args:
        plant: A folder, workbook or zip file, a `Plant`, or the name of a shipped plant
            (`reference` or `starter`).
        settings: Values that override the plant's own. A key is the name of a setting, or names a
            cell as `TABLE.KEY.COLUMN`.
        db: The database file to write, week by week. Without it, the run stays in memory.
        force: Replace an earlier `db` or `next_plant`.
        scenarios: An earlier run, or its file. The model `fat` or `chance` then simulates only
            once, with the load factors that were measured there.
        progress: A function that is called with a `Progress` after each week.
        next_plant: A folder to write the plant to, as it stands after the last day.
        **more_settings: Settings as keywords, which outrank `settings`. Each of `model`,
            `replenish`, `release`, `dispatch` and `lot_rule` may be a function of your own.

    Returns:
        The finished run. Close it, or use it in a `with` block, to let go of its file.

    Raises:
        PlantError: The plant or a setting has faults.
        InputError: Another argument cannot be used, as when `db` exists and `force` is not given.
        PolicyError: A function of your own failed.
        SolverError: The solver found no master schedule.
        StorageError: A file could not be written.

    Examples:
        >>> with erp.run("starter", days=21) as run:
        ...     print(run.summary.service.unit_fill_rate)
        ...     orders = run.table("production_orders")
        1.0
    """
    inputs = [plant, scenarios]
    if next_plant is not None:
        check_next_plant(next_plant, db, force=force, inputs=inputs)
    result = running.run(
        plant, settings, db=db, force=force, scenarios=scenarios, progress=progress, **more_settings
    )
    if next_plant is not None:
        write_next_plant(result, next_plant, force=force, inputs=inputs)
    return result


def check_next_plant(target: File, db: File | None, *, force: bool, inputs: list[Any]) -> None:
    """Refuse, before the run, a place to which its next plant may not be written."""
    from erp.importing import check_plant_folder

    if db is not None and Path(db).resolve().is_relative_to(Path(target).resolve()):
        raise InputError(
            f"{target} is for the next plant alone, but the database would be {db}. "
            "Name another place for one of them."
        )
    check_plant_folder(Path(target), force=force, inputs=inputs)


def write_next_plant(result: Run, target: File, *, force: bool, inputs: list[Any]) -> None:
    """Write the plant as it stands at the end of a finished run."""
    from erp.importing import save_plant
    from erp.loop.next_plant import next_plant

    if result.database.upgraded_from:
        raise InputError(
            f"{result.path} was written by an earlier release, which kept less of the floor's "
            "state. Run its plant again with --next."
        )
    try:
        save_plant(
            next_plant(result.database, result.plant), Path(target), force=force, inputs=inputs
        )
    except InputError as error:
        if result.path is None:
            raise
        again = command_line("ppc", "resume", result.path, "--next", "FOLDER")
        raise InputError(f"{error} The run is done: get its next plant with {again}") from error
