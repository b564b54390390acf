"""The HTML report: one file that works offline."""

from os import PathLike
from pathlib import Path

from db.storage.drafts import drafted
from erp.importing.protection import check_output
from erp.outputs.sources import Source, opened
from erp.results.stored_run import Run, check_finished


def report(
    source: Source, output: str | PathLike[str] = "report.html", *, force: bool = False
) -> Path:
    """Write the report of a finished run, or of a study so far, or of the file of one."""
    target = Path(output)
    with opened(source) as stored:
        check_output(target, force=force, inputs=[stored])
        if isinstance(stored, Run):
            from erp.outputs.reports.run_page import run_page

            check_finished(stored.database)
            page = run_page(stored)
        else:
            from erp.outputs.reports.study_page import study_page

            page = study_page(stored)
        with drafted(target) as draft:
            draft.write_text(page, "utf-8")
    return target
