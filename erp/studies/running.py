"""`erp.study`, and going on with a study. Dask is imported only once there is work for it."""

import os
from collections.abc import Mapping
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from db.errors import DatabaseError, InputError
from db.plant import Plant
from db.storage.files import merge_log, move_to_file, open_to_write
from db.storage.studies import Design, new_study
from erp.importing.protection import check_output
from erp.studies.opening import open_study, study_in
from erp.studies.progress import StudyCallback, StudyProgress
from erp.studies.recording import Recorder
from erp.studies.stored_study import Study
from erp.version import VERSION

if TYPE_CHECKING:
    from erp.studies.cluster import Cluster

File = str | os.PathLike[str]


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
    """Run a plant with every combination of the values in `vary` and `grid`. Prints nothing.

    `vary` gives a setting a list, or text such as "0.5:1:0.01". Fixed settings come as a mapping
    or as keywords. Without `db` the study stays in memory. Runs that fail are in `failures`.
    `service` is the fill rate that the recommendation must reach for its worst product.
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
    """The cluster comes first, so that nothing is written or replaced if it cannot be had."""
    check_workers(jobs, scheduler)
    database = new_study(plant, design)
    with cluster_for(jobs, scheduler, len(design.points) * design.replications) as cluster:
        if db is None:
            _finish(Recorder(database), cluster, progress)
            return study_in(database)
        with move_to_file(database, Path(db), force=force) as writer:
            _finish(Recorder(writer), cluster, progress)
    return open_study(db)


def resume_study(
    file: File,
    *,
    progress: StudyCallback | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Study:
    """Do the runs that are pending, and try those that failed again."""
    check_workers(jobs, scheduler)
    stored = open_study(file)
    if stored.finished and not stored.failures:
        merge_log(Path(file))
        return stored
    stored.close()
    if stored.design.version != VERSION:
        raise DatabaseError(
            f"{file} was begun by ppc {stored.design.version}, and this is {VERSION}, whose "
            "results may differ. Go on with that version, or start the study again."
        )
    with open_to_write(Path(file)) as writer:
        recorder = Recorder(writer)
        if recorder.missing:
            with cluster_for(jobs, scheduler, len(recorder.missing)) as cluster:
                recorder.reopen_failed()
                _finish(recorder, cluster, progress)
    return open_study(file)


def check_workers(jobs: int | None, scheduler: str | None) -> None:
    if jobs is None:
        return
    if scheduler is not None:
        raise InputError(
            "A scheduler brings its own workers. Give --jobs or --scheduler, not both."
        )
    most = max(os.cpu_count() or 1, 8) * 4
    if not isinstance(jobs, int) or not 1 <= jobs <= most:
        raise InputError(f"jobs: {jobs!r} processes cannot be used here. Give 1 to {most}.")


def cluster_for(
    jobs: int | None, scheduler: str | None, runs: int
) -> AbstractContextManager["Cluster"]:
    from erp.studies.cluster import open_cluster

    return open_cluster(jobs, scheduler, runs)


def _finish(recorder: Recorder, cluster: "Cluster", progress: StudyCallback | None) -> None:
    from erp.studies.distribution import Distribution

    work = Distribution(cluster, recorder.plant, recorder.missing)
    for outcomes in work.outcomes():
        for run, outcome in outcomes.items():
            recorder.record(run, outcome)
        if progress:
            counts = recorder.done, recorder.runs, recorder.failed, len(work.workers)
            progress(StudyProgress(*counts, work.forecast.seconds_left()))
