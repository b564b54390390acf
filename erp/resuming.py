"""`erp.resume`: go on with whatever a database holds."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from db.storage.files import open_to_read
from db.storage.master_data import Job, read_job

if TYPE_CHECKING:
    from erp.results.stored_run import Run
    from erp.studies import Study
    from erp.studies.tuning.answer import Tuning


def stored_job(file: Path) -> Job:
    with open_to_read(file) as database:
        return read_job(database)


def resume(file: str | PathLike[str], **options: Any) -> "Run | Study | Tuning":
    """Go on with the run, study, risk or tuning in a database, and give it once it is finished.

    Args:
        file: The database. One that is finished already is only opened.
        **options: `progress`, and each function of your own that the work was begun with, under its
            setting's name. Where a study varied several, pass them as a list. A study, risk or
            tuning also takes `jobs` or `scheduler`.

    Raises:
        DatabaseError: The file is missing, damaged or in use, or an earlier release began its runs.
        InputError: A function is missing.
    """
    kind = stored_job(Path(file)).kind
    if kind == "tuning":
        from erp.outputs.tuned_plant import resume_and_write

        return resume_and_write(file, **options)
    if kind == "study":
        from erp.studies import resume_study

        return resume_study(file, **options)
    from erp.loop.running import resume_run

    return resume_run(file, **options)
