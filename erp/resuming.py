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
    """Read what a database file holds, and how far that has come."""
    with open_to_read(file) as database:
        return read_job(database)


def resume(file: str | PathLike[str], **options: Any) -> "Run | Study | Tuning":
    """Go on with the unfinished run, study, risk or tuning in a database.

    The result is the same as if the work had never been stopped. A study or a risk also tries its
    failed runs again.

    Args:
        file: The database. If there is nothing left to do, it is only opened.
        **options: `progress`, and each function of your own that the work was begun with, under its
            setting's name. Where a study varied several, pass them as a list. A study, risk or
            tuning also takes `jobs` or `scheduler`.

    Returns:
        The finished `Run`, `Study`, `Risk` or `Tuning`.

    Raises:
        DatabaseError: The file is missing, damaged or in use, or an earlier release began its many
            runs.
        InputError: A function that the work needs is not given.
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
