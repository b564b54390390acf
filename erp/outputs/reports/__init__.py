"""The HTML report: one file that works offline."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from db.storage.drafts import drafted
from erp.importing.protection import check_output
from erp.outputs.sources import Source, opened
from erp.results.plans.stored_plan import Plan
from erp.results.stored_run import Run, check_finished

if TYPE_CHECKING:
    from erp.studies import Study
    from erp.studies.tuning.answer import Tuning


def report(
    source: Source, output: str | PathLike[str] = "report.html", *, force: bool = False
) -> Path:
    """Write a report with charts and tables, as one HTML file that works offline.

    Args:
        source: A `Plan`, a finished `Run`, a `Study`, `Risk` or `Tuning`, or the database of one.
            The last three need not be finished.
        output: The file to write.
        force: Replace that file if it exists. A plant's own files are never replaced.

    Returns:
        The path of the report.

    Raises:
        DatabaseError: The database is missing or damaged, or holds an unfinished run.
        InputError: `output` exists and `force` is not given, or may not be written.
        StorageError: The disk is full.

    Examples:
        >>> erp.report(erp.plan("starter"), "plan.html").name
        'plan.html'
    """
    target = Path(output)
    with opened(source) as stored:
        check_output(target, force=force, inputs=[stored])
        if isinstance(stored, Plan):
            from erp.outputs.reports.plan_page import plan_page

            page = plan_page(stored)
        elif isinstance(stored, Run):
            from erp.outputs.reports.run_page import run_page

            check_finished(stored.database)
            page = run_page(stored)
        else:
            page = _page_of_many_runs(stored)
        with drafted(target) as draft:
            draft.write_text(page, "utf-8")
    return target


def _page_of_many_runs(stored: "Study | Tuning") -> str:
    from erp.outputs.reports.study_page import study_page
    from erp.outputs.reports.tuning_page import tuning_page
    from erp.studies import Study

    return study_page(stored) if isinstance(stored, Study) else tuning_page(stored)
