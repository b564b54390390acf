"""`erp.risk`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from db.errors import InputError
from db.plant import Plant
from erp.importing.protection import check_output
from erp.studies.answers import Risk
from erp.studies.axes import MAX_RUNS
from erp.studies.batches.progress import StudyCallback
from erp.studies.batches.workers import File
from erp.studies.design import Prepared, prepare_study
from erp.studies.grid import checked_replications
from erp.studies.running import start_study


def risk(
    plant: File | Plant = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    replications: int = 100,
    db: File | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: StudyCallback | None = None,
    **more_settings: Any,
) -> Risk:
    """Run a plant with many seeds, and give each dated line of demand its odds of being on time.

    Say what is uncertain with settings such as `forecast_error`, `time_cv` and `late_share`.
    Nothing is printed.

    Args:
        plant: A folder, workbook or zip file, a shipped plant's name, or a `Plant`.
        settings: Settings and changes to cells, as for `run`.
        replications: The number of runs. A plant in which nothing is random is run once.
        db: The database file to write. Without it, the result stays in memory.
        force: Replace that file if it exists.
        jobs: The number of processes, by default one for each core. With 1, no other is started.
        scheduler: The address of a Dask scheduler whose workers are to do the runs.
        progress: A function that is called with a `StudyProgress`.
        **more_settings: Settings as keywords.

    Returns:
        The finished risk. A run that fails raises no error, so look at its `failures`.

    Raises:
        InputError: The plant, a setting or an argument cannot be used.
        PpcError: The workers were lost, or the file could not be written.

    Examples:
        >>> with erp.risk("starter", time_cv=0.3, days=14, replications=5, jobs=1) as risk:
        ...     print(risk.runs_done)
        ...     odds = {line.customer_order: line.on_time_probability for line in risk.at_risk}
        5
    """
    check_output(db, force=force, inputs=[plant])
    loaded, design, _ = prepare_risk(plant, {**(settings or {}), **more_settings}, replications)
    done = start_study(
        loaded, design, db=db, force=force, jobs=jobs, scheduler=scheduler, progress=progress
    )
    assert isinstance(done, Risk)
    return done


def prepare_risk(source: File | Plant, settings: Mapping[str, Any], replications: int) -> Prepared:
    """Check all that a risk is given, and design it as a study of one point."""
    replications = checked_replications(replications, "replications")
    if replications > MAX_RUNS:
        raise InputError(f"replications: {replications:,} are too many. Give up to {MAX_RUNS:,}.")
    plant, design, warnings = prepare_study(source, settings)
    runs = replications if plant.is_random else 1
    return Prepared(plant, replace(design, replications=runs, is_risk=True), warnings)
