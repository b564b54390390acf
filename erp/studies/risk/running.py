"""`erp.risk`."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from db.errors import InputError
from db.plant import Plant
from erp.importing.protection import check_output
from erp.studies.axes import MAX_RUNS
from erp.studies.design import Prepared, prepare_study
from erp.studies.grid import checked_replications
from erp.studies.progress import StudyCallback
from erp.studies.risk.stored_risk import Risk
from erp.studies.running import File, start_study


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
    """Run a plant with many seeds, and give each dated line its odds. Prints nothing.

    Settings come as a mapping or as keywords. Without `db` the result stays in memory. A plant in
    which nothing is random is run once.
    """
    check_output(db, force=force, inputs=[plant])
    loaded, design, _ = prepare_risk(plant, {**(settings or {}), **more_settings}, replications)
    done = start_study(
        loaded, design, db=db, force=force, jobs=jobs, scheduler=scheduler, progress=progress
    )
    assert isinstance(done, Risk)
    return done


def prepare_risk(source: File | Plant, settings: Mapping[str, Any], replications: int) -> Prepared:
    replications = checked_replications(replications, "replications")
    if replications > MAX_RUNS:
        raise InputError(f"replications: {replications:,} are too many. Give up to {MAX_RUNS:,}.")
    plant, design, warnings = prepare_study(source, settings)
    runs = replications if plant.is_random else 1
    return Prepared(plant, replace(design, replications=runs, is_risk=True), warnings)
