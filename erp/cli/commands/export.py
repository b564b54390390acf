"""`ppc export`."""

from pathlib import Path
from typing import Annotated

import typer

from erp.cli import options
from erp.cli.terminal import say


def export(
    file: options.FileArgument,
    out: Annotated[
        Path, typer.Argument(metavar="OUT", help="A workbook that ends in .xlsx, or a folder.")
    ],
    force: options.ForceOption = False,
) -> None:
    """Write all tables as a workbook or as CSV files. The result is also a plant."""
    from erp.cli.screens.export_progress import show_export
    from erp.outputs import export as exporting

    with show_export() as progress:
        target = exporting.export(file, out, force=force, progress=progress)
    say(f"The tables are in {target}")
