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
    """Simulate a plant, with Algorithm 1 if its model is `fat` or `chance`. Prints nothing.

    Settings come as a mapping or as keywords; `model`, `replenish`, `release`, `dispatch` and
    `lot_rule` may be functions. Without `db` the run stays in memory.
    `scenarios` names an earlier run whose factors to plan with.
    `next_plant` is a folder for the plant as it stands after the last day.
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
