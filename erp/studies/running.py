"""`erp.study`, and going on with a study or a risk."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from db.errors import DatabaseError
from db.plant import Plant
from db.storage.database import Database
from db.storage.files import merge_log
from db.storage.master_data import read_plant
from db.storage.studies import Design, new_study
from erp.importing.protection import check_output
from erp.studies.answers import Study, open_study, study_in
from erp.studies.batches.own_rules import given_again
from erp.studies.batches.progress import StudyCallback, StudyProgress
from erp.studies.batches.workers import (
    File,
    Staffing,
    Workers,
    Workload,
    begun,
    require_this_version,
    taken_up,
)
from erp.studies.places import kept_plant
from erp.studies.recording import Recorder


def study(
    plant: File | Plant = "reference",
    settings: Mapping[str, Any] | None = None,
    *,
    vary: Mapping[str, Any] | None = None,
    grid: File | None = None,
    replications: int | None = None,
    max_tardiness: float | None = None,
    service: float | None = None,
    db: File | None = None,
    force: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: StudyCallback | None = None,
    **more_settings: Any,
) -> Study:
    """Run a plant with every combination of some settings, and recommend the cheapest that will do.

    Each combination is a point. Nothing is printed.

    Args:
        plant: A folder, workbook or zip file, a shipped plant's name, or a `Plant`.
        settings: Settings and changes to cells for all points, as for `run`.
        vary: For each setting or cell, a list of values, or a range as text, such as `"0.5:1:0.01"`
            for first, last and step. A value may be a function wherever `run` takes one.
        grid: A grid file that says what to vary, or a shipped grid's name, such as `paper`.
        replications: The number of seeds for each point. By default it is the grid's, or 1.
        max_tardiness: Recommend only a steady point whose tardiness is within so many units.
        service: Recommend only a point at which each product ships this share of its units on time.
        db: The database file to write. Without it, the study stays in memory.
        force: Replace that file if it exists.
        jobs: The number of processes, by default one for each core. With 1, no other is started.
        scheduler: The address of a Dask scheduler whose workers are to do the runs.
        progress: A function that is called with a `StudyProgress`.
        **more_settings: Settings for all points, as keywords.

    Returns:
        The finished study. A run that fails raises no error, so look at its `failures`.

    Raises:
        InputError: The plant, a setting or an argument cannot be used.
        PpcError: The workers were lost, or the file could not be written.

    Examples:
        >>> with erp.study("starter", vary={"dispatch": ["edd", "spt"]}, days=14, jobs=1) as study:
        ...     print([result.label for result in study.results])
        ...     best = study.recommend(service=0.95)
        ['dispatch=edd', 'dispatch=spt']
    """
    from erp.studies.design import Varied, prepare_study

    check_output(db, force=force, inputs=[plant, grid])
    varied = [Varied(key, values, "vary") for key, values in (vary or {}).items()]
    fixed = {**(settings or {}), **more_settings}
    loaded, design, _ = prepare_study(
        plant, fixed, varied, grid, replications, max_tardiness, service
    )
    return start_study(
        loaded, design, db=db, force=force, jobs=jobs, scheduler=scheduler, progress=progress
    )


def start_study(
    plant: Plant,
    design: Design,
    *,
    db: File | None,
    force: bool,
    jobs: int | None,
    scheduler: str | None,
    progress: StudyCallback | None,
) -> Study:
    """Store a study that has been prepared, do all its runs, and give the result."""
    staffing = Staffing(jobs, scheduler)
    database = new_study(plant, replace(design, source=kept_plant(design.source, db)))
    load = _workload(plant, design, len(design.points) * design.replications)
    with begun(database, db, load, staffing, force=force) as (writer, workers):
        _finish(writer, workers, progress)
    return study_in(database) if db is None else open_study(db)


def resume_study(
    file: File,
    *,
    progress: StudyCallback | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    **functions: Any,
) -> Study:
    """Do the runs that are pending, and try those that failed again."""
    staffing, stored = Staffing(jobs, scheduler), open_study(file)
    if stored.finished and not stored.failures:
        merge_log(Path(file))
        return stored
    stored.close()
    plant, design = stored.plant, stored.design
    require_this_version(file, design.version, "study")
    design = replace(
        design, functions=given_again([vars(plant.settings), *design.points], functions)
    )
    load = _workload(plant, design, sum(run.status != "done" for run in stored.runs))
    with taken_up(file, load, staffing) as (writer, workers):
        if read_plant(writer) != plant:
            raise DatabaseError(f"{file} was replaced just now. Resume it again.")
        _finish(writer, workers, progress)
    return open_study(file)


def _workload(plant: Plant, design: Design, runs: int) -> Workload:
    solvers = frozenset(point.get("solver", plant.settings.solver) for point in design.points)
    return Workload(plant, runs, solvers, design.functions)


def _finish(database: Database, workers: Workers, progress: StudyCallback | None) -> None:
    recorder = Recorder(database)

    def tell(count: int, seconds_left: float | None) -> None:
        if progress:
            progress(
                StudyProgress(recorder.done, recorder.runs, recorder.failed, count, seconds_left)
            )

    if recorder.missing:
        recorder.reopen_failed()
        workers.run(recorder.missing, recorder.record, tell)
