"""`erp.resume`: go on with whatever a database holds."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from db.storage.files import open_to_read
from db.storage.master_data import Job, read_job

if TYPE_CHECKING:
    from erp.results.stored_run import Run
    from erp.studies import Study
    from erp.studies.tuning.stored_tuning import Tuning


def stored_job(file: Path) -> Job:
    with open_to_read(file) as database:
        return read_job(database)


def resume(file: str | PathLike[str], **options: Any) -> "Run | Study | Tuning":
    """Takes `progress`; for a run `dispatch` and `lot_rule`; else `jobs` or `scheduler`."""
    kind = stored_job(Path(file)).kind
    if kind == "tuning":
        from erp.outputs.tuned_plant import resume_and_write

        return resume_and_write(file, **options)
    if kind == "study":
        from erp.studies import resume_study

        return resume_study(file, **options)
    from erp.loop.running import resume_run

    return resume_run(file, **options)
