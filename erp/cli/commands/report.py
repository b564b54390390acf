"""`ppc report`."""

from pathlib import Path
from typing import Annotated

import typer

from erp.cli import options
from erp.cli.terminal import say


def report(
    file: options.FileArgument,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The HTML file to write.")
    ] = Path("report.html"),
    force: options.ForceOption = False,
) -> None:
    """Write a database's report: one HTML file that works offline."""
    from erp.outputs import reports

    say(f"The report is {reports.report(file, output, force=force)}")
